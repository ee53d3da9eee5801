"""The rounds of separation."""

import logging
import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.cutting.writing import Writer
from pyomo_rowcuts.errors import RelaxationError
from pyomo_rowcuts.families.registry import check_families, is_built_in
from pyomo_rowcuts.feasibility import is_feasible_when_rounded
from pyomo_rowcuts.limits import Limits
from pyomo_rowcuts.loop.activity import announce
from pyomo_rowcuts.loop.decomposition import Decomposition, split_for_rounds
from pyomo_rowcuts.loop.forecasts import has_time_for_recognition, seconds_for_writing
from pyomo_rowcuts.loop.head_start import give_head_start
from pyomo_rowcuts.loop.selection import gains_enough, select_cuts
from pyomo_rowcuts.loop.separation import Separation
from pyomo_rowcuts.loop.split import Split
from pyomo_rowcuts.loop.stopping import Step, StoppingRule
from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.numerics.memory import collector_paused
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.ranking import is_compiled
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.recognition.analysis import Structure
from pyomo_rowcuts.report import Cut, Report, Round, Seconds
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.solvers.relaxation import Outcome, Relaxation, Solution
from pyomo_rowcuts.solvers.second_opinion import second_opinion

_logger = logging.getLogger("pyomo_rowcuts")
_Progress = Callable[[int, Round], None]
_INEXACT = "the last LP, so that the bound with the cuts may be higher than reported"
_STOP_REASONS = {Outcome.OUT_OF_TIME: "time-limit", Outcome.OUT_OF_WORK: "work-limit"}


