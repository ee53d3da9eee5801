"""Pyomo's transformations and tools on a strengthened model."""

import io
import os
import subprocess
import sys
from importlib import import_module

import pyomo.environ as pyo
import pytest
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.contrib.iis import compute_infeasibility_explanation
from pyomo.gdp import Disjunction
from pyomo.util.infeasible import find_infeasible_constraints
from pyomo_changes import (
    RELAXING,
    drop_frozen_rows,
    freeze_first_period,
    heard,
    relax_integrality,
    transform,
    true_optimum,
)
from pyomo_models import (
    HIGHS,
    UPDATED_BY_HAND,
    installed,
    lot_sizing,
    optimum,
    strengthen,
    strengthened,
)

from pyomo_rowcuts import StaleCutsError, inspect, verify


def tool(path, *arguments):
    module, _, name = path.rpartition(".")
    return lambda m: getattr(import_module(f"pyomo.{module}"), name)(m, *arguments)


READERS = {
    "pprint": lambda m: m.pprint(io.StringIO()),
    "display": lambda m: m.display(ostream=io.StringIO()),
    "statistics": lambda m: m.compute_statistics(),
    "slacks": lambda m: [c.slack() for c in m.component_data_objects(pyo.Constraint, True)],
    "everything": lambda m: [str(c) for c in m.component_data_objects(active=True)],
    "rows, then SOS": lambda m: [
        list(m.component_data_objects(kind, True)) for kind in (pyo.Constraint, pyo.SOSConstraint)
    ],
    "violated rows": tool("util.infeasible.log_infeasible_constraints"),
    "rows near bounds": tool("util.infeasible.log_close_to_bounds"),
    "size": tool("util.model_size.build_model_size_report"),
    "scaling": tool("util.report_scaling.report_scaling"),
    "units": tool("util.check_units.assert_units_consistent"),
    "inspect": inspect,
    "verify": verify,
}
PREPROCESSING = [
    "contrib.constraints_to_var_bounds",
    "contrib.deactivate_trivial_constraints",
    "contrib.detect_fixed_vars",
    "contrib.init_vars_zero",
    "contrib.propagate_eq_var_bounds",
    "contrib.propagate_fixed_vars",
    "contrib.propagate_zero_sum",
    "contrib.remove_zero_terms",
    "core.logical_to_linear",
    "gdp.bigm",
]


@pytest.mark.parametrize("reader", READERS.values(), ids=READERS)
def test_reading_a_stale_model_raises_nothing_and_leaves_it_stale(reader):
    model = strengthened()
    optimum(model)
    model.demand[4] = 5
    reader(model)
    with pytest.raises(StaleCutsError):
        optimum(model)


def test_an_old_plan_on_new_data_violates_only_the_users_row():
    model = strengthened()
    optimum(model)
    model.demand[4] = 90
    assert [found[0] for found in find_infeasible_constraints(model)] == [model.balance[4]]


@pytest.mark.sweep
@pytest.mark.parametrize("name", PREPROCESSING)
def test_preprocessing_keeps_the_optimum_and_the_guard(name):
    model, plain = strengthened(), lot_sizing()
    for m in (model, plain):
        freeze_first_period(m)
        transform(name)(m)
    assert optimum(model) == pytest.approx(optimum(plain))
    model.balance[5].deactivate()
    with pytest.raises(StaleCutsError, match=r"balance\[5\]"):
        optimum(model)


@pytest.mark.parametrize("name", ["gdp.bigm", "gdp.hull"])
def test_disjunctions_may_be_reformulated_after_the_cuts(name):
    model, plain = lot_sizing(), lot_sizing()
    for m in (model, plain):
        m.make.setub(200)
        m.lots = Disjunction(expr=[[m.make[1] <= 40], [m.make[1] >= 190]])
    assert strengthen(model).cuts
    for m in (model, plain):
        transform(name)(m)
    assert optimum(model) == pytest.approx(optimum(plain))


@pytest.mark.parametrize("name", ["core.add_slack_variables", "contrib.strip_var_bounds"])
def test_after_a_tool_that_loosens_the_model_the_error_says_to_deactivate(name):
    model = strengthened()
    transform(name)(model)
    with pytest.raises(StaleCutsError, match=r"call model\.rowcuts\.deactivate\(\)"):
        optimum(model)


def test_the_infeasibility_explainer_works_once_the_cuts_are_deactivated(caplog):
    model, solver = strengthened(), pyo.SolverFactory(installed("glpk"))
    model.limit = pyo.Constraint(expr=model.make[1] <= 10)
    with pytest.raises(StaleCutsError, match=r"deactivate\(\)"):
        compute_infeasibility_explanation(model, solver)
    model.rowcuts.deactivate()
    with caplog.at_level("INFO", "pyomo.contrib.iis"):
        compute_infeasibility_explanation(model, solver)
    assert "limit" in caplog.text


