"""`pyomo_rowcuts.solve` for Pyomo models, problems and files."""

import gc
import pickle
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.common.collections import ComponentMap
from pyomo.gdp import Disjunction
from pyomo_models import lot_sizing, optimum, strengthened

from pyomo_rowcuts import InputError, solve
from pyomo_rowcuts.adapters.models import adapt


@pytest.fixture(scope="module")
def best():
    return pytest.approx(optimum(lot_sizing()))


def test_the_model_gets_its_values_and_nothing_else(best, capfd):
    model = lot_sizing()
    model.unused = pyo.Var(initialize=7)
    parts = [part.name for part in model.component_objects()]
    result = solve(model)
    assert (result.status, result.objective, model.cost()) == ("optimal", best, best)
    assert all(type(setup.value) is int for setup in model.setup.values())
    assert result.plan["make[1]"] == model.make[1].value and not model.make[1].stale
    assert (model.unused.value, model.unused.stale) == (7, True)
    assert parts == [part.name for part in model.component_objects()]
    assert capfd.readouterr() == ("", "")


def test_a_maximum_with_a_constant(best):
    model = lot_sizing()
    model.cost.expr, model.cost.sense = 1000 - model.cost.expr, pyo.maximize
    result = solve(model, gap=0)
    assert 1000 - result.objective == best and result.bound == pytest.approx(model.cost())


def test_stale_cuts_in_the_model_are_passed_over():
    model, plain = strengthened(), lot_sizing()
    model.demand[2] = plain.demand[2] = 0
    assert solve(model).objective == pytest.approx(optimum(plain))


def test_fixed_variables_are_data_even_in_a_product():
    model, plain = lot_sizing(), lot_sizing()
    for m in (model, plain):
        m.share = pyo.Var()
        m.share.fix(0.2)
        m.setup[2].fix(1)
        m.limit = pyo.Constraint(expr=m.share * m.make[1] <= 8)
        m.cost.expr += m.share * m.stock[2]
    assert solve(model).objective == pytest.approx(optimum(plain)) == model.cost()
    assert model.setup[2].fixed and model.share.value == 0.2


def test_an_infeasible_model_keeps_its_values_and_the_fixed_variable_is_named():
    model = lot_sizing()
    model.setup[1].fix(0)
    model.make[3].value = 17
    result = solve(model)
    assert (result.status, result.objective, model.make[3].value) == ("infeasible", None, 17)
    assert "setup[1]" in str(result.conflict)


def test_a_block_is_solved_on_its_own(best):
    model = pyo.ConcreteModel()
    model.site = lot_sizing(pyo.Block(concrete=True))
    model.other = pyo.Objective(expr=-model.site.make[1])
    model.outside = pyo.Constraint(expr=model.site.make[1] <= 0)
    assert solve(model.site).objective == best


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (lambda m: pyo.Constraint(expr=m.make[1] ** 2 <= 1e4), "nonlinear constraints"),
        (lambda m: pyo.SOSConstraint(var=m.make, sos=1), "SOS constraints"),
        (lambda m: pyo.Objective(expr=m.make[1]), "objectives after the first"),
        (lambda m: Disjunction(expr=[[m.make[1] <= 40], [m.make[1] >= 90]]), "disjunctions"),
    ],
)
def test_what_highs_cannot_solve_is_refused_by_name(part, words):
    model = lot_sizing()
    model.extra = part(model)
    with pytest.raises(InputError, match=rf"{words}.*such as extra\)"):
        solve(model)
    assert model.make[1].value is None


@pytest.mark.parametrize(
    ("model", "keywords", "words"),
    [
        (lambda: [1], {}, "not a list"),
        (pyo.AbstractModel, {}, "abstract"),
        (lambda: "nowhere.lp", {}, r"nowhere\.lp"),
        (lot_sizing, {"start": 3}, "start must be"),
        (lot_sizing, {"start": {"make[1]": "much"}}, r"make\[1\]"),
        (lot_sizing, {"progress": "yes"}, "progress must be"),
        (lot_sizing, {"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_input_is_named(model, keywords, words):
    with pytest.raises(InputError, match=words):
        solve(model(), **keywords)


def solution_file(last, result, folder):
    (path := folder / "last.sol").write_text("".join(f"{n} {x}\n" for n, x in result.plan.items()))
    return path


STARTS = {
    "result": lambda last, result, folder: result,
    "model": lambda last, result, folder: last,
    "names": lambda last, result, folder: result.plan,
    "columns": lambda last, result, folder: dict(enumerate(result.values)),
    "list": lambda last, result, folder: result.values,
    "variables": lambda last, *_: ComponentMap((y, y.value) for y in last.setup.values()),
    "file": solution_file,
}


@pytest.mark.parametrize("start", STARTS.values(), ids=STARTS)
def test_each_kind_of_start_is_used(start, best, tmp_path):
    last = lot_sizing()
    last.setup.fix(1)
    before = solve(last)
    result = solve(lot_sizing(), start=start(last, before, tmp_path))
    assert result.start.objective == pytest.approx(before.objective)
    assert (result.start.unknown_names, result.objective) == (0, best)


def test_a_result_keeps_its_names_after_the_model_is_gone():
    model = lot_sizing()
    model.plant.extra = pyo.Var([("a b", 1), ("Köln", "2")], bounds=(1, 2))
    model.single = pyo.Var(bounds=(1, 2))
    model.cost.expr += sum(model.plant.extra.values()) + model.single
    names, result = {v.name for v in model.component_data_objects(pyo.Var)}, solve(model)
    del model
    gc.collect()
    assert set(pickle.loads(pickle.dumps(result)).plan) == names


def test_a_problem_and_a_file(best, tmp_path):
    model = lot_sizing()
    model.write(str(path := tmp_path / "plan.lp"))
    assert solve(path).objective == best == solve(adapt(model).problem).objective


def test_progress_prints_or_is_called(capfd):
    steps = []
    assert list(solve(lot_sizing(), progress=steps.append).history)[: len(steps)] == steps != []
    solve(lot_sizing(), progress=True)
    out, err = capfd.readouterr()
    assert not out and "optimal" in err


def test_pulp_and_linopy_are_optional():
    code = (
        "import sys; sys.modules['pulp'] = sys.modules['linopy'] = None\n"
        "from pyomo_rowcuts import *"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