class Run:
    """`solution` is the last sound one. A run that ends apart has `fractional_blocks`."""

    def __init__(
        self, problem: Problem, options: Options, worker: Worker, progress: _Progress | None
    ) -> None:
        self.options, self.worker, self.progress = options, worker, progress
        self.families = check_families(options)
        self.meter = Meter(options.time_limit)
        self.limits = Limits.of(options)
        # A user's separator is promised the whole LP's solution, in the user's columns and rows.
        self.is_ours = all(map(is_built_in, self.families))
        self.form = NormalForm(problem, reduce=self.is_ours)
        self.size = self.form.program.width + self.form.program.height
        self.structure_seconds = self.meter.elapsed()
        self.separation_seconds = 0.0
        self.lp = Relaxation(self.form.program, worker, self.meter)
        self.separation: Separation | None = None
        self.fractional_blocks: BoolArray = np.zeros(0, bool)
        self.solution = Solution(math.nan, np.zeros(0), np.zeros(0))
        self.rows = Rows()
        self.history: list[Round] = []
        self.found: dict[str, Any] = {}
        self.left_out: dict[str, int] = {}
        self.structure: Structure | None = None
        self._rule: StoppingRule | None = None
        self._last: Report | None = None
        self._deadline = math.inf

    def run(self, debug_solution: Sequence[float] | None, seconds: float = math.inf) -> Report:
        """Run rounds for up to `seconds`. A further call continues a run that ended by time."""
        self._deadline = time.perf_counter() + seconds
        if self._last is None:
            self._last = self._start(debug_solution)
        elif self._rule and self.separation and self._last.stop_reason == "time-limit":
            self.lp = Relaxation(self.form.program, self.worker, self.meter)
            self.lp.add_rows(*self.rows.packed(self.form.program.height))
            if self._last.lp_bound is not None and not self._resolve(self._rule):
                self._last = self._continue(self._rule, self._last.lp_bound)
        return self._last

    def _start(self, debug_solution: Sequence[float] | None) -> Report:
        self._give_head_start(self.lp.height)
        has_integers = self.form.problem.integer.any()
        outcome = self.lp.solve_first(self._prepared if has_integers else int)
        if outcome is not Outcome.OPTIMAL:
            return self._report_failure(outcome)
        self.solution = self.lp.solution()
        plain = self.form.user_objective(self.solution.objective)
        self._announce(Round(plain, 0, 0, self.meter.elapsed()))
        has_time = self.separation is not None or has_time_for_recognition(
            self.structure_seconds, self.meter.deadline
        )
        if not has_integers or not has_time or self.meter.expired():
            return self._report(plain, plain, (), "time-limit" if has_integers else "no-integers")
        self._make_room()
        self.rows = self._prepared().point.rows
        if debug_solution is not None:
            self._prepared().protect(debug_solution)
        start = Step(self.solution.objective, self.meter.work)
        self._rule = StoppingRule(self.options, len(self.form.program.columns), start)
        return self._continue(self._rule, plain)

    def _continue(self, rule: StoppingRule, plain: float) -> Report:
        self.meter.set_deadline(self._deadline)
        specialists = self._prepared().schedule.specialists
        reason = self._run_rounds(rule)
        self.meter.set_deadline(math.inf)
        bound = self.form.user_objective(self.solution.objective)
        chosen = select_cuts(self.rows, self.solution, self.options.keep)
        is_special = np.isin(np.asarray(self.rows.family)[chosen], specialists).any()
        is_general = not (is_special or rule.has_halved_fractions())
        pays = reason == "integral" or gains_enough(plain, bound, self.options.min_gain, is_general)
        cuts = self._written(chosen) if pays else ()
        if not cuts and self.history and reason not in ("time-limit", "lp-trouble", "infeasible"):
            reason = "no-gain"
        return self._report(plain, bound if cuts else plain, cuts, reason)

    def program_with_cuts(self) -> Program:
        """Get the normal form with the cuts that hold the bound."""
        program = self.form.program
        if self.rows.size <= program.height:
            return program
        is_kept = self.solution.duals != 0
        is_kept[: program.height] = True
        return program.with_cuts(*self.rows.packed(program.height)).take(np.flatnonzero(is_kept))

    def _prepared(self) -> Separation:
        """Build everything that needs no LP solution, once."""
        if self.separation is None:
            announce("finding the structure")
            started = self.meter.elapsed()
            with collector_paused():
                structure = self.structure = Structure(self.form, self.options, self.meter)
                self.separation = Separation(
                    structure, self.families, self.options, self.lp, self.meter
                )
                self.found, self.left_out = structure.summary(), structure.left_out()
                for family in self.families:
                    self.found |= family.describe(structure)
            self.structure_seconds += self.meter.elapsed() - started
        return self.separation

    def _run_rounds(self, rule: StoppingRule) -> str:
        while not (reason := self._limit_reached(rule)):
            found_before = self._prepared().gate.accepted
            added = self._separate(self._prepared(), rule)
            if isinstance(added, str):
                return added
            found = self._prepared().gate.accepted - found_before
            if self.is_ours and not self.history and (split := split_for_rounds(self._prepared())):
                reason = self._run_apart(split, rule)
            else:
                reason = self._finish_round(found, added, rule)
            if reason:
                break
        return reason

    def _limit_reached(self, rule: StoppingRule) -> str | None:
        if len(self.history) >= self.options.rounds:
            return "round-limit"
        return "work-limit" if rule.work_left() <= 0 else None

    def _separate(self, separation: Separation, rule: StoppingRule) -> int | str:
        """Choose the cuts of a round. Return their number, or else the reason to stop."""
        point, schedule = separation.point, separation.schedule
        separation.move_to(self.solution)
        if point.fractional_count == 0:
            return "integral" if self._is_integral() else "no-cuts"
        if separation.room() <= 0:
            return self._out_of_memory()
        if separation.outlook.is_settled:
            return "stalled"
        rule.note_fractions(point.fractional_count)
        if rule.has_stalled(separation.outlook.asks_patience):
            if schedule.advance():
                rule.begin_stage()
            elif not (np.max(point.moved_in) == point.round and rule.is_wandering()):
                return "stalled"
        added = separation.separate()
        while not added and not self.meter.expired() and schedule.advance():
            rule.begin_stage()
            added = separation.separate()
        self.separation_seconds = separation.seconds
        return added or ("time-limit" if self.meter.expired() else "no-cuts")

    def _finish_round(self, found: int, added: int, rule: StoppingRule) -> str | None:
        """Solve the whole LP with the new cuts. Return the reason to stop, if there is one."""
        cuts = self.rows.packed(self.rows.size - added)
        if self.size > self.limits.crowded_size:
            self.separation = None
        self._make_room()
        self.lp.add_rows(*cuts)
        self._give_head_start(added)
        if reason := self._resolve(rule):
            return reason
        self._record(self.solution.objective, found, added)
        if self.separation is None:
            return self._out_of_memory()
        binds = self._retire(self.separation, added)
        rule.record(Step(self.solution.objective, self.meter.work, found, binds))
        return None

    def _run_apart(self, split: Split, rule: StoppingRule) -> str | None:
        """Run rounds on the blocks apart. Return the reason to stop, or None once joined."""
        separation, plain = self._prepared(), self.solution
        if self.lp.is_large:
            self.lp.shed_workspace()
        apart = Decomposition(separation, split, plain, self.worker)
        first_cuts = self.rows.size - self.form.program.height
        found_before, reason = 0, None
        for added in apart.rounds():
            found, found_before = separation.gate.accepted - found_before, separation.gate.accepted
            self._record(apart.best_bounds[-1], found, added)
            rule.record(Step(apart.best_bounds[-1], self.meter.work, found), is_apart=True)
            rule.note_fractions(separation.point.fractional_count)
            reason = self._limit_reached(rule) if separation.room() > 0 else self._out_of_memory()
            if reason:
                break
        self.separation_seconds, reason = separation.seconds, reason or apart.reason
        if reason == "time-limit" or (reason and not apart.needs_whole_lp()):
            apart.close()
        self.solution = apart.solution
        if apart.is_exact:
            self.fractional_blocks = apart.fractional_blocks()
            if not self.fractional_blocks.any() and self._is_integral():
                reason = "integral"
        elif apart.is_overbooked():
            self.rows.truncate(len(self.solution.duals))
            reason = "infeasible"
        elif reason := self._join(apart, rule):
            self.left_out |= {_INEXACT: 1} if self.history else {}
            objective = max(self.solution.objective, plain.objective)
            self.solution = self.solution._replace(objective=objective)
        if self.history:
            bound = self.form.user_objective(self.solution.objective)
            self.history[-1] = replace(self.history[-1], bound=bound)
        elif not reason:
            self._record(self.solution.objective, separation.gate.accepted, first_cuts)
        return reason

    def _join(self, apart: Decomposition, rule: StoppingRule) -> str | None:
        """Solve the whole LP with the blocks' cuts. Return the reason if that fails."""
        if self.meter.expired():
            self.rows.truncate(len(self.solution.duals))
            return "time-limit"
        apart.hand_over(self.lp)
        if not (reason := self._resolve(rule)):
            self._retire(self._prepared(), 0)
            rule.record(Step(self.solution.objective, self.meter.work))
        return reason

    def _give_head_start(self, new_rows: int) -> None:
        give_head_start(self.lp, new_rows, self.form.matrix.integer, self.worker, self.meter)

    def _resolve(self, rule: StoppingRule) -> str | None:
        """Solve with the new cuts. A failure leaves the last state, and returns the reason."""
        announce("solving the LP")
        outcome = self.lp.solve(rule.work_for_lp())
        if outcome is Outcome.OPTIMAL:
            self.solution = self.lp.solution()
            return None
        reason = _STOP_REASONS.get(outcome, "lp-trouble")
        if outcome is Outcome.INFEASIBLE:
            cuts = self._written(range(self.form.program.height, self.rows.size))
            confirmed, _ = second_opinion(self.form.problem, cuts, self.worker, self.meter.deadline)
            reason = "infeasible" if confirmed is outcome else reason
        self.rows.truncate(len(self.solution.duals))
        return reason

    def _retire(self, separation: Separation, added: int) -> bool:
        """Drop the old slack cuts from the whole LP; True if a new cut binds."""
        duals, idle = self.solution.duals, self.lp.basic_rows()
        old = separation.retire(duals, idle, added, self.options.lp_age)
        if old.any():
            self.lp.delete_rows(np.flatnonzero(old).astype(np.int32))
        self.solution = self.solution._replace(duals=duals[~old])
        return not idle[len(idle) - added :].all()

    def _is_integral(self) -> bool:
        values = self.form.user_values(self.solution.values)
        return is_feasible_when_rounded(self.form.problem, values)

    def _make_room(self) -> None:
        if self.size > self.limits.large_size:
            self.lp.shed_workspace()

    def _out_of_memory(self) -> str:
        self.left_out["searches for further cuts beyond memory_limit"] = 1
        return "work-limit"

    @collector_paused()
    def _written(self, chosen: Iterable[int]) -> tuple[Cut, ...]:
        writer = Writer(self.form, self.options)
        return tuple([writer.write(self.rows, row) for row in chosen])

    def _record(self, objective: float, found: int, added: int) -> None:
        bound = self.form.user_objective(objective)
        self.history.append(Round(bound, found, added, self.meter.elapsed()))
        self._announce(self.history[-1])
        if self.options.time_limit < math.inf:
            writer, first = Writer(self.form, self.options), self.form.program.height
            latest = self.meter.limit - seconds_for_writing(writer, self.rows, first)
            self.meter.set_deadline(min(self._deadline, latest))

    def _announce(self, result: Round) -> None:
        number = len(self.history)
        _logger.debug("round %d: bound %.10g, %d cuts added", number, result.bound, result.added)
        if self.progress is not None:
            self.progress(number, result)

    def _report_failure(self, outcome: Outcome) -> Report:
        """Report on a first LP without an optimum, or raise if it is confirmed to have none."""
        if outcome in _STOP_REASONS:
            return self._report(None, None, (), _STOP_REASONS[outcome])
        confirmed, bound = second_opinion(self.form.problem, (), self.worker, self.meter.deadline)
        if confirmed is outcome and outcome is not Outcome.TROUBLE:
            message = f"the LP relaxation is {outcome.name.lower()}"
            raise RelaxationError(message, outcome is Outcome.INFEASIBLE)
        return self._report(bound, bound, (), _STOP_REASONS.get(confirmed, "lp-trouble"))

    def _report(
        self, plain: float | None, bound: float | None, cuts: tuple[Cut, ...], reason: str
    ) -> Report:
        total = self.meter.elapsed()
        return Report(
            lp_bound=plain,
            bound=bound,
            cuts=cuts,
            history=tuple(self.history),
            stop_reason=reason,
            compiled=is_compiled(),
            seconds=Seconds(
                total, self.worker.seconds, self.separation_seconds, self.structure_seconds
            ),
            options=self.options.to_dict(),
            structure=self.found,
            skipped=self.left_out,
        )
