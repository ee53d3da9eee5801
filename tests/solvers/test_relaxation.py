"""The ways of using HiGHS that only large models reach, forced on a small one."""

import random
import weakref

import pytest
from small_models.lot_sizing import Style, write
from small_models.plans import random_plan

from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts.limits import Limits
from pyomo_rowcuts.numerics.memory import collector_paused
from pyomo_rowcuts.solvers import highs, relaxation
from pyomo_rowcuts.variants import with_cuts

ROUTES = {
    "a first LP that goes on watched": {"_UNWATCHED_ITERATIONS": 1},
    "long runs that are begun anew": {"_LONG_RUN": -75},
    "presolve": {"_LARGE_MODEL": 0},
    "interior point": {"_LARGE_MODEL": 0, "_WIDE_MODEL": 0, "_WIDE_SHAPE": 0},
}


@pytest.mark.parametrize("route", ROUTES)
def test_each_route_gives_the_same_bounds(route, monkeypatch):
    problem = write(random_plan(random.Random(3), set(), 20), Style()).problem()
    options = Options(families=["lot-sizing"], stall_rounds=0)
    usual = strengthen(problem, options)
    for name, value in ROUTES[route].items():
        monkeypatch.setattr(relaxation, name, value)
    other = strengthen(problem, options)
    assert usual.history[0].added > 4
    assert (other.lp_bound, other.bound) == pytest.approx((usual.lp_bound, usual.bound))


def test_the_tableau_and_the_bound_outlive_a_shed_workspace(monkeypatch):
    problem = write(random_plan(random.Random(3), set(), 20), Style()).problem()
    options = Options(families=["gomory"], rounds=1)
    usual, limits = strengthen(problem, options), Limits.of(options)
    monkeypatch.setattr(Limits, "of", lambda _: limits._replace(large_size=0))
    shed = strengthen(problem, options)
    assert shed.families["gomory"] > 0
    assert shed.bound == pytest.approx(usual.bound)


def test_no_lp_waits_for_the_cycle_collector(monkeypatch):
    alive, make = weakref.WeakSet(), highs.new_highs
    monkeypatch.setattr(highs, "new_highs", lambda: (alive.add(lp := make()), lp)[1])
    problem = write(random_plan(random.Random(3), set(), 20), Style()).problem()
    with collector_paused():
        strengthen(problem, Options(families=["lift-and-project"], rounds=3))
        assert not alive


def test_rounds_by_the_interior_point_method_leave_a_basis_to_go_on_from(monkeypatch):
    problem = write(random_plan(random.Random(3), {"multi-level"}, 20), Style()).problem()
    monkeypatch.setattr(relaxation.Relaxation, "prefers_interior_point", True)
    report = strengthen(problem, Options(families=["gomory"], rounds=4, lp_age=0))
    as_written = strengthen(with_cuts(problem, report.cuts), Options(rounds=0)).lp_bound
    assert report.rounds == 4
    assert report.lp_bound < report.bound == pytest.approx(as_written)
