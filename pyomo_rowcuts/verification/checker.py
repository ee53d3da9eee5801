"""The ε-validity test and the proof, for cuts of a Problem."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from pyomo_rowcuts.errors import InputError, InvalidCutError
from pyomo_rowcuts.feasibility import require_nearly_feasible
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut, Skip
from pyomo_rowcuts.strengthening import strengthen
from pyomo_rowcuts.verification import points, proof
from pyomo_rowcuts.verification.verification import CutCheck, Verification

_SMALLEST_TOLERANCE = 1e-7
_MOST_TERMS_SHOWN = 12
# The seconds for brief proofs. A large model has more cuts than a few seconds can prove, so there
# they are a mere sample, which should not take longer than reading the model.
_BRIEF_SECONDS = 5.0
_SAMPLE_SECONDS = 0.5
_MANY_NONZEROS = 50_000


@dataclass(frozen=True)
class Rigour:
    """How hard to test. `solve_limit` is the time to find points, and again for all proofs.

    Where `prove` is None the proofs are brief, and where it is False there are none.
    """

    prove: bool | None
    tolerance: float
    solve_limit: float

    def __post_init__(self) -> None:
        for what, value, least in (
            ("tolerance", self.tolerance, _SMALLEST_TOLERANCE),
            ("solve limit", self.solve_limit, 0.0),
        ):
            if not isinstance(value, Real) or not value >= least:
                raise InputError(f"the {what} must be a number, at least {least:g}, not {value!r}")
        if self.tolerance == math.inf:
            raise InputError("the tolerance must be finite")

    def seconds_for_proofs(self, problem: Problem) -> float:
        if self.prove is not None:
            return self.solve_limit if self.prove else 0.0
        is_large = len(problem.columns) > _MANY_NONZEROS
        return min(self.solve_limit, _SAMPLE_SECONDS if is_large else _BRIEF_SECONDS)


class Checker:
    """Tests cuts against a problem. Give it the known solutions, then the cuts.

    `skipped` are the kinds of parts that the model has and the problem lacks.
    """

    def __init__(
        self,
        problem: Problem,
        skipped: Iterable[Skip],
        rigour: Rigour,
        progress: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.faults: list[str] = []
        self.notes: list[str] = []
        if parts := ", ".join(map(str, skipped)):
            kept = ", but with the switches among its indicators" if problem.shutoffs else ""
            self.notes.append(f"feasible means feasible without the model's {parts}{kept}")
        self._problem = problem
        self._rigour = rigour
        self._progress = progress
        self._points: list[FloatArray] = []
        self._searched = False

    def add_solution(self, label: str, values: FloatArray | Sequence[float]) -> None:
        """Take a feasible point. One that has only the integers, as a MIP start, is completed."""
        problem, point = self._problem, np.array(values, dtype=np.float64)
        is_flow = ~problem.integer & (problem.lower < problem.upper)
        if not point[is_flow].any() and (completed := points.repaired(problem, point)) is not None:
            point[is_flow] = completed[is_flow]
        require_nearly_feasible(problem, point, label)
        exact = points.repaired(problem, point)
        if exact is None:
            self.notes.append(f"{label} was not used: it is feasible only within tolerances")
        else:
            self._points.append(exact)

    def generate(self, options: Options) -> tuple[Cut, ...]:
        """Find cuts. Even those that the run does not keep must spare the first point."""
        known = next((point.tolist() for point in self._references()), None)
        self._progress("finding cuts")
        try:
            return strengthen(self._problem, options, debug_solution=known).cuts
        except InvalidCutError as error:
            self.faults.append(str(error))
        return strengthen(self._problem, options).cuts

    def check(
        self, cuts: Program, names: Sequence[str], is_own: BoolArray | bool = False
    ) -> Verification:
        """Test the rows `terms >= row_lower`. This package's own cuts are proved last."""
        rigour = self._rigour
        if not (names or self._points or self._searched):
            points.refuse_infeasible(self._problem, if_evident=True)
        tried = self._references() if names else self._points
        # In random order, so that proofs which run out of time sample every family.
        order = np.argsort(np.random.default_rng(0).random(len(names)) + is_own)
        is_open = _largest_violations(cuts, tried)[0] <= rigour.tolerance
        proved, refuting = proof.prove_all(
            self._problem,
            cuts._replace(row_lower=cuts.row_lower - rigour.tolerance),
            order[is_open[order]].tolist(),
            tried[0] if tried else None,
            rigour.seconds_for_proofs(self._problem),
            self._progress,
        )
        tried = tried + refuting
        if not tried and not proved.all():
            self.faults.append(
                f"nothing was tested, as no feasible point was found within "
                f"{rigour.solve_limit:g} s; give a solution or raise the solve limit"
            )
        violations, witnesses = _largest_violations(cuts, tried)
        verdicts = ("proved" if holds else "undecided" for holds in proved.tolist())
        checks = list(map(CutCheck, names, verdicts, violations.tolist()))
        refuted = np.flatnonzero(violations > rigour.tolerance)
        by_name = {w: self._by_name(tried[w]) for w in set(witnesses[refuted].tolist())}
        for k, witness in zip(refuted.tolist(), witnesses[refuted].tolist(), strict=True):
            text = self._spelled(cuts.take(np.array([k])), tried[witness])
            checks[k] = CutCheck(names[k], "refuted", checks[k].violation, text, by_name[witness])
        return Verification(
            cuts=tuple(checks),
            points=len(tried),
            tolerance=float(rigour.tolerance),
            proof_tried=rigour.prove is not False,
            faults=tuple(self.faults),
            notes=tuple(self.notes),
        )

    def _references(self) -> list[FloatArray]:
        if not self._points and not self._searched:
            self._progress("solving for reference points")
            points.refuse_infeasible(self._problem, if_evident=True)
            deadline = time.perf_counter() + self._rigour.solve_limit
            self._points = points.computed_points(self._problem, deadline)
            if not self._points and self._problem.shutoffs:
                # That search guessed how large the switched flows get. This one does not.
                point = proof.any_point(self._problem, deadline)
                self._points = [] if point is None else [point]
            if not self._points:
                points.refuse_infeasible(self._problem)
            self._searched = True
        return self._points

    def _by_name(self, point: FloatArray) -> dict[str, float]:
        names = self._problem.column_names
        return {names[j]: float(point[j]) for j in np.flatnonzero(point).tolist()}

    def _spelled(self, cut: Program, point: FloatArray) -> str:
        shown = [
            (self._problem.column_names[j], a, point[j])
            for j, a in zip(cut.columns[:_MOST_TERMS_SHOWN], cut.coefficients, strict=False)
        ]
        more = " ..." if len(cut.columns) > len(shown) else ""
        left = " ".join(f"{a:+.9g} {name}" for name, a, _ in shown) or "0"
        values = ", ".join(f"{name} = {value:.9g}" for name, _, value in shown) or "any point"
        return f"{left}{more} >= {cut.row_lower[0] + 0.0:.9g} fails at {values}{more}"


def _largest_violations(cuts: Program, tried: list[FloatArray]) -> tuple[FloatArray, np.ndarray]:
    """For each cut, its largest violation and the number of the point that has it."""
    largest, witness = np.zeros(cuts.height), np.zeros(cuts.height, dtype=np.intp)
    for k, point in enumerate(tried):
        violation = cuts.row_lower - cuts.activity(point)
        witness[violation > largest] = k
        largest = np.maximum(largest, violation)
    return largest, witness
