"""HiGHS on the whole model with its cuts: the only search that raises the bound."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.feasibility import excess
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.search.clock import Clock, proof_work
from pyomo_rowcuts.search.incumbent import Incumbent
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.search.sub_mips import Attempt, SubMip, SubSolver
from pyomo_rowcuts.shutoffs import broken_switch, closed_bounds
from pyomo_rowcuts.solvers.mip import State
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.scaled_mip import solve_scaled

FINDER = "HiGHS"
# With more wide integers HiGHS takes seconds over its root, so the counts of goods are relaxed.
_MOST_WIDE = 200
_ROUNDING_WORK = 0.1
# A case may only seem unbounded while a switch with such an M is open.
_HUGE_M = 1e9


class _Case(NamedTuple):
    """A part of the model, by its columns' bounds, with a bound on its cost and its integers."""

    lower: FloatArray
    upper: FloatArray
    bound: float
    integer: BoolArray


class Proof:
    """Trades plans with the incumbent, and calls `pause` whenever HiGHS can wait.

    HiGHS's optimum may be no plan: a flow leaks past a big M whose switch is almost 0, or past a
    shutoff that has no row. The model is then split by that switch, and each case solved anew.
    """

    def __init__(self, model: Model, best: Incumbent, clock: Clock, **settings: object) -> None:
        self.work = 0.0
        self.is_unbounded = False
        self._model, self._best, self._clock, self._settings = model, best, clock, settings
        self._known_cost = math.inf

    def run(self, pause: Callable[[], bool]) -> None:
        """Solve the model. It ends early if `pause` returns True."""
        whole = self._model.relaxation
        cases, settled = (
            [_Case(whole.lower, whole.upper, -math.inf, self._first_integers())],
            math.inf,
        )
        while cases and not self._best.is_over():
            case = cases.pop()
            elsewhere = min([settled, *(other.bound for other in cases)])
            outcome, point, bound = self._solve(case, elsewhere, pause)
            if outcome is Outcome.TROUBLE:
                raise RuntimeError("HiGHS ended in numerical trouble")
            is_open = bound < self._best.cost - self._best.tolerance()
            parts = self._split(case._replace(bound=bound), outcome, point) if is_open else []
            cases += parts
            if not parts:
                settled = min(settled, bound)
                self.is_unbounded |= outcome is Outcome.UNBOUNDED
            self._best.prove(min([settled, *(other.bound for other in cases)]), FINDER)
            if is_open and outcome.is_stopped:
                return

    def take(self, values: FloatArray) -> None:
        model = self._model
        if (cost := model.cost(values)) >= self._best.cost:
            return
        found = Attempt(values, True, 0.0)
        if (model.is_fractional(values) & model.is_wide).any():
            part = SubMip.of(model.plain, values, model.is_movable)
            found = SubSolver(model, self._clock).make_whole(part, found, _ROUNDING_WORK)
        if found.values is not None:
            self._known_cost = min(
                self._known_cost, max(cost, self._best.offer(found.values, FINDER))
            )

    def give(self) -> FloatArray | None:
        with self._best.lock:
            is_news, self._known_cost = self._best.cost < self._known_cost, self._best.cost
            return self._best.values if is_news else None

    def _first_integers(self) -> BoolArray:
        model = self._model
        return (
            model.decisions
            if (model.is_wide & ~model.decisions).sum() > _MOST_WIDE
            else model.integer
        )

    def _solve(
        self, case: _Case, elsewhere: float, pause: Callable[[], bool]
    ) -> tuple[Outcome, FloatArray | None, float]:
        model, best, before = self._model, self._best, self.work
        lower, upper = closed_bounds(model.problem, case.lower, case.upper)
        if (lower > upper).any():
            return Outcome.INFEASIBLE, None, math.inf
        program = model.relaxation._replace(lower=lower, upper=upper)

        def should_stop(state: State) -> bool:
            self.work = before + proof_work(program, state)
            # HiGHS's last word is taken from its answer, where an infinite bound has a verdict.
            if state.bound < math.inf:
                best.prove(min(max(state.bound, case.bound), elsewhere), FINDER)
            return best.is_over() or state.bound >= best.cost - best.tolerance() or pause()

        self._known_cost = math.inf
        start = self.give()
        if start is not None and ((start < lower) | (start > upper)).any():
            start = None
        answer = solve_scaled(
            program, case.integer, model.units, self._clock.left(),
            start=start, should_stop=should_stop, watcher=self, settings=self._settings,
        )  # fmt: skip
        self.work = before + proof_work(program, answer.state)
        if answer.values is not None:
            self.take(answer.values)
        return answer.outcome, answer.values, max(answer.state.bound, case.bound)

    def _split(self, case: _Case, outcome: Outcome, point: FloatArray | None) -> list[_Case]:
        """Split a case by the integer that keeps its optimum from being a plan, if there is one."""
        model, (lower, upper, _, integer) = self._model, case
        if not outcome.is_stopped and integer is not model.integer:
            return [case._replace(integer=model.integer)]
        is_open, column = integer & (lower < upper), None
        if outcome is Outcome.UNBOUNDED:
            is_switch = model.leverage > _HUGE_M
            is_switch[[shutoff.switch for shutoff in model.problem.shutoffs]] = True
            column = next(iter(np.flatnonzero(is_open & is_switch).tolist()), None)
        elif outcome is Outcome.OPTIMAL and point is not None:
            column = broken_switch(model.problem, point, lower, upper)
            column = self._leaking_switch(point, is_open) if column is None else column
        if column is None:
            return []
        level = np.clip(
            0 if point is None else np.floor(point[column]), lower[column], upper[column] - 1
        )
        below, above = upper.copy(), lower.copy()
        below[column], above[column] = level, level + 1
        return [case._replace(upper=below), case._replace(lower=above)]

    def _leaking_switch(self, point: FloatArray, is_open: BoolArray) -> int | None:
        """Find the open integer with the largest coefficient in a row that rounding breaks."""
        rows = self._model.relaxation
        miss = excess(rows.activity(self._model.rounded(point)), rows.row_lower, rows.row_upper)
        blame = np.abs(rows.coefficients) * is_open[rows.columns] * miss[rows.entry_rows()]
        return int(rows.columns[blame.argmax()]) if blame.max(initial=0) > FEASIBILITY else None
