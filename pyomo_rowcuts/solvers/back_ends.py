"""HiGHS, SCIP and CBC behind one call, so that they can be compared.

Each is given the same minimisation, in the same order and with one thread. The user's file would
not do, since their readers disagree about it.
"""

import re
import subprocess
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.numerics.tolerances import SMALLEST_ENTRY
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import INFINITE_BOUND
from pyomo_rowcuts.solvers.highs import Worker, load, new_highs
from pyomo_rowcuts.solvers.mip import solve_mip
from pyomo_rowcuts.solvers.outcome import Outcome


class Job(NamedTuple):
    """A MIP to solve within a relative `gap`. Objective values above `cutoff` are of no interest.

    A solver may write into the `folder`. One that is a program is killed after `kill_after` s.
    """

    program: Program
    integer: BoolArray
    gap: float
    seconds: float
    kill_after: float
    seed: int
    cutoff: float | None
    folder: Path


class Solve(NamedTuple):
    """A solver's result. `solved` includes proving that no point exists below the cutoff."""

    solved: bool
    seconds: float
    objective: float | None
    dual_bound: float | None
    nodes: int


class BackEnd(NamedTuple):
    """A solver. `version` raises InputError if it is not installed."""

    name: str
    version: Callable[[], str]
    solve: Callable[[Job], Solve]


def _highs(job: Job) -> Solve:
    program = job.program
    if job.cutoff is not None:
        # As a row, since HiGHS 1.16.1 ignores its option `objective_bound` in a MIP.
        terms = {int(j): -program.cost[j] for j in np.flatnonzero(program.cost)}
        program = program.with_rows([(terms, program.offset - job.cutoff)])
    settings = {"random_seed": job.seed, "mip_rel_gap": job.gap, "small_matrix_value": 1e-9}
    started = time.perf_counter()
    with Worker() as worker:
        outcome, _, state = solve_mip(
            program, job.integer, job.seconds, settings=settings, worker=worker
        )
    seconds = time.perf_counter() - started
    if outcome in (Outcome.UNBOUNDED, Outcome.TROUBLE):
        raise RuntimeError(f"HiGHS ended with: {outcome.name.lower()}")
    values = _finite(state.objective), _finite(state.bound)
    return Solve(not outcome.is_stopped, seconds, *values, state.nodes)


def _new_scip() -> Any:
    try:
        return import_module("pyscipopt").Model()
    except ModuleNotFoundError:
        raise InputError("SCIP is not installed; install it with: pip install pyscipopt") from None


def _scip_version() -> str:
    model = _new_scip()
    return f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"


def _scip(job: Job) -> Solve:
    model = _new_scip()
    model.hideOutput()
    model.readProblem(_as_mps(job.program, job))
    model.setParam("limits/time", job.seconds)
    model.setParam("limits/gap", job.gap)
    model.setParam("randomization/randomseedshift", job.seed)
    if job.cutoff is not None:
        model.setObjlimit(job.cutoff)
    started = time.perf_counter()
    model.optimizeNogil()
    seconds, status = time.perf_counter() - started, model.getStatus()
    if status == "memlimit":
        raise MemoryError
    if status not in ("optimal", "gaplimit", "infeasible", "timelimit"):
        raise RuntimeError(f"SCIP ended with: {status}")
    objective = model.getSolObjVal(model.getBestSol()) if model.getNSols() else None
    dual_bound = _finite(model.getDualbound())
    return Solve(status != "timelimit", seconds, objective, dual_bound, model.getNTotalNodes())


def _cbc_log(*words: str, timeout: float | None = None) -> str:
    try:
        ended = subprocess.run(
            ["cbc", *words], input="", capture_output=True, errors="replace", timeout=timeout
        )
    except FileNotFoundError:
        raise InputError("CBC is not installed: there is no program cbc on the PATH") from None
    log = ended.stdout + ended.stderr
    if "bad_alloc" in log:
        raise MemoryError
    if ended.returncode:
        raise RuntimeError(f"CBC ended with status {ended.returncode}: {log.strip()[-200:]!r}")
    return log


def _stated(label: str, log: str) -> str:
    found = re.search(rf"^(?:{label})\s+(\S+)", log, re.MULTILINE)
    return found[1] if found else ""


def _cbc(job: Job) -> Solve:
    # CBC treats the objective's constant differently in its cutoff and in each of its messages.
    offset = job.program.offset
    words = [_as_mps(job.program._replace(offset=0.0), job), "timeMode", "elapsed"]
    words += ["sec", repr(job.seconds), "ratio", repr(job.gap)]
    if job.seed:  # For CBC, 0 means the time of day.
        words += ["randomSeed", str(job.seed), "randomCbcSeed", str(job.seed)]
    if job.cutoff is not None:
        words += ["cutoff", repr(job.cutoff - offset)]
    started = time.perf_counter()
    log = _cbc_log(*words, "solve", timeout=job.kill_after)
    seconds = time.perf_counter() - started

    def value(label: str) -> float | None:
        return _finite(float(_stated(label, log) or "inf") + offset)

    stopped = "Result - Stopped on time" in log
    # When time runs out in its preprocessing, CBC calls the problem infeasible.
    stopped |= "Pre-processing says infeasible" in log and seconds >= job.seconds
    ending = r"^(Result - (Optimal|.*infeasible)|Optimal - |Problem is infeasible|Pre-processing s)"
    if not (stopped or re.search(ending, log, re.MULTILINE)):
        raise RuntimeError(f"CBC ended with: {log.strip()[-200:]!r}")
    objective, dual_bound = value("Objective value:|Optimal objective"), value("Lower bound:")
    if dual_bound is None and not stopped:
        dual_bound = objective
    nodes = int(_stated("Enumerated nodes:", log) or 0)
    return Solve(not stopped, seconds, objective, dual_bound, nodes)


BACK_ENDS = {
    "highs": BackEnd("HiGHS", lambda: new_highs().version(), _highs),
    "scip": BackEnd("SCIP", _scip_version, _scip),
    "cbc": BackEnd("CBC", lambda: _stated("Version:", _cbc_log("-quit")), _cbc),
}


def _as_mps(program: Program, job: Job) -> str:
    path = str(job.folder / "solver.mps")
    load(program, job.integer, small_matrix_value=SMALLEST_ENTRY).writeModel(path)
    return path


def _finite(value: float) -> float | None:
    return float(value) if abs(value) < INFINITE_BOUND else None
