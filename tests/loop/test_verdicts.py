"""What a run says about the model is true, also with numbers of any size."""

import subprocess
import sys
from math import inf

import numpy as np
import pytest
from plants import plant
from small_models.algebra import Model, total

from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers import relaxation
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.violation import is_plainly_infeasible, is_refuted_by


def one_flow(big_m, fixed=False):
    model = Model()
    x, y = model.real(lower=4, upper=4 if fixed else inf, cost=1), model.binary(cost=10)
    model.add(x <= big_m * y)
    return model


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize("big_m", [1e7, 1e10, 9e14])
def test_a_switch_is_not_whole_while_its_flow_passes(big_m, fixed):
    report = strengthen(one_flow(big_m, fixed).problem())
    assert (report.bound, report.stop_reason) == (pytest.approx(14), "integral")
    assert (
        strengthen(one_flow(big_m, fixed).problem(), Options(families=[])).stop_reason == "no-cuts"
    )


def test_a_flow_that_does_reach_a_huge_m_is_bounded_by_it():
    model = Model()
    x, y = model.real(cost=-1), model.binary(cost=3)
    model.add(x <= 1e14 * y, x + model.real(cost=1) >= 0.5)
    assert strengthen(model.problem()).bound == pytest.approx(-1e14)


def test_equations_that_only_hold_in_decimals_prove_nothing():
    model = Model()
    n, small, large = (
        model.whole(upper=7, cost=3),
        model.real(upper=2.022),
        model.real(upper=812345678.901),
    )
    model.add(0.1 * small - 0.3 * large == -243703703.4681, 1.17 * n - large == -812345670.711)
    report = strengthen(model.problem())
    assert (report.stop_reason, report.bound) == ("integral", pytest.approx(21))


def test_flow_covers_beside_huge_ms_keep_the_optimum():
    model = Model()
    arcs = [(model.real(cost=1), model.binary(cost=fee)) for fee in (30, 20, 70)]
    model.add(*(x <= u * y for (x, y), u in zip(arcs, (1e12, 27.3, 1e12), strict=True)))
    model.add(total(x for x, _ in arcs) == 54.7)
    known = [54.7, 1, 0, 0, 0, 0]
    assert strengthen(model.problem(), debug_solution=known).bound == pytest.approx(84.7)


@pytest.mark.parametrize("penalty", [1e6, 1e12, 1e16])
def test_small_costs_beside_large_ones_do_not_lift_the_bound(penalty):
    model = Model()
    sources = [model.real(cost=cost) for cost in (3e-3, 2e-3, 1e-3)]
    misses = [model.real(cost=penalty) for _ in range(5)]
    model.add(total(sources + misses) + model.binary(cost=1) >= 50.5)
    assert strengthen(model.problem()).bound == pytest.approx(0.0505)


def test_cuts_have_no_continuous_terms_that_a_solver_would_drop():
    model, stock, before = Model(), 0, 0
    for demand in (2e8, 3e8, 1e8, 4e8):
        x, held = model.real(), model.real(cost=1e-6)
        y, start = model.binary(cost=1), model.real(cost=900)
        model.add(stock + x == demand + held, x <= 1e9 * y, start >= y - before)
        stock, before = held, y
    report = strengthen(model.problem(), Options(keep="all"))
    assert report.bound > 2 * report.lp_bound
    for cut in report.cuts:
        sizes = [
            abs(a)
            for j, a in zip(cut.columns, cut.coefficients, strict=True)
            if not model.integer[j]
        ]
        assert min(sizes, default=1) > 1e-9 * max(sizes, default=1)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(k, marks=pytest.mark.sweep) for k in (2, 3, 4, 6, 7))]
)
def test_an_overbooked_plant_is_called_infeasible(seed):
    """Its LP has a solution, but the cuts show that the set-up times cannot fit."""
    report = strengthen(plant("capacity", seed=seed, use=1.2), Options(families=["lot-sizing"]))
    assert report.stop_reason == "infeasible"


