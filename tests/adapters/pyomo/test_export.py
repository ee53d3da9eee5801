import pyomo.environ as pyo
import pytest
from file_solvers import cbc_optimum, glpk_optimum
from pyomo_models import highs_optimum, lot_sizing, optimum, strengthened

from pyomo_rowcuts import InputError, StaleCutsError
from pyomo_rowcuts.adapters.pyomo.export import export_script, model_text

formats = pytest.mark.parametrize("file_format", ["lp", "mps"])


def written(model, file_format, folder):
    path = folder / f"model.{file_format}"
    path.write_text(model_text(model, file_format))
    return path


@formats
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_the_file_has_the_cuts_the_names_and_the_optimum(file_format, sense, tmp_path):
    model = strengthened()
    model.cost.expr, model.cost.sense = int(sense) * model.cost.expr + 7, sense
    path = written(model, file_format, tmp_path)
    assert all(name in path.read_text() for name in ("make(4)", "balance(4)", "rowcuts_cuts(0)"))
    assert highs_optimum(path) == pytest.approx(optimum(model))


@formats
@pytest.mark.parametrize("solve", [highs_optimum, cbc_optimum, glpk_optimum])
def test_awkward_names_stay_distinct_and_legal(file_format, solve, tmp_path):
    model = pyo.ConcreteModel("plan \u00e9\nROWS")
    keys = ["a b", "a_b", "a-b", "\u6771", "\u897f", "k" * 300, "j" + "k" * 300]
    model.x = pyo.Var(keys, within=pyo.NonNegativeIntegers)
    for name in ("end", "Bin", "st", "free", "1st", "e1", "RHS", "ONE_VAR_CONSTANT"):
        model.add_component(name, pyo.Var(within=pyo.NonNegativeIntegers))
    variables = list(model.component_data_objects(pyo.Var))
    model.least = pyo.ConstraintList(rule=[v >= k + 0.5 for k, v in enumerate(variables)])
    model.cost = pyo.Objective(expr=sum(variables) + 3)
    best = 3 + sum(range(len(variables) + 1))
    assert solve(written(model, file_format, tmp_path)) == pytest.approx(best)


@formats
def test_a_script_in_one_call_without_its_output(file_format, tmp_path, capsys):
    script, path = tmp_path / "plan.py", tmp_path / f"plan.{file_format}"
    script.write_text("import pyomo_models; model = pyomo_models.lot_sizing(); print('built')")
    path.write_bytes(export_script(script, None, file_format))
    assert capsys.readouterr() == ("", "built\n")
    assert highs_optimum(path) == pytest.approx(optimum(lot_sizing()))


@formats
def test_what_cannot_be_written(file_format):
    model = lot_sizing()
    model.curved = pyo.Constraint(expr=pyo.exp(model.make[1]) <= 5)
    with pytest.raises(InputError, match=r"cannot write.*curved"):
        model_text(model, file_format)
    model = strengthened()
    model.demand[4] = 5
    with pytest.raises(StaleCutsError):
        model_text(model, file_format)
