"""The stopping rule: when the rounds have done enough."""

from typing import NamedTuple

from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.options import Options

# Small models get as much effort as one of this many nonzeros.
SMALLEST_SIZE = 10_000
# The first cuts often only move the LP between equally good points.
OPENING_ROUNDS = 4
# The first stage is busy while it finds this many cuts and this share of those of its first round.
# A stall then needs a gain that is this much smaller.
BUSY_CUTS = 80
_BUSY_SHARE = 0.08
_BUSY_STRICTNESS = 0.05
# The most rounds in a row that the LP may wander over equally good points.
WANDERING_ROUNDS = 8
# A patient run judges a stall over this many rounds, until it has spent this share of its effort.
# That holds for the first stage only: further rounds of general cuts mostly make them longer.
_PATIENT_ROUNDS = 3
_PATIENT_SHARE = 0.05
# A round that brings this share of the gain so far counts for only a part of its work.
_LARGE_GAIN = 0.01
_DISCOUNT = 0.6
# So does a round on the blocks apart, whose cuts only pay once the prices have settled.
_DISCOUNT_APART = 0.3


class Step(NamedTuple):
    """The state after a round. It `binds` if the LP's point rests on some of the new cuts."""

    objective: float
    work: float
    found: int = 0
    binds: bool = False


class StoppingRule:
    """Follows the bound and the work, round by round. Work is in nonzeros read."""

    def __init__(self, options: Options, nonzeros: int, start: Step) -> None:
        self._options = options
        self._size = max(nonzeros, SMALLEST_SIZE)
        self._steps = [start]
        self._fractions: list[int] = []
        self._stage_began = 0
        self._spent = 0.0

    def record(self, step: Step, is_apart: bool = False) -> None:
        first, last = self._steps[0], self._steps[-1]
        gains = step.objective - last.objective > _LARGE_GAIN * (step.objective - first.objective)
        share = _DISCOUNT_APART if is_apart else _DISCOUNT if gains else 1.0
        self._spent += share * (step.work - last.work)
        self._steps.append(step)

    def note_fractions(self, count: int) -> None:
        """Record the fractional integers of the point that the next round would cut off."""
        self._fractions.append(count)

    def has_halved_fractions(self) -> bool:
        return 2 * self._fractions[-1] <= self._fractions[0] if self._fractions else False

    def begin_stage(self) -> None:
        self._stage_began = len(self._steps) - 1

    def work_left(self) -> float:
        return self._options.effort * self._size - self._spent

    def work_for_lp(self) -> float:
        """A round that has begun may overrun by the whole effort, or all of it would be wasted."""
        return self.work_left() + self._options.effort * self._size

    def has_stalled(self, is_patient: bool = False) -> bool:
        """Tell whether the last rounds of this stage added too small a share to the gain so far."""
        options = self._options
        window = options.stall_rounds
        is_cheap = self._spent < _PATIENT_SHARE * options.effort * self._size
        if window and is_patient and is_cheap and self._stage_began == 0:
            window = max(window, _PATIENT_ROUNDS)
        rounds = len(self._steps) - 1
        if window == 0 or rounds < OPENING_ROUNDS or rounds - self._stage_began < window:
            return False
        first, earlier, last = (self._steps[k] for k in (0, -1 - window, -1))
        effort = (last.work - earlier.work) / self._size
        share = options.stall_gain + options.effort_price * effort / 1000
        wanted = self._strictness() * share * (last.objective - first.objective)
        return last.objective - earlier.objective <= wanted or _is_flat(earlier, last)

    def is_wandering(self) -> bool:
        """Tell whether the bound has lately stood still while the cuts kept moving the point.

        A degenerate LP has many equally good points, and the bound only moves when the last of
        them is cut off.
        """
        steps = self._steps
        is_flat = _is_flat(steps[-2], steps[-1])
        is_tired = len(steps) > WANDERING_ROUNDS and _is_flat(
            steps[-1 - WANDERING_ROUNDS], steps[-1]
        )
        return is_flat and steps[-1].binds and not is_tired

    def _strictness(self) -> float:
        """Compute the factor by which a round may gain less near the convex hull.

        There the last tenth of a percent is worth more to a solver than all the rest. The signs of
        it are that few fractions are left, or that the first stage is still busy.
        """
        fractions = self._fractions[-1] / max(self._fractions)
        many = max(BUSY_CUTS, _BUSY_SHARE * self._steps[1].found)
        is_busy = self._stage_began == 0 and self._steps[-1].found >= many
        return min(fractions**2, _BUSY_STRICTNESS if is_busy else 1.0)


def _is_flat(earlier: Step, later: Step) -> bool:
    return later.objective - earlier.objective <= NEGLIGIBLE * abs(later.objective)
