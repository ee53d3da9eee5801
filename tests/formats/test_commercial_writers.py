"""Each feature of Gurobi, CPLEX and Xpress, in the LP and MPS files that they write.

The features are added to one lot-sizing model. Most of them change its optimum.
"""

import json
from types import SimpleNamespace

import numpy as np
import pytest
from model_files import only_adds_lines

from pyomo_rowcuts import strengthen
from pyomo_rowcuts.feasibility import require_nearly_feasible
from pyomo_rowcuts.formats import notes
from pyomo_rowcuts.formats.model_file import read_model
from pyomo_rowcuts.formats.solutions import read_point

pytestmark = [
    pytest.mark.filterwarnings("ignore"),
    pytest.mark.parametrize("kind", ["lp", "mps"]),
]

DEMAND = [60, 100, 140, 200]
WEEKS = range(len(DEMAND))
# Set-ups in weeks 0 and 2.
OPTIMUM = 2 * 500 + 2 * (100 + 200)


def check(path, solve, unmodelled):
    """`solve` gives a file's optimum and point, for each scenario. The report is returned."""
    model, target = read_model(path), path.with_stem("strong")
    assert model.unmodelled == unmodelled
    report = model.report_for(strengthen(model.problem), target)
    target.write_bytes(model.render(report.cuts, target))
    assert report.cuts and only_adds_lines(path.read_bytes(), target.read_bytes())
    assert read_model(target).unmodelled == unmodelled
    for (before, values), (after, _) in zip(solve(path), solve(target), strict=True):
        assert after == pytest.approx(before, rel=1e-5)
        solution = path.with_suffix(".json")
        solution.write_text(json.dumps(values))
        point = read_point(solution, model.problem)
        require_nearly_feasible(model.problem, np.array(point), "the optimum")
    return report


def lot_sizing(add_variable, add_row):
    """The variables and the cost, for a solver that has expressions."""
    x, s, y = (
        [add_variable(f"{stem}{t}", binary=stem == "y") for t in WEEKS] for stem in ("x", "s", "y")
    )
    balances = [add_row((s[t - 1] if t else 0) + x[t] - s[t] == DEMAND[t]) for t in WEEKS]
    for t in WEEKS:
        add_row(x[t] <= 700 * y[t])
    cost = sum(2 * s[t] + 500 * y[t] for t in WEEKS)
    return SimpleNamespace(x=x, s=s, y=y, balances=balances, cost=cost)


@pytest.fixture
def gurobi(tmp_path, kind):
    gp = pytest.importorskip("gurobipy")
    with gp.Env(params={"OutputFlag": 0, "MIPGap": 0}) as env:
        model = gp.Model(env=env)
        m = lot_sizing(
            lambda name, binary: model.addVar(name=name, vtype="B" if binary else "C"),
            model.addConstr,
        )
        model.setObjective(m.cost)
        model.update()

        def solve(path):
            read = gp.read(str(path), env)
            read.optimize()
            if not read.NumScenarios:
                yield read.ObjVal, {v.VarName: v.X for v in read.getVars()}
            for scenario in range(read.NumScenarios):
                read.Params.ScenarioNumber = scenario
                yield read.ScenNObjVal, {v.VarName: v.ScenNX for v in read.getVars()}

        def written(unmodelled):
            model.write(str(tmp_path / f"model.{kind}"))
            return check(tmp_path / f"model.{kind}", solve, unmodelled)

        yield SimpleNamespace(gp=gp, model=model, written=written, **vars(m))


