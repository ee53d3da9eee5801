"""The rounds of separation."""

import logging
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pyomo_rowcuts._errors import InputError, RelaxationError
from pyomo_rowcuts._feasibility import require_nearly_feasible
from pyomo_rowcuts._loop.head_start import give_head_start
from pyomo_rowcuts._loop.pace import SMALLEST_SIZE, Pace
from pyomo_rowcuts._loop.pool import Pool
from pyomo_rowcuts._loop.relaxation import Outcome, Relaxation
from pyomo_rowcuts._loop.schedule import Schedule
from pyomo_rowcuts._loop.selection import select_cuts
from pyomo_rowcuts._loop.splitting import Splitter
from pyomo_rowcuts._native.buffers import flags_of, floats_of
from pyomo_rowcuts._native.memory import collector_paused
from pyomo_rowcuts._native.ranking import is_compiled
from pyomo_rowcuts._options import Options
from pyomo_rowcuts._problem import Problem
from pyomo_rowcuts._report import Cut, Report, Round, Seconds
from pyomo_rowcuts._rows.gate import Gate
from pyomo_rowcuts._rows.point import Point
from pyomo_rowcuts._separators.interface import Clock, Context
from pyomo_rowcuts._separators.registry import build_separators, check_families
from pyomo_rowcuts._structure.analysis import Structure

_logger = logging.getLogger("pyomo_rowcuts")
# With all its copies, a nonzero of the LP takes about 300 bytes.
_MOST_CUT_NONZEROS = 7_000_000
# Beyond this many rows and columns, simplex and the separators would not fit in 4 GB together.
# There is one round then, and the separators go before its LP is solved.
_CROWDED_MODEL = 2_800_000
_Progress = Callable[[int, Round], None]


def strengthen(
    problem: Problem,
    options: Options | None = None,
    *,
    progress: _Progress | None = None,
    debug_solution: Sequence[float] | None = None,
) -> Report:
    """Find cuts that hold at every feasible point of the problem and raise its LP bound.

    `progress` is called with the round's number and result, first as round 0 for the plain LP.
    `debug_solution` is a feasible point, a value for each column: the first cut that removes it
    raises InvalidCutError. RelaxationError means that the LP is infeasible or unbounded.
    """
    options = Options() if options is None else options
    if not isinstance(problem, Problem) or not isinstance(options, Options):
        raise InputError(
            "strengthen takes a Problem and Options; "
            'for a Pyomo model use TransformationFactory("rowcuts")'
        )
    if debug_solution is not None:
        _check_known_solution(problem, debug_solution)
    check_families(options)
    clock = Clock(options.time_limit)
    with Relaxation(problem, clock.deadline) as lp:
        return _Run(problem, options, lp, clock, progress).run(debug_solution)


def _check_known_solution(problem: Problem, values: Sequence[float]) -> None:
    """An infeasible point would put the blame on a valid cut."""
    if len(values) != problem.num_columns:
        raise InputError(
            f"the known solution has {len(values)} values for {problem.num_columns} columns"
        )
    require_nearly_feasible(problem, np.asarray(values, dtype=np.float64), "the known solution")


