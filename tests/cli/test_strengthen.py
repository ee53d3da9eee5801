import gzip
import json
import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
import rowcuts_cli
from file_solvers import highs_optimum
from model_files import PLAN, PLAN_OPTIMUM, meaning, only_adds_lines
from rowcuts_cli.commands import app
from typer.testing import CliRunner

import pyomo_rowcuts
from pyomo_rowcuts import strengthening

PACKAGES = [str(Path(package.__file__).parent.parent) for package in (pyomo_rowcuts, rowcuts_cli)]
ENVIRONMENT = os.environ | {"PYTHONPATH": os.pathsep.join(PACKAGES), "TERM": "xterm"}
COMMAND = [sys.executable, "-m", "rowcuts_cli", "strengthen"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind, text in PLAN.items():
        Path(f"plan.{kind}").write_bytes(text.encode())


def run(*arguments, stdin=None):
    return CliRunner().invoke(app, ["strengthen", *arguments], stdin, catch_exceptions=False)


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def failure(status, *arguments):
    """The one line of a run that fails and leaves the folder as it was."""
    before = contents()
    result = run(*arguments)
    assert (result.exit_code, result.stdout, contents()) == (status, "", before)
    assert re.fullmatch(r"rowcuts: error: .*\n", result.stderr)
    return result.stderr


@pytest.mark.parametrize("kind", PLAN)
def test_the_result_the_summary_and_the_report(kind):
    result = run(f"plan.{kind}", "--report", "report.json")
    assert (result.exit_code, result.stderr) == (0, "")
    for label in ("LP bound", "Cuts", "Time", "Stopped", f"Wrote plan.strong.{kind}"):
        assert re.search(f"^{label}", result.stdout, re.MULTILINE)

    strong, report = Path(f"plan.strong.{kind}"), json.loads(Path("report.json").read_text())
    assert only_adds_lines(PLAN[kind].encode(), strong.read_bytes())
    assert report["lp_bound"] == pytest.approx(highs_optimum(f"plan.{kind}", relaxed=True))
    assert report["bound"] == pytest.approx(highs_optimum(strong, relaxed=True))
    assert report["lp_bound"] + 50 < report["bound"] <= PLAN_OPTIMUM + 1e-6
    assert report["cuts"] == sum(report["families"].values())
    assert report["cuts"] == len(meaning(strong.read_bytes()).rows) - 8
    assert {"format_version", "rounds", "stop_reason", "compiled"} <= report.keys()
    assert {"total", "lp", "separation"} <= report["seconds"].keys()


@pytest.mark.parametrize(
    ("name", "expected"),
    [("a.b.MPS", "a.b.strong.MPS"), ("a.mps.gz", "a.strong.mps.gz"), ("a", "a.strong")],
)
def test_the_default_name_of_the_result(name, expected):
    Path("sub").mkdir()
    pack, unpack = (gzip.compress, gzip.decompress) if name.endswith("gz") else (bytes, bytes)
    Path("sub", name).write_bytes(pack(PLAN["mps"].encode()))
    result = run(f"sub/{name}", "--quiet")
    assert (result.exit_code, result.output) == (0, "")
    assert len(meaning(unpack(Path("sub", expected).read_bytes())).rows) > 8


def test_standard_input_and_output_carry_only_the_model():
    run("plan.lp")
    result = run("-", stdin=gzip.compress(PLAN["lp"].encode()))
    assert result.stdout_bytes == Path("plan.strong.lp").read_bytes()
    assert result.stderr.startswith("LP bound")


def test_the_report_on_standard_output():
    assert json.loads(run("plan.lp", "--report", "-").stdout)["cuts"] > 0


def test_the_result_can_replace_the_model():
    run("plan.lp")
    assert run("plan.lp", "-o", "plan.lp").exit_code == 0
    assert Path("plan.lp").read_bytes() == Path("plan.strong.lp").read_bytes()


def test_the_other_extension_converts():
    assert run("plan.lp", "-o", "out.mps").exit_code == 0
    assert Path("out.mps").read_text().startswith("NAME")
    assert highs_optimum("out.mps") == pytest.approx(PLAN_OPTIMUM)


def test_flags_override_settings_and_settings_the_preset():
    flags = "--preset thesis --rounds 1 --set rounds=5 --set path-length=3 --families cmir"
    report = json.loads(run("plan.lp", *flags.split(), "--report", "-").stdout)
    chosen = {"rounds": 1, "path_length": 3, "families": ["cmir"], "start_rows": "all"}
    assert chosen.items() <= report["options"].items()
    assert (report["rounds"], list(report["families"])) == (1, ["cmir"])


def test_a_time_limit_that_is_spent_gives_the_model_back():
    result = run("plan.lp", "--time-limit", "0", "--report", "-")
    assert (result.exit_code, json.loads(result.stdout)["stop_reason"]) == (0, "time-limit")
    assert Path("plan.strong.lp").read_bytes() == PLAN["lp"].encode()


def test_warnings_and_what_was_skipped():
    text = PLAN["lp"].replace("stock1 <=", "open1 <=").replace("End", "SOS\n S1:: make1:1\nEnd")
    Path("odd.lp").write_bytes(text.encode())
    assert re.search("^Skipped +SOS constraints: 1$", run("odd.lp").stdout, re.MULTILINE)
    result = run("odd.lp", "--quiet", "--report", "-")
    (warning,) = json.loads(result.stdout)["warnings"]
    assert warning.startswith("odd.lp, line 15: a binary")
    assert result.stderr == f"rowcuts: warning: {warning}\n"
    assert "SOS constraints would be lost" in run("odd.lp", "-o", "odd.mps").stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.lp", "cannot read missing.lp: no such file"),
        (".", "it is a folder"),
        ("plan.lp -o nowhere/a.lp", "there is no folder nowhere"),
        ("plan.lp -o .", "it is a folder"),
        ("plan.lp out.mps", "for the result use -o out.mps"),
        ("plan.lp plan.mps", "give one model at a time"),
        ("plan.lp --report plan.lp", "the report would replace the model"),
        ("plan.lp -o a --report a", "cannot both go to a"),
        ("plan.lp --preset thesys", "did you mean thesis?"),
        ("plan.lp --families cmirr", "did you mean cmir?"),
        ("plan.lp --rounds -1", "option rounds must be a whole number"),
        ("plan.lp --time-limit nan", "option time_limit must be a number"),
        ("plan.lp --set rounds", "--set needs NAME=VALUE"),
        ("plan.lp --set round=1", "did you mean rounds?"),
        ("plan.lp --max-size 0.0001", "larger than the limit"),
    ],
)
def test_a_bad_call(arguments, cause):
    assert cause in failure(2, *arguments.split())


