import gc
import io
import pickle
import subprocess
import sys
from operator import attrgetter

import pyomo.environ as pyo
import pytest
from pyomo_changes import (
    CHANGES,
    HARMFUL,
    RELAXING,
    WRITERS,
    can_solve,
    solver_outcome,
    true_optimum,
    writer_outcome,
)
from pyomo_models import (
    COMMERCIAL,
    SOLVERS,
    installed,
    lot_sizing,
    optimum,
    strengthen,
    strengthened,
)

from pyomo_rowcuts import InputError, StaleCutsError, register_separator

COPIES = {"clone": lambda m: m.clone(), "pickle": lambda m: pickle.loads(pickle.dumps(m))}


def sweep(names):
    return [pytest.param(name, marks=pytest.mark.sweep) for name in names]


@pytest.fixture(params=["highs", "glpk", *sweep(sorted({*SOLVERS} - {"highs", "glpk"}))])
def solver(request):
    return installed(request.param)


@pytest.fixture(
    params=["appsi_highs", "cbc", *sweep(sorted({*SOLVERS, *COMMERCIAL} - {"appsi_highs", "cbc"}))]
)
def any_solver(request):
    return installed(request.param)


def expected(change):
    return "error" if change in HARMFUL else "warns" if change in RELAXING else "passes"


def listed_cuts(model):
    return list(model.rowcuts.component_data_objects(pyo.Constraint, active=True))


def complaint(model):
    with pytest.raises(StaleCutsError) as caught:
        model.rowcuts.check()
    return str(caught.value)


@pytest.mark.parametrize("change", CHANGES)
def test_a_second_solve_is_right_or_refused(change):
    assert solver_outcome(CHANGES[change], "highs") == expected(change)


@pytest.mark.parametrize(
    "change", ["Param in a side", "frozen rows dropped", "some integers relaxed"]
)
def test_a_second_solve_with_each_interface(change, any_solver):
    assert solver_outcome(CHANGES[change], any_solver) == expected(change)


def test_a_solver_that_was_stopped_while_loading_is_right_after_the_remedy(any_solver):
    assert solver_outcome(CHANGES["row deactivated"], any_solver, solved_before=False) == "error"


def test_a_solver_that_was_stopped_while_adding_the_cuts_is_right_after_the_remedy(any_solver):
    model, solver = lot_sizing(), pyo.SolverFactory(any_solver)
    optimum(model, solver)
    strengthen(model)

    def change(m):
        CHANGES["row added"](m)
        CHANGES["Param in a side"](m)

    change(model)
    with pytest.raises(StaleCutsError):
        optimum(model, solver)
    del model.rowcuts
    assert optimum(model, solver) == pytest.approx(true_optimum(change))


@pytest.mark.parametrize("extension", WRITERS)
@pytest.mark.parametrize("change", ["Param in a side", "big-M lowered", "integrality dropped"])
def test_writers_refuse_stale_cuts(change, extension):
    if not can_solve(extension):
        pytest.skip("pyscipopt is not installed")
    assert writer_outcome(CHANGES[change], extension) == expected(change)


@pytest.mark.parametrize("writer", ["lp", "lp_v1", "nl", "nl_v1", "mps", "gams", "bar"])
def test_every_writer_writes_the_cuts_until_they_are_stale(writer, tmp_path):
    model, path = strengthened(), tmp_path / "model.txt"
    _, symbols = model.write(str(path), format=writer)
    written = model.solutions.symbol_map[symbols].byObject
    assert all(id(cut) in written for cut in model.rowcuts.cuts.values())
    model.demand[4] = 5
    with pytest.raises(StaleCutsError):
        model.write(str(path), format=writer)


def test_renamed_cuts_are_guarded_and_replaced():
    model = strengthened()
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.scaling_factor[model.make] = 0.1
    scaled = pyo.TransformationFactory("core.scale_model").create_using(model)
    with pytest.raises(StaleCutsError, match="balance"):
        optimum(scaled)
    strengthen(scaled)
    assert optimum(scaled) == pytest.approx(optimum(model))


def test_the_guard_adds_no_row_or_param_and_outlives_deactivating_everything():
    model = strengthened()
    assert not list(model.rowcuts.component_data_objects(pyo.Param))
    assert model.nconstraints() == lot_sizing().nconstraints() + len(model.rowcuts.cuts)
    for component in model.rowcuts.component_objects():
        component.deactivate()
    model.rowcuts.cuts[0].activate()
    model.demand[4] = 5
    with pytest.raises(StaleCutsError):
        optimum(model)


