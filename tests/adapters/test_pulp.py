"""The model has six periods. Its optimum is 200, with set-ups in the first, third and fifth."""

from dataclasses import replace

import pytest

from pyomo_rowcuts import InputError, PuLP, solve
from pyomo_rowcuts.adapters.models import adapt

pulp = pytest.importorskip("pulp")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def plan(sign=1, constant=0):
    problem = pulp.LpProblem("plan", pulp.LpMinimize if sign > 0 else pulp.LpMaximize)
    before, cost = 0, constant
    for t, demand in enumerate((20, 10, 35, 15, 40, 25)):
        make, stock = (pulp.LpVariable(f"{name} {t}", 0) for name in ("Menge Öl", "stock"))
        setup = pulp.LpVariable(f"setup {t}", cat="Binary")
        problem += before + make - stock == demand, f"Bilanz Köln {t}"
        problem += make <= 700 * setup
        before, cost = stock, cost + sign * (50 * setup + stock)
    problem += cost
    return problem


@pytest.mark.parametrize("sign", [1, -1])
def test_a_minimum_and_a_maximum_with_a_constant(sign, capfd):
    problem, solver = plan(sign, 7), PuLP(timeLimit=60, msg=False, gapRel=0, threads=1)
    assert problem.solve(solver) == problem.status == pulp.LpStatusOptimal
    assert problem.sol_status == pulp.LpSolutionOptimal and problem.valid(1e-6)
    assert pulp.value(problem.objective) == pytest.approx(sign * 200 + 7) == solver.result.bound
    assert solver.result.plan["Menge_Öl_2"] == pytest.approx(50)
    assert problem.constraints["_C1"].slack == pytest.approx(670)
    assert (problem.numConstraints(), len(problem.variables())) == (12, 18)
    assert isinstance(solver, pulp.LpSolver) and capfd.readouterr() == ("", "")


def test_the_relaxation_and_the_log(tmp_path, capfd):
    problem = plan()
    problem.solve(PuLP(mip=False).copy())
    assert pulp.value(problem.objective) == pytest.approx(50 * 145 / 700)
    assert "optimal" in capfd.readouterr().out
    problem.solve(PuLP(logPath=tmp_path / "log"))
    assert "optimal" in (tmp_path / "log").read_text() and not capfd.readouterr().out


def test_a_warm_start():
    problem, solver = plan(), PuLP(msg=False, warmStart=True)
    for t in range(6):
        problem.variablesDict()[f"setup_{t}"].setInitialValue(1)
    problem.solve(solver)
    assert (solver.result.start.objective, solver.result.objective) == pytest.approx((300, 200))


def test_solve_takes_a_problem_and_last_weeks_as_its_start():
    last, problem = plan(), plan()
    solve(last)
    assert solve(problem, start=last).start.objective == pytest.approx(200)
    assert pulp.value(problem.objective) == pytest.approx(200)


def test_a_plan_without_a_proof_is_told_from_an_optimum():
    problem = plan()
    adapt(problem).load(replace(solve(plan()), status="feasible", stop_reason="time-limit"))
    assert (problem.status, problem.sol_status) == (1, pulp.LpSolutionIntegerFeasible)
    assert problem.solve(PuLP(msg=False, timeLimit=0)) == pulp.LpStatusNotSolved


def test_infeasible_and_unbounded():
    problem, solver = plan(), PuLP(msg=False)
    problem.variablesDict()["setup_0"].bounds(0, 0)
    assert problem.solve(solver) == pulp.LpStatusInfeasible
    assert "Bilanz_Köln_0" in str(solver.result.conflict)
    problem = plan()
    problem.objective -= pulp.LpVariable("gift", 0)
    assert problem.solve(solver) == pulp.LpStatusUnbounded


def test_no_objective():
    problem = plan()
    problem.objective = None
    assert problem.solve(PuLP(msg=False)) == pulp.LpStatusOptimal and problem.valid(1e-6)


def test_what_is_not_understood_is_named(caplog):
    problem = plan()
    problem.sos1["one"] = {v: k for k, v in enumerate(problem.variables()[:2])}
    with pytest.raises(InputError, match="SOS"):
        problem.solve(PuLP())
    with pytest.raises(InputError, match="did you mean timeLimit"):
        PuLP(timelimit=3)
    PuLP(maxNodes=5, keepFiles=False)
    assert "maxNodes" in caplog.text and "keepFiles" not in caplog.text
