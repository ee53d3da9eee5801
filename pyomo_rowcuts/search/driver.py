"""`solve` for a Problem: the cuts, the search and the verdict, within one budget."""

import logging
import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from pyomo_rowcuts.conflicts import Conflict, find_conflict
from pyomo_rowcuts.errors import InputError, RelaxationError
from pyomo_rowcuts.feasibility import fixed_bounds
from pyomo_rowcuts.loop.rounds import Run
from pyomo_rowcuts.numerics.slow_mode import warn_once_if_interpreted
from pyomo_rowcuts.options import OPTION_TABLE, Options, OptionSpec
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Round, Skip
from pyomo_rowcuts.search.clock import Clock
from pyomo_rowcuts.search.result import Result, StartUse, Step, costs_by_group
from pyomo_rowcuts.search.searching import Search
from pyomo_rowcuts.search.start import changed_integers, checked_start
from pyomo_rowcuts.search.verdicts import run_rounds
from pyomo_rowcuts.solvers.highs import Worker, usable_cores
from pyomo_rowcuts.variants import variant

_logger = logging.getLogger("pyomo_rowcuts")

DEFAULT_GAP = 1e-4
_GAP = OptionSpec(DEFAULT_GAP, "The gap at which a plan counts as optimal.", high=1)
_SEED = OptionSpec(0, "The seed of the search's random choices.")
# The share of the time that the rounds may take. On a large model the LP is most of the plan.
_SHARE_OF_ROUNDS = 0.25
_SHARE_OF_ROUNDS_IF_LARGE = 0.6
_LARGE_MODEL = 50_000
# The caller's thread looks at the run this often, and at its end waits this long for the others.
_TICK_SECONDS = 0.05
_GRACE_SECONDS = 0.2
# A conflict is looked for during at most these seconds.
_CONFLICT_SECONDS = 30.0


def refuse_unsolvable(skipped: Iterable[Skip]) -> None:
    """Refuse a model whose Problem lacks something that a plan depends on."""
    if parts := [skip.what for skip in skipped if skip.restricts or skip.changes_objective]:
        raise InputError(
            f"solve takes linear models only, and this one has {', '.join(parts)}; "
            "strengthen it, and give it to a solver that knows them"
        )


def solve_problem(
    problem: Problem,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    threads: int | None = None,
    seed: int | None = None,
    start: Mapping[int, float] | None = None,
    unknown_in_start: int = 0,
    progress: Callable[[Step], object] | None = None,
    options: Options | None = None,
    began: float | None = None,
) -> Result:
    """Find the best plan that the time allows. Ctrl-C ends the search, and returns that plan.

    `start` has values by column, and `options` steer the cuts. The time counts from `began`, a
    reading of `time.perf_counter`. `progress` gets each step of the history in the caller's
    thread, and stops the run by returning a true value.
    """
    began = time.perf_counter() if began is None else began
    options = Options() if options is None else options
    if not isinstance(options, Options):
        raise InputError(f"options must be an Options, not {options!r}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {progress!r}")
    seconds, threads = (
        getattr(options, name) if value is None else OPTION_TABLE[name].convert(name, value)
        for name, value in (("time_limit", time_limit), ("threads", threads))
    )
    gap = DEFAULT_GAP if gap is None else _GAP.convert("gap", gap)
    seed = _SEED.convert("seed", seed or 0)
    values = checked_start(problem, start or {})
    warn_once_if_interpreted()
    search = Search(_with_pins_as_data(problem), Clock(began, seconds), gap, seed, values)
    job = _Job(search, replace(options, threads=threads or usable_cores()))
    stop_reason = job.watch(progress)
    result = job.result(problem, stop_reason)
    if start is not None:
        cost = search.start_cost * search.model.unit if search.start_cost < math.inf else None
        changes = (
            changed_integers(problem, values, np.array(result.values)) if result.values else None
        )
        result = replace(result, start=StartUse(cost, changes, unknown_in_start))
    for warning in result.warnings:
        _logger.warning("rowcuts: %s", warning)
    return result


def _with_pins_as_data(problem: Problem) -> Problem:
    """Make the pins bounds. A pinned integer keeps its value, even if that is not quite whole."""
    if not problem.pinned:
        return problem
    lower, upper = fixed_bounds(problem)
    integer = problem.integer & ~((lower == upper) & (lower != lower.round()))
    names = {"column_names": problem.column_names, "row_names": problem.row_names}
    return variant(problem, lower=lower, upper=upper, integer=integer, **names)