class _Run:
    def __init__(
        self,
        problem: Problem,
        options: Options,
        lp: Relaxation,
        clock: Clock,
        progress: _Progress | None,
    ) -> None:
        self.problem = problem
        self.options = options
        self.lp = lp
        self.clock = clock
        self.progress = progress
        self.sign = -1.0 if problem.maximize else 1.0
        self.history: list[Round] = []
        self.plain_objective: float | None = None
        self.structure_seconds = 0.0
        self.separation_seconds = 0.0
        self.separation_work = 0.0
        self.summary: dict[str, object] = {}
        self.prepared = False

    def run(self, debug_solution: Sequence[float] | None) -> Report:
        give_head_start(self.lp, self.lp.height, self.problem.integer)
        outcome = self.lp.solve_first(self._prepare)
        if outcome in (Outcome.INFEASIBLE, Outcome.UNBOUNDED):
            raise RelaxationError(f"the LP relaxation is {outcome.name.lower()}")
        if outcome is not Outcome.OPTIMAL:
            return self._report(None, (), _stop_reason(outcome))
        self.plain_objective = self.lp.objective
        self._announce(Round(self.sign * self.lp.objective, 0, 0, self.clock.elapsed()))
        if not self.problem.integer.any():
            return self._report(self.lp.objective, (), "no-integers")
        if self.clock.expired():
            return self._report(self.lp.objective, (), "time-limit")
        self.solution = self.lp.solution()
        self.lp.shed_workspace()
        self._prepare()
        if debug_solution is not None:
            self.gate.protect(self.problem, debug_solution)
        reason = self._run_rounds()
        objective = self.plain_objective
        cuts: tuple[Cut, ...] = ()
        gain = self.solution.objective - self.plain_objective
        least = self.options.min_gain * max(abs(self.solution.objective), abs(objective))
        if gain >= least or least == 0 or reason == "integral":
            objective = self.solution.objective
            cuts = select_cuts(self.rows, self.solution, self.options)
        if not cuts and self.history and reason not in ("time-limit", "lp-trouble", "infeasible"):
            reason = "no-gain"
        return self._report(objective, cuts, reason)

    @collector_paused()
    def _prepare(self) -> None:
        """Everything that needs no LP solution."""
        if self.prepared or not self.problem.integer.any():
            return
        self.prepared = True
        started = self.clock.elapsed()
        structure = Structure(self.problem, self.options)
        self.summary = structure.summary
        self.point = Point(structure, self.options)
        self.rows = self.point.rows
        self.pool = Pool(self.point, self.options)
        self.gate = Gate(self.point, self.pool.cuts, self.options)
        context = Context(
            structure,
            self.options,
            self.point,
            self.gate,
            self.clock,
            self.lp,
            partial(Splitter, self.lp),
        )
        self.schedule = Schedule(build_separators(context), self.options.resting)
        self.structure_seconds = self.clock.elapsed() - started

    def _run_rounds(self) -> str:
        """Each stage joins in when those before it have stalled or run dry."""
        pace = Pace(self.options, len(self.problem.columns), self.solution.objective, self._work())
        allowed = pace.work_left()
        is_crowded = self.problem.num_rows + self.problem.num_columns > _CROWDED_MODEL
        while True:
            if len(self.history) >= self.options.rounds:
                return "round-limit"
            if pace.work_left() <= 0 or self._room() <= 0:
                return "work-limit"
            self.point.update(floats_of(self.solution.values), floats_of(self.solution.duals))
            if self.point.fractional_count == 0:
                return "integral"
            pace.note_fractions(self.point.fractional_count)
            if pace.has_stalled():
                if not self.schedule.advance():
                    return "stalled"
                pace.begin_stage()
            found_before = self.gate.accepted
            added = self._separate(False) or self._separate(True)
            while not added and self.schedule.advance():
                pace.begin_stage()
                added = self._separate(True)
            if not added:
                return "time-limit" if self.clock.expired() else "no-cuts"
            found = self.gate.accepted - found_before
            if is_crowded:
                del self.point, self.pool, self.gate, self.schedule
            # A round that has begun may overrun, since to break it off wastes all of it.
            outcome = self._resolve(added, pace.work_left() + allowed)
            if outcome is not Outcome.OPTIMAL:
                return _stop_reason(outcome)
            bound = self.sign * self.solution.objective
            self.history.append(Round(bound, found, added, self.clock.elapsed()))
            self._announce(self.history[-1])
            if is_crowded:
                return "work-limit"
            self._retire(added)
            pace.record(self.solution.objective, self._work(), found)

    def _work(self) -> float:
        return self.separation_work + self.lp.work + self.pool.work + self.gate.work

    def _room(self) -> int:
        """The nonzeros that the LP may still take."""
        return _MOST_CUT_NONZEROS + len(self.problem.columns) - self.rows.start[self.rows.size]

    def _separate(self, resting_too: bool) -> int:
        """Run the separators that are due, and return the number of cuts chosen."""
        started = self.clock.elapsed()
        due = self.schedule.due(resting_too)
        if not due:
            return 0
        for staged in due:
            if not self.clock.expired():
                self.separation_work += staged.separator.separate()
        size = max(len(self.problem.columns), SMALLEST_SIZE)
        budget = int(min(self.options.nonzeros_per_round * size, self._room()))
        added = 0 if self.clock.expired() else self.pool.choose(budget, self.clock.deadline)
        self.separation_seconds += self.clock.elapsed() - started
        return added

    def _resolve(self, added: int, work: float) -> Outcome:
        """Solve with the new cuts. A failure leaves the last state."""
        rows = self.rows
        first = rows.size - added
        start = np.asarray(rows.start)[first : rows.size + 1]
        self.lp.shed_workspace()
        self.lp.add_rows(
            np.asarray(rows.lower)[first : rows.size],
            start[:-1] - start[0],
            np.asarray(rows.column)[start[0] : start[-1]],
            np.asarray(rows.value)[start[0] : start[-1]],
        )
        give_head_start(self.lp, added, self.problem.integer)
        outcome = self.lp.solve(work)
        if outcome is not Outcome.OPTIMAL:
            self.lp.delete_rows(np.arange(first, rows.size, dtype=np.int32))
            rows.truncate(first)
            return outcome
        self.solution = self.lp.solution()
        return outcome

    def _retire(self, added: int) -> None:
        """Rest the families whose new cuts do not bind, and drop the old slack cuts."""
        duals = self.solution.duals
        paying = np.asarray(self.rows.family)[: self.rows.size][-added:][duals[-added:] != 0]
        self.schedule.end_round(set(paying.tolist()))
        idle = self.lp.basic_rows()
        old = np.asarray(self.pool.retire(flags_of(idle), self.options.lp_age)).astype(bool)
        if old.any():
            self.lp.delete_rows(np.flatnonzero(old).astype(np.int32))
        self.solution = self.solution._replace(duals=duals[~old])

    def _announce(self, result: Round) -> None:
        number = len(self.history)
        _logger.debug("round %d: bound %.10g, %d cuts added", number, result.bound, result.added)
        if self.progress is not None:
            self.progress(number, result)

    def _report(self, objective: float | None, cuts: tuple[Cut, ...], reason: str) -> Report:
        total, plain = self.clock.elapsed(), self.plain_objective
        return Report(
            lp_bound=None if plain is None else self.sign * plain + 0.0,
            bound=None if objective is None else self.sign * objective + 0.0,
            cuts=cuts,
            history=tuple(self.history),
            stop_reason=reason,
            compiled=is_compiled(),
            seconds=Seconds(
                total, self.lp.seconds, self.separation_seconds, self.structure_seconds
            ),
            options=self.options.to_dict(),
            structure=self.summary,
        )


def _stop_reason(outcome: Outcome) -> str:
    reasons = {
        Outcome.OUT_OF_TIME: "time-limit",
        Outcome.OUT_OF_WORK: "work-limit",
        Outcome.INFEASIBLE: "infeasible",
    }
    return reasons.get(outcome, "lp-trouble")
