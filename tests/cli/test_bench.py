"""`rowcuts bench`, with real processes and a real cluster."""

import csv
import json
import signal
import socket
import sys

import pytest
from evidence import (
    MAKE_OR_BUY,
    PROFIT,
    lot_sizing,
    market_split,
    records,
    rowcuts,
    start_python,
    wait_until,
    write,
)

from pyomo_rowcuts.bench import cluster, isolation

ROUNDS = ["--test", "rounds", "-c", "thesis"]
# A test runner in the background passes on that Ctrl-C is ignored.
INTERRUPTIBLE = (
    "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    "import rowcuts_cli.__main__"
)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "m.lp", MAKE_OR_BUY)


def lot_sizing_folder(tmp_path, count):
    for periods in range(4, 4 + count):
        write(tmp_path, f"models/uls{periods}.lp", lot_sizing(periods))
    return tmp_path / "models"


def bounds(path):
    return sorted((line["model"], line["status"], line["bound"]) for line in records(path))


def test_one_model_gets_an_answer_and_leaves_no_file(tmp_path):
    result = rowcuts("bench", "m.lp")
    assert result.exit_code == 0
    assert "Solve test with HiGHS" in result.stdout and "\nStrengthening " in result.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["m.lp"]


def test_solve_is_compared_with_the_solver_alone(tmp_path):
    result = rowcuts(
        "bench", write(tmp_path, "p.lp", PROFIT), "-c", "none", "-c", "solve", "-o", "r"
    )
    found = [(run["search"], run["solved"], run["objective"]) for run in records(tmp_path / "r")]
    assert found == [(False, True, pytest.approx(88)), (True, True, pytest.approx(88))]
    assert result.exit_code == 0 and "s in all with the search" in result.stdout


def test_a_folder_with_a_bad_model(tmp_path):
    write(tmp_path, "=profit.lp", PROFIT)
    write(tmp_path, "late.lp", "nonsense")
    best = write(tmp_path, "best.solu", "=opt= m 12\n=opt= =profit 88\n")
    command = ["bench", ".", *ROUNDS, "--best", best, "--jobs", 2, "--csv", "out.csv"]
    result = rowcuts(*command)
    assert result.exit_code == 0 and "late with thesis (rounds): refused" in result.stderr
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as stream:
        closed = {row["model"]: row["gap_closed"] for row in csv.DictReader(stream)}
    assert closed.pop("late") == ""
    assert {name: float(x) for name, x in closed.items()} == pytest.approx({"'=profit": 1, "m": 1})

    path = tmp_path / "rowcuts-bench.jsonl"
    done = next(line for line in records(path) if line["model"] == "m")
    assert done["options"]["rounds"] == 10 and done["versions"]["highspy"]
    assert rowcuts(*command).stdout == result.stdout
    assert len(records(path)) == 3
    rowcuts(*command, "--retry-failed")
    assert [line["model"] for line in records(path)[3:]] == ["late"]

    write(tmp_path, "m.lp", PROFIT)
    assert "content of the model m" in rowcuts(*command).stderr
    assert len(records(path)) == 4


@pytest.mark.sweep
def test_the_readers_warnings_are_shown_once_and_again_on_resuming(tmp_path):
    write(tmp_path, "m.lp", MAKE_OR_BUY.replace("make + buy >= 4", "make + buy + 1 >= 5"))
    for _ in range(2):
        result = rowcuts("bench", "m.lp", *ROUNDS, "-c", "none", "-o", "r")
        assert result.stderr.count("warning: m.lp, line 4: HiGHS ignores a constant") == 1


@pytest.mark.sweep
def test_results_without_the_field_of_warnings_are_resumed(tmp_path):
    first = rowcuts("bench", "m.lp", *ROUNDS, "-o", "r")
    (line,) = records(tmp_path / "r")
    del line["warnings"]
    write(tmp_path, "r", json.dumps(line) + "\n")
    assert rowcuts("bench", "m.lp", *ROUNDS, "-o", "r").stdout == first.stdout
    assert records(tmp_path / "r") == [line]


@pytest.mark.sweep
def test_more_seeds_add_only_the_new_runs(tmp_path):
    for seeds in (1, 2):
        assert rowcuts("bench", "m.lp", "-c", "none", "-o", "r", "--seeds", seeds).exit_code == 0
    assert [line["seed"] for line in records(tmp_path / "r")] == [0, 1]