@pytest.mark.parametrize("arguments", ["", "plan.lp --fast", "plan.lp --max-size 0"])
def test_a_call_that_cannot_be_parsed_shows_the_usage(arguments):
    result = run(*arguments.split())
    assert (result.exit_code, result.stderr[:6]) == (2, "Usage:")


def test_bad_input_leaves_an_earlier_result_alone():
    run("plan.lp")
    Path("plan.lp").write_bytes(PLAN["lp"].replace("1500", "15OO").encode())
    assert "plan.lp, line 15: '15OO' is not a number" in failure(2, "plan.lp", "--report", "r")


def test_names_cannot_steer_the_terminal():
    assert "a\\x1b[2J[b].lp" in failure(2, "a\x1b[2J[b].lp")


@pytest.mark.parametrize(("row", "word"), [("x <= -1", "infeasible"), ("x >= 1", "unbounded")])
def test_a_relaxation_without_an_optimum(row, word):
    Path("a.lp").write_text(f"max\n x\nst\n {row}\ngeneral\n x\nend\n")
    assert f"a.lp: the LP relaxation is {word}" in failure(3, "a.lp")


def test_a_known_solution_guards_the_run():
    best = {"open1": 1, "open4": 1, "make1": 67.5, "make4": 41, "stock1": 47.5, "stock2": 12}
    Path("best.json").write_text(json.dumps(best))
    assert run("plan.lp", "--debug-solution", "best.json").exit_code == 0
    Path("best.json").write_text("{}")
    assert "is not feasible" in failure(2, "plan.lp", "--debug-solution", "best.json")
    Path("best.json").write_text('{"other": 1}')
    assert "no variable 'other'" in failure(2, "plan.lp", "--debug-solution", "best.json")


