"""The family `capacity`: which capacities are searched in a round, and at what point."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.families.capacity.cuts import CapacityCuts
from pyomo_rowcuts.families.capacity.layout import Resource
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.lot_sizing.separator import shared_tables
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.recognition.capacities.readings import Readings

# Before this round the (l,S) inequalities move the point too far for a capacity cut to last.
_FIRST_ROUND = 4
_LONGEST_REST = 8
# The work that may bring no cut: this much at first, and this much more for each cut.
_FIRST_CREDIT = 500_000
_CREDIT_PER_CUT = 50_000
# At the default `effort`, this share of all other work is added to that credit.
_SHARE_OF_WORK = 0.05
# The family begins once this share of the gain so far is at stake: about the gap at which solvers
# stop. More effort relaxes both shares in proportion.
_LEAST_STAKE = 1e-4
# A demand of which this share is lost is left out of a span.
_LOST_SHARE = 0.5


@dataclass
class _Turn:
    """A resource that fails to give a cut rests for longer each time, until the round `due`."""

    resource: Resource
    due: int = 0
    rest: int = 0


class SharedCapacities:
    """A cut is sought at the running mean of the LP's points, and failing that at the point itself.

    The LP evades a cut by moving a few set-ups, and one that is made for the mean holds against
    more of those moves. The gate only passes it if it removes the point too.
    """

    def __init__(self, context: Context, family: int) -> None:
        self._structure, self._outlook = context.structure, context.outlook
        self._point, self._gate, self._meter = context.point, context.gate, context.meter
        self._effort = context.options.effort / Options().effort
        self._tables = shared_tables(context)
        self._forms = Forms(context.point, context.meter)
        self._cuts = CapacityCuts(self._forms, context, family)
        self._turns: list[_Turn] = []
        self._credit = float(_FIRST_CREDIT)
        self._first_objective = math.inf
        self._has_found_cuts = False
        # The meter's work when the last search ended.
        self._work_seen = 0

    @cached_property
    def _readings(self) -> Readings:
        return Readings(self._structure.chains, self._meter)

    def separate(self) -> None:
        if self._is_worthwhile():
            self._credit += _SHARE_OF_WORK * self._effort * (self._meter.work - self._work_seen)
            self._take_readings()
            self._search()
            self._work_seen = self._meter.work

    def _is_worthwhile(self) -> bool:
        if self._has_found_cuts:  # They take over the capacity's price, and so hide the stake.
            return True
        point = self._point
        values = np.asarray(point.value)
        objective = float((values * np.asarray(point.matrix.cost)).sum())
        self._first_objective = min(self._first_objective, objective)
        if point.round < _FIRST_ROUND and self._gate.accepted > self._outlook.earlier_cuts:
            return False
        stake = self._readings.stake(values, np.asarray(point.dual))
        return stake >= _LEAST_STAKE * (objective - self._first_objective) / self._effort

    def _take_readings(self) -> None:
        """Spend up to half of the credit on new readings."""
        self._readings.notice(np.asarray(self._point.value), np.asarray(self._point.dual))
        start = self._meter.work
        for capacity in self._readings if self._credit > 0 else ():
            self._turns.append(_Turn(Resource(capacity, self._forms, self._tables, self._meter)))
            if self._meter.work - start > self._credit / 2:
                break
        self._credit -= self._meter.work - start

    def _search(self) -> None:
        point = self._point
        turns = sorted(self._turns, key=lambda turn: (turn.due > point.round, turn.rest))
        if turns and self._credit > 0 and point.round > 1:
            point.swap_with_mean()
            self._evaluate()
            point.swap_with_mean()
            turns = self._try(turns)
        if turns and self._credit > 0:
            self._evaluate()
            for turn in self._try(turns):
                turn.due = point.round + 1 + turn.rest
                turn.rest = min(2 * turn.rest + 1, _LONGEST_REST)

    def _evaluate(self) -> None:
        self._forms.evaluate()
        self._tables.evaluate()
        for chain in range(self._tables.chains):
            self._tables.leave_out_lost_sales(chain, _LOST_SHARE)

    def _try(self, turns: list[_Turn]) -> list[_Turn]:
        """Search while the credit lasts, and return the turns that failed.

        Those that are resting only get a turn if the others have found nothing.
        """
        failed: list[_Turn] = []
        before = self._gate.accepted
        for turn in turns:
            is_spared = turn.due > self._point.round and self._gate.accepted > before
            if self._credit <= 0 or is_spared or self._meter.expired_lately():
                break
            start = self._meter.work
            if self._cuts.separate(turn.resource):
                self._credit += _CREDIT_PER_CUT
                self._has_found_cuts = self._outlook.asks_patience = True
                turn.due = turn.rest = 0
            else:
                self._credit -= self._meter.work - start
                failed.append(turn)
        return failed
