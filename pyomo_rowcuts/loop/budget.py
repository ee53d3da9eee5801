"""The work that a run may spend, and the part of it that each separator gets.

Work is counted in nonzeros read, so every choice that rests on it repeats exactly.
"""

import math

from pyomo_rowcuts.options import Options

# Small models get the effort of one with this many nonzeros, which still takes little time.
_SMALLEST_SIZE = 10_000
# One call of a separator leaves at least half of the effort to the LPs that use its cuts.
_LARGEST_CALL = 0.5
# A rationed separator starts with the work of this many cuts, and each cut pays for the next.
_WORK_PER_CUT = 50_000
_ADVANCE_CUTS = 10


class Budget:
    """The option `effort` in units of work. One unit of effort is a pass over `size` nonzeros."""

    def __init__(self, options: Options, nonzeros: int) -> None:
        self.size = max(nonzeros, _SMALLEST_SIZE)
        self._total = self._left = options.effort * self.size
        self._generosity = options.effort / Options.effort

    def charge(self, work: float) -> None:
        self._left -= work

    def is_spent(self) -> bool:
        return self._left <= 0

    def for_lp(self) -> float:
        """Allow an LP to overrun by the whole effort, since a round is wasted without its LP."""
        return max(self._left, 0.0) + self._total

    def for_separator(self, ration: float, own_work: int, cuts: int, all_work: int) -> float:
        """Compute the work for the next call of a separator, from its record so far.

        It earns `ration` times the work of the rest of the run, and more with a higher `effort`.
        """
        earned = math.inf if ration == math.inf else ration * (all_work - own_work)
        credit = self._generosity * (earned + _WORK_PER_CUT * _ADVANCE_CUTS) + _WORK_PER_CUT * cuts
        return min(credit - own_work, _LARGEST_CALL * self._total) if self._total else 0.0
