"""The family `capacity`: which capacities are searched in a round."""

from functools import cached_property

import numpy as np

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.families.capacity.cuts import CapacityCuts
from pyomo_rowcuts.families.capacity.usage import Resource
from pyomo_rowcuts.families.interface import Context, Family, Stage
from pyomo_rowcuts.families.lot_sizing.family import LOT_SIZING
from pyomo_rowcuts.families.lot_sizing.tables import shared_tables
from pyomo_rowcuts.recognition.analysis import Structure
from pyomo_rowcuts.recognition.capacities.readings import Readings

# The family begins once its cuts may bring this share of the objective. They bring a small part of
# that estimate, so below it they gain less than the gap at which solvers stop.
_LEAST_GAIN = 2e-4
# A demand of which this share is lost is left out of a span.
_LOST_SHARE = 0.5


class SharedCapacities:
    """Resources are tried while the work lasts, those with the fewest failures in a row first.

    One that has just given a cut is tried again at the mean point. The LP evades a cut by moving a
    few set-ups, and one that is made for the mean holds against more of those moves.
    """

    def __init__(self, context: Context, family: int) -> None:
        self._structure = context.structure
        self._point, self._meter = context.point, context.meter
        self._tables = shared_tables(context)
        self._forms = Forms(context.point, context.meter)
        self._cuts = CapacityCuts(self._forms, self._tables, context.gate, family)
        self._failures: dict[Resource, int] = {}
        self._has_found_cuts = False
        self._just_cut: list[Resource] = []

    @cached_property
    def _readings(self) -> Readings:
        return Readings(self._structure.chains, self._meter)

    def separate(self) -> None:
        if self._point.is_mean:
            self._search(self._just_cut)
        elif self._may_gain():
            self._add_resources()
            self._just_cut = self._search(sorted(self._failures, key=self._failures.__getitem__))
            self._has_found_cuts |= bool(self._just_cut)

    def _search(self, resources: list[Resource]) -> list[Resource]:
        """Search while the work lasts, and return the resources that gave a cut."""
        if resources:
            self._forms.evaluate()
            self._tables.evaluate()
            self._tables.leave_out_lost_sales(0, self._tables.periods, _LOST_SHARE)
        cut = []
        for resource in resources:
            if self._meter.work_left() <= 0 or self._meter.expired_lately():
                break
            self._failures[resource] += 1
            if self._cuts.separate(resource):
                self._failures[resource] = 0
                cut.append(resource)
        return cut

    def _may_gain(self) -> bool:
        if self._has_found_cuts:  # They take over the capacity's dual, and so hide the gain.
            return True
        point = self._point
        values = np.asarray(point.value)
        objective = float((values * np.asarray(point.matrix.cost)).sum())
        expected = self._readings.stake(values, np.asarray(point.dual))
        return expected >= _LEAST_GAIN * abs(objective)

    def _add_resources(self) -> None:
        """Spend up to half of the work on laying out further capacities."""
        self._readings.notice(np.asarray(self._point.value), np.asarray(self._point.dual))
        kept = self._meter.work_left() / 2
        for capacity in self._readings:
            self._failures[Resource(capacity, self._forms, self._tables)] = 0
            if self._meter.work_left() < kept:
                break


def _stage(structure: Structure) -> Stage | None:
    """Run beside the (l,S) inequalities, which each capacity cut makes room for again."""
    return LOT_SIZING.stage(structure) if len(structure.chains.all) > 1 else None


# In the first rounds the (l,S) inequalities move the point too far for a capacity cut to last. Most
# searches fail, so they are rationed.
CAPACITY = Family(
    "capacity", SharedCapacities, _stage, first_round=4, ration=0.05, at_mean_point=True
)
