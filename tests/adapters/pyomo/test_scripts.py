import sys

import pytest

from pyomo_rowcuts import InputError
from pyomo_rowcuts.adapters.pyomo.scripts import load_script

ABSTRACT = """
m = pyo.AbstractModel()
m.I = pyo.Set()
m.need = pyo.Param(m.I)
m.x = pyo.Var(m.I)
m.c = pyo.Constraint(m.I, rule=lambda m, i: m.x[i] >= m.need[i])
"""
DATA = "set I := a b; param need := a 1 b 2;"


@pytest.fixture
def load(tmp_path):
    def load(code, data=None, name="plan.py", **options):
        (tmp_path / name).write_text(f"import pyomo.environ as pyo\n{code}")
        if data is not None:
            (tmp_path / "plan.dat").write_text(data)
        return load_script(tmp_path / name, data and tmp_path / "plan.dat", **options)

    return load


def test_a_concrete_model_under_any_name_without_the_main_part(load, tmp_path):
    (tmp_path / "plan_helper.py").write_text("NAME = 'mine'")
    code = (
        "import argparse, plan_helper; argparse.ArgumentParser().parse_args()\n"
        "a = b = pyo.ConcreteModel(plan_helper.NAME)\n"
        "if __name__ == '__main__': raise SystemExit"
    )
    before = sys.modules["random"], list(sys.argv), list(sys.path)
    assert load(code, name="random.py").name == "mine"
    assert (sys.modules["random"], sys.argv, sys.path) == before
    assert not (tmp_path / "__pycache__").exists()


def test_an_abstract_model_with_data(load):
    assert load(ABSTRACT, DATA).c["b"].lb == 2


@pytest.mark.parametrize("name", ["week.dat", "WEEK.DAT"])
@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_data_as_windows_programs_save_it(codec, name, tmp_path):
    (tmp_path / "plan.py").write_text(f"import pyomo.environ as pyo\n{ABSTRACT}")
    text = '# Maße in €\r\nset I := "Köln" b;\r\nparam need :=\r\n"Köln" 1\r\nb 2;\r\n\x1a'
    (tmp_path / name).write_bytes(text.encode(codec))
    model = load_script(tmp_path / "plan.py", tmp_path / name)
    assert {i: row.lb for i, row in model.c.items()} == {"Köln": 1, "b": 2}


def test_binary_data_is_refused_by_name(load):
    with pytest.raises(InputError, match=r"plan\.dat, line 1: this is binary data"):
        load(ABSTRACT, "PK\x03\x04")


def test_one_of_several_models(load):
    code = "a = pyo.ConcreteModel('A'); b = pyo.ConcreteModel('B')"
    assert load(code, model_name="b").name == "B"
    with pytest.raises(InputError, match="no model called c"):
        load(code, model_name="c")


def test_the_callbacks_of_pyomo_solve(load):
    code = f"""
def pyomo_preprocess(options):
    options.need = 4
def pyomo_create_model(options, model_options):
    {ABSTRACT.strip().replace(chr(10), "; ")}
    return m
def pyomo_create_dataportal(options, model):
    return pyo.DataPortal(data_dict={{None: {{"I": {{None: [1]}}, "need": {{1: options.need}}}}}})
def pyomo_modify_instance(options, model, instance):
    instance.x[1].fix(9)
"""
    instance = load(code)
    assert (instance.c[1].lb, instance.x[1].value) == (4, 9)


@pytest.mark.parametrize(
    ("code", "data", "words"),
    [
        ("x = 1", None, "defines no Pyomo model"),
        ("a = pyo.ConcreteModel(); b = a.clone()", None, "several models: a, b"),
        ("def pyomo_create_model(**_): pass", None, "did not return a Pyomo model"),
        ("m = pyo.ConcreteModel()\ndef pyomo_create_model(): pass", None, "both a model and"),
        ("m = (", None, "SyntaxError.*line 2"),
        ("\n1 / 0", None, "at line 3: ZeroDivisionError"),
        ("raise SystemExit('no\\ndata')", None, "at line 2: SystemExit: no data"),
        ("m = pyo.ConcreteModel()", DATA, "is concrete"),
        (ABSTRACT, None, "no constraints when built without a .dat file"),
        (ABSTRACT, "set I := a b; param need := a 1;", "cannot be built from.*at line 7.*need"),
        (ABSTRACT, "set I := a b", "cannot be built from.*plan.dat"),
    ],
)
def test_every_failure_is_one_line(load, code, data, words, capfd):
    with pytest.raises(InputError, match=words) as caught:
        load(code, data)
    assert "\n" not in str(caught.value)
    assert capfd.readouterr() == ("", "")


def test_files_that_cannot_be_used(tmp_path):
    script, other = tmp_path / "plan.py", tmp_path / "plan.txt"
    script.touch()
    other.touch()
    for paths, words in (
        ([tmp_path / "none.py"], "does not exist"),
        ([tmp_path], "is not a file"),
        ([other], "is not a .py file"),
        ([script, tmp_path / "none.dat"], "does not exist"),
        ([script, other], "is not a .dat file"),
    ):
        with pytest.raises(InputError, match=words):
            load_script(*paths)


def test_an_error_does_not_quote_the_rest_of_the_data(load):
    with pytest.raises(InputError, match=r"(?i)line \d") as caught:
        load(ABSTRACT, "set I :=\nK\x7fln\n" + "town\n" * 5000 + ";")
    assert len(str(caught.value)) < 1000


def test_a_script_that_shows_a_solvers_log_writes_it_to_standard_error(load, capfd):
    load(
        "m = pyo.ConcreteModel(); m.x = pyo.Var(bounds=(1, 2)); m.o = pyo.Objective(expr=m.x)\n"
        "pyo.SolverFactory('appsi_highs').solve(m, tee=True)"
    )
    out, err = capfd.readouterr()
    assert not out and "HiGHS" in err
