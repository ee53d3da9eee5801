"""When the rounds stop."""

from small_models.lot_sizing import Textbook

from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts.loop.stopping import (
    BUSY_CUTS,
    OPENING_ROUNDS,
    SMALLEST_SIZE,
    WANDERING_ROUNDS,
    Step,
    StoppingRule,
)

GAINING = [100 * k / (OPENING_ROUNDS - 1) for k in range(1, OPENING_ROUNDS)]
CREEPING = [*GAINING, 100 + 10 * Options().stall_gain]


def after(objectives, effort_per_round=0, found=1, fractions=100, binds=False, **settings):
    rule = StoppingRule(Options(**settings), 1, Step(0.0, 0.0))
    rule.note_fractions(100)
    for number, objective in enumerate(objectives, start=1):
        rule.record(Step(objective, number * effort_per_round * SMALLEST_SIZE, found, binds))
        rule.note_fractions(fractions)
    return rule


def test_the_opening_rounds_need_not_gain():
    assert not after([0] * (OPENING_ROUNDS - 1)).has_stalled()
    assert after([0] * OPENING_ROUNDS).has_stalled()


def test_a_dear_round_must_gain_more_than_a_cheap_one():
    rising = [*GAINING, 100.5]
    assert not after(rising, 10, stall_gain=0.001, effort_price=0.01).has_stalled()
    assert after(rising, 1000, stall_gain=0.001, effort_price=0.01).has_stalled()


def test_a_first_stage_that_still_finds_many_cuts_may_creep():
    assert after(CREEPING, found=BUSY_CUTS - 1).has_stalled()
    assert not after(CREEPING, found=BUSY_CUTS).has_stalled()


def test_a_point_that_is_nearly_integral_may_creep():
    assert after(CREEPING, fractions=90).has_stalled()
    assert not after(CREEPING, fractions=10).has_stalled()
    assert after([*GAINING, 100], fractions=10).has_stalled()


def test_a_flat_bound_is_no_stall_for_a_while_if_the_cuts_bind():
    flat = [0] * (WANDERING_ROUNDS - 1)
    assert after(flat, binds=True).is_wandering()
    assert not after(flat, binds=False).is_wandering()
    assert not after([*flat, 0], binds=True).is_wandering()
    assert not after(CREEPING, binds=True).is_wandering()


def test_patience_bridges_two_flat_rounds_while_the_run_has_cost_little():
    flat = [*GAINING, 100, 100]
    assert after(flat).has_stalled()
    assert not after(flat).has_stalled(is_patient=True)
    assert after([*flat, 100]).has_stalled(is_patient=True)
    assert after(flat, effort_per_round=1000).has_stalled(is_patient=True)
    assert not after([*flat, 100], stall_rounds=0).has_stalled(is_patient=True)


def test_patience_ends_with_the_first_stage():
    rule = after(GAINING)
    rule.begin_stage()
    rule.record(Step(100, 0, 1))
    assert rule.has_stalled(is_patient=True)


def test_a_new_stage_gets_its_own_rounds():
    rule = after([*GAINING, 100])
    rule.begin_stage()
    assert not rule.has_stalled()
    rule.record(Step(100, 0, 1))
    assert rule.has_stalled()


def test_the_effort_is_spent_by_work():
    assert after([0, 0], 30, effort=100).work_left() == 40 * SMALLEST_SIZE


def test_a_round_with_a_large_gain_is_charged_less():
    assert after([100, 100.5], 30, effort=100).work_left() == (100 - 18 - 30) * SMALLEST_SIZE


def test_cuts_that_barely_move_the_bound_are_not_written():
    lots = Textbook((7, 6, 5, 7), 10)
    model = lots.model
    model.objective = 99 * lots.s[0] + sum(lots.s.values()) + 20 * sum(lots.y.values())
    model.add(2 * model.real(lower=1e8, cost=1) >= 0)
    modest = strengthen(model.problem(), Options(rounds=1))
    assert (modest.stop_reason, modest.cuts, modest.bound) == ("no-gain", (), modest.lp_bound)
    assert strengthen(model.problem(), Options(rounds=1, min_gain=0)).bound > modest.bound
