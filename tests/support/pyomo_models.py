"""A small lot-sizing model with every kind of changeable part, and ways to solve it."""

from functools import cache
from importlib.util import find_spec

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.contrib.appsi.cmodel import cmodel_available
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

import pyomo_rowcuts  # noqa: F401

DEMAND = {1: 30, 2: 45, 3: 20, 4: 60, 5: 35, 6: 50}
HIGHS = "highs"
SOLVERS = ("highs", "appsi_highs", "glpk", "cbc", "appsi_cbc", "scip_direct", "scip_persistent")
# These read the model only in `set_instance`, which `optimum` calls for them.
UPDATED_BY_HAND = ("gurobi_persistent", "cplex_persistent", "xpress_persistent")
# Not xpress_direct_v2, which refuses an indexed Expression such as `supply`.
COMMERCIAL = (
    *("gurobi", "gurobi_direct", "appsi_gurobi", "gurobi_direct_v2", "gurobi_persistent_v2"),
    *("gurobi_direct_minlp", "cplex_direct", "appsi_cplex"),
    *("xpress_direct", "xpress_persistent_v2"),
    *UPDATED_BY_HAND,
)


def lot_sizing(model=None):
    m = pyo.ConcreteModel() if model is None else model
    m.T = pyo.RangeSet(6)
    m.demand = pyo.Param(m.T, initialize=DEMAND, mutable=True)
    m.output = pyo.Param(initialize=1.0, mutable=True)
    m.capacity = pyo.Param(initialize=200, mutable=True)
    m.least_stock = pyo.Param(initialize=0, mutable=True)
    m.setup_cost = pyo.Param(initialize=90, mutable=True)
    m.make = pyo.Var(m.T, within=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.T, bounds=(m.least_stock, None))
    m.bought = pyo.Var(m.T, bounds=(0, 0))
    m.setup = pyo.Var(m.T, within=pyo.Binary)
    m.supply = pyo.Expression(m.T, initialize={t: m.output * m.make[t] + m.bought[t] for t in m.T})
    m.balance = pyo.Constraint(m.T)
    m.plant = pyo.Block()
    m.plant.link = pyo.Constraint(m.T)
    for t in m.T:
        m.balance[t] = (m.stock[t - 1] if t > 1 else 0) + m.supply[t] == m.demand[t] + m.stock[t]
        m.plant.link[t] = m.make[t] <= m.capacity * m.setup[t]
    m.cost = pyo.Objective(
        expr=sum(m.setup_cost * m.setup[t] + abs(t - 7) * m.make[t] / 9 + m.stock[t] for t in m.T)
    )
    return m


def strengthen(model, **options):
    return pyo.TransformationFactory("rowcuts").apply_to(model, **options)


def strengthened(**options):
    model = lot_sizing()
    assert strengthen(model, **options).cuts
    return model


@cache
def is_available(solver):
    if solver not in pyo.SolverFactory or (solver == "gurobi_direct_v2" and not find_spec("scipy")):
        return False
    if solver in ("appsi_cbc", "appsi_cplex") and not cmodel_available:
        return False
    return bool(pyo.SolverFactory(solver).available(exception_flag=False))


def installed(solver):
    if not is_available(solver):
        pytest.skip(f"{solver} is not installed")
    return solver


def optimum(model, solver=None):
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    results = (solver or pyo.SolverFactory(HIGHS)).solve(model)
    assert pyo.check_optimal_termination(results)
    return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))


def highs_optimum(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    return highs.getObjectiveValue()
