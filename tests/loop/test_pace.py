"""When the rounds stop, and which separators run in them."""

import pytest
from small_models.lot_sizing import Textbook

from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts._loop.pace import SMALLEST_SIZE, Pace
from pyomo_rowcuts._loop.schedule import Schedule
from pyomo_rowcuts._separators.registry import Staged


def after(objectives, effort_per_round=0, found=1, fractions=100, **settings):
    pace = Pace(Options(**settings), 1, 0.0, 0.0)
    pace.note_fractions(100)
    for number, objective in enumerate(objectives, start=1):
        pace.record(objective, number * effort_per_round * SMALLEST_SIZE, found)
        pace.note_fractions(fractions)
    return pace


def test_the_opening_rounds_need_not_gain():
    assert not after([0, 0, 0]).has_stalled()
    assert after([0, 0, 0, 0]).has_stalled()


def test_a_dear_round_must_gain_more_than_a_cheap_one():
    rising = [50, 90, 99.5, 100]
    assert not after(rising, 10, stall_gain=0.001, effort_price=0.01).has_stalled()
    assert after(rising, 1000, stall_gain=0.001, effort_price=0.01).has_stalled()


def test_a_first_stage_that_still_finds_many_cuts_may_creep():
    creeping = [50, 90, 99.99, 100]
    assert after(creeping, found=10).has_stalled()
    assert not after(creeping, found=500).has_stalled()


def test_a_point_that_is_nearly_integral_may_creep():
    creeping = [50, 90, 99.99, 100]
    assert after(creeping, fractions=90).has_stalled()
    assert not after(creeping, fractions=10).has_stalled()
    assert after([50, 90, 100, 100], fractions=10).has_stalled()


def test_a_new_stage_gets_its_own_rounds():
    pace = after([50, 100, 100, 100])
    pace.begin_stage()
    assert not pace.has_stalled()
    pace.record(100, 0, 1)
    assert pace.has_stalled()


def test_the_effort_is_spent_by_work():
    assert after([1, 2], 30, effort=100).work_left() == 40 * SMALLEST_SIZE


def names(schedule, resting_too=False):
    return [staged.separator for staged in schedule.due(resting_too)]


def test_stages_join_one_by_one_and_nobody_runs_twice_in_a_round():
    schedule = Schedule([Staged("early", 0, (0,)), Staged("late", 2, (1,))], True)
    assert names(schedule) == ["early"]
    assert schedule.advance()
    assert names(schedule) == ["late"]
    assert not schedule.advance()


@pytest.mark.parametrize(("resting", "runs"), [(True, [0, 1, 3, 7]), (False, list(range(9)))])
def test_what_does_not_pay_rests_ever_longer(resting, runs):
    schedule = Schedule([Staged("paying", 0, (0,)), Staged("idle", 0, (1,))], resting)
    seen = []
    for _ in range(9):
        seen.append(names(schedule))
        schedule.end_round({0})
    assert all("paying" in due for due in seen)
    assert [number for number, due in enumerate(seen) if "idle" in due] == runs
    assert "idle" in names(schedule, resting_too=True)


def test_cuts_that_barely_move_the_bound_are_not_written():
    lots = Textbook((7, 6, 5, 7), 10)
    model = lots.model
    model.objective = 99 * lots.s[0] + sum(lots.s.values()) + 20 * sum(lots.y.values())
    model.add(2 * model.real(lower=1e8, cost=1) >= 0)
    modest = strengthen(model.problem(), Options(rounds=1))
    assert (modest.stop_reason, modest.cuts, modest.bound) == ("no-gain", (), modest.lp_bound)
    assert strengthen(model.problem(), Options(rounds=1, min_gain=0)).bound > modest.bound
