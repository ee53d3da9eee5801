"""The best plan and the best bound, which all searches share. No plan gets in unchecked."""

import math
import threading

import numpy as np

from pyomo_rowcuts.feasibility import excess
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.numerics.tolerances import (
    FEASIBILITY,
    LP_TOLERANCE,
    NEGLIGIBLE,
    ROUNDING,
    SMALLEST_ENTRY,
)
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.search.clock import Clock
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.search.result import Step
from pyomo_rowcuts.shutoffs import closed_bounds
from pyomo_rowcuts.solvers.mip import solve_mip

# A plan is taken as it comes if it misses no row by more. Any solver then lets it be fixed again.
_CLEAN = LP_TOLERANCE / 10
# A bound that moves alone is recorded once in these seconds.
_SECONDS_BETWEEN_BOUNDS = 0.5


class Incumbent:
    """`cost` and `bound` are in the model's units, and `history` is in the user's.

    `bound` is infinite once the model is known to have no plan.
    """

    def __init__(self, model: Model, clock: Clock, gap: float) -> None:
        self.values: FloatArray | None = None
        self.cost, self.bound = math.inf, -math.inf
        self.history: list[Step] = []
        self.lock = threading.RLock()
        self._model, self._clock, self._gap = model, clock, gap
        self._bounds: dict[str, float] = {}

    def tolerance(self) -> float:
        """Tell how far below the plan's cost a bound closes the gap."""
        cost = abs(self.cost) if self.cost < math.inf else 0.0
        return max(max(self._gap, LP_TOLERANCE) * cost, FEASIBILITY)

    def gap(self) -> float:
        if self.cost == math.inf:
            return math.inf
        return (self.cost - self.bound) / max(abs(self.cost), FEASIBILITY)

    def is_closed(self) -> bool:
        return self.bound >= self.cost - self.tolerance()

    def is_over(self) -> bool:
        return self.is_closed() or self._clock.left() <= 0

    def offer(self, point: FloatArray, finder: str, *, complete: bool = False) -> float:
        """Take a point if it makes a better plan, and return the cost of the plan that it makes.

        Its continuous columns are solved anew if they miss a row, or if it is to be `complete`d.
        The cost is infinite if no plan has these integers.
        """
        model = self._model
        values = model.rounded(point)
        rest = self._with_integers(values)
        plans = [self._checked(rest, values, _CLEAN)]
        if complete or plans[0] is None:
            settings = {"primal_feasibility_tolerance": _CLEAN}
            lp = solve_mip(rest, np.zeros(rest.width, bool), self._clock.left(), settings=settings)
            for loose in (lp.values, values):
                if (
                    loose is not None
                    and (plan := self._checked(rest, loose, FEASIBILITY)) is not None
                ):
                    plans.append(plan)
                    break
        found = [plan for plan in plans if plan is not None]
        if not found:
            return math.inf
        plan = min(found, key=model.cost)
        cost = model.cost(plan)
        with self.lock:
            if cost + NEGLIGIBLE * max(abs(cost), 1.0) < self.cost:
                self.values, self.cost = plan, cost
                self._update(finder)
        return cost

    def prove(self, bound: float, prover: str) -> None:
        """Take a bound on the whole model."""
        with self.lock:
            if bound > self._bounds.get(prover, -math.inf):
                self._bounds[prover] = bound
                self._update(None)

    def step(self, finder: str | None = None) -> Step:
        unit = self._model.unit
        cost, bound = (
            x * unit + 0.0 if math.isfinite(x) else None for x in (self.cost, self.bound)
        )
        return Step.of(self._clock.elapsed(), cost, bound, finder)

    def _update(self, finder: str | None) -> None:
        """Record a step. A bound that a checked plan refutes came from numerical trouble."""
        before = self.bound
        highest = self.cost + FEASIBILITY * max(abs(self.cost), 1.0)
        sound = [bound for bound in self._bounds.values() if bound <= highest]
        self.bound = min(max(sound, default=-math.inf), self.cost)
        last = self.history[-1].seconds if self.history else -math.inf
        is_due = before == -math.inf or self._clock.elapsed() > last + _SECONDS_BETWEEN_BOUNDS
        if finder is not None or (before < self.bound < math.inf and is_due):
            self.history.append(self.step(finder))

    def _with_integers(self, values: FloatArray) -> Program:
        """Make the LP that is left once the integers have these values.

        A row with one continuous column left becomes its bound too. So a closed big M lets nothing
        through, not even within a tolerance.
        """
        model, problem = self._model, self._model.problem
        rows = model.plain.take(np.arange(problem.num_rows)) if problem._shutoffs else model.plain
        is_open = model.is_movable & ~model.integer
        limits = np.where(is_open, rows.lower, values), np.where(is_open, rows.upper, values)
        lower, upper = closed_bounds(problem, *limits)
        entry_rows, is_term = rows.entry_rows(), is_open[rows.columns]
        is_alone = is_term & (np.bincount(entry_rows, is_term, rows.height) == 1)[entry_rows]
        row, column, factor = (
            entry_rows[is_alone],
            rows.columns[is_alone],
            rows.coefficients[is_alone],
        )
        taken = rows.activity(np.where(is_open, 0.0, values))[row]
        ends = np.array([rows.row_lower[row] - taken, rows.row_upper[row] - taken]) / factor
        least, most = lower.copy(), upper.copy()
        np.maximum.at(least, column, ends.min(axis=0))
        np.minimum.at(most, column, ends.max(axis=0))
        # Bounds that cross by a rounding error are left to the rows.
        is_sound = least <= most
        lower, upper = np.where(is_sound, least, lower), np.where(is_sound, most, upper)
        return rows._replace(lower=lower, upper=upper)

    @staticmethod
    def _checked(rest: Program, values: FloatArray, tolerance: float) -> FloatArray | None:
        """Move a point into the bounds, and return it if it then keeps all rows."""
        if (rest.lower > rest.upper).any():
            return None
        values = np.where(np.abs(values) < SMALLEST_ENTRY, 0.0, values)
        values = values.clip(rest.lower, rest.upper) + 0.0
        terms = rest.coefficients * values[rest.columns]
        miss = excess(rest.by_row(np.add, terms), rest.row_lower, rest.row_upper)
        return (
            values
            if (miss <= tolerance + ROUNDING * rest.by_row(np.add, abs(terms))).all()
            else None
        )
