"""The ε-validity test and the proof, for named cuts of a Problem."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from pyomo_rowcuts.errors import InputError, InvalidCutError
from pyomo_rowcuts.feasibility import require_nearly_feasible
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.strengthening import strengthen
from pyomo_rowcuts.variants import CutMatrix
from pyomo_rowcuts.verification import points, proof
from pyomo_rowcuts.verification.verification import (
    PROVED,
    REFUTED,
    UNDECIDED,
    CutCheck,
    Verification,
)

NamedCut = tuple[str, Cut]
_SMALLEST_TOLERANCE = 1e-7
_MOST_TERMS_SHOWN = 12


@dataclass(frozen=True)
class Rigour:
    """How hard to test. `solve_limit` is the time to find points, and again for all proofs."""

    prove: bool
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


class Checker:
    """Tests cuts against a problem. Give it the known solutions, then the cuts."""

    def __init__(
        self, problem: Problem, rigour: Rigour, progress: Callable[[str], None] = lambda _: None
    ) -> None:
        self.faults: list[str] = []
        self.notes: list[str] = []
        self._problem = problem
        self._rigour = rigour
        self._progress = progress
        self._points: list[FloatArray] = []
        self._searched = False

    def add_solution(self, label: str, values: FloatArray | Sequence[float]) -> None:
        point = np.array(values, dtype=np.float64)
        require_nearly_feasible(self._problem, point, label)
        exact = points.repaired(self._problem, point)
        if exact is None:
            self.notes.append(f"{label} was not used: it is feasible only within tolerances")
        else:
            self._points.append(exact)

    def note_skipped(self, skipped: Iterable[str]) -> None:
        if parts := ", ".join(skipped):
            kept = ", but with the switches among its indicators" if self._problem._shutoffs else ""
            self.notes.append(f"feasible means feasible without the model's {parts}{kept}")

    def generate(self, options: Options) -> tuple[Cut, ...]:
        """Find cuts. Even those that the run does not keep must spare the first point."""
        known = next((point.tolist() for point in self._references()), None)
        self._progress("finding cuts")
        try:
            return strengthen(self._problem, options, debug_solution=known).cuts
        except InvalidCutError as error:
            self.faults.append(str(error))
        return strengthen(self._problem, options).cuts

    def check(self, named: Sequence[NamedCut]) -> Verification:
        cuts, tolerance = [cut for _, cut in named], self._rigour.tolerance
        tried = list(self._references() if cuts else self._points)
        proved = [False] * len(cuts)
        if self._rigour.prove:
            attempts = proof.attempt_all(
                self._problem, cuts, tolerance, self._rigour.solve_limit, self._progress
            )
            proved = [attempt.proved for attempt in attempts]
            tried += [attempt.point for attempt in attempts if attempt.point is not None]
        if not tried and not all(proved):
            self.faults.append(
                f"nothing was tested, as no feasible point was found in "
                f"{self._rigour.solve_limit:g} s; give a solution or raise the solve limit"
            )
        violations, witnesses = _largest_violations(cuts, tried)
        by_name = {k: self._by_name(tried[k]) for k in set(witnesses[violations > tolerance])}
        checks = []
        for (name, cut), violation, k, holds in zip(
            named, violations.tolist(), witnesses, proved, strict=True
        ):
            if violation > tolerance:
                text = self._spelled(cut, tried[k])
                checks.append(CutCheck(name, REFUTED, violation, text, by_name[k]))
            else:
                checks.append(CutCheck(name, PROVED if holds else UNDECIDED, violation))
        return Verification(
            cuts=tuple(checks),
            points=len(tried),
            tolerance=float(tolerance),
            proof_tried=self._rigour.prove,
            faults=tuple(self.faults),
            notes=tuple(self.notes),
        )

    def _references(self) -> list[FloatArray]:
        if not self._points and not self._searched:
            self._progress("solving for reference points")
            deadline = time.perf_counter() + self._rigour.solve_limit
            self._points = points.computed_points(self._problem, self._rigour.solve_limit)
            if not self._points and self._problem._shutoffs:
                # That search guessed how large the switched flows get. This one does not.
                point = proof.any_point(self._problem, deadline - time.perf_counter())
                self._points = [] if point is None else [point]
            self._searched = True
        return self._points

    def _by_name(self, point: FloatArray) -> Mapping[str, float]:
        names = self._problem.column_names
        return {names[j]: float(point[j]) for j in np.flatnonzero(point).tolist()}

    def _spelled(self, cut: Cut, point: FloatArray) -> str:
        shown = [
            (self._problem.column_names[j], a, point[j])
            for j, a in zip(cut.columns[:_MOST_TERMS_SHOWN], cut.coefficients, strict=False)
        ]
        more = " ..." if len(cut.columns) > len(shown) else ""
        left = " ".join(f"{a:+.9g} {name}" for name, a, _ in shown) or "0"
        values = ", ".join(f"{name} = {value:.9g}" for name, _, value in shown) or "any point"
        return f"{left}{more} >= {cut.lower + 0.0:.9g} fails at {values}{more}"


def named_by_family(cuts: Sequence[Cut]) -> list[NamedCut]:
    counts: Counter[str] = Counter()
    named = []
    for cut in cuts:
        counts[cut.family] += 1
        named.append((f"{cut.family} cut {counts[cut.family]}", cut))
    return named


def _largest_violations(
    cuts: Sequence[Cut], tried: Sequence[FloatArray]
) -> tuple[FloatArray, np.ndarray]:
    """For each cut, its largest violation and the number of the point that has it."""
    matrix = CutMatrix.of(cuts)
    largest, witness = np.zeros(len(cuts)), np.zeros(len(cuts), dtype=np.intp)
    for k, point in enumerate(tried):
        terms = matrix.values * point[matrix.columns]
        violation = matrix.lower - np.bincount(matrix.owner, terms, len(cuts))
        witness[violation > largest] = k
        largest = np.maximum(largest, violation)
    return largest, witness
