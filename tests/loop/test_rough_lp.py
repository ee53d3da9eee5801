"""Rough rounds, on multi-level models whose pivots are dear."""

import math

import pyomo.environ as pyo
import pytest

from benchmarks import models
from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts.adapters.models import adapt
from pyomo_rowcuts.loop import activity
from pyomo_rowcuts.loop.rounds import Run
from pyomo_rowcuts.numerics.ranking import is_compiled
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.variants import with_cuts

pytestmark = pytest.mark.skipif(not is_compiled(), reason="interpreted runs keep to simplex")
ROUGHLY = "solving the LP roughly"


def assembly(periods=36, maximize=False):
    model = models.multi_level(3, items=15, periods=periods)
    if maximize:
        model.cost.set_value(1e6 - model.cost.expr)
        model.cost.set_sense(pyo.maximize)
    return adapt(model).problem


def run(problem, **options):
    texts = []
    with activity.watched(texts.append):
        report = strengthen(problem, Options(**options))
    assert ROUGHLY in texts
    return report


def bound_as_written(problem, report):
    return strengthen(with_cuts(problem, report.cuts), Options(rounds=0)).lp_bound


@pytest.mark.parametrize(
    ("maximize", "limit"),
    [
        (False, {"rounds": 4}),
        (True, {"effort": 800}),
        pytest.param(True, {}, marks=pytest.mark.sweep),
    ],
)
def test_every_bound_holds_and_the_last_is_that_of_the_model_as_written(maximize, limit):
    problem, sign = assembly(maximize=maximize), -1 if maximize else 1
    report = run(problem, **limit)
    assert not report.skipped and report.rounds <= limit.get("rounds", 100)
    assert report.bound == pytest.approx(bound_as_written(problem, report), rel=1e-7)
    assert max(sign * each.bound for each in report.history) == sign * report.bound


@pytest.mark.sweep
def test_they_reach_the_bound_of_exact_rounds_and_repeat(monkeypatch):
    problem = assembly(periods=60)
    report = run(problem)
    assert run(problem, threads=1).cuts == report.cuts
    monkeypatch.setattr("pyomo_rowcuts.loop.cut_loop.pivots_are_dear", lambda *_: False)
    exact = strengthen(problem)
    assert report.bound >= exact.bound - 0.001 * (exact.bound - exact.lp_bound)


def test_a_run_without_time_for_its_last_lp_keeps_its_cuts_and_can_go_on():
    problem = assembly()
    with Worker() as worker:
        session = Run(problem, Options(), worker, None)

        def end_the_time(text):
            if text == "solving the LP" and ROUGHLY in texts:
                session.meter.set_deadline(0.0)

        texts = []
        with activity.watched(texts.append), activity.watched(end_the_time):
            early = session.run(None)
        late = session.run(None, math.inf)
    assert early.stop_reason == "time-limit" and any("last LP" in what for what in early.skipped)
    assert early.bound < bound_as_written(problem, early) <= late.bound * (1 + 1e-3)
    assert late.bound == pytest.approx(bound_as_written(problem, late), rel=1e-7)
