"""`rowcuts solve`, as a user calls it."""

import json
import os
import random
import re
import signal
import stat
import subprocess
import sys
from pathlib import Path

import pytest
import solution_writers as writers
from evidence import start_python
from file_solvers import cbc_optimum, glpk_optimum, highs_optimum
from model_files import PLAN, PLAN_OPTIMUM
from rowcuts_cli.commands import app
from typer.testing import CliRunner

from pyomo_rowcuts.formats.solutions import read_values

SHORT = "min\n obj: x + 5 y\nst\n link: x - 9 y <= 0\n need: x >= 12\nbinary\n y\nend\n"
UNBOUNDED = "max\n obj: x + y\nst\n c: x - y <= 1\ngeneral\n y\nend\n"
SCRIPT = """
import pyomo.environ as pyo
m = pyo.AbstractModel()
m.need = pyo.Param()
m.make = pyo.Var(["a"], within=pyo.NonNegativeIntegers)
m.meet = pyo.Constraint(rule=lambda m: m.make["a"] >= m.need)
m.cost = pyo.Objective(rule=lambda m: 2 * m.make["a"] + 1)
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, modes and terminals")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.lp").write_text(PLAN["lp"], encoding="utf-8")


def solve(*words, **keywords):
    words = ["solve", "--threads", "1", *map(str, words)]
    return CliRunner().invoke(app, words, catch_exceptions=False, **keywords)


def report():
    return json.loads(Path("report.json").read_text())


def week(first, fixed=()):
    """Two items on a machine for five weeks, with quantities that have no short decimals."""
    cells = [(i, t) for i in "ab" for t in range(first, first + 5)]
    lines = ["min", "cost: " + " + ".join(f"90 y_{i}{t} + 1.5 s_{i}{t}" for i, t in cells), "st"]
    for i, t in cells:
        before = f"s_{i}{t - 1} + " * (t > first)
        demand = random.Random(f"{i}{t}").uniform(10, 40)
        lines.append(f"balance_{i}{t}: {before}0.97 x_{i}{t} - s_{i}{t} = {demand!r}")
        lines.append(f"link_{i}{t}: x_{i}{t} - 5000 y_{i}{t} <= 0")
    lines += [f"hours_{t}: 0.7 x_a{t} + 1.3 x_b{t} <= 110" for t in range(first, first + 5)]
    lines += [f"fix_{name}: {name} = {value!r}" for name, value in fixed]
    lines += ["binary", *(f"y_{i}{t}" for i, t in cells), "end\n"]
    Path(f"week{first}.lp").write_text("\n".join(lines))
    return Path(f"week{first}.lp")


def market_split(slack=True):
    """With slack it has plans at once, and without it none for hours. No proof comes for either."""
    rng, names, rows = random.Random(0), [f"x{j}" for j in range(60)], []
    for i in range(7):
        weights = [rng.randrange(100) for _ in names]
        terms = " + ".join(f"{weight} {name}" for weight, name in zip(weights, names, strict=True))
        rows.append(f"r{i}: {terms}{f' + s{i}' * slack} = {sum(weights) // 2}")
    cost = " + ".join(f"s{i}" for i in range(7)) if slack else "x0"
    Path("hard.lp").write_text("\n".join(["min", cost, "st", *rows, "binary", *names, "end\n"]))
    return "hard.lp"


def test_the_run_the_plan_and_the_report_agree():
    done = solve("plan.lp", "--solution", "plan.sol", "--report", "report.json", "--gap", 0)
    assert (done.exit_code, done.stderr) == (0, "")
    found = report()
    assert (found["kind"], found["status"]) == ("solve", "optimal")
    assert found["objective"] == pytest.approx(PLAN_OPTIMUM) == sum(found["costs"].values())
    assert float(Path("plan.sol").read_text().split()[1]) == found["objective"]
    assert re.match(r"Minimising plan.lp: \d+ rows, \d+ columns", done.stdout)
    finders = [step["finder"] for step in found["history"] if step["finder"]]
    assert re.findall(r" s  plan .*% +(.+)", done.stdout)[-1] == finders[-1]
    assert done.stdout.count(" s  plan ") == len(finders)
    assert "\nCosts " in done.stdout and done.stdout.endswith("Wrote plan.sol\n")


def test_a_pipe_gets_only_the_plan_and_quiet_prints_nothing():
    done = solve("-", "--solution", "-", input=PLAN["mps"])
    assert done.stdout.startswith("=obj= 329.12") and "Status" not in done.stdout
    assert "Status  optimal" in done.stderr
    assert solve("plan.lp", "-q", "--preset", "max", "--set", "rounds=0").output == ""
    assert "the plan is not saved" in solve("plan.lp").stdout


def test_a_script_with_its_data():
    Path("model.py").write_text(SCRIPT)
    Path("week.dat").write_text("param need := 2.5;")
    done = solve("model.py", "week.dat", "--solution", "plan.json", "--report", "report.json")
    assert done.exit_code == 0 and report()["objective"] == 7
    assert json.loads(Path("plan.json").read_text())["make(a)"] == 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("none.lp", "cannot read none.lp"),
        ("plan.lp out.sol", "use --solution out.sol"),
        ("plan.lp --solution plan.lp", "would replace the model"),
        ("plan.lp --solution no/plan.sol", "there is no folder"),
        ("plan.lp --solution a --report a", "cannot both go"),
        ("plan.lp --solution plan.asc", "no plan is written as .asc"),
        ("plan.lp --start old.sol --report old.sol", "would replace the start"),
        ("plan.lp --start none.sol", "cannot read none.sol"),
        ("plan.lp --start plan.lp", "plan.lp, line"),
        ("- --start -", "cannot both come from standard input"),
        ("plan.lp --gap -1", "gap"),
        ("plan.lp --gap nan", "gap"),
        ("plan.lp --seed -1", "seed"),
        ("plan.lp --time-limit soon", "time_limit"),
    ],
)
def test_a_bad_call_is_refused_before_the_run(words, cause):
    Path("old.sol").write_text("open1 1\n")
    done = solve(*words.split())
    assert done.exit_code == 2 and cause in done.stderr and " s  plan" not in done.stdout
    assert {path.name for path in Path().iterdir()} == {"plan.lp", "old.sol"}
    assert Path("plan.lp").read_text(encoding="utf-8") == PLAN["lp"]


@pytest.mark.parametrize(
    ("text", "limit", "status", "code", "words"),
    [
        (SHORT, 60, "infeasible", 3, r"infeasible: row (need|link) is missed by 3, given"),
        (UNBOUNDED, 60, "unbounded", 3, "the model is unbounded"),
        (None, 0.2, "no-plan", 4, "no plan was found within the time limit"),
    ],
)
def test_without_a_plan_the_report_and_the_message_say_why(text, limit, status, code, words):
    market_split(slack=False)
    if text is not None:
        Path("hard.lp").write_text(text)
    Path("old.sol").write_text("x 1\n")
    done = solve(
        "hard.lp", "--time-limit", limit, "--solution", "old.sol", "--report", "report.json"
    )
    assert done.exit_code == code and re.search(words, done.stderr)
    assert (report()["status"], report()["objective"]) == (status, None)
    assert "old.sol is left as it was" in done.stderr and "Wrote" not in done.stdout
    assert Path("old.sol").read_text() == "x 1\n"


def test_a_reading_that_may_be_the_cause_is_named(caplog):
    columns = " m 'MARKER' 'INTORG'\n n obj 1 need 1\n m 'MARKER' 'INTEND'\n"
    Path("a.mps").write_text(
        f"NAME\nROWS\n N obj\n G need\nCOLUMNS\n{columns}RHS\n r need 3\nENDATA"
    )
    assert solve("a.mps", "--report", "report.json").exit_code == 3
    assert "without bounds is binary" in report()["warnings"][0] and "is binary" in caplog.text


@posix
def test_the_outputs_are_as_private_as_the_start():
    Path("old.sol").write_text("open1 1\n")
    Path("old.sol").chmod(0o600)
    solve("plan.lp", "--start", "old.sol", "--solution", "new.sol", "--report", "report.json")
    assert {stat.S_IMODE(Path(name).stat().st_mode) for name in ("new.sol", "report.json")} == {
        0o600
    }


def by_rowcuts(model, target):
    assert solve(model, "--solution", target).exit_code == 0


@pytest.mark.filterwarnings("ignore:Using the Community license")
@pytest.mark.parametrize(
    ("write", "name"),
    [
        (writers.by_highs, "a.sol"),
        (writers.by_scip, "a.sol"),
        (writers.by_cbc, "a.sol"),
        (writers.by_glpk("-o"), "a.txt"),
        (writers.by_gurobi, "a.sol"),
        (writers.by_gurobi, "a.json"),
        (writers.by_cplex, "a.sol"),
        (writers.by_xpress, "a.slx"),
        *((by_rowcuts, f"a.{kind}") for kind in ("sol", "json", "cbc", "xml", "slx", "sol.gz")),
    ],
)
def test_last_weeks_solution_is_a_start(write, name):
    write(str(week(1)), name)
    gone = [key for key in read_values(name) if key.endswith("1")]
    # The new plan may replace the old one.
    done = solve(week(2), "--start", name, "--solution", name, "--report", "report.json")
    assert done.exit_code == 0 and "y_a6" in read_values(name)
    optimum, start = highs_optimum(Path("week2.lp")), report()["start"]
    assert report()["objective"] == pytest.approx(optimum, rel=1e-4)
    assert start["unknown_names"] == len(gone) >= 4 and start["objective"] >= optimum - 1e-6


def test_a_start_of_another_model_draws_a_warning():
    Path("old.sol").write_text("OPEN[1] 1\n")
    assert solve("plan.lp", "--start", "old.sol", "--report", "report.json").exit_code == 0
    assert report()["start"]["unknown_names"] == 1
    assert "no name of the start is in the model" in report()["warnings"][0]


@pytest.mark.parametrize("optimum", [highs_optimum, cbc_optimum, glpk_optimum])
@pytest.mark.parametrize("part", [".*", "y_.*", "x_.*", "._.[12]"])
def test_a_written_plan_can_be_fixed_again(part, optimum):
    solve(week(1), "--gap", 0, "--solution", "plan.sol", "--report", "report.json")
    fixed = [pair for pair in read_values("plan.sol").items() if re.fullmatch(part, pair[0])]
    assert len(fixed) >= 10
    cost = optimum(week(1, fixed))
    # With integers left free, CBC's preprocessing loses the optimum of this model.
    is_inexact = optimum is cbc_optimum and "y_a5" not in dict(fixed)
    assert cost == pytest.approx(report()["objective"], rel=0.1 if is_inexact else 1e-6)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_ends_the_run_with_its_best_plan(name):
    outputs = "--solution", "plan.sol", "--report", "report.json"
    with start_python(
        "-m", "rowcuts_cli", "solve", market_split(), "--threads", 1, *outputs
    ) as run:
        next(line for line in run.stdout if " s  plan " in line)
        run.send_signal(getattr(signal, name))
        printed, errors = run.communicate(timeout=60)
    assert (run.returncode, errors) == (130, "") and "Wrote plan.sol" in printed
    assert (report()["status"], report()["stop_reason"]) == ("feasible", "interrupted")
    slack = sum(x for key, x in read_values("plan.sol").items() if key.startswith("s"))
    assert slack == pytest.approx(report()["objective"])


def test_neither_a_busy_thread_nor_a_lost_reader_keeps_the_plan_back():
    program = (
        "import threading; threading.Thread(target=threading.Event().wait).start();"
        "from rowcuts_cli.main import main; main()"
    )
    with start_python("-c", program, "solve", "plan.lp", "--solution", "plan.sol") as run:
        run.stdout.close()
        try:
            assert (run.wait(60), run.stderr.read()) == (0, "")
        finally:
            run.kill()
    assert read_values("plan.sol")


def test_solve_loads_no_library_that_it_does_not_need():
    words = [sys.executable, "-X", "importtime", "-m", "rowcuts_cli", "solve", "plan.lp"]
    log = subprocess.run(words, capture_output=True, text=True, check=True).stderr
    loaded = set(re.findall(r"\| +(\w+)", log))
    assert "highspy" in loaded
    assert not loaded & {"pyomo", "rich", "matplotlib", "dask", "scipy", "msgspec"}


@posix
def test_a_terminal_shows_the_gap_below_the_plans():
    ours, theirs = os.openpty()
    words = [sys.executable, "-m", "rowcuts_cli", "solve", "plan.lp"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(words, stdout=theirs, stderr=theirs, env=environment):
        shown = b""
        while b"Costs" not in shown:
            shown += os.read(ours, 10_000)
    os.close(ours)
    os.close(theirs)
    assert re.search(rb"plan 329.125, bound [\d.]+, gap", shown)
    # The status is erased before each line of the log.
    assert re.search(rb"\x1b\[2K +[\d.]+ s  plan 329.125", shown)
