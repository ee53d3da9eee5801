"""Single runs: the three solvers, and what becomes of a run that fails."""

import gzip
import os
import shutil
import sys
from importlib.util import find_spec

import pytest
from evidence import MAKE_OR_BUY, PROFIT, WITH_SOS, market_split, task, write

from pyomo_rowcuts import Options
from pyomo_rowcuts.bench import isolation, runs, trial
from pyomo_rowcuts.bench.trial import perform

THESIS = Options.preset("thesis").to_dict()
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and signals")


def isolated(*arguments):
    with isolation.lifeline() as pipe:
        return isolation.run_isolated(*arguments, pipe)


@pytest.fixture(params=["highs", "scip", "cbc"])
def solve(request, tmp_path):
    solver = request.param
    if not {"highs": True, "scip": find_spec("pyscipopt"), "cbc": shutil.which("cbc")}[solver]:
        pytest.skip(f"{solver} is not installed")

    def run(text, test="solve", options=None, **changes):
        wanted = task(test=test, solver=solver, options=options, **changes)
        outcome = perform(wanted, write(tmp_path, "m.lp", text), tmp_path)
        assert outcome.status == "refused" or outcome.versions[solver]
        return outcome

    return run


@pytest.mark.parametrize("options", [None, THESIS], ids=["none", "thesis"])
@pytest.mark.parametrize(("text", "lp_bound", "optimum"), [(MAKE_OR_BUY, 8, 12), (PROFIT, 92, 88)])
def test_every_solver_finds_the_optimum(solve, text, lp_bound, optimum, options):
    outcome = solve(text, options=options, seed=1)
    assert outcome.solved and outcome.lp_bound == pytest.approx(lp_bound)
    assert [outcome.objective, outcome.dual_bound] == pytest.approx([optimum] * 2, rel=1e-4)
    assert (outcome.cuts > 0) == (outcome.cut_seconds > 0) == (options is not None)
    assert outcome.seconds > outcome.cut_seconds


@pytest.mark.parametrize(("text", "optimum", "poor"), [(MAKE_OR_BUY, 12, 13), (PROFIT, 88, 87)])
def test_the_truncated_test_only_looks_for_better_points(solve, text, optimum, poor):
    proof = solve(text, "truncated", best_known=optimum)
    assert proof.solved and proof.objective is None
    assert proof.dual_bound == pytest.approx(optimum, rel=2e-4)
    assert solve(text, "truncated", best_known=poor).objective == pytest.approx(optimum)


def test_a_general_integer_keeps_its_range(solve):
    text = "Min\n n - m\nst\n a: 2 n >= 7\n b: 2 m <= -5\nBounds\n m free\nGeneral\n n m\nEnd\n"
    assert solve(text).objective == pytest.approx(7)


def test_a_model_without_integers(solve):
    outcome = solve(MAKE_OR_BUY.replace("Binary\n setup\n", ""))
    assert outcome.solved and outcome.objective == outcome.dual_bound == pytest.approx(8)


def test_a_model_without_points_is_refused_with_its_conflict(solve):
    outcome = solve("Min\n x\nst\n odd: 2 x + 2 y = 1\nBinary\n x y\nEnd\n")
    assert outcome.status == "refused" and "the model is infeasible: row odd" in outcome.message


def test_the_cutoff_prunes_the_search(solve):
    """Without it, no solver would finish: there the least total slack is hard to prove."""
    outcome = solve(market_split(), "truncated", best_known=-1.0)
    assert outcome.solved and outcome.objective is None


def test_the_time_limit_leaves_a_model_unsolved(solve):
    outcome = solve(market_split(), time_limit=0.3)
    assert outcome.status == "done" and not outcome.solved


@pytest.mark.parametrize(
    ("text", "cause"), [("nonsense", "m.lp, line 1"), (WITH_SOS, "has SOS constraints")]
)
def test_bad_input_is_a_result(text, cause):
    outcome = isolated(task(test="solve"), "m.lp", text.encode())
    assert outcome.status == "refused" and cause in outcome.message


@on_linux
@pytest.mark.sweep
def test_the_memory_cap_is_a_result():
    content = gzip.compress(MAKE_OR_BUY.encode()) + gzip.compress(b" " * 10**6) * 190
    outcome = isolated(task(memory_limit=200.0), "m.lp.gz", content)
    assert (outcome.status, outcome.message) == ("out-of-memory", "it needs more than 200 MB")


@on_linux
@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("kill -KILL $PPID", "signal 9, under a cap of 4000 MB"),
        ("echo nonsense", "CBC ended with: 'nonsense'"),
        ("exit 3", "CBC ended with status 3"),
    ],
)
def test_a_crash_is_a_result(tmp_path, monkeypatch, script, message):
    write(tmp_path, "cbc", f"#!/bin/sh\n{script}\n").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    outcome = isolated(task(test="solve", solver="cbc"), "m.lp", MAKE_OR_BUY.encode())
    assert outcome.status == "crashed" and message in outcome.message


def test_no_thread_reads_standard_input_while_a_run_loads_libraries(tmp_path, monkeypatch):
    """On Windows that hangs. A module that Python loads at the start watches for it."""
    seen = tmp_path / "seen"
    spy = f"""import os, sys, threading
def note(event, arguments):
    if event == "import" and arguments[0] in ("numpy", "highspy"):
        print(arguments[0], threading.active_count(), file=open({str(seen)!r}, "a"))
    if event == "os.chdir":
        print("input", os.read(0, 1), file=open({str(seen)!r}, "a"))
sys.addaudithook(note)
"""
    monkeypatch.syspath_prepend(write(tmp_path, "sitecustomize.py", spy).parent)
    assert isolated(task(), "m.lp", MAKE_OR_BUY.encode()).status == "done"
    assert set(seen.read_text().splitlines()) == {"numpy 1", "highspy 1", "input b''"}


def test_a_run_that_passes_its_cap_is_ended(monkeypatch):
    monkeypatch.setattr(runs, "GRACE_SHARE", -1)
    monkeypatch.setattr(runs, "GRACE_SECONDS", 0.5)
    outcome = isolated(task(test="solve"), "m.lp", market_split().encode())
    assert outcome.status == "out-of-time"


def test_the_uncounted_lp_of_a_plain_solve_stays_within_the_grace(tmp_path, monkeypatch):
    limits, real = [], trial.strengthen
    monkeypatch.setattr(trial, "strengthen", lambda p, o: limits.append(o.time_limit) or real(p, o))
    wanted = task(test="solve", solver="highs", options=None, time_limit=1000)
    assert perform(wanted, write(tmp_path, "m.lp", MAKE_OR_BUY), tmp_path).solved
    assert limits[0] <= runs.GRACE_SHARE * 1000