def test_a_dropped_row_passes_only_while_the_bounds_imply_it():
    model = strengthened()
    model.plant.link[4].deactivate()
    model.setup[4].fix(1)
    for limit, holds in ((200, True), (200.001, False), (150, True), (None, False)):
        model.make[4].setub(limit)
        if holds:
            model.rowcuts.check()
        else:
            with pytest.raises(StaleCutsError, match=r"link\[4\] was deactivated"):
                model.rowcuts.check()


def test_frozen_values_may_be_off_by_a_solvers_tolerance_and_no_more():
    model = strengthened()
    drop_frozen_rows(model)
    model.make[1].fix(30 + 1e-7)
    model.rowcuts.check()
    model.make[1].fix(30.001)
    with pytest.raises(StaleCutsError, match=r"balance\[1\] was deactivated"):
        model.rowcuts.check()


@pytest.mark.parametrize("relax", RELAXING.values(), ids=RELAXING)
def test_relaxing_leaves_the_cuts_out_and_warns_once_at_a_solve(relax):
    model = strengthened()
    relax(model)
    with heard() as told:
        model.compute_statistics()
        assert not told
        found = [optimum(model), optimum(model)]
    assert found == pytest.approx([true_optimum(relax)] * 2)
    assert len(told) == 1 and "keep_when_relaxed=True" in told[0]


def test_with_the_guard_off_relaxing_is_silent():
    model = strengthened()
    model.rowcuts.guard.deactivate()
    relax_integrality(model)
    with heard() as told:
        assert optimum(model) == pytest.approx(model.rowcuts.report.bound)
    assert not told


@pytest.mark.parametrize("name", [*UPDATED_BY_HAND, "appsi_highs"])
def test_a_persistent_solver_can_remove_stale_cuts(name):
    model, plain, solver = strengthened(), lot_sizing(), pyo.SolverFactory(installed(name))
    optimum(model, solver)
    model.balance[4].deactivate()
    plain.balance[4].deactivate()
    solver.remove_block(model.rowcuts)
    if name in UPDATED_BY_HAND:
        solver.remove_constraint(model.balance[4])
    model.rowcuts.deactivate()
    solver.solve(model)
    assert pyo.value(model.cost) == pytest.approx(optimum(plain))


@pytest.mark.parametrize(
    ("name", "setup"), [("highs", ""), ("appsi_highs", "logging.basicConfig()")]
)
def test_a_warning_reaches_the_console_once_though_the_solver_captures_output(name, setup):
    code = (
        f"from pyomo_changes import *; {setup}\n"
        "m = strengthened(); relax_integrality(m)\n"
        f"optimum(m, pyo.SolverFactory({installed(name)!r}))\n"
        "import sys; print('solved', file=sys.stderr)"
    )
    paths = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, "-c", code], env=paths, capture_output=True, text=True)
    assert done.stderr.count("keep_when_relaxed=True") == 1 and done.stderr.endswith("solved\n")


@pytest.mark.parametrize("name", ["xpress_direct_v2", HIGHS])
def test_a_model_without_named_expressions(name):
    m, solver = pyo.ConcreteModel(), pyo.SolverFactory(installed(name))
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(within=pyo.Binary)
    m.need, m.link = pyo.Constraint(expr=m.x >= 4), pyo.Constraint(expr=m.x <= 100 * m.y)
    m.cost = pyo.Objective(expr=m.x + 10 * m.y)
    assert strengthen(m).cuts
    assert optimum(m, solver) == pytest.approx(14)
    m.need.deactivate()
    with pytest.raises(StaleCutsError):
        optimum(m, solver)


@pytest.mark.parametrize("tool", [fbbt, transform("contrib.constraints_to_var_bounds")])
def test_a_presolve_makes_no_bounds_from_cuts(tool):
    model, plain = strengthened(), lot_sizing()
    for m in (model, plain):
        tool(m)
    bounds = [[v.bounds for v in m.component_data_objects(pyo.Var)] for m in (model, plain)]
    assert bounds[0] == bounds[1]


@pytest.mark.parametrize("copy", [lambda m: m, lambda m: m.clone()])
@pytest.mark.parametrize("relax", RELAXING.values(), ids=RELAXING)
def test_relax_and_fix_keeps_the_cuts_if_asked(relax, copy):
    model = copy(strengthened(keep_when_relaxed=True))
    relax(model)
    with heard() as told:
        assert optimum(model) == pytest.approx(model.rowcuts.report.bound)
    assert not told
    model.demand[4] = 5
    with pytest.raises(StaleCutsError):
        optimum(model)
