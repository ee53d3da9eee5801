"""One run: read the model, find the cuts, and solve if the test asks for it."""

import platform
from dataclasses import replace
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from pyomo_rowcuts.bench.runs import DONE, OPTIMALITY_GAP, TRUNCATED, Outcome, Task
from pyomo_rowcuts.bench.solvers import SOLVE, Job
from pyomo_rowcuts.errors import InputError, RelaxationError
from pyomo_rowcuts.formats.diagnosis import explained
from pyomo_rowcuts.formats.model_file import read_model
from pyomo_rowcuts.numerics.ranking import is_compiled
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.strengthening import strengthen
from pyomo_rowcuts.variants import with_cuts
from pyomo_rowcuts.verification.mip import minimised

# Within the grace that a run gets beyond its limit.
_UNCOUNTED_SHARE = 0.2


def perform(task: Task, path: Path, folder: Path) -> Outcome:
    # The memory cap does the work of a size limit.
    source = read_model(path, task.memory_limit)
    problem = source.problem
    beyond = list(map(str, source.restrictions))
    if task.solver and beyond:
        raise InputError(
            f"the {task.test} test needs a plain linear model, and this has {', '.join(beyond)}"
        )
    options = Options(rounds=0, families=()) if task.options is None else Options(**task.options)
    # Without cuts a user would not have solved the LP first, so that time is not counted.
    uncounted = task.options is None and task.solver is not None
    allowed = task.time_limit * (_UNCOUNTED_SHARE if uncounted else 1.0)
    options = replace(options, time_limit=min(options.time_limit, allowed))
    try:
        report = strengthen(problem, options)
    except RelaxationError as error:
        raise explained(error, source, options) from None
    cut_seconds = 0.0 if uncounted else report.seconds.total
    outcome = Outcome(
        status=DONE,
        maximize=problem.maximize,
        lp_bound=report.lp_bound,
        bound=report.bound,
        cuts=len(report.cuts),
        cuts_found=sum(entry.found for entry in report.history),
        rounds=report.rounds,
        stop_reason=None if task.options is None else report.stop_reason,
        cut_seconds=cut_seconds,
        seconds=cut_seconds,
        versions=_versions(),
        warnings=list(source.warnings),
    )
    if task.solver is None or cut_seconds >= task.time_limit:
        return outcome
    return _with_solve(outcome, task, task.solver, problem, report.cuts, folder)


def _with_solve(
    outcome: Outcome, task: Task, solver: str, problem: Problem, cuts: tuple[Cut, ...], folder: Path
) -> Outcome:
    sign = -1.0 if problem.maximize else 1.0
    cutoff = None
    if task.test == TRUNCATED and task.best_known is not None:
        # A solver that held this value as its incumbent would stop at the same gap.
        cutoff = sign * task.best_known - max(OPTIMALITY_GAP * abs(task.best_known), 1e-6)
    left = task.time_limit - outcome.cut_seconds
    answer = SOLVE[solver](
        Job(minimised(with_cuts(problem, cuts)), left, task.seed, cutoff, folder)
    )
    objective, dual_bound = answer.objective, answer.dual_bound
    if cutoff is not None:
        # Solvers report points and bounds beyond the cutoff, though they did not search there.
        if objective is not None and objective > cutoff:
            objective = None
        if answer.solved and objective is None:
            dual_bound = cutoff
        elif dual_bound is not None:
            dual_bound = min(dual_bound, cutoff)
    elif answer.solved and objective is None:
        dual_bound = None
    return replace(
        outcome,
        solved=answer.solved,
        seconds=outcome.cut_seconds + answer.seconds,
        objective=None if objective is None else sign * objective + 0.0,
        dual_bound=None if dual_bound is None else sign * dual_bound + 0.0,
        nodes=answer.nodes,
        versions={**outcome.versions, solver: answer.version},
    )


def _versions() -> dict[str, object]:
    found: dict[str, object] = {}
    for package in ("pyomo-rowcuts", "highspy", "numpy"):
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = None
    return found | {
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "compiled": is_compiled(),
    }
