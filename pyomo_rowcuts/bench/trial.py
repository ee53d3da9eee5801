"""One run: read the model, find the cuts, and solve if the test asks for it."""

from dataclasses import replace
from pathlib import Path
from subprocess import TimeoutExpired

from pyomo_rowcuts.bench import runs
from pyomo_rowcuts.bench.runs import OPTIMALITY_GAP, Outcome, Task
from pyomo_rowcuts.errors import InputError, RelaxationError, RowcutsError
from pyomo_rowcuts.formats.diagnosis import explained
from pyomo_rowcuts.formats.model_file import read_model
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.search.driver import solve_problem
from pyomo_rowcuts.solvers.back_ends import BACK_ENDS, Job
from pyomo_rowcuts.strengthening import strengthen
from pyomo_rowcuts.variants import with_cuts
from pyomo_rowcuts.verification.points import refuse_infeasible

# Work that is not timed gets this share of the time limit, which the run's grace covers.
_UNTIMED_SHARE = 0.2


def perform(task: Task, path: Path, folder: Path) -> Outcome:
    """Make a run in this process. Bad input and a lack of memory are outcomes too."""
    try:
        return _performed(task, path, folder)
    except RowcutsError as error:
        return Outcome(status=runs.REFUSED, message=str(error))
    except MemoryError:
        message = f"it needs more than {task.memory_limit:g} MB"
        return Outcome(status=runs.OUT_OF_MEMORY, message=message)
    except TimeoutExpired as error:
        message = f"the solver was stopped after {error.timeout:.0f} s"
        return Outcome(status=runs.OUT_OF_TIME, message=message)


def _performed(task: Task, path: Path, folder: Path) -> Outcome:
    source = read_model(path)
    if task.solver and (beyond := ", ".join(map(str, source.restrictions))):
        raise InputError(f"the {task.test} test needs a plain linear model, and this has {beyond}")
    options = Options(rounds=0, families=()) if task.options is None else Options(**task.options)
    try:
        if task.search:
            outcome = _searched(task, source.problem, options)
        else:
            outcome = _cut_and_solved(task, source.problem, options, folder)
        has_no_point = task.test == runs.SOLVE and outcome.solved and outcome.objective is None
        if has_no_point or outcome.stop_reason == "infeasible":
            refuse_infeasible(source.problem)
    except RelaxationError as error:
        raise explained(error, source, options) from None
    return replace(outcome, warnings=list(source.warnings))


def _searched(task: Task, problem: Problem, options: Options) -> Outcome:
    result = solve_problem(
        problem,
        time_limit=task.time_limit,
        gap=OPTIMALITY_GAP,
        threads=1,
        seed=task.seed,
        options=options,
    )
    if result.status == "unbounded":
        raise RelaxationError("the model is unbounded", infeasible=False)
    return Outcome(
        status=runs.DONE,
        maximize=problem.maximize,
        seconds=result.seconds,
        solved=result.status in ("optimal", "infeasible"),
        objective=result.objective,
        dual_bound=result.bound,
    )


def _cut_and_solved(task: Task, problem: Problem, options: Options, folder: Path) -> Outcome:
    # Without cuts a user would not have solved the LP first, so that time is not counted.
    is_untimed = task.options is None and task.solver is not None
    allowed = task.time_limit * (_UNTIMED_SHARE if is_untimed else 1.0)
    report = strengthen(problem, replace(options, time_limit=min(options.time_limit, allowed)))
    cut_seconds = 0.0 if is_untimed else report.seconds.total
    outcome = Outcome(
        status=runs.DONE,
        maximize=problem.maximize,
        lp_bound=report.lp_bound,
        bound=report.bound,
        cuts=len(report.cuts),
        cuts_found=sum(entry.found for entry in report.history),
        rounds=report.rounds,
        stop_reason=None if task.options is None else report.stop_reason,
        cut_seconds=cut_seconds,
        seconds=cut_seconds,
    )
    if task.solver is None or cut_seconds >= task.time_limit:
        return outcome
    return _with_solve(outcome, task, task.solver, with_cuts(problem, report.cuts), folder)


def _with_solve(
    outcome: Outcome, task: Task, solver: str, problem: Problem, folder: Path
) -> Outcome:
    sign = -1.0 if problem.maximize else 1.0
    cutoff = None
    if task.test == runs.TRUNCATED and task.best_known is not None:
        # A solver that held this value as its incumbent would stop at the same gap.
        cutoff = sign * task.best_known - max(OPTIMALITY_GAP * abs(task.best_known), 1e-6)
    left = task.time_limit - outcome.cut_seconds
    job = Job(
        Program.of(problem),
        problem.integer,
        gap=OPTIMALITY_GAP,
        seconds=left,
        kill_after=left + runs.GRACE_SECONDS / 2,
        seed=task.seed,
        cutoff=cutoff,
        folder=folder,
    )
    solved, seconds, objective, dual_bound, nodes = BACK_ENDS[solver].solve(job)
    if cutoff is not None:
        # Solvers report points and bounds beyond the cutoff, though they did not search there.
        if objective is not None and objective > cutoff:
            objective = None
        if solved and objective is None:
            dual_bound = cutoff
        elif dual_bound is not None:
            dual_bound = min(dual_bound, cutoff)
    elif solved and objective is None:
        dual_bound = None
    return replace(
        outcome,
        solved=solved,
        seconds=outcome.cut_seconds + seconds,
        objective=None if objective is None else sign * objective + 0.0,
        dual_bound=None if dual_bound is None else sign * dual_bound + 0.0,
        nodes=nodes,
        versions={solver: BACK_ENDS[solver].version()},
    )