def test_the_guard_outlives_turning_short_rows_into_bounds():
    model = lot_sizing()
    register_separator(
        "short",
        lambda _: lambda _: [model.setup[1] >= 1, model.stock[1] + 45 * model.setup[2] >= 45],
    )
    cuts = strengthen(model, families=["short", "upmc"], keep="all").cuts
    assert {1, 2} <= {len(cut.columns) for cut in cuts}
    pyo.TransformationFactory("contrib.constraints_to_var_bounds").apply_to(model)
    model.demand[4] = 5
    with pytest.raises(StaleCutsError):
        optimum(model)


def test_without_the_guard_stale_cuts_do_give_a_wrong_optimum():
    model = strengthened(guard=False)
    CHANGES["block deactivated"](model)
    assert optimum(model) > true_optimum(CHANGES["block deactivated"]) + 1


@pytest.mark.parametrize("name", ["rowcuts", "rowcuts.cuts", "rowcuts.guard"])
def test_deactivating_the_guard_or_the_cuts_silences_it(name, solver):
    part = attrgetter(name)
    model, solver = strengthened(), pyo.SolverFactory(solver)
    optimum(model, solver)
    model.demand[4] = 70
    part(model).deactivate()
    optimum(model, solver)
    part(model).activate()
    with pytest.raises(StaleCutsError):
        optimum(model, solver)


@pytest.mark.parametrize("name", HARMFUL)
def test_the_error_names_the_change_and_the_remedy(name):
    change, words = HARMFUL[name]
    model = strengthened()
    change(model)
    gc.collect(1)
    message = complaint(model)
    assert words in message
    assert 'TransformationFactory("rowcuts").apply_to(model)' in message
    assert "\n" not in message


@pytest.mark.parametrize("copy", COPIES.values(), ids=COPIES)
@pytest.mark.parametrize("name", ["Param in a side", "row deleted", "block deleted"])
def test_a_stale_model_can_be_printed_and_copied_and_stays_stale(name, copy):
    change, words = HARMFUL[name]
    model = strengthened()
    change(model)
    gc.collect()
    model.pprint(io.StringIO())
    model.display(ostream=io.StringIO())
    assert words in complaint(copy(model))


@pytest.mark.parametrize("copy", COPIES.values(), ids=COPIES)
@pytest.mark.parametrize("name", ["Param in a side", "Expression changed", "row deactivated"])
def test_a_copy_is_guarded_on_its_own(name, copy):
    change, words = HARMFUL[name]
    model = strengthened()
    twin = copy(model)
    twin.rowcuts.check()
    change(twin)
    model.rowcuts.check()
    assert words in complaint(twin)


def test_a_pickled_model_is_guarded_in_a_process_that_never_imported_the_package():
    model = strengthened()
    code = (
        "import pickle, sys, pyomo.environ as pyo; m = pickle.load(sys.stdin.buffer)\n"
        "m.demand[4] = 5; pyo.SolverFactory('appsi_highs').solve(m)"
    )
    run = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(model), capture_output=True
    )
    assert b"StaleCutsError" in run.stderr


@pytest.mark.parametrize("name", ["Param in a side", "big-M raised", "Expression changed"])
def test_harmless_changes_do_not_hide_a_later_harmful_one(name):
    model = strengthened()
    model.few = pyo.Constraint(expr=sum(model.setup.values()) <= 5)
    for harmless in ("big-M lowered", "bound tightened"):
        CHANGES[harmless](model)
        model.rowcuts.check()
    CHANGES[name](model)
    complaint(model)


def test_a_row_may_move_freely_within_what_it_was():
    model = strengthened()
    for capacity in (100, 150, 200):
        model.capacity = capacity
        model.rowcuts.check()
    model.capacity = 200.001
    complaint(model)


def test_a_new_param_in_a_tightened_row_is_watched():
    model = strengthened()
    model.limit = pyo.Param(initialize=100, mutable=True)
    model.plant.link[4].set_value(model.make[4] <= model.limit * model.setup[4])
    model.rowcuts.check()
    model.limit = 300
    assert "plant.link[4] changed" in complaint(model)


def test_a_new_fixed_variable_in_a_row_is_watched():
    model = strengthened()
    model.spot = pyo.Var(bounds=(0, 60))
    model.spot.fix(0)
    model.supply[4] += model.spot
    model.rowcuts.check()
    model.spot.unfix()
    complaint(model)


def test_a_row_that_is_linear_only_while_a_param_is_zero():
    model = lot_sizing()
    model.bonus = pyo.Param(initialize=0, mutable=True)
    model.supply[4] += model.bonus * model.make[4] * model.setup[4]
    assert not strengthen(model).skipped
    model.bonus = 1
    assert "bonus changed from 0 to 1" in complaint(model)


