"""Prove or refute cuts by maximising the violation of each over the MIP."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.shutoffs import cases, settled, with_big_m
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.solvers.mip import LIGHT, Answer, Ending, solve_mip
from pyomo_rowcuts.variants import variant, with_cuts
from pyomo_rowcuts.verification.named_cuts import NamedCuts
from pyomo_rowcuts.verification.points import repaired

_SHORTEST_TRY = 0.25
_GROWTH = 4
# A neighbourhood of a cut grows in steps, by the rows that each bring at most so many new columns.
# The first holds an item's balances and set-ups, and the second also the capacities of its periods.
_NEIGHBOURHOODS = ((6, 6, 6), (200, 6, 6))
_EXACT = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-8}


class _Attempt(NamedTuple):
    """What a try at one cut gave: a proof, a feasible `point` that violates it, or neither."""

    proved: bool = False
    point: FloatArray | None = None
    needs_time: bool = False


def prove_all(
    problem: Problem,
    cuts: NamedCuts,
    waiting: list[int],
    reference: FloatArray | None,
    tolerance: float,
    seconds: float,
    progress: Callable[[str], None],
) -> tuple[BoolArray, list[FloatArray]]:
    """Try the `waiting` cuts in that order. Return which are proved, and the refuting points.

    Short tries come first, lest one cut use up the time. `reference` is a feasible point.
    """
    deadline = time.perf_counter() + seconds
    allowance = max(seconds / max(len(waiting), 1), _SHORTEST_TRY)
    proved, refuted = np.zeros((2, len(cuts.names)), dtype=bool)
    points: list[FloatArray] = []
    with Worker() as worker:
        prover = _Prover(problem, tolerance, worker)
        while waiting:
            turn, waiting = waiting, []
            for k in (k for k in turn if not refuted[k]):
                if (now := time.perf_counter()) >= deadline:
                    return proved, points
                progress(f"{proved.sum():,} of {len(proved):,} cuts proved")
                attempt = prover.attempt(cuts.cut(k), reference, min(now + allowance, deadline))
                proved[k] = attempt.proved
                waiting += [k] * attempt.needs_time
                if attempt.point is not None:
                    points.append(attempt.point)
                    refuted |= cuts.rows.activity(attempt.point) < cuts.rows.row_lower - tolerance
            allowance *= _GROWTH
    return proved, points


def any_point(problem: Problem, seconds: float) -> FloatArray | None:
    """A feasible point, if one is found in time: any such point refutes the cut `0 >= 1`."""
    with Worker() as worker:
        impossible = Cut("impossible", (), (), 1.0)
        return _Prover(problem, 0.0, worker).search(impossible, time.perf_counter() + seconds).point


class _Prover:
    def __init__(self, problem: Problem, tolerance: float, worker: Worker) -> None:
        self._problem, self._tolerance, self._worker = problem, tolerance, worker
        self._linear = with_big_m(problem)
        self._program = Program.of(self._linear)._replace(offset=0.0)
        self._entry_rows = self._program.entry_rows()

    def attempt(self, cut: Cut, reference: FloatArray | None, deadline: float) -> _Attempt:
        """Try the small problems near the cut, and then the whole one.

        The rows near the cut relax the problem, so they can prove it. Fixing the other columns at
        the reference restricts the problem, so that can refute it.
        """
        left_side, threshold = self._left_side(cut), cut.lower - self._tolerance
        whole, nearest = self._program._replace(cost=left_side), None

        def solve(part: Program, is_near: BoolArray, **settings: object) -> Answer:
            halfway = (time.perf_counter() + deadline) / 2
            integer = self._linear.integer[is_near]
            return self._solve(part, integer, threshold, halfway, LIGHT | settings)

        for rows, is_near in self._neighbourhoods(cut):
            relaxed = whole.take(rows).on_columns(is_near)
            if _stays_above(solve(relaxed, is_near, objective_target=threshold), threshold):
                return _Attempt(proved=True)
            nearest = is_near if nearest is None else nearest
        if reference is not None and nearest is not None:
            # The violation may have no limit, and this floor gives it one.
            floor = dict(zip(cut.columns, cut.coefficients, strict=True)), threshold - 1.0
            restricted = whole.with_rows([floor]).with_values(reference, nearest)
            if (values := solve(restricted, nearest).values) is not None:
                found = reference.copy()
                found[nearest] = values
                if (point := self._refutation(cut, found)) is not None:
                    return _Attempt(point=point)
        return self.search(cut, deadline)

    def search(self, cut: Cut, deadline: float) -> _Attempt:
        """Search the whole problem for a feasible point that violates the cut.

        HiGHS knows no shutoffs. So where its point breaks one, each value of the switch is tried.
        """
        left_side, threshold = self._left_side(cut), cut.lower - self._tolerance
        whole = variant(self._linear, cost=left_side, offset=0.0, maximize=False)
        waiting = [case for case in [settled(whole, whole.lower, whole.upper)] if case is not None]
        proved = True
        while waiting:
            if time.perf_counter() >= deadline:
                return _Attempt(needs_time=True)
            case = waiting.pop()
            answer = self._minimise(case, cut, deadline)
            if (found := answer.values) is not None and left_side @ found < threshold:
                if (point := self._refutation(cut, found)) is not None:
                    return _Attempt(point=point)
                if (parts := cases(case, found, set(cut.columns))) is not None:
                    waiting += parts
                    continue
                # The violation lives on the solver's tolerances: neither a proof nor a refutation.
                proved = False
            if not _stays_above(answer, threshold):
                if answer.ending is Ending.STOPPED:
                    return _Attempt(needs_time=True)
                proved = False
        return _Attempt(proved=proved)

    def _refutation(self, cut: Cut, found: FloatArray) -> FloatArray | None:
        """Make a solver's point exact, and return it if it still violates the cut."""
        left_side, threshold = self._left_side(cut), cut.lower - self._tolerance
        point = repaired(self._problem, found) if left_side @ found < threshold else None
        return point if point is not None and left_side @ point < threshold else None

    def _left_side(self, cut: Cut) -> FloatArray:
        left_side = np.zeros(self._program.width)
        left_side[list(cut.columns)] = cut.coefficients
        return left_side

    def _neighbourhoods(self, cut: Cut) -> Iterator[tuple[np.ndarray, BoolArray]]:
        """Yield growing sets of rows, with their columns, that are short of the whole problem."""
        program, size = self._program, 0
        for steps in _NEIGHBOURHOODS:
            is_near = self._left_side(cut) != 0
            is_taken = np.zeros(program.height, dtype=bool)
            for most_new in steps:
                near = np.bincount(self._entry_rows[is_near[program.columns]], None, program.height)
                is_taken |= (near > 0) & (np.diff(program.row_start) - near <= most_new)
                rows = np.flatnonzero(is_taken)
                is_near[program.take(rows).columns] = True
            if size < len(rows) < program.height:
                size = len(rows)
                yield rows, is_near

    def _minimise(self, case: Problem, cut: Cut, deadline: float) -> Answer:
        """Solve a problem whose cost is the cut's left side."""

        def solve(problem: Problem, threshold: float) -> Answer:
            settings = {"mip_heuristic_run_feasibility_jump": False}
            return self._solve(Program.of(problem), problem.integer, threshold, deadline, settings)

        threshold = cut.lower - self._tolerance
        if (answer := solve(case, threshold)).ending is not Ending.UNBOUNDED:
            return answer
        # No violation is the largest, so ask for a clear one.
        floor = threshold - 1.0
        beyond = Cut(cut.family, cut.columns, tuple(-a for a in cut.coefficients), -floor)
        answer = solve(variant(with_cuts(case, [beyond]), cost=0 * case.cost), math.inf)
        if answer.ending in (Ending.INFEASIBLE, Ending.UNBOUNDED):
            # HiGHS can call a bounded problem unbounded, so a smaller violation is still possible.
            return solve(with_cuts(case, [replace(cut, lower=floor)]), threshold)
        return answer._replace(state=answer.state._replace(bound=-math.inf))

    def _solve(
        self,
        program: Program,
        integer: BoolArray,
        threshold: float,
        deadline: float,
        settings: Mapping[str, object],
    ) -> Answer:
        """Minimise until the bound shows that no point is below the threshold."""
        return solve_mip(
            program,
            integer,
            deadline - time.perf_counter(),
            should_stop=lambda state: state.bound >= threshold,
            settings={**settings, **_EXACT},
            worker=self._worker,
        )


def _stays_above(answer: Answer, threshold: float) -> bool:
    """Tell whether a solve proved its bound. One that stopped before its search has none."""
    has_bound = answer.ending is not Ending.STOPPED or answer.state.checks > 0
    return has_bound and min(answer.state.bound, answer.state.objective) >= threshold
