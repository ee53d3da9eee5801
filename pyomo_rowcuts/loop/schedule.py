"""Which separators run in a round: stages join one by one, and what does not pay rests."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from pyomo_rowcuts.families.implied_bounds import ImpliedBounds
from pyomo_rowcuts.families.interface import Context, Family, Separator, Stage
from pyomo_rowcuts.families.registry import BUILT_IN, is_built_in

_LONGEST_REST = 8


@dataclass
class _Turn:
    separator: Separator
    families: list[int] = field(default_factory=list)
    wakes_in: int = 0
    rest: int = 0
    ran: bool = False


class Schedule:
    """A separator pays if one of the cuts that it has just found gets a nonzero dual.

    Separators are built when their stage joins, which for the later ones is often never.
    """

    def __init__(self, context: Context, families: Sequence[Family]) -> None:
        self._context = context
        self._families = families
        self._turns: list[_Turn] = []
        stages: dict[Stage, list[int]] = {}
        places = {name: place for place, name in enumerate(BUILT_IN)}
        for number in sorted(range(len(families)), key=lambda k: places.get(families[k].name, -1)):
            stage = families[number].stage(context.structure)
            if stage is Stage.SPECIALIST and stage in stages and families[number].gives_way:
                stage = Stage.GENERAL
            if stage is not None:
                stages.setdefault(stage, []).append(number)
            if stage is not None and families[number].returns_last:
                stages.setdefault(Stage.LAST_RESORT, []).append(number)
        self.specialists = stages.get(Stage.SPECIALIST, [])
        last = stages.get(Stage.LAST_RESORT, [])
        self.needs_basis = any(not families[number].returns_last for number in last)
        self._waiting = [stages[stage] for stage in sorted(stages)]
        if built_in := [k for k, family in enumerate(families) if is_built_in(family)]:
            owners = [k for k in built_in if families[k].name in ("cmir", "flow-cover")]
            self._turns.append(_Turn(ImpliedBounds(context, (owners or built_in)[0])))
        self.advance()

    def advance(self) -> bool:
        """Let the next stage join; False if there is none."""
        if not self._waiting:
            return False
        for number in self._waiting.pop(0):
            separator = self._families[number].build(self._context, number)
            if all(turn.separator is not separator for turn in self._turns):
                self._turns.append(_Turn(separator))
            next(t for t in self._turns if t.separator is separator).families.append(number)
        return True

    def due(self, resting_too: bool) -> list[Separator]:
        """List those of the joined separators that have not run in this round yet."""
        turns = [t for t in self._turns if not t.ran and (resting_too or t.wakes_in == 0)]
        for turn in turns:
            turn.ran = True
        return [turn.separator for turn in turns]

    def wake(self) -> None:
        for turn in self._turns:
            turn.wakes_in = turn.rest = 0

    def wants_mean_point(self, separator: Separator) -> bool:
        turn = next(turn for turn in self._turns if turn.separator is separator)
        return any(self._families[number].at_mean_point for number in turn.families)

    def end_round(self, paying_families: Container[int]) -> None:
        may_rest = self._context.options.resting
        wakeful = {
            k for k, f in enumerate(self._families) if f.returns_last or k in paying_families
        }
        for turn in self._turns:
            if not turn.ran:
                turn.wakes_in = max(turn.wakes_in - 1, 0)
            elif may_rest and turn.families and not any(k in wakeful for k in turn.families):
                turn.wakes_in = turn.rest
                turn.rest = min(2 * turn.rest + 1, _LONGEST_REST)
            else:
                turn.wakes_in = turn.rest = 0
            turn.ran = False