@pytest.mark.parametrize(
    ("error", "status"),
    [(KeyboardInterrupt(), 130), (MemoryError(), 2), (pyomo_rowcuts.InvalidCutError("a cut"), 1)],
)
def test_a_run_that_is_cut_off_writes_nothing(error, status, monkeypatch):
    def stop(*_, **__):
        raise error

    monkeypatch.setattr(strengthening, "strengthen", stop)
    assert failure(status, "plan.lp", "-o", "plan.lp", "--report", "r")


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file sizes")
def test_a_write_that_fails_midway_leaves_the_input_whole():
    import resource

    def shrink_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    before = contents()
    done = subprocess.run(
        [*COMMAND, "plan.lp", "-o", "plan.lp"],
        env=ENVIRONMENT | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=shrink_disk,
        capture_output=True,
    )
    assert (done.returncode, contents()) == (2, before)
    assert done.stderr == b"rowcuts: error: cannot write plan.lp: file too large\n"


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress():
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*COMMAND, "plan.lp"], env=ENVIRONMENT, stdout=subprocess.DEVNULL, stderr=terminal
    ) as process:
        os.close(terminal)
        shown = b""
        with os.fdopen(screen, "rb", buffering=0) as stream, suppress(OSError):
            while chunk := stream.read(4096):
                shown += chunk
    assert process.returncode == 0
    assert b"writing plan.strong.lp" in shown


@pytest.mark.parametrize(
    ("arguments", "needed", "unwanted"),
    [
        (["--help"], "typer", {"numpy", "pyomo", "highspy"}),
        (["strengthen", "plan.mps", "--quiet"], "highspy", {"pyomo", "rich", "scipy"}),
    ],
)
def test_start_up_loads_only_what_it_needs(arguments, needed, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "rowcuts_cli", *arguments]
    log = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in log.stderr.splitlines()}
    assert needed in loaded
    assert not loaded & unwanted


SCRIPT = """
import pyomo.environ as pyo
print("building")
model = pyo.AbstractModel()
model.demand = pyo.Param(initialize=20)
model.make = pyo.Var(["a"], bounds=(0, None))
model.open = pyo.Var(domain=pyo.Binary)
model.meet = pyo.Constraint(rule=lambda m: m.make["a"] >= m.demand)
model.setup = pyo.Constraint(rule=lambda m: m.make["a"] <= 70 * m.open)
model.cost = pyo.Objective(rule=lambda m: m.make["a"] + 90 * m.open)
"""


@pytest.mark.parametrize(
    ("arguments", "target", "bound"),
    [([], "model.strong.lp", 110), (["week.dat", "-o", "out.mps"], "out.mps", 125)],
)
def test_a_pyomo_script(arguments, target, bound):
    Path("model.py").write_text(SCRIPT)
    Path("week.dat").write_text("param demand := 35;\n")
    assert run("model.py", *arguments).exit_code == 0
    assert highs_optimum(target, relaxed=True) == pytest.approx(bound)
    assert "make(a)" in meaning(Path(target).read_bytes()).columns


def test_what_a_script_prints_stays_out_of_the_result():
    Path("model.py").write_text(SCRIPT)
    result = run("model.py", "-o", "-")
    assert len(meaning(result.stdout).rows) > 2
    assert "building" in result.stderr


def test_a_script_is_never_replaced_and_its_errors_are_one_line():
    Path("model.py").write_text("import pyomo.environ\n1 / 0\n")
    assert "would replace the script" in failure(2, "model.py", "-o", "model.py")
    assert "would replace the data" in failure(2, "model.py", "plan.lp", "-o", "plan.lp")
    assert "model.py failed at line 2: ZeroDivisionError" in failure(2, "model.py")


def shell(line):
    command = f"{shlex.join(COMMAND)} {line}"
    return subprocess.run(command, shell=True, env=ENVIRONMENT, capture_output=True, text=True)


def test_what_pyomos_writer_logs_stays_out_of_the_result():
    suffix = "rank = model.rank = pyo.Suffix(direction=pyo.Suffix.EXPORT)\nrank[model.open] = 1"
    Path("model.py").write_text(SCRIPT + "model = model.create_instance()\n" + suffix)
    result = shell("model.py -o -")
    assert len(meaning(result.stdout).rows) > 2
    assert "Suffix" in result.stderr


def test_a_script_that_changes_the_folder_moves_no_path():
    Path("sub").mkdir()
    Path("sub/model.py").write_text("import os\nos.chdir(os.path.dirname(__file__))" + SCRIPT)
    Path("week.dat").write_text("param demand := 35;\n")
    assert run("sub/model.py", "week.dat", "-o", "out.lp").exit_code == 0
    assert highs_optimum("out.lp", relaxed=True) == pytest.approx(125)


