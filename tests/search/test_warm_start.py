"""The plan that `strengthen` finds on request."""

import numpy as np
import pytest
from plants import STYLES, plant
from small_models.algebra import Model, dense_matrix, total
from small_models.cases import KINDS, case, seeds

from pyomo_rowcuts import Options, strengthen


def assert_feasible(problem, plan):
    point = np.array(plan.values)
    activity, slack = dense_matrix(problem) @ point, 1e-6
    assert (problem.row_lower - slack <= activity).all()
    assert (activity <= problem.row_upper + slack).all()
    assert ((problem.lower <= point) & (point <= problem.upper)).all()
    assert (point[problem.integer] % 1 == 0).all()
    assert plan.objective == pytest.approx(problem.offset + problem.cost @ point)


@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_is_feasible_and_no_better_than_the_optimum(kind):
    for seed in seeds(4):
        feasible = case(kind, seed)
        plan = strengthen(feasible.problem, warm_start=True).warm_start
        assert_feasible(feasible.problem, plan)
        excess = plan.objective - feasible.optimum()[0]
        assert (-excess if feasible.problem.maximize else excess) >= -1e-5


@pytest.mark.parametrize("style", STYLES)
def test_the_gap_is_the_distance_from_the_bound(style):
    problem = plant(style, items=20)
    report = strengthen(problem, warm_start=True)
    plan = report.warm_start
    assert_feasible(problem, plan)
    assert plan.gap == pytest.approx(abs(plan.objective - report.bound) / plan.objective, abs=1e-9)
    assert plan.gap < 0.03
    assert report.to_dict()["warm_start"] == {
        "found": True, "objective": plan.objective, "gap": plan.gap, "reason": None,
        "seconds": plan.seconds,
    }  # fmt: skip
    assert "from the bound" in str(report)
    assert report.cuts == strengthen(problem).cuts


def test_no_flow_leaks_past_a_huge_m():
    problem = plant("overtime", items=12, big_m=1e12)
    assert_feasible(problem, strengthen(problem, warm_start=True).warm_start)


def test_more_blocks_are_set_free_until_a_plan_fits():
    """Half a switch of the first block fills the row, and a whole one needs another to close."""
    model, loads = Model(), []
    for block in range(12):
        flow, switch = model.real(cost=-10 - block), model.binary(cost=1)
        model.add(flow <= 2 * switch, flow + model.real() >= 1)
        loads.append((3 if block == 0 else 2) * switch)
    model.add(total(loads) == 23)
    problem = model.problem()
    assert_feasible(problem, strengthen(problem, Options(rounds=0), warm_start=True).warm_start)


def test_without_a_plan_there_is_a_reason():
    model = Model()
    model.add(total(2 * model.binary(cost=k) for k in range(5)) == 5)
    for options in (Options(), Options(rounds=0), Options(time_limit=0)):
        report = strengthen(model.problem(), options, warm_start=True)
        assert (report.warm_start.values, report.warm_start.objective) == ((), None)
        assert f"none: {report.warm_start.reason}" in str(report)


def test_it_is_off_by_default():
    report = strengthen(plant("capacity", items=3, use=0.5))
    assert report.warm_start is None and report.to_dict()["warm_start"] is None


def test_a_model_without_integers_gets_its_optimum():
    model = Model()
    model.add(model.real(cost=2) + model.real(upper=1, cost=1) >= 3)
    plan = strengthen(model.problem(), warm_start=True).warm_start
    assert (plan.values, plan.objective, plan.gap) == ((2, 1), 5, 0)
