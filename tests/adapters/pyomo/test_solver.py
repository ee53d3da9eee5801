"""`SolverFactory("rowcuts")` keeps the conventions of both of Pyomo's factories."""

import json
import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pyomo_models
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError
from pyomo_models import lot_sizing, optimum

from pyomo_rowcuts import InputError

EXAMPLE = Path(__file__).parents[3] / "examples" / "capacitated_lot_sizing.py"
build_model = runpy.run_path(str(EXAMPLE))["build_model"]


@pytest.fixture(scope="module")
def best():
    return pytest.approx(optimum(lot_sizing()))


@pytest.fixture
def solver():
    return pyo.SolverFactory("rowcuts")


def infeasible():
    model = lot_sizing()
    model.setup[1].fix(0)
    return model


def test_the_plan_and_the_bounds_arrive_as_from_any_solver(solver, best, capfd):
    results = solver.solve(model := lot_sizing())
    assert solver.available() and solver.version() >= (0, 2, 0)
    assert pyo.check_optimal_termination(pickle.loads(pickle.dumps(results)))
    assert model.cost() == results.problem.upper_bound == solver.result.objective == best
    assert results.problem.lower_bound == pytest.approx(model.cost(), rel=1e-4)
    assert not model.make[1].stale and capfd.readouterr() == ("", "")


def test_a_block_with_a_maximum(solver, best):
    model = pyo.ConcreteModel()
    model.site = site = lot_sizing(pyo.Block(concrete=True))
    site.cost.expr, site.cost.sense = -site.cost.expr, pyo.maximize
    assert -solver.solve(site).problem.lower_bound == best == -site.cost()


def test_loading_can_wait(solver, best):
    results = solver.solve(model := lot_sizing(), load_solutions=False)
    assert model.make[1].value is None
    model.solutions.load_from(results)
    assert model.cost() == best


def test_the_keywords_of_a_call_do_not_stay(solver, capfd):
    results = solver.solve(build_model(10, 10), timelimit=0, tee=True, options={"gap": 0.5})
    assert results.solver.termination_condition == "maxTimeLimit"
    assert "Status" in capfd.readouterr().out
    assert pyo.check_optimal_termination(solver.solve(lot_sizing()))
    assert not capfd.readouterr().out and not solver.options.value()


def test_the_solvers_options_stay_and_reach_the_search_and_the_cuts(solver):
    solver.options["time_limit"] = 0
    for _ in range(2):
        results = solver.solve(build_model(10, 10), options={"seed": 1})
        assert results.solver.termination_condition == "maxTimeLimit"
    assert pyo.check_optimal_termination(solver.solve(lot_sizing(), timelimit=60))
    with pytest.raises(InputError, match="did you mean rounds"):
        solver.solve(lot_sizing(), options={"round": 3})


def test_an_absolute_gap_counts_as_optimal(solver):
    assert pyo.check_optimal_termination(solver.solve(build_model(10, 10), abs_gap=1e9, rel_gap=0))


def test_a_warm_start(solver, best):
    model = lot_sizing()
    for setup in model.setup.values():
        setup.value = 1
    solver.solve(model, warmstart=True)
    assert solver.result.start.objective > model.cost() == best
    solver.solve(model)
    assert solver.result.start is None


def test_an_infeasible_model_gives_its_condition_and_the_reason(solver, caplog):
    assert solver.solve(infeasible()).solver.termination_condition == "infeasible"
    assert "setup[1]" in caplog.text


@pytest.mark.parametrize("factory", [pyo.SolverFactory, SolverFactory])
def test_old_prices_do_not_pass_for_new_ones(factory, caplog):
    model = lot_sizing()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.dual[model.balance[1]] = 5
    factory("rowcuts").solve(model)
    assert not len(model.dual) and "no prices" in caplog.text


def test_the_new_interface(best):
    solver, model = SolverFactory("rowcuts"), lot_sizing()
    results = solver.solve(model, load_solutions=False, time_limit=60, threads=1)
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    assert results.incumbent_objective == best and model.make[1].value is None
    results.solution_loader.load_vars()
    assert model.cost() == best
    with pytest.raises(NoOptimalSolutionError):
        solver.solve(infeasible())
    with pytest.raises(NoFeasibleSolutionError):
        solver.solve(infeasible(), raise_exception_on_nonoptimal_result=False)


def test_pyomos_command_writes_the_plan(tmp_path, best):
    source = Path(pyomo_models.__file__).read_text()
    (tmp_path / "plan.py").write_text(source + "model = lot_sizing()\n")
    command = [sys.executable, "-c", "from pyomo.scripting.pyomo_main import main; main()", "solve"]
    command += ["plan.py", "--solver=rowcuts", "--solver-options=time_limit=60 gap=0", "--json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (tmp_path / "results.json").exists(), done.stdout + done.stderr
    solution = json.loads((tmp_path / "results.json").read_text())["Solution"][1]
    assert solution["Objective"]["cost"]["Value"] == best
    assert solution["Variable"]["setup[1]"]["Value"] == 1


def test_the_log_goes_to_a_file(solver, tmp_path, capfd):
    solver.solve(lot_sizing(), logfile=tmp_path / "log")
    assert "optimal" in (tmp_path / "log").read_text() and not capfd.readouterr().out
