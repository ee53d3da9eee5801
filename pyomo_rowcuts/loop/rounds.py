"""One run on a problem: the first LP, recognition, the rounds, and the report."""

import logging
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from pyomo_rowcuts.cutting.writing import Writer
from pyomo_rowcuts.errors import RelaxationError
from pyomo_rowcuts.families.registry import check_families, is_built_in
from pyomo_rowcuts.limits import Limits, beside_model
from pyomo_rowcuts.loop.activity import announce
from pyomo_rowcuts.loop.block_lp import BlockLp
from pyomo_rowcuts.loop.cut_loop import STOPS, CutLoop
from pyomo_rowcuts.loop.forecasts import has_time_for_recognition
from pyomo_rowcuts.loop.fractions import open_parts
from pyomo_rowcuts.loop.selection import gains_enough, select_cuts
from pyomo_rowcuts.loop.separation import Separation
from pyomo_rowcuts.loop.whole_lp import WholeLp
from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.numerics.clock import now
from pyomo_rowcuts.numerics.memory import collector_paused
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.ranking import is_compiled
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.recognition.analysis import Structure
from pyomo_rowcuts.report import Cut, Fractions, Report, Round, Seconds, Stop
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.relaxation import Relaxation, Solution
from pyomo_rowcuts.solvers.second_opinion import second_opinion

_logger = logging.getLogger("pyomo_rowcuts")
_INEXACT = "the last LP, so that the bound with the cuts may be higher than reported"
_BEYOND_MEMORY = "searches for further cuts beyond memory_limit"


def _tell(progress: Callable[[int, Round], None] | None, number: int, result: Round) -> None:
    _logger.debug("round %d: bound %.10g, %d cuts added", number, result.bound, result.added)
    if progress is not None:
        progress(number, result)


