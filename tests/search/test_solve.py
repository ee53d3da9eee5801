"""`solve` for a Problem, against the enumerating oracle and on its edge cases."""

import threading
from itertools import product

import numpy as np
import pytest
from exact_models import trial
from plants import plant
from small_models.algebra import Model, dense_matrix, total
from small_models.cases import KINDS, case, seeds

from pyomo_rowcuts import InputError, Options, Problem
from pyomo_rowcuts.problem import Shutoff
from pyomo_rowcuts.search.driver import solve_problem
from pyomo_rowcuts.search.improvement import Improver
from pyomo_rowcuts.search.proof import Proof
from pyomo_rowcuts.search.result import costs_by_group
from pyomo_rowcuts.variants import variant


def solve(problem, **arguments):
    result = solve_problem(problem, **{"threads": 1} | arguments)
    assert result.warnings == ()
    return result


def assert_is_plan(problem, result):
    point = np.array(result.values)
    matrix = dense_matrix(problem)
    activity, slack = matrix @ point, 1e-6 + 1e-14 * (abs(matrix) @ abs(point))
    assert (problem.row_lower - slack <= activity).all()
    assert (activity <= problem.row_upper + slack).all()
    assert ((problem.lower <= point) & (point <= problem.upper)).all()
    assert (point[problem.integer] % 1 == 0).all()
    assert result.objective == pytest.approx(problem.offset + problem.cost @ point)


def lots(big_m=100.0, demands=(20, 10, 35, 15, 40, 25)):
    """One item. Its optimum is 200. Each period has a flow, a set-up and a stock."""
    model, before = Model(), 0
    for demand in demands:
        flow, setup, stock = model.real(), model.binary(cost=50), model.real(cost=1)
        model.add(flow <= big_m * setup, before + flow - stock == demand)
        before = stock
    return model.problem()


def check_against_oracle(kind, count):
    for seed in seeds(count):
        feasible = case(kind, seed)
        problem, optimum = feasible.problem, feasible.optimum()[0]
        result = solve(problem, gap=0, seed=seed, threads=1 + seed % 2)
        assert (result.status, result.stop_reason) == ("optimal", "gap")
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=1e-5)
        assert_is_plan(problem, result)
        sign, slack = -1 if problem.maximize else 1, 1e-5 + 1e-6 * abs(optimum)
        for step in result.history:
            assert step.objective is None or sign * (step.objective - optimum) >= -slack
            assert step.bound is None or sign * (step.bound - optimum) <= slack


@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_and_every_step_agree_with_the_oracle(kind):
    check_against_oracle(kind, 2)


@pytest.mark.sweep
@pytest.mark.parametrize("kind", KINDS)
def test_the_same_on_more_seeds(kind):
    check_against_oracle(kind, 12)


def test_a_maximum_with_a_constant():
    problem = lots()
    profit = variant(problem, cost=-problem.cost, offset=1000.0, maximize=True)
    result = solve(profit)
    assert (result.status, result.objective) == ("optimal", pytest.approx(800))
    assert 800 <= result.bound <= 800.08
    assert result.costs == {"constant": 1000, "x": pytest.approx(-200)}


def test_tiny_costs_are_not_taken_for_a_closed_gap():
    problem = lots()
    result = solve(variant(problem, cost=1e-9 * problem.cost), options=Options(rounds=0))
    assert result.objective == pytest.approx(200e-9)


@pytest.mark.parametrize("big_m", [1e7, 1e10, 1e14])
@pytest.mark.parametrize("rounds", [0, 100])
def test_nothing_flows_through_a_closed_big_m(big_m, rounds):
    result = solve(lots(big_m), options=Options(rounds=rounds))
    flows, setups, _ = np.reshape(result.values, (-1, 3)).T
    assert (result.status, result.objective) == ("optimal", pytest.approx(200))
    assert (flows[setups == 0] == 0).all()


@pytest.mark.parametrize("rounds", [0, 100])
def test_shutoffs_without_a_bound_hold(rounds):
    problem = lots()
    is_link = problem.row_lower < problem.row_upper
    sides = {"row_lower": np.where(is_link, -np.inf, problem.row_lower)}
    problem = variant(problem, **sides, row_upper=np.where(is_link, np.inf, problem.row_upper))
    problem.shutoffs = tuple(Shutoff(j, j + 1, 0, 0.0, True) for j in range(0, 18, 3))
    result = solve(problem, options=Options(rounds=rounds))
    assert (result.status, result.objective) == ("optimal", pytest.approx(200))


def test_pinned_columns_are_data():
    result = solve(variant(lots(), pinned={4: 1.0, 0: 20.0}))
    assert (result.values[0], result.values[4]) == (20, 1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(240))


def test_a_model_without_integers():
    model = Model()
    model.add(model.real(cost=2) + model.real(upper=1, cost=1) >= 3)
    result = solve(model.problem())
    assert (result.status, result.values, result.bound, result.gap) == ("optimal", (2, 1), 5, 0)