@pytest.mark.parametrize("unit", [1, 1e6])
@pytest.mark.parametrize("shortage, verdict", [(-1, False), (0, False), (1e-7, False), (1, True)])
def test_only_a_violation_beyond_the_tolerance_is_plain(unit, shortage, verdict):
    model = Model()
    x, y = model.real(cost=-1), model.real(upper=4 * unit)
    model.add(x <= 6 * unit, x + y == (10 + shortage) * unit)
    with Worker() as worker:
        assert is_plainly_infeasible(Program.of(model.problem()), worker, inf) is verdict


@pytest.mark.parametrize(
    "demand, multipliers, verdict",
    [
        (11, [-1, 1], True),
        (10, [-1, 1], False),
        (10 + 1e-7, [-1, 1], False),
        (11, [-0.999, 1], False),  # A little of x is left, and x has no bound.
        (11, [1, -1], False),
        (11, [0, 0], False),
    ],
)
def test_only_a_sum_of_rows_that_is_out_of_reach_refutes_an_lp(demand, multipliers, verdict):
    model = Model()
    x, y = model.real(), model.real(upper=4)
    model.add(x <= 6, x + y == demand)
    assert is_refuted_by(Program.of(model.problem()), np.array(multipliers, float)) is verdict


def lying(monkeypatch, outcome, from_run, runs=inf):
    """Let our own LP end with a wrong outcome in some of its runs."""
    honest, count = relaxation.Relaxation._run, iter(range(1000))

    def run(*arguments):
        result = honest(*arguments)
        return outcome if 0 <= next(count) - from_run < runs else result

    monkeypatch.setattr(relaxation.Relaxation, "_run", run)


def two_rounds():
    model = Model()
    n, m = model.whole(cost=3), model.whole(cost=5)
    model.add(4 * n + 7 * m >= 17, 5 * n + 2 * m >= 8)
    return model.problem()


@pytest.mark.parametrize("outcome", [Outcome.INFEASIBLE, Outcome.UNBOUNDED, Outcome.TROUBLE])
class TestAFailureOfOurLp:
    def test_is_mended_by_other_settings(self, monkeypatch, outcome):
        usual = strengthen(two_rounds())
        lying(monkeypatch, outcome, 0, runs=3)
        assert strengthen(two_rounds()).bound == pytest.approx(usual.bound)

    def test_is_trouble_unless_the_users_lp_fails_too(self, monkeypatch, outcome):
        usual = strengthen(two_rounds())
        lying(monkeypatch, outcome, 0)
        report = strengthen(two_rounds())
        assert (report.stop_reason, report.bound) == ("lp-trouble", pytest.approx(usual.lp_bound))

    def test_leaves_the_last_good_cuts(self, monkeypatch, outcome):
        usual = strengthen(two_rounds(), Options(rounds=1, cuts_per_round=1))
        lying(monkeypatch, outcome, 2)
        report = strengthen(two_rounds(), Options(cuts_per_round=1))
        assert (report.stop_reason, report.cuts) == ("lp-trouble", usual.cuts)
        assert report.cuts


def test_a_thread_that_outlives_the_main_one_can_strengthen():
    script = """
import threading
from pyomo_rowcuts import Problem, strengthen
def work():
    threading.main_thread().join()
    rows = dict(row_start=[0, 1], columns=[0], coefficients=[2], row_lower=[1], row_upper=[9])
    print(strengthen(Problem(**rows, lower=[0], upper=[5], integer=[1], cost=[7])).bound)
threading.Thread(target=work).start()
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "7.0"


def test_a_run_without_threads_works_after_a_solve_of_the_user_with_two():
    script = """
import threading, highspy
from pyomo_rowcuts import Problem, strengthen
own = highspy.Highs()
own.silent()
own.setOptionValue("threads", 2)
own.minimize(own.addVariable(1, 2))
def refuse(_):
    raise RuntimeError("can't start new thread")
threading.Thread.start = refuse
rows = dict(row_start=[0, 2], columns=[0, 1], coefficients=[2, 3], row_lower=[1], row_upper=[9])
print(strengthen(Problem(**rows, lower=[0, 0], upper=[5, 5], integer=[1, 1], cost=[7, 8])).bound)
"""
    assert float(subprocess.check_output([sys.executable, "-c", script])) == pytest.approx(7)
