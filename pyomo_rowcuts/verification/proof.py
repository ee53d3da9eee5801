"""Prove or refute cuts by maximising the violation of each over the MIP."""

import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.shutoffs import broken_switch, closed_bounds, with_big_m
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.solvers.mip import LIGHT, Answer, solve_mip
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.verification.points import repaired

_SHORTEST_TRY = 0.25
_GROWTH = 4
# A neighbourhood of a cut grows in steps, by the rows that each bring at most so many new columns.
# The first holds an item's balances and set-ups, and the second also the capacities of its periods.
_NEIGHBOURHOODS = ((6, 6, 6), (200, 6, 6))
_EXACT = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    "mip_heuristic_run_feasibility_jump": False,
}


class _Verdict(NamedTuple):
    """What a try at one cut gave: a proof, a feasible `point` that violates it, or neither."""

    proved: bool = False
    point: FloatArray | None = None
    needs_time: bool = False


def prove_all(
    problem: Problem,
    cuts: Program,
    waiting: list[int],
    reference: FloatArray | None,
    seconds: float,
    progress: Callable[[str], None],
) -> tuple[BoolArray, list[FloatArray]]:
    """Try the `waiting` cuts in that order. Return which are proved, and the refuting points.

    The tolerance has been taken off the sides of the `cuts`, and `reference` is a feasible point.
    Short tries come first, lest one cut use up the time.
    """
    deadline = time.perf_counter() + seconds
    allowance = max(seconds / max(len(waiting), 1), _SHORTEST_TRY)
    proved, refuted = np.zeros((2, cuts.height), dtype=bool)
    points: list[FloatArray] = []
    linear = Program.of(with_big_m(problem))._replace(offset=0.0)
    with Worker() as worker:
        while waiting:
            turn, waiting = waiting, []
            for k in (k for k in turn if not refuted[k]):
                if (now := time.perf_counter()) >= deadline:
                    return proved, points
                progress(f"{proved.sum():,} of {len(proved):,} cuts proved")
                cut, end = cuts.take(np.array([k])), min(now + allowance, deadline)
                whole = linear._replace(cost=np.zeros(linear.width))
                whole.cost[cut.columns] = cut.coefficients
                attempt = _Attempt(problem, whole, float(cut.row_lower[0]), end, worker)
                proved[k], point, needs_time = attempt.nearby(reference) or attempt.everywhere()
                waiting += [k] * needs_time
                if point is not None:
                    points.append(point)
                    refuted |= cuts.activity(point) < cuts.row_lower
            allowance *= _GROWTH
    return proved, points


def any_point(problem: Problem, deadline: float) -> FloatArray | None:
    """A feasible point, if one is found in time: any such point refutes the cut `0 >= 1`."""
    whole = Program.of(with_big_m(problem))._replace(cost=0 * problem.cost, offset=0.0)
    with Worker() as worker:
        return _Attempt(problem, whole, 1.0, deadline, worker).everywhere().point


