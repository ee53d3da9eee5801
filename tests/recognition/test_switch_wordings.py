"""A plan's bound does not depend on how its switches and starts are written."""

import random
from functools import cache

import pytest
from small_models.switch_wordings import STARTS, SWITCHES, Works, write_works

from pyomo_rowcuts import Options, strengthen

# The share of the best wording's gain that another may miss.
MARGIN = 0.03
# Here the binaries of rival items pass for a flow's switches, and part of the gain can be lost.
FALL_SHORT = {("one machine", "weights_with_a_jump"), ("one machine", "was_off")}


def works(kind, seed):
    rng = random.Random(f"{kind} {seed}")

    def demand(items, amounts):
        return [[rng.choice(amounts) for _ in range(15)] for _ in range(items)]

    if kind == "one machine":
        return Works(demand(3, [0, 0, 3, 5, 8]), 30, 0, 60, one_machine=True)
    costs = {"set-ups": (90, 0), "weeks": (200, 0)}.get(kind, (15, 120))
    span, backlog = 3 if kind == "weeks" else 1, 3 if kind == "backlog" else None
    return Works(demand(3, [3, 5, 8, 12, 20]), 400, *costs, span=span, backlog_cost=backlog)


def bounds(plan, switch, start):
    report = strengthen(write_works(plan, switch, start).problem(), Options(threads=1))
    return report.lp_bound, report.bound


@cache
def textbook(kind, seed):
    return bounds(works(kind, seed), lambda _: "direct", lambda _: "rise")


def share_of_textbook(kind, seed, switch, start):
    plain, best = textbook(kind, seed)
    return (bounds(works(kind, seed), switch, start)[1] - plain) / (best - plain)


@pytest.mark.parametrize("switch", SWITCHES)
def test_starts_count_under_each_wording_of_a_switch(switch):
    assert share_of_textbook("starts", 0, lambda _: switch, lambda _: "rise") >= 1 - MARGIN


@pytest.mark.parametrize("start", STARTS)
def test_each_wording_of_a_start_counts_above_a_free_binary(start):
    assert share_of_textbook("starts", 0, lambda _: "run", lambda _: start) >= 1 - MARGIN


@pytest.mark.parametrize("kind", ["set-ups", "weeks", "starts", "backlog", "one machine"])
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(k, marks=pytest.mark.sweep) for k in range(1, 12))]
)
def test_mixed_wordings_keep_the_bound(kind, seed):
    rng = random.Random(f"wordings {kind} {seed}")
    switches, starts = (
        rng.choices([name for name in names if (kind, name) not in FALL_SHORT], k=3)
        for names in (SWITCHES, STARTS)
    )
    share = share_of_textbook(kind, seed, switches.__getitem__, starts.__getitem__)
    assert share >= 1 - MARGIN, (switches, starts)