def test_gurobis_general_and_nonlinear_constraints(gurobi):
    g, model = gurobi, gurobi.model
    z = [model.addVar(ub=900, obj=0.1, name=name) for name in ["rows", "NL", *"abcdefg"]]
    both = [model.addVar(vtype="B", obj=1) for _ in range(2)]
    model.addGenConstrMax(z[0], g.x, 3)
    model.addGenConstrMin(z[1], g.x)
    model.addGenConstrAbs(z[2], g.s[0])
    model.addGenConstrAnd(both[0], g.y)
    model.addGenConstrOr(both[1], g.y)
    model.addGenConstrNorm(z[3], g.s, 1)
    model.addGenConstrPWL(g.s[0], z[4], [0, 50, 700], [0, 200, 300])
    model.addGenConstrPoly(g.y[0], z[5], [1, 2, 3])
    model.addGenConstrExp(g.y[1], z[6])
    model.addGenConstrNL(z[7], g.gp.nlfunc.sin(g.y[2]) + g.gp.nlfunc.log(1 + g.s[1]))
    unmodelled = {notes.GENERAL: 10}
    if hasattr(model, "addNLConstr"):
        model.addConstr(g.gp.nlfunc.sqrt(1 + g.s[0]) - z[8] <= 0)
        model.addConstr(g.gp.nlfunc.exp(g.y[0]) + z[8] >= 4)
        unmodelled[notes.NONLINEAR_ROWS] = 2
    g.written(unmodelled)


def test_gurobis_special_rows(gurobi):
    g, model = gurobi, gurobi.model
    for level in (1, 2, 3, -1):
        model.addConstr(g.x[0] <= 400 + level).Lazy = level
    model.addRange(g.x[1] + g.x[2], 10, 300)
    model.addQConstr(g.s[0] * g.s[0] + g.s[1] <= 8000)
    model.addSOS(1, g.s[:2])
    model.addSOS(2, g.s[:3])
    model.addGenConstrIndicator(g.y[1], 0, g.s[1] + g.s[2] <= 0)
    model.addGenConstrIndicator(g.y[2], 1, g.x[2] + g.s[2] >= 150)
    model.setObjective(g.cost + 0.01 * g.s[2] * g.s[2] + 5)
    g.written(
        {
            notes.LAZY: 3,
            notes.USER_CUTS: 1,
            notes.QUADRATIC_ROWS: 1,
            notes.SOS: 2,
            notes.INDICATORS: 2,
            notes.QUADRATIC_OBJECTIVE: 1,
        }
    )


def test_gurobis_semi_continuous_variables(gurobi):
    for x, letter in zip(gurobi.x, "SN", strict=False):
        x.VType, x.LB, x.UB = letter, 170, 600
    gurobi.written({notes.SEMI_CONTINUOUS: 2})


def test_gurobis_piecewise_linear_profit(gurobi):
    gurobi.model.setObjective(-gurobi.cost, gurobi.gp.GRB.MAXIMIZE)
    gurobi.model.setPWLObj(gurobi.x[0], [0, 100, 700], [0, 300, 400])
    assert gurobi.written({notes.PIECEWISE_OBJECTIVE: 1}).bound is None


def test_gurobis_fixed_binaries(gurobi):
    gurobi.y[1].LB, gurobi.y[2].UB = 1, 0
    assert gurobi.written({}).bound == pytest.approx(3 * 500 + 2 * 140)


def test_gurobis_ranked_objectives(gurobi):
    g = gurobi
    g.model.setObjectiveN(g.s[3], 0, priority=1)
    g.model.setObjectiveN(sum(g.s) + 3, 1, priority=4, weight=2)
    g.model.setObjectiveN(-sum(g.y), 2, priority=4, weight=-500)
    assert g.written({notes.LOWER_OBJECTIVES: 1}).bound == pytest.approx(OPTIMUM + 6)


def test_gurobis_scenarios(gurobi):
    g, model = gurobi, gurobi.model
    g.y[1].LB = 1
    model.NumScenarios = 3
    model.Params.ScenarioNumber = 0
    model.ScenNName, g.balances[2].ScenNRHS, g.y[1].ScenNLB = "-10%", 0, 0
    model.Params.ScenarioNumber = 1
    g.balances[3].ScenNRHS, g.s[0].ScenNLB, g.s[1].ScenNObj = 260, -30, 9
    g.written({notes.SCENARIOS: 3, notes.SCENARIO_COSTS: 1})


def test_gurobis_odd_names(gurobi):
    names = ["2024-01-01", "1st", "a*b", "x[a,-1]", "kg=5", "größe", "free", "e1"]
    for variable, name in zip(gurobi.x + gurobi.y, names, strict=True):
        variable.VarName = name
    assert gurobi.written({}).bound == pytest.approx(OPTIMUM)


