"""The cutting plane loop: separate, solve, and repeat until a rule says stop.

The same loop runs on the whole LP and on two cheaper stand-ins. A large model begins on its blocks,
and one whose pivots are dear turns to rough solutions. Each is used once, and crosses over to the
whole LP unless it is exact.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from pyomo_rowcuts.cutting.writing import Writer
from pyomo_rowcuts.families.interface import Stage
from pyomo_rowcuts.feasibility import is_feasible_when_rounded
from pyomo_rowcuts.loop.block_lp import BlockLp, partition_for_rounds
from pyomo_rowcuts.loop.forecasts import seconds_for_writing
from pyomo_rowcuts.loop.progress import Progress, Step
from pyomo_rowcuts.loop.rough_lp import RoughLp, pivots_are_dear
from pyomo_rowcuts.loop.separation import Separation
from pyomo_rowcuts.loop.whole_lp import Bounder, WholeLp
from pyomo_rowcuts.report import Round, Stop
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.relaxation import Solution
from pyomo_rowcuts.solvers.second_opinion import second_opinion

STOPS = {Outcome.OUT_OF_TIME: Stop.TIME_LIMIT, Outcome.OUT_OF_WORK: Stop.WORK_LIMIT}
# With this share of its fractions left, the LP may yet become integral.
_FEW_FRACTIONS = 0.1


class CutLoop:
    """The rounds after the first LP. `history` has an entry for each.

    Stand-ins are only used if every family `is_ours`, since a user's is promised exact points.
    """

    def __init__(
        self,
        separation: Separation,
        whole: WholeLp,
        is_ours: bool,
        tell: Callable[[int, Round], None],
    ) -> None:
        context = separation.context
        self.lp: Bounder = whole
        self.history: list[Round] = []
        self.is_out_of_memory = False
        self._separation, self._whole, self._tell = separation, whole, tell
        self._options, self._meter = context.options, context.meter
        self._form = context.structure.form
        self._rows, self._budget = separation.point.rows, separation.schedule.budget
        self._may_decompose = self._may_be_rough = is_ours and bool(separation.schedule.specialists)
        size = self._form.program.width + self._form.program.height
        self._is_crowded = size > context.structure.limits.crowded_size
        self._is_solved = True
        self._cuts_found, self._best_bound = 0, whole.solution.objective
        # The work of all rounds, and the meter's reading up to which it is counted.
        self._work = self._counted = 0
        self.progress = Progress(self._options, self._move_on())

    def run(self, deadline: float) -> Stop:
        """Run rounds until they stop or the clock reads `deadline`. A further call goes on."""
        stop, self._counted = None, self._meter.work
        while not stop:
            self._meter.set_deadline(min(deadline, self._latest_end()))
            stop = (self._separate() if self._is_solved else None) or self._solve()
            if stop and isinstance(self.lp, BlockLp):
                stop = self._leave_blocks(self.lp, stop)
            if stop and isinstance(self.lp, RoughLp):
                stop = self._leave_rough(self.lp, stop)
        self._meter.set_deadline(math.inf)
        if self.history:
            bound = self._form.user_objective(self.solution.objective)
            self.history[-1] = replace(self.history[-1], bound=bound)
        return stop

    @property
    def solution(self) -> Solution:
        """The last sound solution. Poor multipliers do not take it below the plain LP's bound."""
        solution = self.lp.solution
        return solution._replace(objective=max(solution.objective, self.progress.first_bound))

    def _separate(self) -> Stop | None:
        """Give the LP the cuts of the next round, or else say why there is none."""
        if stop := self._limit_reached():
            return stop
        if self.lp.is_exact and self._separation.point.fractional_count == 0:
            return Stop.INTEGRAL if self._is_integral() else Stop.NO_CUTS
        self._separation.schedule.begin_round()
        if self._budget.is_spent():
            stop = Stop.WORK_LIMIT
        elif self.progress.has_stalled(self.lp.promise):
            stop = Stop.STALLED
        while stop or not self._take_cuts():
            if not self._advance():
                return Stop.TIME_LIMIT if self._meter.expired() else stop or Stop.NO_CUTS
            stop = None
        self._is_solved = False
        return None

    def _limit_reached(self) -> Stop | None:
        if len(self.history) >= self._options.rounds:
            return Stop.ROUND_LIMIT
        if self._meter.seconds_left() <= self.lp.seconds_to_finish():
            return Stop.TIME_LIMIT
        is_crowded = self._is_crowded and bool(self.history)
        self.is_out_of_memory = is_crowded or self._separation.room() <= 0
        return Stop.WORK_LIMIT if self.is_out_of_memory else None

    def _take_cuts(self) -> bool:
        """Separate, and tell whether the LP has to be solved again."""
        if self._separation.separate() and self._may_decompose:
            self._may_decompose = False
            if partition := partition_for_rounds(self._separation):
                relaxation = self._whole.relaxation
                if relaxation.is_large:
                    relaxation.shed_workspace()
                self.lp = BlockLp(self._separation, partition, relaxation, self.lp.solution)
        is_open = self._may_be_rough and self.lp is self._whole
        if is_open and pivots_are_dear(self._whole, self._rows, self.progress.last_share):
            self._may_be_rough, self.lp = False, RoughLp(self._separation, self.lp.solution)
        return self.lp.take_cuts(self._rows)

    def _advance(self) -> bool:
        """Let stages join until one finds a cut. Once the effort is spent only the last one may."""
        earliest = Stage.CLOSING if self._budget.is_spent() else Stage.SPECIALIST
        while not self._meter.expired() and self.lp.admits_stage():
            if not (turns := self._separation.schedule.advance(earliest)):
                break
            if self._separation.run(turns):
                self.progress.begin_stage()
                return True
        return False

    def _solve(self) -> Stop | None:
        """Finish the round. If the LP fails, its new cuts wait behind the last solution's rows."""
        added = self._rows.size - len(self.lp.solution.duals)
        if stop := self._solve_lp(added):
            return stop
        accepted = self._separation.gate.accepted
        self._best_bound = max(self._best_bound, self.solution.objective)
        bound = self._form.user_objective(self._best_bound)
        self.history.append(Round(bound, accepted - self._cuts_found, added, self._meter.elapsed()))
        self._cuts_found = accepted
        self._tell(len(self.history), self.history[-1])
        return None

    def _solve_lp(self, added: int) -> Stop | None:
        outcome = self.lp.solve(self._budget.for_lp())
        if outcome is Outcome.INFEASIBLE and self.lp is self._whole and self._is_infeasible():
            return Stop.INFEASIBLE
        if outcome is not Outcome.OPTIMAL:
            return STOPS.get(outcome, Stop.LP_TROUBLE)
        self._is_solved = True
        old = self._separation.retire(self.lp.solution.duals, self.lp.basic_rows(), added)
        self.lp.delete_rows(old)
        work, self._counted = self._meter.work - self._counted, self._meter.work
        self._work += work
        self.progress.record(self._move_on(), self.lp.is_exact)
        self._budget.charge(work)
        return None

    def _move_on(self) -> Step:
        """Make the LP's solution the point to separate."""
        self._separation.move_to(self.lp.solution)
        effort, point = self._work / self._budget.size, self._separation.point
        return Step(self.lp.estimate, effort, point.fractional_count)

    def _leave_blocks(self, blocks: BlockLp, stop: Stop) -> Stop | None:
        """End with the exact bound of the cuts, or else go on with the whole LP and return None."""
        stays = stop is Stop.TIME_LIMIT or self._is_crowded or not blocks.needs_whole_lp()
        if stays and self._is_solved:
            blocks.converge()
            self._move_on()
        if blocks.is_exact and self._is_solved:
            return Stop.INTEGRAL if self._is_integral() else stop
        if blocks.is_infeasible():
            return Stop.INFEASIBLE
        if self._meter.expired():
            return Stop.TIME_LIMIT
        self.lp = self._whole
        blocks.cross_over(self._whole)
        self._separation.schedule.wake()
        if not self._is_solved:
            return self._solve()
        self._is_solved = False
        return self._solve_lp(0)

    def _leave_rough(self, rough: RoughLp, stop: Stop) -> Stop | None:
        """End with the exact bound of the cuts, or else go on with exact rounds and return None.

        Those pay near integrality, where the last fractions are too fine for a rough solution. And
        a vertex may violate cuts that a rough point, which blends many, does not.
        """
        self._meter.set_deadline(
            min(self._meter.deadline + rough.seconds_to_finish(), self._latest_end())
        )
        rough.cross_over(self._whole)
        self.lp, self._is_solved = self._whole, False
        if failure := self._solve_lp(0):
            return failure
        is_open = stop is Stop.NO_CUTS or self.progress.has_few_fractions(_FEW_FRACTIONS)
        if rough.is_conclusive() and not is_open:
            return stop
        self._separation.schedule.wake()
        self.progress.begin_stage()
        return None

    def _is_integral(self) -> bool:
        """Tell whether the LP's solution is a plan of the user's own model."""
        values = self._form.user_values(self.lp.solution.values)
        is_whole = self._separation.point.fractional_count == 0
        return is_whole and is_feasible_when_rounded(self._form.problem, values)

    def _is_infeasible(self) -> bool:
        """Confirm on the user's own model that the cuts leave no point."""
        writer, worker = Writer(self._form, self._options), self._whole.relaxation.worker
        cuts = (
            writer.write(self._rows, k) for k in range(self._form.program.height, self._rows.size)
        )
        verdict, _ = second_opinion(self._form.problem, cuts, worker, self._meter.deadline)
        return verdict is Outcome.INFEASIBLE

    def _latest_end(self) -> float:
        """Find the time at which the rounds must end for their cuts to be written in time."""
        if self._meter.limit == math.inf or not self.history:
            return self._meter.limit
        writer, first = Writer(self._form, self._options), self._form.program.height
        return self._meter.limit - seconds_for_writing(writer, self._rows, first)
