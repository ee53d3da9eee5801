"""`warm_start=True` loads a plan that holds in the whole model, or touches no value."""

import runpy
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo_models import installed, optimum

import pyomo_rowcuts  # noqa: F401

EXAMPLE = Path(__file__).parents[3] / "examples" / "capacitated_lot_sizing.py"
build_model = runpy.run_path(str(EXAMPLE))["build_model"]


def warm_start(block):
    return pyo.TransformationFactory("rowcuts").apply_to(block, warm_start=True).warm_start


def values(model):
    return [(v.value, v.stale) for v in model.component_data_objects(pyo.Var)]


def test_the_variables_hold_a_feasible_plan():
    model = build_model(8, 8)
    model.setup[1, 3].fix(1)
    plan = warm_start(model)
    assert plan.objective == pytest.approx(pyo.value(model.cost))
    assert model.rowcuts.report.warm_start is plan
    assert (model.setup[1, 3].value, model.setup[1, 3].fixed) == (1, True)
    assert all(v.value in (0, 1) for v in model.setup.values())
    for row in model.component_data_objects(pyo.Constraint, active=True):
        assert row.slack() >= -1e-6


@pytest.mark.parametrize(
    ("name", "accepted"),
    [
        ("cbc", "MIPStart provided solution with cost"),
        ("gurobi_direct", "Loaded user MIP start with objective"),
    ],
)
def test_cbc_and_gurobi_accept_it(name, accepted, capfd):
    solver = pyo.SolverFactory(name)
    if not solver.available(exception_flag=False):
        pytest.skip(f"{name} is not installed")
    model = build_model(8, 8)
    warm_start(model)
    solver.solve(model, warmstart=True, tee=True)
    assert accepted in capfd.readouterr().out


@pytest.mark.parametrize(
    ("name", "start", "no_search"),
    [
        ("appsi_highs", "warmstart", {"mip_max_nodes": 0, "presolve": "off"}),
        ("scip_direct", "warmstart_discrete_vars", {"limits/solutions": 1}),
    ],
)
def test_highs_and_scip_have_it_before_they_search(name, start, no_search):
    solver = pyo.SolverFactory(name)
    if not solver.available(exception_flag=False) or start not in getattr(solver, "config", ()):
        pytest.skip(f"{name} is not installed, or takes no start in this version of Pyomo")
    model = build_model(8, 8)
    plan = warm_start(model)
    solver.config[start] = True
    keywords = {"warmstart": True} if start == "warmstart" else {}
    results = solver.solve(model, options=no_search, load_solutions=False, **keywords)
    assert results.problem.upper_bound == pytest.approx(plan.objective)


def nonlinear_row(m, holds):
    m.extra = pyo.Constraint(expr=m.make[1, 1] ** 2 <= (1e9 if holds else 1))


def special_ordered_set(m, holds):
    members = [m.make[1, 1], m.make[2, 1]]
    m.extra = pyo.SOSConstraint(rule=lambda _: members, sos=2 if holds else 1)


def gapped_domain(m, holds):
    m.extra = pyo.Var(within=pyo.Set(initialize=[0, 2 if holds else 3, 7]))
    m.sets_extra = pyo.Constraint(expr=m.extra == 2)


def unknown_variable(m, holds):
    m.other = pyo.Var(initialize=1 if holds else None)
    m.extra = pyo.Constraint(expr=m.other * m.make[1, 1] >= 1)


@pytest.mark.parametrize(
    "add", [nonlinear_row, special_ordered_set, gapped_domain, unknown_variable]
)
def test_skipped_parts_are_checked(add, caplog):
    model = build_model(4, 5)
    add(model, holds=True)
    assert warm_start(model).values

    model = build_model(4, 5)
    add(model, holds=False)
    model.make[2, 2].value = 17
    before = values(model)
    plan = warm_start(model)
    assert not plan.values and plan.reason.endswith(" extra")
    assert values(model) == before
    assert "no warm start" in caplog.text
    assert len(model.rowcuts.cuts)


def test_a_block_answers_to_the_constraints_around_it():
    model = pyo.ConcreteModel()
    model.plant = build_model(4, 5)
    model.outside = pyo.Constraint(expr=sum(model.plant.setup.values()) <= 20)
    assert warm_start(model.plant).values
    model.outside.set_value(sum(model.plant.setup.values()) <= 1)
    assert warm_start(model.plant).reason.endswith("violates outside")


def test_a_nonlinear_objective_gives_the_true_cost_and_no_gap():
    model = build_model(4, 5)
    model.cost.expr += model.make[1, 1] ** 2
    plan = warm_start(model)
    assert (plan.objective, plan.gap) == (pytest.approx(pyo.value(model.cost)), None)


@pytest.mark.parametrize("declared", [{"bounds": (2, 5)}, {"within": pyo.Integers}])
@pytest.mark.parametrize("place", ["row", "objective"])
def test_a_variable_of_a_skipped_part_has_to_keep_its_own_domain(declared, place):
    model = build_model(4, 5)
    model.other = pyo.Var(**declared)
    model.other.set_value(0.5, skip_validation=True)
    if place == "row":
        model.extra = pyo.Constraint(expr=model.other * model.make[1, 1] >= 0)
    else:
        model.cost.expr += model.other**2
    assert warm_start(model).reason.endswith("domain of other")
    model.other.value = 2
    assert warm_start(model).values


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_the_better_plan_stays(sense):
    model = build_model(6, 6)
    model.cost.expr, model.cost.sense = sense * model.cost.expr, sense
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    best = pyo.value(model.cost)
    assert warm_start(model).objective == pytest.approx(best) == pyo.value(model.cost)
    for setup in model.setup.values():
        setup.value = 0  # That is cheaper, but no plan.
    assert sense * warm_start(model).objective >= sense * best - 1e-6
    assert any(setup.value for setup in model.setup.values())


def test_cbc_gets_no_start_for_a_maximum(capfd, caplog):
    model, solver = build_model(6, 6), pyo.SolverFactory(installed("cbc"))
    best = -optimum(model.clone())
    model.cost.expr, model.cost.sense = -model.cost.expr, pyo.maximize
    warm_start(model)
    solver.solve(model, warmstart=True, tee=True)
    assert "-mipstart" not in capfd.readouterr().out and "sign of a start" in caplog.text
    assert pyo.value(model.cost) == pytest.approx(best, rel=2e-4)
