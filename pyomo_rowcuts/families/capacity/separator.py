"""The family `capacity`: which capacities are searched in a round, and at what point."""

from functools import cached_property

import numpy as np

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.families.capacity.cuts import CapacityCuts
from pyomo_rowcuts.families.capacity.layout import Resource
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.lot_sizing.separator import shared_tables
from pyomo_rowcuts.recognition.capacities.readings import Readings

# The family begins once its cuts may bring this share of the objective. They bring a small part of
# that estimate, so below it they gain less than the gap at which solvers stop.
_LEAST_GAIN = 2e-4
# A demand of which this share is lost is left out of a span.
_LOST_SHARE = 0.5


class SharedCapacities:
    """A cut is sought at the running mean of the LP's points, and failing that at the point itself.

    The LP evades a cut by moving a few set-ups, and one that is made for the mean holds against
    more of those moves. The gate only passes it if it removes the point too. Resources are tried
    while the work lasts, those with the fewest failures in a row first.
    """

    def __init__(self, context: Context, family: int) -> None:
        self._structure = context.structure
        self._point, self._meter = context.point, context.meter
        self._tables = shared_tables(context)
        self._forms = Forms(context.point, context.meter)
        self._cuts = CapacityCuts(self._forms, context, family)
        self._failures: dict[Resource, int] = {}
        self._has_found_cuts = False

    @cached_property
    def _readings(self) -> Readings:
        return Readings(self._structure.chains, self._meter)

    def separate(self) -> None:
        if not self._may_gain():
            return
        self._add_resources()
        resources = sorted(self._failures, key=self._failures.__getitem__)
        if self._point.round > 1:
            resources = self._search(resources, at_mean=True)
        for resource in self._search(resources, at_mean=False):
            self._failures[resource] += 1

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
            self._failures[Resource(capacity, self._forms, self._tables, self._meter)] = 0
            if self._meter.work_left() < kept:
                break

    def _search(self, resources: list[Resource], at_mean: bool) -> list[Resource]:
        """Search while the work lasts, and return the resources that gave no cut."""
        failed: list[Resource] = []
        if resources and self._meter.work_left() > 0:
            self._evaluate(at_mean)
        for resource in resources:
            if self._meter.work_left() <= 0 or self._meter.expired_lately():
                break
            if self._cuts.separate(resource):
                self._has_found_cuts, self._failures[resource] = True, 0
            else:
                failed.append(resource)
        return failed

    def _evaluate(self, at_mean: bool) -> None:
        if at_mean:
            self._point.swap_with_mean()
        self._forms.evaluate()
        self._tables.evaluate()
        for chain in range(self._tables.chains):
            self._tables.leave_out_lost_sales(chain, _LOST_SHARE)
        if at_mean:
            self._point.swap_with_mean()
