"""A planning problem gets the same bound and the same items, however its stocks are written."""

import random
from collections import Counter
from dataclasses import fields

import pytest
from cut_audit import audit
from small_models.cases import case, seeds
from small_models.stock_wordings import FEATURES, Wording, Writer, drawn_task

from pyomo_rowcuts import Options, inspect, strengthen

PRODUCTS, PERIODS = 3, 12
# The field of Wording that each feature brings into play.
IDIOM = {"backlog": "backlog", "target": "target", "tiers": "target", "parts": "parts"}
IDIOM |= {"trucks": "truck", "packs": "pack"}
OPTIONS = {each.name: each.metadata["options"] for each in fields(Wording)}


def task_with(feature, seed=0):
    return drawn_task(random.Random(f"{feature} {seed}"), feature, PRODUCTS, PERIODS)


def losses(task, wordings):
    """The share of the best gain over the textbook's LP that each wording misses."""
    reports = [strengthen(Writer(task, w).model.problem()) for w in [Wording(), *wordings]]
    best, start = max(report.bound for report in reports), reports[0].lp_bound
    assert best > 1.02 * start
    return [(best - report.bound) / (best - start) for report in reports[1:]]


def losses_of_mixed_idioms(feature, seed):
    rng = random.Random(f"wordings {feature} {seed}")
    return losses(task_with(feature, seed), [Wording.drawn(rng) for _ in range(4)])


@pytest.mark.parametrize("feature", FEATURES)
def test_mixed_idioms_reach_the_bound_of_the_best(feature):
    assert max(losses_of_mixed_idioms(feature, 0)) <= 0.03


@pytest.mark.sweep
def test_most_of_many_mixed_idioms_reach_the_bound_of_the_best():
    """Most misses have cumulative balances, and beside them a row over all stocks."""
    found = [x for f in FEATURES for seed in range(6) for x in losses_of_mixed_idioms(f, seed)]
    assert sum(loss <= 0.03 for loss in found) >= 0.88 * len(found)


@pytest.mark.parametrize("feature", IDIOM)
def test_each_idiom_reaches_the_bound_of_the_best(feature):
    name = IDIOM[feature]
    assert max(losses(task_with(feature), [Wording(**{name: w}) for w in OPTIONS[name]])) <= 0.03


@pytest.mark.parametrize("bystander", OPTIONS["bystander"])
@pytest.mark.parametrize("feature", ["plain", "backlog", "target", "transfers"])
def test_rows_that_only_name_the_stocks_hide_no_item_and_add_no_feature(feature, bystander):
    problem = Writer(task_with(feature), Wording("whole", bystander=bystander)).model.problem()
    items = inspect(problem).lot_sizing
    assert [item["features"] for item in items] == [["backlog"] * (feature == "backlog")] * PRODUCTS
    # The first stock may be substituted, which joins two periods.
    assert all(PERIODS - 1 <= len(item["periods"]) <= PERIODS for item in items)


@pytest.mark.parametrize(
    "kind", ["stock_wordings", "spoilt stock_wordings", "family_set_ups", "spoilt family_set_ups"]
)
def test_no_cut_removes_a_feasible_point(kind):
    cuts = sum(
        (audit(case(kind, seed), Options(), f"{kind} {seed}") for seed in seeds(12)), Counter()
    )
    assert cuts["lot-sizing"] >= 25
