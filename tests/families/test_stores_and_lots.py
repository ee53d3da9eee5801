"""What the family `lot-sizing` makes of stores on a bus, limited stores and whole lots."""

import random
from itertools import pairwise
from statistics import median

import pytest
from feasible_set import FeasibleSet
from small_models.algebra import Model, total
from workbench import Workbench

from pyomo_rowcuts import Options, strengthen

ALONE = Options(families=["lot-sizing"], stall_rounds=0)


def closed(model):
    report = strengthen(model.problem(), ALONE)
    optimum, _ = FeasibleSet(model.problem()).optimum()
    return (report.bound - report.lp_bound) / (optimum - report.lp_bound)


@pytest.mark.parametrize(
    ("efficiency", "retention", "share"), [(1, 1, 0.999), (1, 0.9, 0.999), (0.9, 0.95, 0.85)]
)
def test_a_store_on_a_bus_gets_the_cuts_of_a_stock(efficiency, retention, share):
    rng, model = random.Random(0), Model()
    levels = [model.real(cost=0.5) for _ in range(10)]
    for before, after in pairwise([0, *levels]):
        output, put, take = model.real(cost=1), model.real(), model.real()
        model.add(output <= 200 * model.binary(cost=25))
        model.add(output + take == rng.randint(3, 9) + put)
        model.add(after == retention * before + efficiency * put - (1 / efficiency) * take)
    assert closed(model) >= share


@pytest.mark.parametrize("seed", range(3))
def test_a_demand_that_does_not_fit_into_the_store_needs_a_set_up(seed):
    rng, model = random.Random(seed), Model()
    levels = [model.real(upper=14, cost=0.01) for _ in range(10)]
    for before, after in pairwise([0, *levels]):
        made = model.real()
        model.add(made <= 200 * model.binary(cost=rng.randint(20, 40)))
        model.add(before + made == rng.randint(3, 9) + after)
    assert closed(model) >= 0.99


def test_whole_lots_on_several_machines_are_integral_after_two_rounds_of_short_cuts():
    rng, model = random.Random(0), Model()
    runs = {(k, t): [] for k in range(3) for t in range(20)}
    for _ in range(6):
        lot, opening = rng.randint(80, 160), 0
        for t in range(20):
            net = model.real(cost=1) - model.real(cost=4)
            for k in range(3):
                runs[k, t].append(model.binary(cost=rng.uniform(0, 10)))
            made = lot * total(runs[k, t][-1] for k in range(3))
            model.add(opening + made == rng.randint(0, 100) + net)
            opening = net
    model.add(*(total(own) <= 1 for own in runs.values()))
    report = strengthen(model.problem())
    assert report.stop_reason == "integral"
    assert len(report.history) <= 2
    assert median(len(cut.columns) for cut in report.cuts) == 2


def test_a_family_s_set_up_switches_its_part_of_the_capacity():
    model = Model()
    cleans = [model.binary(f"clean{t}", cost=50) for t in range(4)]
    hours = [3 * clean for clean in cleans]
    for item in "ab":
        stock = model.real(cost=99)
        for t, clean in enumerate(cleans):
            lot, run, before = model.real(f"{item}{t}"), model.binary(f"on_{item}{t}"), stock
            stock = model.real(cost=1)
            model.add(before + lot == 9 + stock, lot <= 99 * run, run <= clean)
            hours[t] += lot + run
    extra = [model.real(f"extra{t}", upper=5, cost=7) for t in range(4)]
    model.add(*(used <= 23 + more for used, more in zip(hours, extra, strict=True)))
    at = {"a1": 9, "b1": 9, "on_a1": 0.5, "on_b1": 0.5, "clean1": 0.5}
    bench = Workbench(model, at, families=["lot-sizing"])
    expected = hours[1] <= 23 * cleans[1] + extra[1]
    bench.assert_among(bench.separate(), expected, violation=9)
