"""When the rounds have done enough."""

from pyomo_rowcuts._options import Options

# Small models get as much effort as one of this many nonzeros.
SMALLEST_SIZE = 10_000
# The first cuts often only move the LP between equally good points.
_OPENING_ROUNDS = 4
_BUSY_CUTS = 80
_BUSY_SHARE = 0.08
_BUSY_STRICTNESS = 0.05


class Pace:
    """Follows the bound and the work, round by round. Work is in nonzeros read."""

    def __init__(self, options: Options, nonzeros: int, objective: float, work: float) -> None:
        self._options = options
        self._size = max(nonzeros, SMALLEST_SIZE)
        self._objectives = [objective]
        self._works = [work]
        self._found: list[int] = []
        self._fractions: list[int] = []
        self._stage_began = 0

    def record(self, objective: float, work: float, found: int) -> None:
        self._found.append(found)
        self._objectives.append(objective)
        self._works.append(work)

    def note_fractions(self, count: int) -> None:
        """The fractional integers of the point that the next round would cut off."""
        self._fractions.append(count)

    def begin_stage(self) -> None:
        self._stage_began = len(self._objectives) - 1

    def work_left(self) -> float:
        return self._options.effort * self._size - (self._works[-1] - self._works[0])

    def has_stalled(self) -> bool:
        """Whether the last rounds of this stage added too small a share to the gain so far."""
        options = self._options
        window = options.stall_rounds
        rounds = len(self._objectives) - 1
        if window == 0 or rounds < _OPENING_ROUNDS or rounds - self._stage_began < window:
            return False
        first, earlier, last = (self._objectives[k] for k in (0, -1 - window, -1))
        effort = (self._works[-1] - self._works[-1 - window]) / self._size
        share = options.stall_gain + options.effort_price * effort / 1000
        return last - earlier <= max(self._strictness() * share * (last - first), 1e-9 * abs(last))

    def _strictness(self) -> float:
        """Near the convex hull the last tenth of a percent is worth more to a solver than all the
        rest. The signs of it: few fractions are left, or the first stage still finds many cuts."""
        unsettled = self._fractions[-1] / max(self._fractions)
        busy = self._stage_began == 0 and self._found[-1] >= max(
            _BUSY_CUTS, _BUSY_SHARE * self._found[0]
        )
        return min(unsettled**2, _BUSY_STRICTNESS if busy else 1.0)
