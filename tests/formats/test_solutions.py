import gzip
import tracemalloc

import highspy
import pytest
from model_files import PLAN, PLAN_OPTIMUM, SAMPLES, read
from solution_writers import by_cplex, by_glpk, by_gurobi, by_xpress

from pyomo_rowcuts import InputError
from pyomo_rowcuts.formats.solutions import read_point, read_values


def values(text, tmp_path):
    (tmp_path / "a.sol").write_text(text)
    return read_point(tmp_path / "a.sol", read("Min\n x + y[1] + z\nEnd").problem)


@pytest.mark.parametrize(
    "text",
    [
        "# Objective value = 3\nx 1\ny[1] 2.5\nz 0\n",
        "=obj= 3\nx 1\ny[1] 2.5\n",
        "solution status: optimal\nobjective value:  3\nx  1 \t(obj:1)\ny[1]  2.5 \t(obj:0)\n",
        "Optimal - objective value 3\n      0 x   1   1\n      1 y[1]   2.5   0\n",
        "Optimal - objective value 3\n 0 row 7 0\n 0 x 1 1\n** 1 y[1] 2.5 0\n",
        '{"x": 1, "y[1]": 2.5}',
    ],
)
def test_the_formats_of_solvers(text, tmp_path):
    assert values(text, tmp_path) == [1, 2.5, 0]


@pytest.mark.parametrize("style", [0, 2, 4])
def test_what_highs_writes(style, tmp_path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(SAMPLES / "plan.mps"))
    highs.run()
    highs.writeSolution(str(tmp_path / "a.sol"), style)
    problem = read(PLAN["mps"]).problem
    point = read_point(tmp_path / "a.sol", problem)
    assert problem.cost @ point == pytest.approx(PLAN_OPTIMUM)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file is empty"),
        ("x 1\nw 2\n", "line 2: the model has no variable 'w'"),
        ("x 1\nx 2\n", "line 2: 'x' has a second value"),
        ("x nan\n", "line 1: the value of 'x' must be a number"),
        ("x\n", "line 1: expected a name and a value"),
        ("=infeas=\n", "it has no solution"),
        ("Model status\nOptimal\n# Columns 3\nx 1\n", "line 3: the file is cut short"),
        ('{"x": true}', "must be a number"),
        ('{"x": 1', "truncated"),
        ('{"SolutionInfo": {"Status": 3}}', "it has no solution"),
        ("<?xml version='1.0'?><CPLEXSolution><variables>", "bad XML"),
        ("<html></html>", "expected a solution of CPLEX"),
        ("NAME p\n C x 1\n", "cut short"),
        ("s mip 1 3 n 0\n", "it has no solution"),
        ("s mip 1 3 o 0\nj 1 1\n", "lacks column 2"),
        ("s mip 1 4 o 0\nj 1 1\n", "GLPK's plain format has no names"),
        ("Problem:\nStatus:     INTEGER OPTIMAL\n", "GLPK's printed solution is rounded"),
        ("[1, 2, 3]", "expected a JSON object"),
    ],
)
def test_bad_solutions(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        values(text, tmp_path)


def test_a_name_that_looks_like_a_comment(tmp_path):
    (tmp_path / "a.sol").write_text("# a comment\n#x 2\n")
    assert read_values(tmp_path / "a.sol", column_names=["#x"]) == {"#x": 2}


def test_a_fixed_variable_that_is_left_out_has_its_value(tmp_path):
    problem = read("Min\n x + y + 5 Constant\nBounds\n Constant = 1\n y >= -1\nEnd").problem
    (tmp_path / "a.sol").write_text("x 2\n")
    assert read_point(tmp_path / "a.sol", problem) == [2, 0, 1]


@pytest.mark.filterwarnings("ignore:Using the Community license")
@pytest.mark.parametrize(
    ("write", "name"),
    [
        (by_glpk("-w"), "plain.sol"),
        (by_glpk("-o"), "report.txt"),
        (by_gurobi, "a.sol"),
        (by_gurobi, "a.json"),
        (by_gurobi, "a.mst"),
        (by_cplex, "a.sol"),
        (by_cplex, "a.mst"),
        (by_xpress, "a.slx"),
        (by_xpress, "a.asc"),
    ],
)
def test_what_other_solvers_write(write, name, tmp_path):
    text = PLAN["lp"].replace("open4", "open_in_the_last_week")
    model, target = tmp_path / "plan.lp", tmp_path / name
    model.write_text(text, encoding="utf-8")
    write(str(model), str(target))
    target.write_bytes(gzip.compress(target.read_bytes()))
    problem = read(text).problem
    found = read_values(target, column_names=problem.column_names)
    assert set(found) <= set(problem.column_names)
    opened = {name for name, value in found.items() if name.startswith("open") and value > 0.5}
    assert opened == {"open1", "open_in_the_last_week"}
    if target.suffix != ".mst":
        point = [found.get(name, 0) for name in problem.column_names]
        assert problem.cost @ point == pytest.approx(PLAN_OPTIMUM)


def test_a_wrong_file_is_refused_before_it_is_split_up(tmp_path):
    (tmp_path / "a.sol").write_bytes(b"a\n" * 10**6)
    tracemalloc.start()
    with pytest.raises(InputError, match="line 1"):
        read_values(tmp_path / "a.sol", 3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