@pytest.fixture
def cplex(tmp_path, kind):
    def silent():
        model = pytest.importorskip("cplex").Cplex()
        for stream in ("log", "results", "warning", "error"):
            getattr(model, f"set_{stream}_stream")(None)
        model.parameters.mip.tolerances.mipgap.set(0)
        return model

    def solve(path):
        read = silent()
        read.read(str(path))
        read.solve()
        values = zip(read.variables.get_names(), read.solution.get_values(), strict=True)
        yield read.solution.get_objective_value(), dict(values)

    def written(unmodelled):
        model.write(str(tmp_path / f"model.{kind}"))
        return check(tmp_path / f"model.{kind}", solve, unmodelled)

    model = silent()
    for t, demand in enumerate(DEMAND):
        x, s, y = names = [f"{stem}{t}" for stem in "xsy"]
        model.variables.add(names=names, types="CCB", obj=[0, 2, 500])
        balance = [[x, s, f"s{t - 1}"], [1, -1, 1]] if t else [[x, s], [1, -1]]
        model.linear_constraints.add([balance, [[x, y], [1, -700]]], "EL", [demand, 0])
    return SimpleNamespace(model=model, written=written)


def test_cplexs_special_rows(cplex):
    model = cplex.model
    model.linear_constraints.advanced.add_lazy_constraints([[["x0"], [1]]], "L", [400])
    model.linear_constraints.advanced.add_user_cuts([[["x0"], [1]]], "L", [700])
    model.SOS.add("1", [["s0", "s1"], [1, 2]])
    model.SOS.add("2", [["s0", "s1", "s2"], [1, 2, 3]])
    model.variables.add(names=["z", "w"], obj=[1, 1])
    model.pwl_constraints.add("z", "s0", 0, 1, [0, 50], [0, 400])
    model.pwl_constraints.add("w", "s2", 0, 1, [0, 20, 20], [0, 10, 90])
    model.variables.set_types([("x1", "S"), ("x2", "N")])
    model.variables.set_lower_bounds([("x1", 150), ("x2", 150)])
    model.variables.set_upper_bounds([("x1", 600), ("x2", 600)])
    cplex.written(
        {
            notes.LAZY: 1,
            notes.USER_CUTS: 1,
            notes.SOS: 2,
            notes.PIECEWISE: 2,
            notes.SEMI_CONTINUOUS: 2,
        }
    )


def test_cplexs_quadratic_parts(cplex):
    cplex.model.quadratic_constraints.add([["s1"], [1]], [["s0"], ["s0"], [1]], rhs=8000)
    cplex.model.objective.set_quadratic_coefficients("s2", "s2", 0.02)
    cplex.written({notes.QUADRATIC_ROWS: 1, notes.QUADRATIC_OBJECTIVE: 1})


@pytest.mark.parametrize("arrow", ["if_", "onlyif", "iff"])
@pytest.mark.parametrize("sense", "LG")
@pytest.mark.parametrize("complemented", [0, 1])
def test_cplexs_indicators(cplex, arrow, sense, complemented):
    indicators = cplex.model.indicator_constraints
    kind = getattr(indicators.type_, arrow)
    indicators.add([["s0"], [1]], sense, 30, "y1", complemented, indtype=kind)
    report = cplex.written({notes.INDICATORS: 1})
    assert set(report.skipped) <= {str(notes.PARTLY_USED_INDICATORS)}


def test_cplexs_ranked_objectives(cplex):
    cplex.model.multiobj.set_num(3)
    cplex.model.multiobj.set_definition(0, [["s3"], [1]], priority=1)
    cplex.model.multiobj.set_definition(1, [[f"s{t}" for t in WEEKS], [1] * 4], 3, 2, 4)
    cplex.model.multiobj.set_definition(2, [[f"y{t}" for t in WEEKS], [1] * 4], 0, 500, 4)
    assert cplex.written({notes.LOWER_OBJECTIVES: 1}).bound == pytest.approx(OPTIMUM + 6)


def test_cplexs_odd_names(cplex):
    cplex.model.variables.set_names([("x0", "a:b"), ("x1", "1st"), ("y0", "end"), ("y1", "$y[1]")])
    assert cplex.written({}).bound == pytest.approx(OPTIMUM)