class Run:
    """Owns the normal form, the structure, the LP and its cuts, so that a solve can build on them.

    `structure` is None until it is found, which needs integers and time.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        worker: Worker,
        progress: Callable[[int, Round], None] | None,
    ) -> None:
        self.options, self.worker, self._tell = options, worker, partial(_tell, progress)
        self._families = check_families(options)
        self.meter = Meter(options.time_limit)
        # A user's separator is promised the whole LP's solution, in the user's columns and rows.
        self._is_ours = all(map(is_built_in, self._families))
        self.form = NormalForm(problem, reduce=self._is_ours)
        self.structure: Structure | None = None
        self._structure_seconds = self.meter.elapsed()
        relaxation = Relaxation(self.form.program, worker, self.meter)
        self._whole = WholeLp(relaxation, self.form, Limits.of(options))
        self._separation: Separation | None = None
        self._loop: CutLoop | None = None
        self._found: dict[str, Any] = {}
        self._last_report: Report | None = None

    def run(self, debug_solution: Sequence[float] | None, seconds: float = math.inf) -> Report:
        """Run rounds for up to `seconds`. A further call continues a run that ended by time.

        The first LP and recognition are bound by the option `time_limit` alone.
        """
        deadline = now() + seconds
        report = self._last_report or self._start(debug_solution)
        if self._loop is not None and report.stop_reason == Stop.TIME_LIMIT:
            report = self._report_cuts(self._loop, self._loop.run(deadline))
        self._last_report = report
        return report

    @property
    def solution(self) -> Solution:
        """The last sound solution of the LP. It is empty if the first LP had no optimum."""
        return self._whole.solution if self._loop is None else self._loop.solution

    @property
    def is_exact(self) -> bool:
        """Tell whether the solution's values solve the LP."""
        return (self._whole if self._loop is None else self._loop.lp).is_exact

    @property
    def fractional_blocks(self) -> BoolArray:
        """The blocks with a fractional integer, if the run ended exactly on its blocks."""
        lp = self._loop and self._loop.lp
        return (
            lp.fractional_blocks() if isinstance(lp, BlockLp) and lp.is_exact else np.zeros(0, bool)
        )

    def _start(self, debug_solution: Sequence[float] | None) -> Report:
        """Solve the plain LP and set up the loop. Report as if the time had ended there."""
        has_integers = self.form.problem.integer.any()
        outcome = self._whole.solve_first(self._recognise if has_integers else None)
        if outcome is not Outcome.OPTIMAL:
            return self._report_failure(outcome)
        plain = self.form.user_objective(self.solution.objective)
        self._tell(0, Round(plain, 0, 0, self.meter.elapsed()))
        has_time = has_time_for_recognition(self._structure_seconds, self.meter.deadline)
        if has_integers and (self._separation or has_time) and not self.meter.expired():
            self._whole.make_room()
            separation = self._recognise()
            if debug_solution is not None:
                separation.protect(debug_solution)
            self._loop = CutLoop(separation, self._whole, self._is_ours, self._tell)
        return self._report(plain, plain, (), Stop.TIME_LIMIT if has_integers else Stop.NO_INTEGERS)

    @collector_paused()
    def _recognise(self) -> Separation:
        """Build everything that needs no LP solution, once."""
        if self._separation is None:
            announce("finding the structure")
            started = self.meter.elapsed()
            options = beside_model(self.options, self.form.program.width + self.form.program.height)
            self.structure = structure = Structure(self.form, options, self.meter)
            self._separation = Separation(
                structure, self._families, self.options, self._whole.relaxation, self.meter
            )
            self._found = structure.summary()
            for family in self._families:
                self._found |= family.describe(structure)
            self._structure_seconds += self.meter.elapsed() - started
        return self._separation

    @collector_paused()
    def _report_cuts(self, loop: CutLoop, stop: Stop) -> Report:
        """Choose the cuts to write back, or none if they gain too little."""
        separation, solution = self._recognise(), loop.solution
        rows = separation.point.rows
        plain, bound = map(
            self.form.user_objective, (loop.progress.first_bound, solution.objective)
        )
        chosen = select_cuts(rows, solution, self.options.keep)
        is_special = np.isin(np.asarray(rows.family)[chosen], separation.schedule.specialists).any()
        is_general = not (is_special or loop.progress.has_few_fractions(0.5))
        reached = self.form.user_objective(loop.progress.best_bound)
        pays = stop is Stop.INTEGRAL or gains_enough(
            plain, reached, self.options.min_gain, is_general
        )
        if chosen and pays:
            writer = Writer(self.form, self.options)
            return self._report(plain, bound, tuple(writer.write(rows, k) for k in chosen), stop)
        is_cut_short = stop in (Stop.TIME_LIMIT, Stop.LP_TROUBLE, Stop.INFEASIBLE)
        return self._report(
            plain, plain, (), Stop.NO_GAIN if loop.history and not is_cut_short else stop
        )

    def _report_failure(self, outcome: Outcome) -> Report:
        """Report on a first LP without an optimum, or raise if it is confirmed to have none."""
        if outcome in STOPS:
            return self._report(None, None, (), STOPS[outcome])
        confirmed, bound = second_opinion(self.form.problem, (), self.worker, self.meter.deadline)
        if confirmed is outcome and outcome is not Outcome.TROUBLE:
            message = f"the LP relaxation is {outcome.name.lower()}"
            raise RelaxationError(message, outcome is Outcome.INFEASIBLE)
        return self._report(bound, bound, (), STOPS.get(confirmed, Stop.LP_TROUBLE))

    def _report(
        self, plain: float | None, bound: float | None, cuts: tuple[Cut, ...], stop: Stop
    ) -> Report:
        loop, skipped = self._loop, self.structure.left_out() if self.structure else {}
        if loop and loop.is_out_of_memory:
            skipped[_BEYOND_MEMORY] = 1
        if loop and loop.history and not self.is_exact and stop is not Stop.INFEASIBLE:
            skipped[_INEXACT] = 1
        fractional: tuple[Fractions, ...] = ()
        if loop and self.structure and stop not in (Stop.TIME_LIMIT, Stop.INFEASIBLE):
            fractional = open_parts(self.structure, self._families, self.solution.values)
        separating = self._separation.seconds if self._separation else 0.0
        return Report(
            lp_bound=plain,
            bound=bound,
            cuts=cuts,
            history=tuple(loop.history if loop else ()),
            stop_reason=stop.value,
            compiled=is_compiled(),
            seconds=Seconds(
                self.meter.elapsed(), self.worker.seconds, separating, self._structure_seconds
            ),
            options=self.options.to_dict(),
            structure=self._found,
            skipped=skipped,
            fractional=fractional,
        )