class _Job:
    """A solve in threads of its own. The caller's thread only watches, so it can always return."""

    def __init__(self, search: Search, options: Options) -> None:
        self._search, self._options = search, options
        self._run: Run | None = None
        self._is_infeasible = self._is_unbounded = False
        self._conflict: Conflict | None = None
        self._refusal: InputError | None = None

    def watch(self, progress: Callable[[Step], object] | None) -> str:
        """Run the job, pass its steps on, and return why it ended."""
        search, shown = self._search, 0
        best, clock = search.best, search.clock
        try:
            thread = search.spawn("search", self._work)
            while True:
                thread.join(min(_TICK_SECONDS, max(clock.deadline - time.perf_counter(), 0)))
                has_ended = not thread.is_alive()
                is_late = time.perf_counter() >= clock.deadline
                is_solved = best.values is not None and best.is_closed()
                for step in best.history[shown:]:
                    shown += 1
                    if progress is not None and progress(step):
                        return "progress"
                if is_late or has_ended or is_solved:
                    return "time-limit" if is_late else "finished"
        except KeyboardInterrupt:
            return "interrupted"
        finally:
            self._stop()

    def result(self, problem: Problem, stop_reason: str) -> Result:
        if self._refusal is not None:
            raise self._refusal
        search, best = self._search, self._search.best
        with best.lock:
            values, last, history, is_closed = (
                best.values,
                best.step(),
                [*best.history],
                best.is_closed(),
            )
        if values is not None and self._is_unbounded:
            status, values, history = "unbounded", None, []
        elif values is not None:
            status = "optimal" if is_closed else "feasible"
        else:
            status = "infeasible" if self._is_infeasible else "no-plan"
        if status in ("infeasible", "unbounded"):
            last = Step.of(last.seconds, None, None, None)
        elif history and last.bound != history[-1].bound:
            history.append(last)
        failures = [f"the {part} failed: {error!r}" for part, error in [*search.failures.items()]]
        is_within_gap = status == "optimal" and stop_reason != "interrupted"
        return Result(
            status, last.objective, last.bound, last.gap, tuple(history),
            stop_reason="gap" if is_within_gap else stop_reason,
            values=() if values is None else tuple(values.tolist()),
            names=problem.column_names,
            costs={} if values is None else costs_by_group(problem, values),
            conflict=self._conflict if status == "infeasible" else None,
            warnings=tuple(failures),
            seconds=search.clock.elapsed(),
        )  # fmt: skip

    def _stop(self) -> None:
        """End the threads. One that HiGHS keeps from answering ends by itself soon after."""
        self._search.clock.stop()
        if (run := self._run) is not None:
            run.meter.set_deadline(0.0)
        end = time.perf_counter() + _GRACE_SECONDS
        for thread in self._search.threads:
            thread.join(max(end - time.perf_counter(), 0.0))

    def _work(self) -> None:
        search = self._search
        try:
            search.try_known_plans()
            is_bounded = self._cut()
        except InputError as error:
            self._refusal = error
            return
        if self._is_infeasible and search.best.values is None:
            return
        if is_bounded or search.model.problem.shutoffs:
            search.solve(self._options.threads)
            is_bounded = is_bounded or not search.is_unbounded
        if not is_bounded:
            self._settle_unbounded()
        elif search.best.bound == math.inf:
            self._call_infeasible()

    def _cut(self) -> bool:
        """Run the rounds and give the search what they found. False if the LP is unbounded."""
        search, seconds = self._search, self._search.clock.left()
        options = replace(self._options, time_limit=seconds)

        def note(number: int, result: Round) -> None:
            if number == 0 or search.best.values is not None:
                search.best.prove(result.bound / search.model.unit, "cuts")
            if search.clock.left() <= 0 and self._run is not None:
                self._run.meter.set_deadline(0.0)

        with Worker(options.threads) as worker:
            self._run = run = Run(search.model.problem, options, worker, note)
            is_large = len(search.model.problem.columns) > _LARGE_MODEL
            share = _SHARE_OF_ROUNDS_IF_LARGE if is_large else _SHARE_OF_ROUNDS
            report, self._conflict = run_rounds(run, seconds=share * seconds)
        self._run = None
        if isinstance(report, RelaxationError):
            self._is_infeasible = report.infeasible
            return report.infeasible
        self._is_infeasible = self._conflict is not None or report.stop_reason == "infeasible"
        if not self._is_infeasible:
            search.adopt(run, report)
        return True

    def _settle_unbounded(self) -> None:
        """A model whose relaxation is unbounded is so itself, if it has any plan."""
        search, problem = self._search, self._search.model.problem
        if search.best.values is None:
            probe = Search(
                variant(problem, cost=0 * problem.cost), search.clock, DEFAULT_GAP, 0, {}
            )
            probe.solve(1)
            if probe.best.values is not None:
                search.best.offer(probe.best.values, "HiGHS")
            elif probe.best.bound == math.inf:
                self._call_infeasible()
        self._is_unbounded = True

    def _call_infeasible(self) -> None:
        self._is_infeasible = True
        seconds = min(self._search.clock.left() / 2, _CONFLICT_SECONDS)
        self._conflict = find_conflict(self._search.model.problem, seconds)
