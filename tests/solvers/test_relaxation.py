"""The ways of using HiGHS that only large models reach, forced on a small one."""

import random
import weakref
from math import inf

import numpy as np
import pytest
from small_models.algebra import Model, total
from small_models.lot_sizing import Style, write
from small_models.plans import random_plan

from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts.limits import Limits
from pyomo_rowcuts.numerics.memory import collector_paused
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers import highs, relaxation

ROUTES = {
    "a first LP that goes on watched": {"_UNWATCHED_ITERATIONS": 1},
    "long runs that are begun anew": {"_LONG_RUN": -75},
    "presolve": {"LARGE_LP": 0},
    "interior point": {"LARGE_LP": 0, "_WIDE_MODEL": 0, "_WIDE_SHAPE": 0},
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


def test_the_interior_point_method_leaves_the_basis_of_the_new_lp():
    rng, model = random.Random(1), Model()
    x = [model.real(cost=rng.uniform(1, 2)) for _ in range(30)]
    model.add(*(total(rng.uniform(1, 9) * each for each in x) >= 50 for _ in range(20)))
    with highs.Worker() as worker:
        lp = relaxation.Relaxation(Program.of(model.problem()), worker, Meter(inf))
        lp.solve_first()
        start, columns = np.arange(0, 301, 30, dtype=np.int32), np.tile(np.arange(30), 10)
        values = np.array([rng.uniform(1, 9) for _ in columns])
        lp.replace_rows(20, start, columns.astype(np.int32), values, np.full(10, 70.0))
        assert lp.solve() is relaxation.Outcome.OPTIMAL
    basic = lp.basic_variables()
    assert len(set(basic)) == 30 and -30 <= basic.min() <= basic.max() < 30
    assert not lp.solution().duals[lp.basic_rows()].any()
