"""Rounds on the blocks apart, forced on small plants."""

import itertools
import random

import numpy as np
import pytest
from plants import STYLES, plant, plant_model
from small_models.changes import DISGUISES

from pyomo_rowcuts import Options, strengthen, strengthening
from pyomo_rowcuts.loop import activity, decomposition, pieces, prices, split
from pyomo_rowcuts.loop.decomposition import Decomposition
from pyomo_rowcuts.numerics import meter
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.solvers.relaxation import Outcome
from pyomo_rowcuts.variants import with_cuts
from pyomo_rowcuts.verification import mip

TO_THE_HULL = Options(families=["lot-sizing"], stall_rounds=0)


@pytest.fixture
def force(monkeypatch):
    """Decompose any model. Gives the list of the ways in which runs then ended."""

    def install(joined=False):
        endings = []
        monkeypatch.setattr(decomposition, "_FEWEST_COLUMNS", 0)
        monkeypatch.setattr(decomposition, "_BLOCKS_PER_PRICE", 1000 if joined else 0)
        monkeypatch.setattr(pieces, "_PIECE_NONZEROS", 100)
        monkeypatch.setattr(split, "_MOST_LINKING_SHARE", 0.1)
        for name in ("close", "hand_over"):

            def noted(*arguments, name=name, method=getattr(Decomposition, name)):  # noqa: B008
                endings.append(name)
                return method(*arguments)

            monkeypatch.setattr(Decomposition, name, noted)
        return endings

    return install


def bound_as_written(problem, report):
    return strengthen(with_cuts(problem, report.cuts), Options(rounds=0)).lp_bound


@pytest.mark.parametrize("joined", [False, True])
@pytest.mark.parametrize("style", [style for style in STYLES if style != "lot limits"])
def test_apart_and_whole_reach_the_same_bound(force, style, joined):
    problem = plant(style)
    whole = strengthen(problem, TO_THE_HULL)
    endings = force(joined)
    report = strengthen(problem, TO_THE_HULL)
    assert endings == ["hand_over" if joined else "close"]
    assert report.bound == pytest.approx(whole.bound, rel=3e-6)
    assert report.history[-1].bound == report.bound


@pytest.mark.parametrize("limit", [{}, {"rounds": 1}, {"rounds": 3}, {"effort": 100}])
@pytest.mark.parametrize("style", STYLES)
def test_the_bound_is_that_of_the_model_as_written(force, style, limit):
    problem, endings = plant(style, seed=1), force()
    report = strengthen(problem, Options(**limit))
    assert endings == ["close"] and not report.skipped
    assert report.rounds <= limit.get("rounds", 100)
    assert report.bound == pytest.approx(bound_as_written(problem, report), rel=2e-6)


@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize("style", ["overtime", "equations"])
def test_the_bound_does_not_depend_on_units_signs_or_order(force, style, disguise):
    whole = strengthen(plant(style), TO_THE_HULL)
    endings = force()
    report = strengthen(disguise(plant_model(style), random.Random(2)).problem(), TO_THE_HULL)
    assert endings == ["close"]
    assert report.bound == pytest.approx(whole.bound, rel=3e-6)


def test_the_general_families_join_where_items_stay_fractional(force):
    problem = plant("lot limits")
    whole = strengthen(problem)
    force()
    report = strengthen(problem)
    assert report.bound - report.lp_bound > 0.995 * (whole.bound - whole.lp_bound)


@pytest.mark.parametrize("big_m", [900, 1e12])
def test_no_cut_removes_the_optimum(force, big_m):
    highs = mip.load(plant("overtime", items=10, periods=6), mip_rel_gap=0.0)
    mip.run_aside(highs)
    endings = force()
    problem = plant("overtime", items=10, periods=6, big_m=big_m)
    report = strengthen(problem, debug_solution=mip.point_of(highs).round(9).tolist())
    assert endings and report.lp_bound < 0.9 * report.bound
    assert 0.98 < report.bound / highs.getInfo().objective_function_value <= 1 + 1e-9


