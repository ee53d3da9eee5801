"""Which separators run in a round: stages join one by one, and what does not pay rests."""

from collections.abc import Container
from dataclasses import dataclass

from pyomo_rowcuts._separators.registry import Staged

_LONGEST_REST = 8


@dataclass
class _Turn:
    staged: Staged
    wakes_in: int = 0
    rest: int = 0
    ran: bool = False


class Schedule:
    """A separator pays if one of the cuts that it has just found gets a nonzero dual."""

    def __init__(self, separators: list[Staged], resting: bool) -> None:
        self._turns = [_Turn(staged) for staged in separators]
        self._stages = sorted({staged.stage for staged in separators})
        self._resting = resting

    def advance(self) -> bool:
        """Let the next stage join; False if there is none."""
        if len(self._stages) <= 1:
            return False
        del self._stages[0]
        return True

    def due(self, resting_too: bool) -> list[Staged]:
        """Those of the joined separators that have not run in this round yet."""
        turns = [
            turn
            for turn in self._turns
            if turn.staged.stage <= self._stages[0] and not turn.ran
            if resting_too or turn.wakes_in == 0
        ]
        for turn in turns:
            turn.ran = True
        return [turn.staged for turn in turns]

    def end_round(self, paying_families: Container[int]) -> None:
        for turn in self._turns:
            families = turn.staged.families
            if not turn.ran:
                turn.wakes_in = max(turn.wakes_in - 1, 0)
            elif self._resting and families and not any(k in paying_families for k in families):
                turn.wakes_in = turn.rest
                turn.rest = min(2 * turn.rest + 1, _LONGEST_REST)
            else:
                turn.wakes_in = turn.rest = 0
            turn.ran = False
