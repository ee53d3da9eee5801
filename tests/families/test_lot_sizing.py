"""The family `lot-sizing`, seen from outside: its bounds, and what it says it recognised."""

import random

import numpy as np
import pytest
from small_models import changes
from small_models.algebra import Model
from small_models.cases import case, seeds
from small_models.lot_sizing import BALANCES, Style, write
from small_models.plans import random_plan
from workbench import Workbench

from pyomo_rowcuts import Options, strengthen

ALONE = Options.preset("max", families=["lot-sizing"], stall_rounds=0)
STYLES = {
    **{balance: Style(balance=balance) for balance in BALANCES},
    "fixed opening stock": Style(opening="fixed"),
    "bounds as rows": Style(opening="row", safety_as_rows=True),
    "huge big M": Style(big_m=1e6),
}


def whole_plan(seed, features, periods):
    """A random plan in whole units."""
    plan = random_plan(random.Random(seed), set(features), periods)
    for item in plan.items:
        item.demand = [round(demand) for demand in item.demand]
        item.opening = round(item.opening)
        item.safety = item.safety and [round(level) for level in item.safety]
    return plan


def optimum_by_dynamic_programming(item, may_dispose):
    """Over all whole stock levels, and whether the machine is set up."""
    (machine,) = item.machines
    reach = sum(map(abs, item.demand)) + item.opening + 10
    levels = np.arange(-reach, reach + 1)
    idle, running = np.where(levels == item.opening, 0, np.inf), np.full(len(levels), np.inf)
    for t, demand in enumerate(item.demand):
        lot = levels[None, :] + demand - levels[:, None]
        if may_dispose:
            lot = np.maximum(lot, 0)
        safety = item.safety[t] if item.safety else 0
        stock = np.maximum(levels, safety)
        keeping = item.holding_cost * stock + (item.backlog_cost or 0) * (stock - levels)
        if item.backlog_cost is None:
            keeping = np.where(levels < safety, np.inf, keeping)
        making = np.where(lot >= 0, machine.setup_cost[t] + machine.unit_cost[t] * lot, np.inf)
        ready = np.minimum(running, idle + (machine.startup_cost or 0))
        resting = np.where(lot == 0, np.minimum(idle, running)[:, None], np.inf)
        idle = resting.min(axis=0) + keeping
        running = (ready[:, None] + making).min(axis=0) + keeping
    return min(idle.min(), running.min())


# Stock that may be thrown away cannot be netted against later safety stock, so no hull is known.
SOLVED = [
    (features, style)
    for features in ("", "opening safety", "start-ups", "backlog")
    for style in STYLES
    if (features, style) != ("opening safety", "at-least")
]


@pytest.mark.parametrize(("features", "style"), SOLVED)
def test_the_bound_of_one_uncapacitated_item_is_its_optimum(features, style):
    for seed in seeds(2):
        plan = whole_plan(seed, features.split(), periods=18)
        (item,) = plan.items
        if features == "backlog":
            # The known inequalities are only complete if producing early or late never pays.
            item.machines[0].unit_cost = [0] * 18
        report = strengthen(write(plan, STYLES[style]).problem(), ALONE)
        optimum = optimum_by_dynamic_programming(item, may_dispose=style == "at-least")
        assert report.bound == pytest.approx(optimum, rel=1e-5), seed


MIXTURES = [
    "shared-hours opening safety",
    "shared-hours backlog",
    "shared-hours start-ups",
    "constant-capacity opening",
    "lost-sales machines",
    "family yield",
    "decay",
    "multi-level lead-time",
]


def feasible_plan(seed, features, periods=12):
    """An opening stock that covers the first periods lets every capacity suffice."""
    plan = whole_plan(seed, features.split(), periods)
    for item in plan.items:
        item.opening += 20 if item.used_in else 8
    return plan


def assert_same_bound(reference, model):
    report = strengthen(model.problem(), ALONE)
    gain = reference.bound - reference.lp_bound
    assert gain > 0
    assert report.structure["lot_sizing"]["items"] == reference.structure["lot_sizing"]["items"]
    assert report.bound == pytest.approx(reference.bound, abs=1e-3 * gain)


