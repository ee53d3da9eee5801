"""The stall rule, on made-up histories."""

import pytest

from pyomo_rowcuts import Options
from pyomo_rowcuts.loop.progress import Progress, Step

TAILING_OFF = [1000, 1000.1, 1000.2, 1000.3]


def after(bounds, effort=0, fractions=100, **settings):
    progress = Progress(
        Options(**{"stall_rounds": 3, "stall_gain": 0.001} | settings), Step(0, 0, 100)
    )
    for number, bound in enumerate(bounds, start=1):
        progress.record(Step(bound, number * effort, fractions), is_exact=False)
    return progress


@pytest.mark.parametrize(
    ("bounds", "stalls"),
    [
        (TAILING_OFF, True),
        (TAILING_OFF[:3], False),
        ([1000, 1000, 1002, 1002], False),
        ([0] * 9, True),
    ],
)
def test_a_stall_is_a_small_gain_over_the_last_rounds(bounds, stalls):
    assert after(bounds).has_stalled(0.0) is stalls


def test_a_small_gain_is_enough_near_integrality_or_while_more_is_promised():
    assert not after(TAILING_OFF, fractions=20).has_stalled(0.0)
    assert not after(TAILING_OFF).has_stalled(5.0)


def test_slow_rounds_must_gain_more():
    bounds = [1000, 1001, 1002, 1003]
    assert not after(bounds).has_stalled(0.0)
    assert after(bounds, effort=1000).has_stalled(0.0)


def test_a_new_stage_gets_its_own_rounds_and_none_means_never():
    progress = after(TAILING_OFF)
    progress.begin_stage()
    assert not progress.has_stalled(0.0)
    assert not after([0] * 20, stall_rounds=0).has_stalled(0.0)


def test_a_bound_that_falls_back_counts_as_no_gain():
    progress = after([1000, 400])
    assert progress.best_bound == 1000
    progress.record(Step(1250, 0, 100), is_exact=False)
    assert progress.last_share == 0.2


def test_an_exact_bound_replaces_an_estimate_that_was_too_high():
    progress = after([1000])
    progress.record(Step(990, 0, 100), is_exact=True)
    assert (progress.last_share, progress.best_bound) == (0, 990)
