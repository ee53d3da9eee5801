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


def assert_as_good_as_the_best(task, wordings):
    """Within 3% of what the best wording gains over the textbook's LP."""
    reports = [strengthen(Writer(task, w).model.problem()) for w in [Wording(), *wordings]]
    best = max(report.bound for report in reports)
    assert best > 1.02 * reports[0].lp_bound
    for wording, report in zip([Wording(), *wordings], reports, strict=True):
        assert best - report.bound <= 0.03 * (best - reports[0].lp_bound), wording


def assert_mixed_idioms_do_as_well(feature, seed):
    rng = random.Random(f"wordings {feature} {seed}")
    assert_as_good_as_the_best(task_with(feature, seed), [Wording.drawn(rng) for _ in range(4)])


@pytest.mark.parametrize("feature", FEATURES)
def test_mixed_idioms_reach_the_bound_of_the_best(feature):
    assert_mixed_idioms_do_as_well(feature, 0)


@pytest.mark.sweep
@pytest.mark.parametrize("feature", FEATURES)
def test_many_mixed_idioms_reach_the_bound_of_the_best(feature):
    for seed in range(1, 6):
        assert_mixed_idioms_do_as_well(feature, seed)


@pytest.mark.parametrize("feature", IDIOM)
def test_each_idiom_reaches_the_bound_of_the_best(feature):
    name = IDIOM[feature]
    assert_as_good_as_the_best(task_with(feature), [Wording(**{name: w}) for w in OPTIONS[name]])


@pytest.mark.parametrize("bystander", OPTIONS["bystander"])
@pytest.mark.parametrize("feature", ["plain", "backlog", "target", "transfers"])
def test_rows_that_only_name_the_stocks_hide_no_item_and_add_no_feature(feature, bystander):
    problem = Writer(task_with(feature), Wording("whole", bystander=bystander)).model.problem()
    items = inspect(problem).lot_sizing
    assert [item["features"] for item in items] == [["backlog"] * (feature == "backlog")] * PRODUCTS
    # The first stock may be substituted, which joins two periods.
    assert all(PERIODS - 1 <= len(item["periods"]) <= PERIODS for item in items)


@pytest.mark.parametrize("kind", ["stock_wordings", "spoilt stock_wordings"])
def test_no_cut_removes_a_feasible_point(kind):
    cuts = sum(
        (audit(case(kind, seed), Options(), f"{kind} {seed}") for seed in seeds(25)), Counter()
    )
    assert cuts["lot-sizing"] >= 50
