"""HiGHS, SCIP and CBC behind one call.

Each is given the same minimisation problem, in the same order and with one thread. The user's file
would not do, since their readers disagree about it.
"""

import math
import re
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from pyomo_rowcuts.bench.runs import OPTIMALITY_GAP
from pyomo_rowcuts.problem import INFINITE_BOUND, Problem
from pyomo_rowcuts.variants import variant
from pyomo_rowcuts.verification import mip


@dataclass(frozen=True)
class Job:
    """A problem for a solver, which need not look at objective values above `cutoff`."""

    problem: Problem
    seconds: float
    seed: int
    cutoff: float | None
    folder: Path


@dataclass(frozen=True)
class Answer:
    """A solver's result. `solved` includes proving that no point exists below the cutoff."""

    solved: bool
    seconds: float
    objective: float | None
    dual_bound: float | None
    nodes: int | None
    version: str


def _highs(job: Job) -> Answer:
    highs = mip.load(
        job.problem,
        time_limit=job.seconds,
        random_seed=job.seed,
        mip_rel_gap=OPTIMALITY_GAP,
        small_matrix_value=1e-9,
    )
    if job.cutoff is not None:
        highs.setOptionValue("objective_bound", job.cutoff)
    seconds = _timed(lambda: mip.run_aside(highs))
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == mip.STATUS.kMemoryLimit:
        raise MemoryError
    solved = status in (mip.STATUS.kOptimal, mip.STATUS.kInfeasible, mip.STATUS.kObjectiveBound)
    if not solved and status != mip.STATUS.kTimeLimit:
        raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    objective = info.objective_function_value if mip.has_point(highs) else None
    dual_bound = _finite(info.mip_dual_bound)
    if not job.problem.integer.any():
        dual_bound = objective if solved else None
    nodes = max(info.mip_node_count, 0)
    return Answer(solved, seconds, objective, dual_bound, nodes, highs.version())


def _scip(job: Job) -> Answer:
    model = import_module("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(_as_mps(job.problem, job.folder)))
    model.setParam("limits/time", job.seconds)
    model.setParam("limits/gap", OPTIMALITY_GAP)
    model.setParam("randomization/randomseedshift", job.seed)
    if job.cutoff is not None:
        model.setObjlimit(job.cutoff)
    seconds = _timed(model.optimizeNogil)
    status = model.getStatus()
    if status == "memlimit":
        raise MemoryError
    if status not in ("optimal", "gaplimit", "infeasible", "timelimit"):
        raise RuntimeError(f"SCIP ended with: {status}")
    objective = model.getSolObjVal(model.getBestSol()) if model.getNSols() else None
    return Answer(
        status != "timelimit",
        seconds,
        objective,
        _finite(model.getDualbound()),
        model.getNTotalNodes(),
        f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}",
    )


def _cbc(job: Job) -> Answer:
    # CBC treats the objective's constant differently in its cutoff and in each of its messages.
    offset = job.problem.offset
    path = _as_mps(variant(job.problem, offset=0.0), job.folder)
    command = ["cbc", path.name, "timeMode", "elapsed", "sec", repr(job.seconds)]
    command += ["ratio", repr(OPTIMALITY_GAP)]
    if job.seed:  # For CBC, 0 means the time of day.
        command += ["randomSeed", str(job.seed), "randomCbcSeed", str(job.seed)]
    if job.cutoff is not None:
        command += ["cutoff", repr(job.cutoff - offset)]
    started = time.perf_counter()
    ended = subprocess.run(
        [*command, "solve"], cwd=job.folder, stdin=subprocess.DEVNULL, capture_output=True
    )
    seconds = time.perf_counter() - started
    log = (ended.stdout + ended.stderr).decode(errors="replace")
    if "bad_alloc" in log:
        raise MemoryError

    def stated(label: str) -> str | None:
        found = re.search(rf"^(?:{label})\s+(\S+)", log, re.MULTILINE)
        return found[1] if found else None

    def value(label: str) -> float | None:
        word = stated(label)
        return None if word is None else _finite(float(word) + offset)

    stopped = "Result - Stopped on time" in log
    # When time runs out in its preprocessing, CBC calls the problem infeasible.
    stopped |= "Pre-processing says infeasible" in log and seconds >= job.seconds
    ending = r"^(Result - (Optimal|.*infeasible)|Optimal - |Problem is infeasible|Pre-processing s)"
    if ended.returncode or not (stopped or re.search(ending, log, re.MULTILINE)):
        raise RuntimeError(f"CBC ended with status {ended.returncode}: {log.strip()[-200:]!r}")
    objective, dual_bound = value("Objective value:|Optimal objective"), value("Lower bound:")
    if dual_bound is None and not stopped:
        dual_bound = objective
    nodes = int(stated("Enumerated nodes:") or 0)
    return Answer(not stopped, seconds, objective, dual_bound, nodes, stated("Version:") or "")


SOLVE: dict[str, Callable[[Job], Answer]] = {"highs": _highs, "scip": _scip, "cbc": _cbc}


def _as_mps(problem: Problem, folder: Path) -> Path:
    path = folder / "solver.mps"
    mip.load(problem).writeModel(str(path))
    return path


def _timed(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) and abs(value) < INFINITE_BOUND else None