@pytest.fixture
def xpress(tmp_path, kind):
    xp = pytest.importorskip("xpress")

    def silent():
        model = xp.problem()
        model.setControl({"outputlog": 0, "miprelstop": 0})
        return model

    def solve(path):
        read = silent()
        read.readProb(str(path))
        read.optimize()
        values = {variable.name: read.getSolution(variable) for variable in read.getVariable()}
        yield read.attributes.objval, values

    def written(unmodelled):
        model.writeProb(str(tmp_path / f"model.{kind}"), "l" if kind == "lp" else "")
        return check(tmp_path / f"model.{kind}", solve, unmodelled)

    def add_row(row):
        model.addConstraint(row)
        return row

    model = silent()
    m = lot_sizing(
        lambda name, binary: model.addVariable(
            name, vartype=xp.binary if binary else xp.continuous
        ),
        add_row,
    )
    model.setObjective(m.cost)
    return SimpleNamespace(xp=xp, model=model, written=written, add_row=add_row, **vars(m))


@pytest.mark.parametrize("optional_rows", [0, 1])
def test_xpresss_special_rows(xpress, optional_rows):
    p, model = xpress, xpress.model
    p.add_row(p.xp.constraint(body=p.x[1] + p.x[2], lb=10, ub=300))
    p.add_row(p.s[0] * p.s[0] + p.s[1] <= 8000)
    model.addSOS(p.s[:2], [1, 2], type=1, name="S1")
    model.addSOS(p.s[:3], [1, 2, 3], type=2)
    model.addIndicator(p.y[1] == 0, p.s[1] + p.s[2] <= 0)
    model.addIndicator(p.y[2] == 1, p.x[2] * p.x[2] <= 90000)
    unmodelled = {notes.QUADRATIC_ROWS: 1, notes.SOS: 2, notes.INDICATORS: 2}
    if optional_rows:
        model.loadDelayedRows([p.add_row(p.x[0] <= 400)])
        model.loadModelCuts([p.add_row(p.x[0] <= 700)])
        unmodelled |= {notes.LAZY: 1, notes.USER_CUTS: 1}
    p.written(unmodelled)


def test_xpresss_general_constraints(xpress):
    p, model, kinds = xpress, xpress.model, xpress.xp.GenConsType
    z = [model.addVariable() for _ in range(3)]
    model.addGenCons([kinds.MAX, kinds.ABS], z[:2], [0, 2], [*p.x[:2], p.s[0]], [0, 1], [3])
    model.addPwlCons([p.s[0]], [z[2]], [0], [0, 50, 700], [0, 200, 300])
    model.setObjective(p.cost + sum(z) + 5)
    p.written({notes.GENERAL: 3})


def test_xpresss_kinds_of_variable(xpress):
    p, xp = xpress, xpress.xp
    for x, kind in zip(p.x, (xp.semicontinuous, xp.semiinteger, xp.partiallyinteger), strict=False):
        p.add_row(x == p.model.addVariable(vartype=kind, threshold=170, ub=600))
    p.written({notes.SEMI_CONTINUOUS: 2, notes.PARTIAL_INTEGERS: 1})


def test_xpresss_fixed_binaries(xpress):
    xpress.model.chgBounds(xpress.y[1:3], ["B", "B"], [1, 0])
    assert xpress.written({}).bound == pytest.approx(3 * 500 + 2 * 140)


def test_xpresss_formulas(xpress):
    p, xp = xpress, xpress.xp
    z = p.model.addVariable("z", ub=50)
    p.add_row(xp.sqrt(1 + p.s[0]) - z <= 0)
    p.add_row(2 * p.x[0] * xp.exp(p.y[1]) + p.s[0] <= 1500)
    p.model.setObjective(p.cost + 9 * z)
    p.model.nlpSetInitVal([z], [1])
    p.written({notes.NONLINEAR_ROWS: 2})


def test_xpresss_ranked_objectives(xpress):
    p = xpress
    p.model.setObjective(p.s[3])
    p.model.addObjective(sum(p.s) + 3, priority=4, weight=2)
    p.model.addObjective(-sum(p.y), priority=4, weight=-500)
    assert p.written({notes.LOWER_OBJECTIVES: 1}).bound == pytest.approx(OPTIMUM + 6)
