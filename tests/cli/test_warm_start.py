"""`--warm-start FILE`, as each solver reads it."""

import json
import shutil
import subprocess
from pathlib import Path

import highspy
import pytest
from rowcuts_cli.commands import app
from typer.testing import CliRunner

from pyomo_rowcuts.formats.solutions import read_values

EXAMPLE = Path(__file__).parents[2] / "examples" / "capacitated_lot_sizing.py"
SMALL = "min\n obj: x + 5 y\nst\n c: x - 9 y <= 0\n d: x >= 2\n{}binary\n y\n{}end\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(app, ["strengthen", *map(str, arguments)], catch_exceptions=False)


def highs_cost(model, start):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(model)
    assert highs.readSolution(start, 0) == highspy.HighsStatus.kOk
    highs.setOptionValue("mip_max_nodes", 0)
    highs.setOptionValue("presolve", "off")
    highs.run()
    return highs.getInfo().objective_function_value


def scip_cost(model, start):
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(model)
    solution = scip.readSolFile(start)
    assert scip.checkSol(solution, original=True)
    return scip.getSolObjVal(solution)


def gurobi_cost(model, start):
    gurobi = pytest.importorskip("gurobipy").read(model)
    gurobi.read(start)
    gurobi.Params.SolutionLimit = 1
    gurobi.optimize()
    return gurobi.ObjVal


def cbc_cost(model, start):
    if not shutil.which("cbc"):
        pytest.skip("CBC is not installed")
    # With preprocessing, the cost that CBC gives for the start lacks that of the fixed columns.
    command = ["cbc", model, "preprocess", "off", "mipstart", start, "maxNodes", "0", "solve"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "MIPStart provided solution with cost" in log
    return float(log.split("MIPStart provided solution with cost")[1].split()[0])


@pytest.mark.sweep
@pytest.mark.parametrize("model", ["strong.lp", "strong.mps"])
@pytest.mark.parametrize("cost", [highs_cost, scip_cost, gurobi_cost, cbc_cost])
def test_each_solver_starts_from_the_file(cost, model):
    start = "start.cbc" if cost is cbc_cost else "start.sol"
    result = run(EXAMPLE, "-o", model, "--warm-start", start, "--report", "report.json")
    assert f"Wrote {start}" in result.stdout
    plan = json.loads(Path("report.json").read_text())["warm_start"]
    assert plan["found"] and plan["gap"] < 0.01
    assert cost(model, start) == pytest.approx(plan["objective"], rel=1e-5)


@pytest.mark.parametrize("start", ["start.sol", "start.slx", "start.xml", "start.json"])
def test_the_file_is_a_known_solution_for_the_command_itself(start):
    Path("m.lp").write_bytes(SMALL.format("", "").replace("x", "Öl").encode("cp1252"))
    assert run("m.lp", "--warm-start", start).exit_code == 0
    assert read_values(start)["Öl"] == 2
    assert run("m.lp", "--debug-solution", start).exit_code == 0


@pytest.mark.parametrize(
    ("row", "section", "status", "reason"),
    [
        (" e: 2 y = 1\n", "", 3, "no integer solution"),
        ("", "sos\n s1: S1:: x:1 y:2\n", 4, "cannot be checked against the file's SOS constraints"),
    ],
)
def test_without_a_plan_an_older_file_stays_and_the_command_says_why(row, section, status, reason):
    Path("m.lp").write_text(SMALL.format(row, section))
    Path("start.sol").write_text("older")
    result = run("m.lp", "--warm-start", "start.sol", "--quiet")
    assert result.exit_code == status and Path("m.strong.lp").exists()
    assert reason in result.stderr
    assert Path("start.sol").read_text() == "older"


@pytest.mark.parametrize("target", ["m.lp", "m.strong.lp"])
def test_it_replaces_neither_the_model_nor_the_result(target):
    Path("m.lp").write_text(SMALL.format("", ""))
    result = run("m.lp", "--warm-start", target)
    assert result.exit_code == 2 and "the warm start" in result.stderr


@pytest.mark.parametrize(
    ("old", "new", "start", "cause"),
    [
        ("min\n obj: x + 5 y", "max\n obj: - x - 5 y", "s.cbc", "CBC mistakes the sign"),
        (" x", " x[1]", "s.cbc", "CBC renames all variables"),
        (" x", " x|1", "s.cbc", "CBC renames all variables"),
        (" x", " #x", "s.sol", "cannot read the name '#x'"),
        ("", "", "s.asc", ".slx for Xpress"),
    ],
)
def test_a_start_that_its_solver_would_misread_is_refused(old, new, start, cause):
    Path("m.lp").write_text(SMALL.format("", "").replace(old, new))
    result = run("m.lp", "--warm-start", start)
    assert result.exit_code == 2 and cause in result.stderr
    assert [path.name for path in Path().iterdir()] == ["m.lp"]


def test_cbc_takes_names_with_brackets_in_mps():
    Path("m.lp").write_text(SMALL.format(" e: x + 2 y >= 1\n", "").replace(" y", " y[1]"))
    assert run("m.lp", "--rounds", "0", "-o", "m.mps", "--warm-start", "s.cbc").exit_code == 0
    assert cbc_cost("m.mps", "s.cbc") == 7


@pytest.mark.parametrize("cost", [highs_cost, scip_cost, gurobi_cost])
def test_a_name_that_starts_like_a_heading_is_read(cost):
    Path("m.lp").write_text(SMALL.format("", "").replace(" x", " nameplates"))
    assert run("m.lp", "--warm-start", "s.sol").exit_code == 0
    assert cost("m.strong.lp", "s.sol") == 7


def test_cplex_reads_its_start():
    Path("m.lp").write_text(SMALL.format("", "").replace(" y", " a&b"))
    assert run("m.lp", "--warm-start", "s.xml").exit_code == 0
    cplex = pytest.importorskip("cplex").Cplex("m.strong.lp")
    cplex.MIP_starts.read("s.xml")
    assert cplex.MIP_starts.get_starts(0)[0].val == [2, 1]


@pytest.mark.filterwarnings("ignore:Using the Community license")
def test_xpress_reads_its_start(capfd):
    Path("m.lp").write_text(SMALL.format("", ""))
    assert run("m.lp", "--warm-start", "s.slx").exit_code == 0
    xpress = pytest.importorskip("xpress").problem()
    xpress.readProb("m.strong.lp")
    xpress.controls.presolve = 0
    xpress.readSlxSol("s.slx", "")
    xpress.optimize()
    assert "Solution loaded" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("indicator", "status"), [("y = 1 -> x >= 6", 0), ("y = 1 -> x + z >= 6", 4)]
)
def test_a_plan_meets_the_indicators_or_is_not_written(indicator, status):
    Path("m.lp").write_text(SMALL.format(f" i: {indicator}\n", ""))
    assert run("m.lp", "--warm-start", "s.sol").exit_code == status
    written = [read_values(path) for path in Path().glob("*.sol")]
    assert written == ([] if status else [{"x": 6, "y": 1}])