def test_one_of_several_models_is_chosen_by_name():
    Path("model.py").write_text(SCRIPT + "other = pyo.ConcreteModel()")
    assert "several models" in run("model.py").stderr
    assert run("model.py", "--model-name", "model").exit_code == 0
    assert "goes with a Pyomo script" in failure(2, "plan.lp", "--model-name", "model")


@pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's devices")
class TestStreams:
    @pytest.mark.parametrize("target", ["/dev/stdout >>", "/dev/stderr 2>>", "/dev/fd/3 3>>"])
    def test_a_log_behind_a_stream_keeps_its_content(self, target):
        Path("all.log").write_text("earlier\n")
        assert shell(f"plan.lp --report {target} all.log").returncode == 0
        first, rest = Path("all.log").read_text().split("\n", 1)
        assert (first, json.loads(rest)["format_version"]) == ("earlier", 1)

    @pytest.mark.parametrize("flags", ["", "-o -"])
    def test_a_full_standard_output_is_one_line(self, flags):
        result = shell(f"plan.lp {flags} > /dev/full")
        message = "rowcuts: error: cannot write standard output: no space left on device\n"
        assert (result.returncode, result.stderr) == (2, message)

    @pytest.mark.parametrize("flags", ["", "-o -", "--set rounds=1"])
    def test_a_reader_that_has_gone_is_no_error_to_print(self, flags):
        assert shell(f"plan.lp {flags} | true").stderr == ""


@pytest.mark.parametrize("kind", PLAN)
def test_an_edited_result_gets_new_cuts_in_place_of_the_old(kind):
    assert run(f"plan.{kind}", "-o", f"old.{kind}").exit_code == 0
    for name in ("plan", "old"):
        path = Path(f"{name}.{kind}")
        path.write_bytes(path.read_bytes().replace(b"35.5", b" 0.5"))
    result = run(f"old.{kind}")
    assert result.exit_code == 0 and "another version of the model" in result.stderr
    assert run(f"plan.{kind}").exit_code == 0
    assert Path(f"old.strong.{kind}").read_bytes() == Path(f"plan.strong.{kind}").read_bytes()


@pytest.mark.parametrize("flag", ["--report", "--warm-start"])
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("other.lp", b"half a model"),
        ("other.py", b"import pyomo"),
        ("week.dat", b"param demand := 1 20;"),
        ("other.txt", PLAN["lp"].encode("utf-16")),
        ("other", gzip.compress(PLAN["mps"].encode(), mtime=0)),
    ],
    ids=["lp", "script", "data", "utf-16", "packed"],
)
def test_no_report_or_plan_replaces_a_model(flag, name, content):
    Path(name).write_bytes(content)
    assert f"would replace the model {name}" in failure(2, flag, name, "plan.lp")


@pytest.mark.skipif(os.name != "posix", reason="needs modes, and line breaks in names")
def test_the_outputs_of_a_private_model_are_private_and_their_names_stay_on_one_line():
    Path("plan.lp").chmod(0o600)
    result = run("plan.lp", "-o", "a\nb.lp", "--report", "r.json", "--warm-start", "s.sol")
    assert "Wrote a\\nb.lp\n" in result.stdout
    assert not any(Path(name).stat().st_mode & 0o077 for name in ("a\nb.lp", "r.json", "s.sol"))


@pytest.mark.parametrize(
    ("old", "new", "has_bound"),
    [
        ("Subject To", " + [ - 2 make1 ^ 2 ] / 2\nSubject To", False),
        ("End", "PWLObj\n make1: (0, 0) (100, -500)\nEnd", False),
        ("Bounds", " c: make1 + 3 <= 900\nBounds", True),
        ("Bounds", " c: open2 = 1 <- make1 >= 900\nBounds", True),
    ],
)
def test_a_model_that_was_read_in_part_is_not_called_solved(old, new, has_bound):
    assert json.loads(run("plan.lp", "--report", "-").stdout)["stop_reason"] == "integral"
    Path("plan.lp").write_text(PLAN["lp"].replace(old, new), encoding="utf-8")
    report = json.loads(run("plan.lp", "--report", "-").stdout)
    assert report["stop_reason"] != "integral" and (report["bound"] is not None) == has_bound