@pytest.mark.parametrize("features", MIXTURES)
@pytest.mark.parametrize("disguise", changes.DISGUISES, ids=lambda f: f.__name__)
def test_a_disguise_leaves_the_bound(features, disguise):
    for seed in seeds(1):
        model = write(feasible_plan(seed, features), Style())
        reference = strengthen(model.problem(), ALONE)
        assert_same_bound(reference, disguise(model, random.Random(seed)))


# "at-least" and "parts" let stock be thrown away, which makes another model.
@pytest.mark.parametrize("features", MIXTURES)
@pytest.mark.parametrize("style", [s for s in STYLES if s not in ("equation", "at-least", "parts")])
def test_another_style_leaves_the_bound(features, style):
    for seed in seeds(1):
        plan = feasible_plan(seed, features)
        reference = strengthen(write(plan, Style()).problem(), ALONE)
        assert_same_bound(reference, write(plan, STYLES[style]))


@pytest.mark.parametrize(
    ("feature", "named"),
    [
        ("", []),
        ("backlog", ["backlog"]),
        ("lost-sales", ["lost sales"]),
        ("start-ups", ["start-ups"]),
        ("machines", ["several sources"]),
        ("minimum-lot", ["minimum lots"]),
        ("batches", ["batches", "capacities"]),
    ],
)
def test_the_report_says_what_was_recognised(feature, named):
    model = write(feasible_plan(0, feature, periods=20), Style(opening="bought"))
    found = strengthen(changes.shuffled(model, random.Random(0)).problem(), ALONE).structure
    assert found["lot_sizing"] == {"items": 1, "periods": 20, "levels": 1, "features": named}


def test_the_levels_of_a_serial_system_are_recognised():
    plan = whole_plan(0, [], periods=10)
    for level in range(1, 4):
        (part,) = whole_plan(level, [], periods=10).items
        part.demand, part.used_in = [0] * 10, {level - 1: 2}
        plan.items.append(part)
    model = changes.shuffled(write(plan, Style(opening="bought", big_m=1e4)), random.Random(0))
    found = strengthen(model.problem(), ALONE).structure["lot_sizing"]
    assert found == {"items": 4, "periods": 10, "levels": 4, "features": []}


def test_nothing_is_recognised_in_a_single_node():
    for seed in seeds(10):
        assert "lot_sizing" not in strengthen(case("tight_node", seed).problem, ALONE).structure


@pytest.mark.parametrize(("kept", "order"), [(2.0, 1), (0.5, 1), (0.5, -1)])
def test_stock_that_grows_or_decays_is_cut_over_the_whole_of_a_long_horizon(kept, order):
    model, periods = Model(), range(1100)
    x, s = ([model.real(cost=cost) for _ in periods] for cost in (0, 1))
    y = [model.binary(cost=50) for _ in periods]
    balances = [(kept * s[t - 1] if t else 0) + x[t] - s[t] == 1 for t in periods]
    model.add(*balances[::order], *(x[t] <= 10 * y[t] for t in periods))
    report = strengthen(model.problem(), Options(families=["lot-sizing"], rounds=1))
    assert report.structure["lot_sizing"]["items"] == 1
    assert report.structure["lot_sizing"]["periods"] == 1100
    # Stock that doubles needs one set-up, and so one cut.
    hundreds = range(11 if kept < 1 else 1)
    assert {min(cut.columns) % 1100 // 100 for cut in report.cuts} == set(hundreds)


@pytest.mark.parametrize("capacity", [25, 1e4])
def test_the_work_of_a_round_is_linear_in_the_horizon(capacity):
    def work(periods):
        model, stock, at = Model(), 0, {}
        for t in range(periods):
            made, set_up = model.real(f"x{t}"), model.binary(f"y{t}", cost=30)
            before, stock = stock, model.real(cost=1)
            model.add(before + made == 10 + stock, made <= capacity * set_up)
            at |= {f"x{t}": 10, f"y{t}": 10 / capacity}
        bench = Workbench(model, at, families=["lot-sizing"])
        assert len(bench.separate()) >= periods - 1
        return bench.meter.work

    assert work(1000) < 12 * work(100)
