"""Solvers that keep a copy of the cuts, and never list the model's constraints again."""

import gc
import weakref

import pyomo.environ as pyo
import pytest
from pyomo_changes import heard, relax_later_periods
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
# One of each way to keep a copy. The others are for the sweep.
KINDS = ("highs", "appsi_cbc", "scip_persistent", "gurobi_persistent")
every_solver = pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name in KINDS else pytest.mark.sweep)
        for name in (*SELF_UPDATING, *UPDATED_BY_HAND)
    ],
)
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


@every_solver
def test_cuts_that_were_added_row_by_row_are_watched(name):
    solver = loaded_with(model := lot_sizing(), name)
    strengthen(model)
    if name in UPDATED_BY_HAND:
        for cut in model.rowcuts.cuts.values():
            solver.add_constraint(cut)
    else:
        solver.add_constraints(list(model.rowcuts.cuts.values()))
    assert solve_again(model, solver) == pytest.approx(optimum(lot_sizing()))
    with pytest.raises(StaleCutsError, match="demand"):
        solver.solve(lower_demand(model, solver))


@every_solver
def test_a_row_taken_out_of_the_solver_alone_takes_the_cuts_with_it(name):
    solver = loaded_with(model := strengthened(), name)
    if name in UPDATED_BY_HAND:
        solver.remove_constraint(model.plant.link[4])
    else:
        solver.remove_constraints([model.plant.link[4]])
    plain = lot_sizing()
    plain.plant.link[4].deactivate()
    with heard() as told:
        assert solve_again(model, solver) == pytest.approx(optimum(plain))
    assert len(told) == 1 and "lacks a constraint" in told[0]


@pytest.mark.parametrize("name", UPDATED_BY_HAND)
def test_the_cuts_leave_while_integers_are_relaxed_and_then_return(name):
    solver = loaded_with(model := strengthened(), name)
    plain = lot_sizing()
    for m in (model, plain):
        relax_later_periods(m)
    for setup in model.setup.values():
        solver.update_var(setup)
    assert solve_again(model, solver) == pytest.approx(optimum(plain))
    model.setup.domain = pyo.Binary  # The solver is not told, so only the cuts can raise its bound.
    assert solve_again(model, solver) >= model.rowcuts.report.bound - 1e-6 > optimum(plain) + 1


@pytest.mark.parametrize("name", [*UPDATED_BY_HAND, "appsi_highs"])
@pytest.mark.parametrize("loaded_while_fixed", [False, True])
def test_remove_block_takes_out_what_the_solver_has(name, loaded_while_fixed):
    model = strengthened()
    if loaded_while_fixed:
        model.setup.fix(1)
    solver = loaded_with(model, name)
    model.setup.fix(1)
    solver.solve(model)
    model.setup[3].unfix()
    solver.remove_block(model.rowcuts)
    solver.solve(model)
    assert not {"solve", "update"} & vars(solver).keys()


def test_a_watched_solver_keeps_its_methods_name_and_help():
    solver = loaded_with(strengthened(), "gurobi_persistent")
    assert (solver.solve.__name__, solver.solve.__doc__) == ("solve", type(solver).solve.__doc__)


@pytest.mark.parametrize("model", [lot_sizing, lambda: strengthened(guard=False)])
def test_a_solver_without_guarded_cuts_is_not_touched(model):
    assert "update" not in vars(loaded_with(model(), "highs"))


def test_a_solver_whose_callback_meets_stale_cuts_is_not_touched():
    master, sub, errors = lot_sizing(), lower_demand(strengthened()), []
    solver = pyo.SolverFactory(installed("gurobi_persistent"))

    def callback(*_):
        if not errors:
            with pytest.raises(StaleCutsError) as caught:
                optimum(sub)
            errors.append(caught)
            strengthen(sub)
            optimum(sub)

    solver.set_instance(master)
    solver.set_callback(callback)
    assert solve_again(master, solver) == pytest.approx(solve_again(master, solver))
    assert errors and "solve" not in vars(solver)
