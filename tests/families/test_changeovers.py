"""Machine states seen from outside: the bounds, whichever way the model is written."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from cut_audit import audit
from feasible_set import FeasibleSet
from small_models import changes, machines
from small_models.algebra import Model, total
from small_models.cases import case, seeds
from small_models.machines import BY_PAIR, RUN_STYLES, Shop, seeded_shop, write

from pyomo_rowcuts import Options, strengthen

FAMILIES = ["lot-sizing", "changeover", "minimum-run"]
ALONE = Options(families=FAMILIES, stall_rounds=0)
FEATURES = {
    "plain": {},
    "idle": {"may_idle": True},
    "first state": {"first_state": 1},
    "slots in a period": {"slots_per_period": 3},
    "two machines": {"machines": 2},
    "all or nothing": {"full_slots": True, "may_idle": True},
    "one changeover in a period": {"two_items": True},
    "minimum lots": {"minimum_lot": 30},
    "backlog": {"backlog_cost": 2},
    "changeover times": {"changeover_time": 10},
    "two levels": {"used_in": {1: 0}},
    "campaigns": {"run": 3},
}
SAME_MODELS = {
    "by pair": [style for style in BY_PAIR if style != "slot cost"],
    "by item": ["start-ups", "switch-offs", "start and stop"],
}


def shop_with(feature, seed=1):
    periods, lead = (7, 1) if feature == "slots in a period" else (15, 5)
    return seeded_shop(random.Random(seed), 4, periods, 0.5, lead, **FEATURES[feature])


def tolerance(feature):
    """The share of the gain that may differ. With backlog the search for windows is not exact."""
    return 0.02 if feature == "backlog" else 0.01


def report_of(model, options=ALONE):
    return strengthen(model.problem(), options)


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("styles", SAME_MODELS)
def test_another_style_leaves_the_bound_within_a_percent_of_the_gain(styles, feature):
    shop = shop_with(feature)
    # A flow shares the idle machine out among the items, which no cut of one item can.
    same = [style for style in SAME_MODELS[styles] if not (shop.may_idle and "flow" in style)]
    reports = [report_of(write(replace(shop, style=style))) for style in same]
    bounds = [report.bound for report in reports]
    gain = max(bounds) - min(report.lp_bound for report in reports)
    assert gain > 0.2 * max(bounds)
    assert min(bounds) >= max(bounds) - tolerance(feature) * gain


@pytest.mark.parametrize("feature", FEATURES)
def test_all_disguises_together_leave_the_bound(feature):
    model = write(shop_with(feature))
    plain = report_of(model)
    for disguise in changes.DISGUISES:
        model = disguise(model, random.Random(0))
    disguised = report_of(model)
    assert disguised.bound == pytest.approx(
        plain.bound, abs=tolerance(feature) * (plain.bound - plain.lp_bound)
    )


def with_experts_rows(shop):
    """Changeovers as a flow, and each demand made in a slot only if the machine starts in time."""
    model = write(replace(shop, style="flow"))
    column = {name: type(model.objective)({j: 1.0}) for j, name in enumerate(model.names)}
    slots = list(product(shop.periods, range(shop.slots_per_period)))
    for i in shop.items:
        on, made = ([column[f"{v}{i}m0_{t}_{k}"] for t, k in slots] for v in "yx")
        starts = [
            total(column[f"f{j}_{i}m0_{t}_{k}"] for j in shop.items if j != i) for t, k in slots[1:]
        ]
        for due in (t for t in shop.periods if shop.demand[i][t]):
            shares = [model.real() for t, _ in slots if t <= due]
            model.add(total(shares) == 1)
            for first, last in product(range(len(shares)), repeat=2):
                if first <= last:
                    model.add(
                        total(shares[first : last + 1]) <= on[first] + total(starts[first:last])
                    )
            made[: len(shares)] = [
                x - shop.demand[i][due] * w for x, w in zip(made, shares, strict=False)
            ]
        model.add(*(rest >= 0 for rest in made))
    return model


@pytest.mark.parametrize("feature", ["plain", "slots in a period"])
@pytest.mark.parametrize("seed", [1, 2])
def test_the_default_reaches_the_bound_of_the_experts_reformulation(feature, seed):
    shop = shop_with(feature, seed)
    expert = report_of(with_experts_rows(shop), Options(rounds=0)).lp_bound
    report = report_of(write(shop), Options())
    assert report.lp_bound < 0.5 * expert
    assert report.bound >= expert - 0.01 * (expert - report.lp_bound)
    assert report.rounds <= 30


@pytest.mark.parametrize("style", ["pairs", "slot cost"])
@pytest.mark.parametrize("seed", range(3))
def test_changeover_cuts_alone_give_the_bound_of_the_flow(style, seed):
    def tour(style):
        rng, model = random.Random(seed), Model()
        shop, before = seeded_shop(rng, 5, 8, style=style), None
        for t in shop.periods:
            now = [model.binary(cost=rng.uniform(0, 400)) for _ in shop.items]
            model.add(total(now) == 1)
            if before:
                machines.pay(model, shop, f"_{t}", before, now)
            before = now
        return report_of(model, Options(families=["changeover"], stall_rounds=0, min_gain=0))

    flow, report = tour("flow"), tour(style)
    assert report.lp_bound < 0.99 * flow.lp_bound
    assert report.bound == pytest.approx(flow.lp_bound, rel=1e-5)


@pytest.mark.parametrize("style", ["carry-over", "sequence"])
def test_starts_of_a_sum_of_binaries_close_most_of_the_gap(style):
    shop = Shop([[0, 30, 0, 35, 40], [0, 25, 45, 0, 30]], [[200, 200], [200, 200]], 1000)
    model = machines.big_buckets(replace(shop, first_state=0), style)
    optimum, _ = FeasibleSet(problem := model.problem()).minimum(problem.cost)
    report = report_of(model)
    assert "start-ups" in report.structure["lot_sizing"]["features"]
    assert report.bound >= optimum - 0.15 * (optimum - report.lp_bound)


@pytest.mark.parametrize("seed", range(4))
def test_one_item_made_in_full_slots_gets_its_optimum(seed):
    rng, model = random.Random(seed), Model()
    on = [model.binary() for _ in range(12)]
    stock = 0
    for t in range(12):
        model.add(model.real(cost=rng.uniform(4, 9)) >= on[t] - (on[t - 1] if t else 0))
        closing = model.real(cost=1.0)
        model.add(stock + on[t] == (t > 2 and rng.random() < 0.6) + closing)
        stock = closing
    optimum, _ = FeasibleSet(problem := model.problem()).minimum(problem.cost)
    assert report_of(model).bound == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize("style", RUN_STYLES)
@pytest.mark.parametrize("seed", range(4))
def test_minimum_run_cuts_give_the_optimum_of_one_unit(style, seed):
    model = machines.commitment(random.Random(seed), 12, style)
    optimum, _ = FeasibleSet(problem := model.problem()).minimum(problem.cost)
    options = Options(families=["minimum-run"], stall_rounds=0, min_gain=0)
    assert report_of(model, options).bound == pytest.approx(optimum, rel=1e-5, abs=1e-6)


def without_a_pair(model):
    z = model.names.index("z0_1m0_2_0")
    model.rows = [row for row in model.rows if z not in row.terms]


def with_two_items_at_once(model):
    y = model.names.index("y0m0_2_0")
    next(row for row in model.rows if y in row.terms and row.lower == row.upper).upper = 2.0


def with_a_changeover_that_pays(model):
    z = model.names.index("z1_2m0_2_0")
    model.objective.terms[z], model.upper[z] = -5.0, 3.0


def with_a_start_in_the_first_slot(model):
    y = type(model.objective)({model.names.index("y0m0_0_0"): 1.0})
    model.add(model.real(cost=50.0) >= y)


NEAR_MISSES = (
    without_a_pair, with_two_items_at_once, with_a_changeover_that_pays,
    with_a_start_in_the_first_slot,
)  # fmt: skip


@pytest.mark.parametrize("change", NEAR_MISSES, ids=lambda f: f.__name__)
def test_a_near_miss_gets_valid_cuts(change):
    demand = [[0, 30, 0, 50], [0, 0, 40, 30], [0, 0, 0, 45]]
    model = write(Shop(demand, (100 + 60 * np.eye(3, k=1)).tolist(), 100))
    change(model)
    assert (
        audit(FeasibleSet(model.problem()), Options.preset("thesis", families=FAMILIES)).total()
        >= 3
    )


def test_the_cuts_of_later_rounds_are_valid_in_every_style():
    options = Options.preset("thesis", families=FAMILIES, rounds=8)
    found = sum(audit(case("changeovers", seed), options).total() for seed in seeds(25))
    assert found >= 250