class _Attempt(NamedTuple):
    """A try at the cut `whole.cost @ x >= side`. `whole` has the problem's rows and big-M rows."""

    problem: Problem
    whole: Program
    side: float
    deadline: float
    worker: Worker

    def nearby(self, reference: FloatArray | None) -> _Verdict | None:
        """Decide the cut in small problems near it, if they can.

        The rows near the cut relax the problem, so they can prove it. Fixing the other columns at
        the reference restricts the problem, so that can refute it.
        """
        nearest = None
        for rows, is_near in self._neighbourhoods():
            relaxed = self.whole.take(rows).on_columns(is_near)
            if self._proves(self._solve(relaxed, is_near, objective_target=self.side)):
                return _Verdict(proved=True)
            nearest = is_near if nearest is None else nearest
        if reference is None or nearest is None:
            return None
        restricted = self._with_floor(self.whole).with_values(reference, nearest)
        if (values := self._solve(restricted, nearest).values) is None:
            return None
        found = reference.copy()
        found[nearest] = values
        return self._refutation(found)

    def everywhere(self) -> _Verdict:
        """Search the whole problem for a feasible point that violates the cut.

        HiGHS knows no shutoffs. So where its point breaks one, each value of the switch is tried.
        """
        cases, proved = [self.whole], True
        while cases:
            case = cases.pop()
            lower, upper = closed_bounds(self.problem, case.lower, case.upper)
            if (lower > upper).any():
                continue
            if time.perf_counter() >= self.deadline:
                return _Verdict(needs_time=True)
            answer = self._minimise(case._replace(lower=lower, upper=upper))
            if (found := answer.values) is not None and self._violates(found):
                if refutation := self._refutation(found):
                    return refutation
                in_cut = set(np.flatnonzero(case.cost).tolist())
                switch = broken_switch(self.problem, found, lower, upper, in_cut)
                if switch is not None:
                    values = [v for v in (0.0, 1.0) if lower[switch] <= v <= upper[switch]]
                    cases += [case.with_pins(np.array([switch]), np.array([v])) for v in values]
                    continue
                # The violation lives on the solver's tolerances: neither a proof nor a refutation.
                proved = False
            if not self._proves(answer):
                if answer.outcome.is_stopped:
                    return _Verdict(needs_time=True)
                proved = False
        return _Verdict(proved=proved)

    def _violates(self, point: FloatArray) -> bool:
        return bool(self.whole.cost @ point < self.side)

    def _refutation(self, found: FloatArray) -> _Verdict | None:
        """Make a solver's point exact. It refutes the cut if it still violates it."""
        point = repaired(self.problem, found) if self._violates(found) else None
        return _Verdict(point=point) if point is not None and self._violates(point) else None

    def _proves(self, answer: Answer) -> bool:
        """Tell whether a solve's bound reached the side. Before its search began it has none."""
        has_bound = not answer.outcome.is_stopped or answer.state.checks > 0
        return has_bound and min(answer.state.bound, answer.state.objective) >= self.side

    def _neighbourhoods(self) -> Iterator[tuple[np.ndarray, BoolArray]]:
        """Yield growing sets of rows, with their columns, that are short of the whole problem."""
        whole, size = self.whole, 0
        entry_rows, lengths = whole.entry_rows(), np.diff(whole.row_start)
        for steps in _NEIGHBOURHOODS:
            is_near, is_taken = whole.cost != 0, np.zeros(whole.height, dtype=bool)
            for most_new in steps:
                near = np.bincount(entry_rows[is_near[whole.columns]], None, whole.height)
                is_taken |= (near > 0) & (lengths - near <= most_new)
                rows = np.flatnonzero(is_taken)
                is_near[whole.take(rows).columns] = True
            if size < len(rows) < whole.height:
                size = len(rows)
                yield rows, is_near

    def _with_floor(self, program: Program, sign: float = 1.0) -> Program:
        """Keep the points that violate the cut by at most 1, or for a `sign` of -1 the others."""
        cost = self.whole.cost
        terms = {j: sign * float(cost[j]) for j in np.flatnonzero(cost).tolist()}
        return program.with_rows([(terms, sign * (self.side - 1.0))])

    def _minimise(self, case: Program) -> Answer:
        """Solve a case of the whole problem, in which the violation may have no limit."""
        if (answer := self._solve(case)).outcome is not Outcome.UNBOUNDED:
            return answer
        # No violation is the largest, so ask for a clear one.
        clear = self._with_floor(case, -1.0)._replace(cost=0 * case.cost)
        answer = self._replace(side=math.inf)._solve(clear)
        if answer.outcome in (Outcome.INFEASIBLE, Outcome.UNBOUNDED):
            # HiGHS can call a bounded problem unbounded, so a smaller violation is still possible.
            return self._solve(self._with_floor(case))
        return answer._replace(state=answer.state._replace(bound=-math.inf))

    def _solve(self, program: Program, is_near: BoolArray | None = None, **more: object) -> Answer:
        """Minimise until the bound reaches the side. A part near the cut gets half the time."""
        integer, seconds = self.problem.integer, self.deadline - time.perf_counter()
        if is_near is not None:
            integer, seconds, more = integer[is_near], seconds / 2, LIGHT | more
        return solve_mip(
            program,
            integer,
            seconds,
            should_stop=lambda state: state.bound >= self.side,
            settings=_EXACT | more,
            worker=self.worker,
        )
