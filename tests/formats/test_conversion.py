from pathlib import Path

import pytest
from file_solvers import SOLVERS, as_highs_reads, as_scip_reads
from model_files import INF, PLAN, PLAN_OPTIMUM, meaning, read

from pyomo_rowcuts import InputError, strengthen

AWKWARD = """min
 cost: -2 a + b - c + 0.1 d + e + 0 unused
st
 a + b + c + d <= 9.5
 R1: a - e <= 3
 RHS: b + d >= -4
 nothing: 0 a >= -1
bounds
 -3 <= b
 -inf <= c <= -1
 d free
 e = 2
generals
 a b
end
"""


def converted(text, suffix):
    return read(text).render([], Path(f"out.{suffix}"))


@pytest.mark.parametrize("optimum", SOLVERS)
@pytest.mark.parametrize(("source", "suffix"), [("lp", "mps"), ("mps", "lp")])
def test_every_solver_reads_the_other_format_with_its_cuts(source, suffix, optimum, tmp_path):
    model, target = read(PLAN[source]), tmp_path / f"out.{suffix}"
    report = model.report_for(strengthen(model.problem), target)
    target.write_bytes(model.render(report.cuts, target))
    assert optimum(target, relaxed=True) == pytest.approx(report.bound)
    assert optimum(target) == pytest.approx(PLAN_OPTIMUM)


@pytest.mark.parametrize("optimum", SOLVERS)
@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_every_solver_reads_every_kind_of_bound(suffix, optimum, tmp_path):
    content = converted(AWKWARD, "mps")
    target = tmp_path / f"out.{suffix}"
    target.write_bytes(content if suffix == "mps" else converted(content, "lp"))
    assert meaning(target.read_bytes()) == meaning(AWKWARD)
    # a = 5, b = -3, c = -1, d = -1, e = 2
    assert optimum(target) == pytest.approx(-10.1)


def test_unnamed_rows_get_names_that_are_not_taken():
    names = read(converted(AWKWARD, "mps")).problem.row_names
    assert list(names) == ["R1_1", "R1", "RHS", "nothing"]


@pytest.mark.parametrize("reader", [as_highs_reads, as_scip_reads])
def test_ranges_are_kept_or_split(reader, tmp_path):
    text = "min\n x\nst\n r: -1 <= x - y <= 2.5\n r_upper: y <= 1\nend"
    as_mps, as_lp = tmp_path / "out.mps", tmp_path / "out.lp"
    as_mps.write_bytes(converted(text, "mps"))
    assert reader(as_mps) == meaning(text)

    as_lp.write_bytes(converted(as_mps.read_bytes(), "lp"))
    assert reader(as_lp).rows[:2] == [(-1, {"x": 1, "y": -1}, INF), (-INF, {"x": 1, "y": -1}, 2.5)]
    assert list(read(as_lp.read_bytes()).problem.row_names) == ["r", "r_upper_1", "r_upper"]


@pytest.mark.parametrize("optimum", SOLVERS)
def test_every_solver_finds_the_maximum_of_an_mps_file_in_its_lp_file(optimum, tmp_path):
    text = "OBJSENSE\n MAX\nROWS\n N o\n L r\nCOLUMNS\n x o 5 r 1\n"
    text += "RHS\n s r 8\nBOUNDS\n UI b x 9\nENDATA"
    (tmp_path / "out.lp").write_bytes(converted(text, "lp"))
    assert optimum(tmp_path / "out.lp") == 40


@pytest.mark.parametrize(
    ("text", "suffix", "cause"),
    [
        (PLAN["lp"].replace("End", "SOS\n S1:: make1:1 make2:2\nEnd"), "mps", "SOS constraints"),
        (PLAN["lp"].replace("End", "Semi\n stock1\nEnd"), "mps", "semi-continuous"),
        (PLAN["lp"].replace("stock1 <=", "open1 <="), "mps", "in different ways"),
        (PLAN["lp"].replace("week2:", "week1:"), "mps", "2 rows are called 'week1'"),
        (PLAN["lp"].replace("week2:", "$week:"), "mps", "the name '$week'"),
        (PLAN["lp"].replace("Bounds", "2 <= make1 <= 1\nBounds"), "mps", "lower side above"),
        (PLAN["mps"].replace("make1", "m[1] "), "lp", "the name 'm[1]'"),
        (PLAN["mps"].replace("make1", "1make"), "lp", "the name '1make'"),
        (PLAN["mps"].replace("make1", "bound"), "lp", "the name 'bound'"),
        ("max\n x\nst\n x <= 1\nend", "mps", "CBC would minimise"),
        ("min\n x + 100\nst\n x >= 1\nend", "mps", "the objective's constant"),
        ("ROWS\n N o\nCOLUMNS\n x o 1\nRHS\n s o 7\nENDATA", "lp", "the objective's constant"),
    ],
)
def test_a_conversion_that_would_lose_something_is_refused(text, suffix, cause):
    with pytest.raises(InputError, match="cannot convert model") as caught:
        converted(text, suffix)
    assert cause in str(caught.value)


def test_a_file_with_the_wrong_extension_keeps_its_format():
    assert read(PLAN["mps"], "in.lp").render([], Path("out.lp")) == PLAN["mps"].encode()
