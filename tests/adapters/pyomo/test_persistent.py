"""Solvers that keep a copy of the cuts, and never list the model's constraints again."""

import gc
import weakref

import pyomo.environ as pyo
import pytest
from pyomo_changes import heard
from pyomo_models import (
    UPDATED_BY_HAND,
    installed,
    lot_sizing,
    optimum,
    strengthen,
    strengthened,
)

from pyomo_rowcuts import StaleCutsError

SELF_UPDATING = (
    *("highs", "appsi_highs", "appsi_cbc", "appsi_gurobi", "appsi_cplex"),
    *("scip_persistent", "gurobi_persistent_v2", "xpress_persistent_v2"),
)
every_solver = pytest.mark.parametrize("name", [*SELF_UPDATING, *UPDATED_BY_HAND])
REMOVALS = {
    "renewed": strengthen,
    "deleted": lambda model: model.del_component("rowcuts"),
    "block deactivated": lambda model: model.rowcuts.deactivate(),
    "cuts deactivated": lambda model: model.rowcuts.cuts.deactivate(),
}


def loaded_with(model, name):
    """A solver that has solved the model, and from now on follows its Params at most."""
    solver = pyo.SolverFactory(installed(name))
    optimum(model, solver)
    if name in SELF_UPDATING:
        updates = getattr(solver, "update_config", None) or solver.config.auto_updates
        for key in list(updates.keys()):
            if key.startswith(("check_", "update_")) and not key.startswith("update_param"):
                updates[key] = False
    return solver


def lower_demand(model, solver=None):
    """Change the data so that the old cuts remove the new optimum."""
    for t, amount in ((2, 0), (4, 5)):
        model.demand[t] = amount
        if hasattr(solver, "remove_constraint"):
            solver.remove_constraint(model.balance[t])
            solver.add_constraint(model.balance[t])
    return model


def solve_again(model, solver):
    solver.solve(model)
    return pyo.value(model.cost)


@every_solver
def test_changed_data_stop_the_solver_until_the_cuts_are_renewed(name):
    solver = loaded_with(model := strengthened(), name)
    lower_demand(model, solver)
    for _ in range(2):
        with pytest.raises(StaleCutsError, match="demand"):
            solver.solve(model)
    strengthen(model)
    assert solve_again(model, solver) == pytest.approx(optimum(lower_demand(lot_sizing())))


@every_solver
@pytest.mark.parametrize("removal", REMOVALS)
def test_stale_cuts_that_have_left_the_model_leave_the_solver(name, removal):
    solver = loaded_with(model := strengthened(), name)
    REMOVALS[removal](model)
    assert solve_again(model, solver) == pytest.approx(optimum(lot_sizing()))
    lower_demand(model, solver)
    if removal == "renewed":
        strengthen(model)
    for _ in range(2):
        assert solve_again(model, solver) == pytest.approx(optimum(lower_demand(lot_sizing())))


@every_solver
def test_a_deactivated_guard_lets_the_stale_cuts_stay(name):
    solver = loaded_with(model := strengthened(), name)
    model.rowcuts.guard.deactivate()
    lower_demand(model, solver)
    assert solve_again(model, solver) > optimum(lower_demand(lot_sizing())) + 1


@every_solver
def test_other_costs_pass_without_a_word(name):
    solver = loaded_with(model := strengthened(), name)
    plain = lot_sizing()
    model.setup_cost = plain.setup_cost = 30
    if name in UPDATED_BY_HAND:
        solver.set_objective(model.cost)
    with heard() as told:
        assert solve_again(model, solver) == pytest.approx(optimum(plain))
    assert not told


@every_solver
def test_the_first_models_cuts_do_not_stop_a_solve_of_another(name):
    solver = loaded_with(first := strengthened(), name)
    lower_demand(first)
    second = strengthened()
    assert optimum(second, solver) == pytest.approx(optimum(lot_sizing()))
    assert solve_again(second, solver) == pytest.approx(optimum(lot_sizing()))


def test_cuts_that_came_after_the_first_solve_are_watched_too():
    model, solver = lot_sizing(), pyo.SolverFactory(installed("appsi_highs"))
    optimum(model, solver)
    strengthen(model)
    optimum(model, solver)
    updates = solver.update_config
    updates.check_for_new_or_removed_constraints = updates.update_constraints = False
    with pytest.raises(StaleCutsError):
        solver.solve(lower_demand(model))


def test_the_model_does_not_keep_the_solver_alive():
    model = strengthened()
    solver = weakref.ref(loaded_with(model, "appsi_highs"))
    gc.collect()
    assert solver() is None