def test_a_param_that_lost_its_value():
    model = strengthened()
    model.demand[4].clear()
    assert "demand[4]" in complaint(model)


def test_a_domain_that_grows_in_place():
    model = lot_sizing()
    model.counts = pyo.Set(initialize=[0, 1])
    model.setup[4].domain = model.counts
    strengthen(model)
    model.counts.add(2)
    assert "setup[4] rose from 1 to 2" in complaint(model)


def test_rows_that_the_cuts_could_not_use_may_go():
    model = lot_sizing()
    model.curved = pyo.Constraint(expr=model.make[1] ** 2 <= 1e4)
    model.redundant = pyo.Constraint(expr=model.setup[1] <= 5)
    strengthen(model)
    del model.curved, model.redundant
    assert optimum(model) == pytest.approx(optimum(lot_sizing()))


def test_values_as_solvers_return_them_can_be_fixed():
    model = strengthened()
    model.setup[1].fix(1 - 1e-7, skip_validation=True)
    model.make[2].fix(-1e-9, skip_validation=True)
    model.rowcuts.check()
    model.make[2].fix(-1e-3, skip_validation=True)
    assert "make[2] is fixed to -0.001" in complaint(model)


def test_an_integer_fixed_to_a_fraction():
    model = strengthened()
    model.setup[1].fix(0.5, skip_validation=True)
    assert "the integer setup[1] is fixed to 0.5" in complaint(model)


def test_a_clone_after_deleting_a_row_and_its_param_is_still_guarded():
    model = strengthened()
    del model.plant.link, model.capacity
    gc.collect()
    assert "plant.link[1] was deleted" in complaint(model.clone())


def test_a_clone_that_lost_the_record_is_refused():
    model = strengthened()
    model.rowcuts._premises.uncopyable = (k for k in ())
    assert "lost their record" in complaint(model.clone())


def test_the_guard_works_when_all_integers_are_fixed(solver):
    model, solver = strengthened(), pyo.SolverFactory(solver)
    optimum(model, solver)
    for variable in model.setup.values():
        variable.fix(round(variable.value))
    optimum(model, solver)
    model.capacity = 900
    with pytest.raises(StaleCutsError):
        optimum(model, solver)


def test_cuts_survive_unfixing():
    model = lot_sizing()
    for t in (2, 4, 6):
        model.setup[t].fix(0)
    assert strengthen(model).cuts
    model.setup.unfix()
    assert optimum(model) == pytest.approx(optimum(lot_sizing()))


@pytest.mark.parametrize(
    ("change", "words"),
    [(lambda y: y.unfix(), "was unfixed"), (lambda y: y.fix(1), "is fixed to 1")],
)
def test_variables_assumed_permanent_are_watched(change, words):
    model = lot_sizing()
    model.setup[2].fix(0)
    strengthen(model, assume_fixed_vars_permanent=True)
    model.setup[3].fix(1)
    model.rowcuts.check()
    change(model.setup[2])
    assert f"setup[2] {words} after it was assumed to stay at 0" in complaint(model)


def test_the_remedy_for_a_sub_block_names_it():
    model = pyo.ConcreteModel()
    model.site = lot_sizing(pyo.Block(concrete=True))
    strengthen(model.site)
    strengthen(model)
    model.site.demand[4] = 5
    strengthen(model)
    with pytest.raises(StaleCutsError, match=r"apply_to\(model\.site\)"):
        optimum(model)


def test_an_explicit_check_never_passes_stale_cuts_in_silence():
    model = strengthened()
    model.rowcuts.guard.deactivate()
    model.capacity = 300
    complaint(model)
    pyo.TransformationFactory("rowcuts").apply_to(model, guard=False)
    with pytest.raises(InputError, match="guard=False"):
        model.rowcuts.check()


@pytest.mark.parametrize("name", ["cbc", "glpk", "gurobi_direct"])
@pytest.mark.parametrize("value", [0.9999995, 1 + 5e-7])
def test_a_binary_fixed_as_a_solver_returned_it_keeps_the_model_feasible(value, name):
    model, plain, solver = strengthened(), lot_sizing(), pyo.SolverFactory(installed(name))
    for m in (model, plain):
        m.setup[1].fix(value, skip_validation=True)
    assert optimum(model, solver) == pytest.approx(optimum(plain, solver))
    assert 0 < len(listed_cuts(model)) < len(model.rowcuts.cuts)


def test_a_binary_that_is_whole_but_for_rounding_keeps_all_cuts():
    model = strengthened()
    model.setup[1].fix(1 - 1e-14, skip_validation=True)
    assert len(listed_cuts(model)) == len(model.rowcuts.cuts)