def test_a_model_without_columns():
    nothing = dict.fromkeys(["columns", "coefficients", "lower", "upper", "integer", "cost"], ())
    empty = Problem(row_start=[0], row_lower=[], row_upper=[], offset=7, **nothing)
    assert (solve(empty).status, solve(empty).objective) == ("optimal", 7)


def test_an_infeasible_relaxation_has_a_conflict():
    result = solve(lots(big_m=15))
    assert (result.status, result.objective, result.bound, result.values) == (
        "infeasible", None, None, (),
    )  # fmt: skip
    assert result.conflict.amount > 0 and "Conflict" in str(result)


def test_a_model_without_whole_solutions():
    model = Model()
    model.add(total(2 * model.binary(cost=k) for k in range(5)) == 5)
    result = solve(model.problem())
    assert (result.status, result.conflict.needs_integers) == ("infeasible", True)


@pytest.mark.parametrize(("side", "status"), [(4, "unbounded"), (5, "infeasible")])
def test_an_unbounded_relaxation(side, status):
    model = Model()
    model.add(total(2 * model.binary() for _ in range(5)) == side, model.real(cost=-1) >= 1)
    result = solve(model.problem())
    assert (result.status, result.objective, result.bound) == (status, None, None)


def test_without_time_there_is_no_plan_yet():
    result = solve(plant("capacity", items=12), time_limit=0)
    assert (result.status, result.stop_reason, result.objective) == ("no-plan", "time-limit", None)


def test_progress_stops_the_run_with_the_best_plan():
    problem, threads = plant("capacity", items=20), set()

    def progress(step):
        threads.add(threading.current_thread())
        return step.objective is not None

    result = solve(problem, gap=0, progress=progress)
    assert (result.status, result.stop_reason) == ("feasible", "progress")
    assert threads == {threading.current_thread()}
    assert_is_plan(problem, result)


def test_ctrl_c_returns_the_best_plan():
    def interrupt(step):
        if step.objective is not None:
            raise KeyboardInterrupt

    problem = plant("capacity", items=20)
    result = solve(problem, gap=0, progress=interrupt)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")
    assert_is_plan(problem, result)


def test_one_thread_repeats_its_plan():
    first, second = (solve(plant("capacity", items=6), gap=0.003, seed=3) for _ in range(2))
    assert first.status == "optimal" and first.values == second.values


@pytest.mark.parametrize(("part", "method"), [(Improver, "step"), (Proof, "run")])
def test_the_other_searches_go_on_if_one_fails(part, method, monkeypatch):
    def fail(*_):
        raise RuntimeError("out of order")

    monkeypatch.setattr(part, method, fail)
    problem = plant("capacity", items=4)
    result = solve_problem(problem, gap=0, threads=1, options=Options(rounds=0))
    assert_is_plan(problem, result)
    assert any("out of order" in warning for warning in result.warnings)


def test_a_start_is_completed_and_never_lost():
    result = solve(lots(), start={1: 1, 10: 1}, unknown_in_start=2, options=Options(rounds=0))
    assert result.history[0].finder == "start"
    assert result.history[0].objective == pytest.approx(270)
    assert result.objective == pytest.approx(200) and result.start.objective <= 270
    assert (result.start.changed_integers, result.start.unknown_names) == (3, 2)


def test_a_start_that_the_data_breaks_is_repaired():
    start = dict(zip(range(1, 18, 3), [1, 0, 0, 0, 0, 1], strict=True))
    result = solve(lots(), start=start, options=Options(rounds=0))
    assert 200 <= result.start.objective < np.inf


@pytest.mark.parametrize(
    "arguments",
    [{"gap": -1}, {"time_limit": "soon"}, {"threads": 1.5}, {"progress": 3}, {"start": {0: "x"}}],
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        solve(lots(), **arguments)


def check_badly_scaled(kind, count):
    for seed, restatement in product(seeds(count), range(4)):
        if made := trial(kind, seed, restatement):
            model, problem = made
            cheapest = float(min(map(model.cost.at, model.points)))
            result, slack = solve(problem, time_limit=20), 2e-4 * abs(cheapest) + 1e-9
            assert result.status in ("optimal", "feasible")
            assert result.bound is None or result.bound <= cheapest + slack
            assert result.status == "feasible" or result.objective <= cheapest + slack


@pytest.mark.parametrize("kind", ["cycles", "shared_capacity", "worded_switches"])
def test_no_false_bound_or_verdict_on_badly_scaled_models(kind):
    check_badly_scaled(kind, 3)


@pytest.mark.sweep
@pytest.mark.parametrize("kind", KINDS)
def test_the_same_on_every_kind_of_badly_scaled_model(kind):
    check_badly_scaled(kind, 6)


def test_costs_are_grouped_by_the_names_without_their_indices():
    names = ["x(a_1)", "x(b_2)", "plant[1].setup[3]", "plant(2)_stock(4)", "late_7", "late_8"]
    problem = variant(lots(demands=(1, 1)), cost=np.arange(1, 7), column_names=names)
    assert costs_by_group(problem, np.ones(6)) == {
        "late": 11, "plant_stock": 4, "x": 3, "plant.setup": 3,
    }  # fmt: skip