@pytest.mark.parametrize("joined", [False, True])
def test_the_cuts_do_not_depend_on_the_threads(force, joined):
    problem, endings = plant("machines"), force(joined)
    one, two, four = (strengthen(problem, Options(threads=count)) for count in (1, 2, 4))
    assert len(endings) == 3
    assert one.cuts and one.cuts == two.cuts == four.cuts
    assert one.bound == two.bound == four.bound


def test_items_without_a_binding_capacity_end_integral(force):
    endings = force()
    assert strengthen(plant("capacity", use=0.3)).stop_reason == "integral"
    assert endings == ["close"]


def test_a_piece_that_simplex_gives_up_is_solved_again(force, monkeypatch):
    problem = plant("capacity")
    force()
    usual = strengthen(problem, TO_THE_HULL)
    monkeypatch.setattr(pieces, "_PIVOTS_PER_ROW", 0)
    assert strengthen(problem, TO_THE_HULL).bound == pytest.approx(usual.bound, rel=3e-6)


@pytest.mark.parametrize("style", ["capacity", "equations", "profit"])
def test_prices_that_run_away_prove_that_the_set_up_times_cannot_fit(force, style):
    endings = force()
    report = strengthen(plant(style, use=1.2), TO_THE_HULL)
    assert report.stop_reason == "infeasible"
    assert endings == [] and report.rounds < 50


@pytest.mark.parametrize("style", STYLES)
def test_high_prices_alone_prove_nothing(force, monkeypatch, style):
    whole = strengthen(plant(style), TO_THE_HULL)
    endings = force()
    monkeypatch.setattr(prices, "_MOST_WIDENING", 0)
    report = strengthen(plant(style), TO_THE_HULL)
    assert endings == ["hand_over"]
    assert report.bound == pytest.approx(whole.bound, rel=1e-4)


@pytest.mark.parametrize("passes", [0, 1, 4])
def test_a_piece_without_an_optimum_hands_over_to_the_whole_lp(force, monkeypatch, passes):
    problem, solve, count = plant("capacity"), pieces.Pieces.solve, itertools.count()
    whole = strengthen(problem, TO_THE_HULL)
    endings = force()
    monkeypatch.setattr(
        pieces.Pieces, "solve", lambda *a: solve(*a) if next(count) < passes else Outcome.UNBOUNDED
    )
    report = strengthen(problem, TO_THE_HULL)
    assert endings == ["hand_over"] and not report.skipped
    assert report.bound == pytest.approx(whole.bound)


@pytest.mark.parametrize("step", range(6, 120, 19))
def test_a_run_that_is_out_of_time_at_any_step_keeps_a_true_bound(force, monkeypatch, step):
    problem, steps, start = plant("capacity"), itertools.count(), meter.now()
    force()

    def jump_past_the_limit(_):
        if next(steps) == step:
            patch.setattr(meter, "now", lambda: start + 2000)

    with monkeypatch.context() as patch, activity.watched(jump_past_the_limit):
        report = strengthen(problem, Options(time_limit=1000, threads=1))
    assert report.stop_reason == "time-limit"
    assert report.lp_bound <= report.bound <= bound_as_written(problem, report) * (1 + 1e-9)
    assert report.skipped or report.bound == pytest.approx(bound_as_written(problem, report))


def test_a_large_run_recommends_a_warm_start(force, monkeypatch):
    force()
    assert not strengthen(plant("capacity")).hints
    monkeypatch.setattr(strengthening, "_MANY_BLOCKS", 40)
    assert "warm_start=True" in str(strengthen(plant("capacity")))
    assert not strengthen(plant("capacity"), warm_start=True).hints


@pytest.mark.parametrize("style", STYLES)
def test_a_warm_start_after_rounds_apart_is_near_the_bound(force, style):
    force()
    problem = plant(style, items=80)
    plan = strengthen(problem, warm_start=True).warm_start
    assert plan.gap < 0.01
    assert strengthen(problem, debug_solution=plan.values).cuts


def test_long_items_are_not_cut_up_into_blocks():
    program = NormalForm(plant("capacity", items=4, periods=200, use=0.1)).program
    is_short = np.diff(program.row_start) <= 3
    assert split.find_split(program.take(np.flatnonzero(is_short))) is None
