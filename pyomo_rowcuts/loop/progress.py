"""The stall rule: whether the last rounds gained enough to go on.

With `gain` the rise of the bound over the last `stall_rounds` rounds of a stage, they stall if

    gain <= (stall_gain + effort_price * their effort / 1000) * f**2 * the gain of all rounds,

where f is the number of fractional integers over the most that there have been. Few fractions mean
that the convex hull is near, where the last tenth of a percent is worth most to a solver.
"""

from typing import NamedTuple

from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.options import Options

# The floor of f**2. Without it, rounds that leave only a handful of fractions would never stall.
_LEAST_FACTOR = 0.01


class Step(NamedTuple):
    """The best bound and the effort spent after a round, and the fractions of its LP solution."""

    bound: float
    effort: float
    fractions: int


class Progress:
    """The steps of a run from the plain LP on. The last brought `last_share` of the gain."""

    def __init__(self, options: Options, start: Step) -> None:
        self.last_share = 1.0
        self._options = options
        self._steps = [start]
        self._stage_began = 0

    @property
    def first_bound(self) -> float:
        return self._steps[0].bound

    @property
    def best_bound(self) -> float:
        return self._steps[-1].bound

    def record(self, step: Step, is_exact: bool) -> None:
        """Note a round. An exact bound also replaces a higher one, which was an estimate."""
        first, last = self.first_bound, self.best_bound
        self._steps.append(step if is_exact else step._replace(bound=max(step.bound, last)))
        gain = step.bound - max(first, last)
        self.last_share = gain / (step.bound - first) if gain > 0 else 0.0

    def begin_stage(self) -> None:
        self._stage_began = len(self._steps) - 1

    def has_stalled(self, promise: float) -> bool:
        """Apply the rule. `promise` is the gain that is still expected without any new cut."""
        options, steps = self._options, self._steps
        if not 0 < options.stall_rounds < len(steps) - self._stage_began:
            return False
        earlier, last = steps[-1 - options.stall_rounds], steps[-1]
        fractions = last.fractions / max(1, *(step.fractions for step in steps))
        share = options.stall_gain + options.effort_price * (last.effort - earlier.effort) / 1000
        wanted = share * max(fractions**2, _LEAST_FACTOR) * (last.bound - self.first_bound)
        return max(last.bound - earlier.bound, promise) <= max(wanted, NEGLIGIBLE * abs(last.bound))

    def has_few_fractions(self, share: float) -> bool:
        """Tell whether at most this share of the plain LP's fractions is left."""
        return self._steps[-1].fractions <= share * self._steps[0].fractions