@pytest.mark.parametrize("program", ["pyomo-rowcuts", "highs"])
def test_the_runs_of_another_version_are_repeated(tmp_path, program):
    command = ["bench", "m.lp", "-o", "r", "-c", "default"]
    rowcuts(*command)
    (old,) = records(tmp_path / "r")
    old["versions"][program], old["seconds"] = "0.0.1", 55.5
    if program == "pyomo-rowcuts":
        old["options"]["dropped"] = 1
    write(tmp_path, "r", json.dumps(old) + "\n")
    result = rowcuts(*command)
    assert result.exit_code == 0 and "55.5" not in result.stdout
    assert [line["versions"][program] == "0.0.1" for line in records(tmp_path / "r")] == [1, 0]


def test_a_failed_run_is_repeated_with_more_memory(tmp_path):
    command = ["bench", "m.lp", *ROUNDS, "-o", "r", "--memory-limit"]
    rowcuts(*command, 3000)
    (line,) = records(tmp_path / "r")
    write(tmp_path, "r", json.dumps(line | {"status": "out-of-memory"}) + "\n")
    again = rowcuts(*command, 3000)
    assert again.exit_code == 2 and "--retry-failed" in again.stderr
    assert rowcuts(*command, 4000).exit_code == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX's modes")
def test_the_outputs_are_as_private_as_the_model(tmp_path):
    (tmp_path / "m.lp").chmod(0o600)
    rowcuts("bench", "m.lp", *ROUNDS, "-o", "r", "--csv", "c")
    assert [(tmp_path / name).stat().st_mode & 0o077 for name in "rc"] == [0, 0]


