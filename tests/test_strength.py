"""The default preset on models of real size: how near it comes to a known bound, and how fast.

Rounds stand in for time, since they repeat exactly.
"""

import random

import numpy as np
import pyomo.environ as pyo
import pytest
from small_models.algebra import Model, total

from benchmarks import models
from pyomo_rowcuts import Options, strengthen


def capacitated(items, periods, interval, load, unit=1.0, as_expert=False):
    """Items with an order `interval` on one machine. The expert assigns lots to demands."""
    rng, model = random.Random(7), Model()
    demands = [[unit * rng.randint(20, 180) for _ in range(periods)] for _ in range(items)]
    capacity = max(np.cumsum(np.sum(demands, axis=0)) / np.arange(1, periods + 1)) / load
    lots = []
    for demand in demands:
        fee = 50 * interval**2 * rng.uniform(0.5, 1.5)
        made, stock = [model.real() for _ in demand], 0
        setups = [model.binary(cost=fee) for _ in demand]
        for t, due in enumerate(demand):
            closing = model.real(cost=1 / unit)
            model.add(stock + made[t] == due + closing, made[t] <= sum(demand[t:]) * setups[t])
            stock = closing
        lots.append(list(made))
        for t, due in enumerate(demand) if as_expert else ():
            shares = [model.real() for _ in range(t + 1)]
            model.add(total(shares) == 1, *(w <= y for w, y in zip(shares, setups, strict=False)))
            made[: t + 1] = [x - due * w for x, w in zip(made, shares, strict=False)]
        model.add(*(rest >= 0 for rest in made if as_expert))
    model.add(*(total(own[t] for own in lots) <= capacity for t in range(periods)))
    return model.problem()


@pytest.mark.parametrize(
    "shape", [(20, 24, 2, 0.7), (8, 40, 6, 0.3), (12, 20, 3, 0.85)], ids=["wide", "long", "tight"]
)
def test_the_default_reaches_the_facility_location_bound(shape):
    expert = strengthen(capacitated(*shape, as_expert=True), Options(rounds=0)).lp_bound
    report = strengthen(capacitated(*shape))
    gap = expert - report.lp_bound
    assert report.bound >= expert - 0.001 * gap
    assert sum(entry.bound < expert - 0.001 * gap for entry in report.history) <= 8


@pytest.mark.parametrize("unit", [1e-3, 1.0, 1e4])
def test_the_first_round_brings_most_of_the_gain_in_any_unit(unit):
    report = strengthen(capacitated(6, 48, 7, 0.2, unit))
    assert report.history[0].bound - report.lp_bound >= 0.88 * (report.bound - report.lp_bound)


@pytest.mark.parametrize(
    ("kind", "plain", "reached"),
    [
        ("Single-level", 291_731.14, 879_034.35),
        ("Multi-level", 66_687.743, 222_835.26),
        ("Changeovers", 0.0, 7_328.8611),
        ("Supply network", 4_386.6669, 80_854.524),
        pytest.param("Large", 2_852_643.1, 10_576_383.0, marks=pytest.mark.sweep),
        ("Tight capacity", 24_872.416, 59_919.471),
        ("Facility location", 10_090.149, 10_090.149),
    ],
)
def test_the_default_holds_its_bound_on_each_kind_in_the_readme(kind, plain, reached):
    """`reached` is the bound of version 0.1.0. A tenth of a percent of its gain may be lost."""
    report = pyo.TransformationFactory("rowcuts").apply_to(models.KINDS[kind](0))
    assert report.lp_bound == pytest.approx(plain)
    assert report.bound >= reached - 0.001 * (reached - plain)


@pytest.mark.parametrize(("effort", "loss"), [(Options.effort, 0.001), (400, 0.01)])
def test_valid_rows_do_not_lower_the_bound(effort, loss):
    """They make each LP dearer, which must not end the rounds while those still gain a percent."""
    strengthener, bounds = pyo.TransformationFactory("rowcuts"), []
    for has_rows in (False, True):
        m = models.multi_level(0, items=7)
        m.valid = pyo.ConstraintList()
        for i, t in m.make if has_rows else ():
            later = range(t, min(t + 4, len(m.T)))
            m.valid.add(
                sum(m.make[i, k] for k in later)
                <= 180 * len(m.T) * sum(m.setup[i, k] for k in later)
            )
        report = strengthener.apply_to(m, effort=effort)
        bounds.append(report.bound)
    assert bounds[1] >= bounds[0] - loss * (bounds[0] - report.lp_bound)
