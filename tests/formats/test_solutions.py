import highspy
import pytest
from model_files import PLAN, PLAN_OPTIMUM, SAMPLES, read

from pyomo_rowcuts import InputError
from pyomo_rowcuts.formats.solutions import read_point, read_solution


def values(text, tmp_path):
    (tmp_path / "a.sol").write_text(text)
    return read_solution(tmp_path / "a.sol", ["x", "y[1]", "z"])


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


@pytest.mark.parametrize("style", [0, 4])
def test_what_highs_writes(style, tmp_path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(SAMPLES / "plan.mps"))
    highs.run()
    highs.writeSolution(str(tmp_path / "a.sol"), style)
    problem = read(PLAN["lp"]).problem
    point = read_solution(tmp_path / "a.sol", problem.column_names)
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
        ('{"x": 1', "bad JSON"),
        ("[1, 2, 3]", "expected a JSON object"),
    ],
)
def test_bad_solutions(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        values(text, tmp_path)


def test_a_name_that_looks_like_a_comment(tmp_path):
    (tmp_path / "a.sol").write_text("# a comment\n#x 2\n")
    assert read_solution(tmp_path / "a.sol", ["#x"]) == [2]


def test_a_fixed_variable_that_is_left_out_has_its_value(tmp_path):
    problem = read("Min\n x + y + 5 Constant\nBounds\n Constant = 1\n y >= -1\nEnd").problem
    (tmp_path / "a.sol").write_text("x 2\n")
    assert read_point(tmp_path / "a.sol", problem) == [2, 0, 1]
