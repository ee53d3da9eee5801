"""Which rows are shared capacities, and how their terms are read."""

from itertools import pairwise
from math import inf

import numpy as np
import pytest
from small_models.algebra import Model, total
from workbench import structure_of

from pyomo_rowcuts import Options
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.recognition.capacities.loads import LoadReader
from pyomo_rowcuts.recognition.capacities.readings import Readings, Total

PERIODS = range(4)


class Plant:
    """Items a, b and c with a demand of 5. Columns are named like xa0, ya0 and sa0."""

    def __init__(self):
        self.model, self.x, self.y = Model(), {}, {}
        for item in "abc":
            stock = 0
            for t in PERIODS:
                x = self.x[item, t] = self.model.real(f"x{item}{t}")
                y = self.y[item, t] = self.model.binary(f"y{item}{t}", cost=30)
                before, stock = stock, self.model.real(f"s{item}{t}", cost=1)
                self.model.add(before + x == 5 + stock, x <= 20 * y)

    def add(self, row_of):
        """Add a row for each period, and return their numbers."""
        self.model.add(*map(row_of, PERIODS))
        return list(range(len(self.model.rows) - len(PERIODS), len(self.model.rows)))

    def lots(self, t, rates=(1, 1, 1)):
        return total(rate * self.x[item, t] for item, rate in zip("abc", rates, strict=True))

    def rows(self):
        return structure_of(self.model, Options()).chains.capacities

    def read(self, row):
        rows = self.rows()
        return LoadReader(rows).read(rows.equation(row), {})

    def names(self, columns):
        return " ".join(sorted(self.model.names[j] for j in columns))

    def groups(self, capacity):
        return {
            self.names(group.count.terms): self.names(load.column for load in group.loads)
            for group in capacity.groups
        }


def test_a_capacity_limits_several_items_from_above():
    plant = Plant()
    x = plant.x
    limits = plant.add(lambda t: plant.lots(t) <= 40)
    with_idle_time = plant.add(lambda t: -plant.lots(t, (1, 2, 1)) - plant.model.real() == -60)
    plant.add(lambda t: plant.lots(t, (2, 1, 1)) >= 3)
    plant.add(lambda t: x["a", t] + x["a", t - 1 if t else 2] <= 35)
    assert np.flatnonzero(plant.rows().sign).tolist() == limits + with_idle_time


def test_set_up_times_overtime_and_shifts():
    plant = Plant()
    model = plant.model
    rows = plant.add(
        lambda t: (
            plant.lots(t) + 3 * plant.y["a", t]
            <= 20 + 2 * model.real(f"o{t}", cost=9) + 8 * model.binary(f"z{t}", cost=9)
        )
    )
    capacity = plant.read(rows[2])
    assert plant.groups(capacity) == {"ya2": "xa2 ya2", "yb2": "xb2", "yc2": "xc2", "z2": "z2"}
    assert (capacity.size, capacity.overtime) == (28, {model.names.index("o2"): 2})


def test_items_follow_the_set_up_of_their_family_if_that_takes_the_time():
    plant = Plant()
    family = [plant.model.binary(f"w{t}") for t in PERIODS]
    plant.add(lambda t: plant.y["a", t] <= family[t])
    plant.add(lambda t: plant.y["b", t] <= family[t])
    rows = plant.add(lambda t: plant.lots(t) + 3 * family[t] <= 30)
    assert plant.groups(plant.read(rows[2])) == {"w2": "w2 xa2 xb2", "yc2": "xc2"}


def test_a_row_with_a_free_column_is_not_read():
    plant = Plant()
    loose = [plant.model.real(lower=-inf) for _ in range(2)]
    rows = plant.add(lambda t: plant.lots(t) + loose[0] - loose[1] <= 30)
    assert plant.read(rows[2]) is None


def test_a_total_follows_its_own_machine_at_any_scale_and_leaves_the_spare_capacity():
    plant = Plant()
    other = plant.add(lambda t: plant.lots(t, (2, 1, 1)) <= 50)
    own = plant.add(lambda t: (t + 1) * (plant.lots(t, (1, 1, 3)) - 40) <= 0)
    rows = plant.rows()
    assert rows.opening() == [other[0], own[0]]
    summed = Total(rows)
    for row, following in pairwise(own[:3]):
        summed.add(row)
        assert summed.following() == following
    capacity = LoadReader(rows).read(summed.equation, summed.stocks())
    weights = {plant.names(g.count.terms): g.reserves[0].weight for g in capacity.groups}
    assert weights == pytest.approx({"ya2": 1, "yb2": 1, "yc2": 3})
    assert (capacity.size, capacity.overtime) == (pytest.approx(2 * (40 - 25)), {})


def test_nothing_is_read_until_a_row_binds():
    plant = Plant()
    rows = plant.add(lambda t: plant.lots(t) <= 40)
    readings = Readings(structure_of(plant.model, Options()).chains, Meter(inf))
    values = np.array([{"x": 5.0, "y": 0.5, "s": 0.0}[name[0]] for name in plant.model.names])
    duals = np.zeros(len(plant.model.rows))
    readings.notice(values, duals)
    assert not list(readings)
    duals[rows[2]] = 1.0
    readings.notice(values, duals)
    assert next(iter(readings)).equation.rows == [rows[2]]
