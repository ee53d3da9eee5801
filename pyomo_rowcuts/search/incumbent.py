"""The best plan and the best bound, which all searches share. No plan gets in unchecked."""

import math
import threading

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.numerics.tolerances import (
    FEASIBILITY,
    LP_TOLERANCE,
    NEGLIGIBLE,
)
from pyomo_rowcuts.search.checking import as_plan
from pyomo_rowcuts.search.clock import Clock
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.search.result import Step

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
        """Make a plan of a point, keep it if it is better, and return its cost or infinity.

        Once the gap is closed the plan stays, so that a run's result does not hang on its timing.
        """
        if (plan := as_plan(self._model, point, self._clock.left(), complete)) is None:
            return math.inf
        cost = self._model.cost(plan)
        with self.lock:
            is_final = self.values is not None and self.is_closed()
            if cost + NEGLIGIBLE * max(abs(cost), 1.0) < self.cost and not is_final:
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
        highest = self.cost + max(self.tolerance(), FEASIBILITY * abs(self.cost))
        sound = [bound for bound in self._bounds.values() if bound <= highest]
        self.bound = min(max(sound, default=-math.inf), self.cost)
        last = self.history[-1].seconds if self.history else -math.inf
        is_due = before == -math.inf or self._clock.elapsed() > last + _SECONDS_BETWEEN_BOUNDS
        if finder is not None or (before < self.bound < math.inf and is_due):
            self.history.append(self.step(finder))