def test_a_bound_beyond_the_best_known_value_fails(tmp_path):
    result = rowcuts("bench", "m.lp", *ROUNDS, "--best", write(tmp_path, "b.csv", "m,9\n"))
    assert result.exit_code == 1 and "beyond the best known value 9" in result.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("ending", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
@pytest.mark.sweep
def test_a_killed_bench_ends_its_run_and_resumes(tmp_path, ending, status):
    """The second model keeps the bench busy, so the signal always comes in the middle."""
    hard = write(tmp_path, "hard.lp", market_split())
    results, scratch = tmp_path / "r", tmp_path / "scratch"
    scratch.mkdir()
    flags = ["-c", "none", "-o", results, "--time-limit", 600]
    with start_python(
        "-c", INTERRUPTIBLE, "bench", "m.lp", hard, *flags, TMPDIR=str(scratch)
    ) as bench:
        try:
            wait_until(lambda: records(results) and any(scratch.glob("*/model")))
            wait_until(lambda: _has_child(bench.pid))
            bench.send_signal(getattr(signal, ending))
            assert bench.wait(120) == status
        finally:
            bench.kill()
    wait_until(lambda: not any(scratch.iterdir()))
    before = records(results)
    assert rowcuts("bench", "m.lp", write(tmp_path, "p.lp", PROFIT), *flags).exit_code == 0
    assert records(results)[:1] == before
    assert [line["model"] for line in records(results)] == ["m", "p"]


def _has_child(pid):
    return any(
        child.status() != "zombie" and child.num_threads() > 1
        for child in pytest.importorskip("psutil").Process(pid).children()
    )


@pytest.fixture
def dask(tmp_path):
    """A scheduler and two workers on loopback. Each has a folder of its name for its files."""
    distributed = pytest.importorskip("distributed")
    processes, contact = {}, tmp_path / "scheduler.json"

    def start(name, program, *flags):
        (tmp_path / name).mkdir()
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes[name] = start_python(
            "-m", f"distributed.cli.{program}", *loopback, "--scheduler-file", contact, *flags,
            TMPDIR=str(tmp_path / name),
        )  # fmt: skip

    try:
        start("scheduler", "dask_scheduler", "--port", 0)
        for name in ("doomed", "spared"):
            start(name, "dask_worker", "--no-nanny", "--nthreads", 1)
        with distributed.Client(scheduler_file=str(contact), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, processes
    finally:
        for process in processes.values():
            process.kill()
            process.communicate()


def bench_while_killing(victim, dask, tmp_path, *arguments):
    """The victim dies while the worker `doomed` is in a run."""
    address, processes = dask
    with start_python("-m", "rowcuts_cli", "bench", *arguments, "--scheduler", address) as bench:
        try:
            wait_until(lambda: any((tmp_path / "doomed").glob("rowcuts-*/model")))
            processes[victim].kill()
            errors = bench.communicate(timeout=120)[1]
            return bench.returncode, errors
        finally:
            bench.kill()


@pytest.mark.sweep
def test_a_cluster_that_loses_a_worker_gives_the_local_bounds(tmp_path, dask):
    models = lot_sizing_folder(tmp_path, 6)
    assert rowcuts("bench", models, *ROUNDS, "-o", "local", "-j", 2).exit_code == 0
    assert bench_while_killing("doomed", dask, tmp_path, models, *ROUNDS, "-o", "remote")[0] == 0
    assert bounds(tmp_path / "remote") == bounds(tmp_path / "local")
    assert [status for _, status, _ in bounds(tmp_path / "remote")] == ["done"] * 6


@pytest.mark.sweep
def test_a_lost_scheduler_ends_the_bench_and_records_no_failure(tmp_path, dask):
    hard = write(tmp_path, "hard.lp", market_split())
    status, errors = bench_while_killing("scheduler", dask, tmp_path, hard, "-o", "r")
    assert status == 2 and "the same command resumes" in errors and "Traceback" not in errors
    assert records(tmp_path / "r") == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("ending", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
@pytest.mark.sweep
def test_a_killed_bench_ends_its_runs_on_the_workers(tmp_path, dask, ending, status):
    address, processes = dask
    workers = [processes[name].pid for name in ("doomed", "spared")]
    hard = write(tmp_path, "hard.lp", market_split())
    flags = ["-c", "none", "--seeds", 4, "--time-limit", 600, "--scheduler", address]
    with start_python("-c", INTERRUPTIBLE, "bench", hard, *flags) as bench:
        try:
            wait_until(lambda: all(map(_has_child, workers)))
            bench.send_signal(getattr(signal, ending))
            assert bench.wait(120) == status
        finally:
            bench.kill()
    wait_until(lambda: not any(map(_has_child, workers)) and not any(tmp_path.glob("*/rowcuts-*")))
    assert rowcuts("bench", "m.lp", *ROUNDS, "--scheduler", address).exit_code == 0


@pytest.mark.sweep
def test_a_large_model_goes_to_the_cluster_without_a_warning(tmp_path, dask):
    write(tmp_path, "m.lp", f"\\ {'-' * 98}\n" * 120_000 + MAKE_OR_BUY)
    command = ["-m", "rowcuts_cli", "bench", "m.lp", *ROUNDS, "--scheduler", dask[0]]
    with start_python(*command) as bench:
        assert (bench.communicate(timeout=120)[1], bench.returncode) == ("", 0)


def test_a_scheduler_that_is_not_there(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        result = rowcuts("bench", "m.lp", "--scheduler", f"127.0.0.1:{closed.getsockname()[1]}")
    assert result.exit_code == 2 and "cannot reach a Dask scheduler" in result.stderr


def test_without_dask_the_install_command_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pyomo-rowcuts[distributed]" in rowcuts("bench", "m.lp", "--scheduler", "x").stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-c", "thesus"], "configuration thesus: unknown preset 'thesus'; did you mean thesis?"),
        (["-c", "a: thesis rounds"], "expected OPTION=VALUE"),
        (["-c", "a: families=mir"], "did you mean cmir"),
        (["-c", "a:"], "needs a preset"),
        (["-c", "none rounds=1"], "takes no options"),
        (["-c", "a: none", "-c", "a: max"], "two configurations are named a"),
        (["--test", "truncated"], "needs a best known value (--best) for m"),
        (["--test", "rounds", "-c", "solve"], "runs only in the test solve"),
        (["--test", "round"], "did you mean rounds"),
        (["--solver", "glpk"], "unknown solver"),
        (["--solver", "cbc"], "CBC is not installed"),
        (["--time-limit", "nan"], "time limit"),
        (["--memory-limit", "0"], "memory limit"),
        (["-o", "m.lp"], "would replace"),
        (["-o", "r", "--csv", "r"], "cannot both"),
        (["-o", "nowhere/r"], "no folder"),
        (["-o", "-"], "need a file"),
        (["--scheduler", "x", "-j", "2"], "--jobs is for local runs"),
    ],
)
def test_bad_calls_are_refused_before_any_run(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delattr(isolation, "run_isolated")
    result = rowcuts("bench", "m.lp", *arguments)
    assert result.exit_code == 2 and cause in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["m.lp"]


def test_a_bad_single_model_is_bad_input(tmp_path):
    result = rowcuts("bench", write(tmp_path, "m.lp", "nonsense"), "-c", "none")
    assert result.exit_code == 2 and "m.lp, line 1" in result.stderr
