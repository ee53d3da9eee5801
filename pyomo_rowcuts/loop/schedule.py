"""Which separators run in a round, and with how much work.

Stages join one by one. A separator whose new cuts get no dual rests, for longer each time.
"""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from pyomo_rowcuts.families.implied_bounds import ImpliedBounds
from pyomo_rowcuts.families.interface import Context, Family, Separator, Stage
from pyomo_rowcuts.families.registry import BUILT_IN, is_built_in
from pyomo_rowcuts.loop.budget import Budget

# After a longer rest the point has moved so far that old failures say nothing.
_LONGEST_REST = 8


@dataclass
class Turn:
    """A separator with its record. Several `families` may share one, each known by its number."""

    separator: Separator
    context: Context
    budget: Budget
    families: list[int] = field(default_factory=list)
    at_mean_point: bool = False
    ration: float = math.inf
    wakes_in: int = 0
    rest: int = 0
    ran: bool = False
    work: int = 0
    cuts: int = 0

    def separate(self) -> None:
        """Run the separator within its allowance, unless it has none or the time is up."""
        meter, gate = self.context.meter, self.context.gate
        self.ran, work, cuts = True, meter.work, gate.accepted
        meter.allow(self.budget.for_separator(self.ration, self.work, self.cuts, work))
        if meter.work_left() > 0 and not meter.expired():
            self.separator.separate()
        self.work += meter.work - work
        self.cuts += gate.accepted - cuts


class Schedule:
    """The separators of a run. Each is built when its stage joins, which may be never.

    `specialists` are the numbers of the families that recognise the model.
    """

    def __init__(self, context: Context, families: Sequence[Family]) -> None:
        self._context = context
        self.budget = Budget(context.options, len(context.point.matrix.column))
        self._waiting: dict[Stage, list[tuple[int, Family]]] = {}
        places = {name: place for place, name in enumerate(BUILT_IN)}
        numbers = sorted(
            {families.index(family) for family in families},
            key=lambda k: (places.get(families[k].name, -1), k),
        )
        for number in numbers:
            record: Family | None = families[number]
            while record is not None and (stage := record.stage(context.structure)) is not None:
                self._waiting.setdefault(stage, []).append((number, record))
                record = record.sequel
        self.specialists = [number for number, _ in self._waiting.get(Stage.SPECIALIST, [])]
        self.needs_basis = Stage.LAST_RESORT in self._waiting
        self._turns: list[Turn] = []
        # Implied bounds are the simplest cuts on a row, so they carry such a family's number.
        if built_in := [k for k in numbers if is_built_in(families[k])]:
            owner = max(built_in, key=lambda k: families[k].rounds_rows)
            self._turns.append(Turn(ImpliedBounds(context, owner), context, self.budget))
        self.advance()

    def advance(self, earliest: Stage = Stage.SPECIALIST) -> list[Turn]:
        """Let the next stage from `earliest` on join. Return its turns, or none if it has none."""
        stages = [stage for stage in self._waiting if stage >= earliest]
        joined: list[Turn] = []
        for number, family in self._waiting.pop(min(stages)) if stages else ():
            separator = family.build(self._context, number)
            turn = next((turn for turn in joined if turn.separator is separator), None)
            if turn is None:
                turn = Turn(separator, self._context, self.budget, wakes_in=family.first_round - 1)
                turn.at_mean_point, turn.ration = family.at_mean_point, family.ration
                joined.append(turn)
            turn.families.append(number)
        self._turns += joined
        return joined

    def begin_round(self) -> None:
        for turn in self._turns:
            turn.ran = False

    def due(self, resting_too: bool) -> list[Turn]:
        """List the turns that have not run in this round yet."""
        return [t for t in self._turns if not t.ran and (resting_too or t.wakes_in == 0)]

    def wake(self) -> None:
        for turn in self._turns:
            turn.wakes_in = turn.rest = 0
            turn.ran = False

    def end_round(self, paying_families: Container[int]) -> None:
        """Rest the separators that ran, unless a new cut of theirs has a nonzero dual."""
        for turn in self._turns:
            pays = not turn.families or any(k in paying_families for k in turn.families)
            if not turn.ran:
                turn.wakes_in = max(turn.wakes_in - 1, 0)
            elif pays or not self._context.options.resting:
                turn.wakes_in = turn.rest = 0
            else:
                turn.wakes_in, turn.rest = turn.rest, min(2 * turn.rest + 1, _LONGEST_REST)
