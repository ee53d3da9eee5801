"""Rounds on the blocks, on plants that are just large enough to be decomposed."""

import itertools
import random

import numpy as np
import pytest
from plants import STYLES, plant, plant_model
from small_models.changes import DISGUISES

from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts.loop import activity
from pyomo_rowcuts.numerics import meter
from pyomo_rowcuts.numerics.buffers import ints_of
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.solvers.decomposition.blocks import Blocks
from pyomo_rowcuts.solvers.decomposition.partition import find_partition
from pyomo_rowcuts.solvers.decomposition.subproblems import Subproblems
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.variants import with_cuts

ITEMS = 150
TO_THE_HULL = Options(families=["lot-sizing"], stall_rounds=0)


def mostly_sweep(values):
    first, *rest = values
    return [first, *(pytest.param(value, marks=pytest.mark.sweep) for value in rest)]


def run(problem, options=None, **arguments):
    """The report, and where the rounds ran: on the blocks, or on both in turn."""
    texts = []
    with activity.watched(texts.append):
        report = strengthen(problem, options, **arguments)
    assert any(text.startswith("solving the blocks") for text in texts)
    return report, "both" if "joining the blocks" in texts else "blocks"


def bound_as_written(problem, report):
    return strengthen(with_cuts(problem, report.cuts), Options(rounds=0)).lp_bound


@pytest.mark.parametrize("limit", mostly_sweep([{}, {"rounds": 1}, {"rounds": 3}, {"effort": 100}]))
@pytest.mark.parametrize("style", STYLES)
def test_the_bound_is_that_of_the_model_as_written(style, limit):
    problem = plant(style, seed=1, items=ITEMS)
    report, where = run(problem, Options(**limit))
    assert where == "blocks" and not report.skipped
    assert report.rounds <= limit.get("rounds", 100)
    assert report.history[-1].bound == report.bound
    assert report.bound == pytest.approx(bound_as_written(problem, report), rel=2e-6)


@pytest.mark.parametrize("style", mostly_sweep([each for each in STYLES if each != "lot limits"]))
def test_the_whole_lp_finds_nothing_that_the_blocks_missed(style):
    problem = plant(style, items=ITEMS)
    report, _ = run(problem, TO_THE_HULL)
    # A tableau family makes the run cross over. It joins too late to find anything in this one.
    options = Options(families=["lot-sizing", "gomory"], stall_rounds=0, rounds=report.rounds)
    joined, where = run(problem, options)
    assert where == "both"
    assert joined.bound == pytest.approx(report.bound, rel=1e-5)
    assert joined.bound == pytest.approx(bound_as_written(problem, joined))


@pytest.mark.parametrize("disguise", mostly_sweep(DISGUISES))
def test_the_bound_does_not_depend_on_units_signs_or_order(disguise):
    usual, _ = run(plant("overtime", items=ITEMS), TO_THE_HULL)
    disguised = disguise(plant_model("overtime", items=ITEMS), random.Random(2))
    report, _ = run(disguised.problem(), TO_THE_HULL)
    assert report.bound == pytest.approx(usual.bound, rel=3e-6)


@pytest.mark.parametrize("big_m", mostly_sweep([900, 1e12]))
def test_no_cut_removes_a_good_plan(big_m):
    plan = strengthen(plant("overtime", items=ITEMS), warm_start=True).warm_start
    report, _ = run(plant("overtime", items=ITEMS, big_m=big_m), debug_solution=plan.values)
    assert 0.99 < report.bound / plan.objective <= 1 + 1e-9


def test_the_general_families_join_where_items_stay_fractional():
    report, where = run(plant("lot limits", items=ITEMS), Options(families=["lot-sizing", "cmir"]))
    alone, _ = run(plant("lot limits", items=ITEMS), Options(families=["lot-sizing"]))
    assert where == "blocks" and report.bound >= alone.bound


def test_the_cuts_do_not_depend_on_the_threads():
    problem = plant("machines", items=ITEMS)
    one, four = (run(problem, Options(threads=count))[0] for count in (1, 4))
    assert one.cuts and (one.cuts, one.bound) == (four.cuts, four.bound)


def test_items_without_a_binding_capacity_end_integral():
    report, where = run(plant("capacity", items=ITEMS, use=0.3))
    assert (report.stop_reason, where) == ("integral", "blocks")


@pytest.mark.parametrize("style", mostly_sweep(["capacity", "equations", "profit"]))
def test_multipliers_that_diverge_prove_that_the_set_up_times_cannot_fit(style):
    report, where = run(plant(style, items=ITEMS, use=1.2), TO_THE_HULL)
    assert (report.stop_reason, where) == ("infeasible", "blocks")


@pytest.mark.parametrize("passes", mostly_sweep([1, 0, 4]))
def test_a_block_without_an_optimum_hands_over_to_the_whole_lp(monkeypatch, passes):
    problem, solve, count = plant("capacity", items=ITEMS), Subproblems.solve, itertools.count()
    usual = strengthen(problem, TO_THE_HULL)
    monkeypatch.setattr(
        Subproblems, "solve", lambda *a: solve(*a) if next(count) < passes else Outcome.UNBOUNDED
    )
    report = strengthen(problem, TO_THE_HULL)
    assert not report.skipped and report.bound == pytest.approx(usual.bound, rel=3e-6)


@pytest.mark.parametrize("step", mostly_sweep([25, 6, 11, 19, 33, 44]))
def test_a_run_that_is_out_of_time_at_any_step_keeps_a_true_bound(monkeypatch, step):
    problem, steps, start = plant("capacity", items=ITEMS), itertools.count(), meter.now()

    def jump_past_the_limit(_):
        if next(steps) == step:
            patch.setattr(meter, "now", lambda: start + 2000)

    with monkeypatch.context() as patch, activity.watched(jump_past_the_limit):
        report = strengthen(problem, Options(time_limit=1000, threads=1))
    assert report.stop_reason == "time-limit"
    assert report.lp_bound <= report.bound <= bound_as_written(problem, report) * (1 + 1e-9)
    assert report.skipped or report.bound == pytest.approx(bound_as_written(problem, report))


def test_a_large_run_recommends_a_warm_start():
    assert not strengthen(plant("capacity", items=ITEMS)).hints
    assert "warm_start=True" in str(strengthen(plant("capacity", items=220)))


def test_long_items_are_not_cut_up_into_blocks():
    program = NormalForm(plant("capacity", items=4, periods=200, use=0.1)).program
    is_short = np.diff(program.row_start) <= 3
    assert find_partition(program.take(np.flatnonzero(is_short))) is None


def test_short_rows_make_the_blocks_and_long_ones_link_them():
    rows = [[0, 2, 4], [0, 1], [], [2, 3], [1, 0]]
    start = np.cumsum([0, *map(len, rows)])
    blocks = Blocks(ints_of(start), ints_of([j for row in rows for j in row]), 5, 2)
    assert list(blocks.of_column) == [0, 0, 2, 2, 4]
    assert list(blocks.of_row) == [-1, 0, -1, 2, 0]
