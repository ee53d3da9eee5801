"""The LP of a large model, bounded through its blocks (Dantzig-Wolfe decomposition).

A pivot in a large LP whose shared capacities bind costs hundreds of times one in an item's own LP.
So each round cuts off the blocks' optima at given multipliers on the linking rows, and then moves
the multipliers once. Any multipliers give a valid bound, and the best ones give that of the LP.
"""

import math

import numpy as np

from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.feasibility import excess
from pyomo_rowcuts.loop.activity import announce
from pyomo_rowcuts.loop.separation import Separation
from pyomo_rowcuts.loop.whole_lp import WholeLp
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, flags_of
from pyomo_rowcuts.numerics.tolerances import DUALITY_GAP, FEASIBILITY
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.decomposition.master import Master, MasterSolution
from pyomo_rowcuts.solvers.decomposition.partition import Partition, find_partition
from pyomo_rowcuts.solvers.decomposition.subproblems import Subproblems
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.relaxation import Relaxation, Solution
from pyomo_rowcuts.solvers.violation import is_refuted_by

# Smaller models are solved as quickly as a whole.
_FEWEST_COLUMNS = 3_000
# Less than this share of the cuts crossing blocks, or of the blocks fractional, is worth no effort.
_SMALL_SHARE = 0.05
# A fractional proposal steers the multipliers for these rounds, although cuts may have removed it.
_MEMORY = 8
# The LP has a fractional block for each nonzero multiplier. With this many blocks for each, most
# are integral, and cuts across blocks gain little.
_BLOCKS_PER_MULTIPLIER = 2
# Column generation that has not converged after these steps is tailing off, and simplex is quicker.
_MOST_CLOSING_STEPS = 50
# Converging takes up to this share of the time that the rounds took.
_CLOSING_TIME = 0.6


def partition_for_rounds(separation: Separation) -> Partition | None:
    """Find the blocks of a large planning model, if the first round's cuts stay within them."""
    structure = separation.context.structure
    program = structure.form.program
    if program.width < _FEWEST_COLUMNS:
        return None
    if not (structure.chains.items and (partition := find_partition(program))):
        return None
    start, columns, _, _ = separation.point.rows.packed(program.height)
    crossing = np.diff(start)[partition.of_rows(start, columns) < 0].sum()
    return partition if crossing <= _SMALL_SHARE * len(columns) else None


class BlockLp:
    """The `Bounder` that solves only the blocks. It takes over from the plain LP's solution."""

    def __init__(
        self, separation: Separation, partition: Partition, lp: Relaxation, start: Solution
    ) -> None:
        self.solution, self.is_exact, self.promise = start, False, math.inf
        self._partition, self._schedule = partition, separation.schedule
        self._rows, self._meter = separation.point.rows, lp.meter
        self._program = program = separation.context.structure.form.program
        self._integer = np.asarray(separation.point.matrix.integer).astype(bool)
        self._subproblems = Subproblems(program, partition, lp.worker, lp.meter, announce)
        self._master = Master(
            program, partition, start.duals[partition.linking], lp.worker, lp.meter
        )
        self._blocks_with_cuts = np.zeros(0, np.int32)
        self._steps_without_cuts = self._cuts = self._crossing = 0
        self._has_new_multipliers = self._is_first_stage = True
        self._has_failed = False
        self._began = self._meter.elapsed()

    @property
    def estimate(self) -> float:
        return self.solution.objective

    def take_cuts(self, rows: Rows) -> bool:
        """Take the new cuts, except those across blocks, and move the multipliers."""
        first = len(self._subproblems.duals)
        blocks = self._partition.of_rows(*rows.packed(first)[:2])
        crosses = blocks < 0
        rows.remove(first, flags_of(np.pad(crosses, (first, 0))))
        if self._is_first_stage:
            self._cuts += len(blocks)
            self._crossing += int(crosses.sum())
        self._blocks_with_cuts = blocks = blocks[~crosses]
        self._subproblems.add_rows(blocks)
        if not self._has_new_multipliers:
            self._master.forget_fractional(_MEMORY if len(blocks) else self._steps_without_cuts)
            self._steps_without_cuts = 0 if len(blocks) else self._steps_without_cuts + 1
            self._solve_master(np.bincount(blocks, minlength=self._partition.blocks) == 0)
        return bool(len(blocks)) or self._has_new_multipliers or self._has_failed

    def solve(self, work: float = math.inf) -> Outcome:
        """Solve all blocks after new multipliers, or else those with new cuts."""
        if self._has_failed:
            return Outcome.TROUBLE
        subproblems = self._subproblems
        priced = self._whole()._replace(cost=self._master.cost())
        outcome = subproblems.solve(
            priced, None if self._has_new_multipliers else self._blocks_with_cuts
        )
        if outcome is Outcome.OPTIMAL:
            values = subproblems.values.copy()
            self.solution = Solution(self._master.bound(values), values, subproblems.duals.copy())
            self.is_exact = self._has_new_multipliers = False
        return outcome

    def basic_rows(self) -> BoolArray:
        return self._subproblems.basic_rows

    def delete_rows(self, doomed: BoolArray) -> None:
        self._subproblems.keep_rows(~doomed)
        self.solution = self.solution._replace(duals=self.solution.duals[~doomed])

    def admits_stage(self) -> bool:
        if self.needs_whole_lp() or self.fractional_blocks().mean() < 2 * _SMALL_SHARE:
            return False
        self._is_first_stage = False
        return True

    def seconds_to_finish(self) -> float:
        return _CLOSING_TIME * (self._meter.elapsed() - self._began)

    def needs_whole_lp(self) -> bool:
        """Tell whether further rounds on the whole LP could gain enough for its dear pivots."""
        multipliers = np.count_nonzero(self._master.multipliers)
        has_few_blocks = self._partition.blocks < _BLOCKS_PER_MULTIPLIER * multipliers
        is_entangled = self._crossing > _SMALL_SHARE * self._cuts
        return bool(has_few_blocks or is_entangled or self._schedule.needs_basis)

    def converge(self) -> None:
        """Move the multipliers, without new cuts, until the solution is exact or they fail."""
        self._master.forget_fractional(self._steps_without_cuts)
        best = self.solution
        for _ in range(_MOST_CLOSING_STEPS):
            if self._has_new_multipliers and self.solve() is not Outcome.OPTIMAL:
                break
            best = max(best, self.solution, key=lambda solution: solution.objective)
            if not (step := self._solve_master(np.ones(self._partition.blocks, bool))):
                break
            if not self._has_new_multipliers:
                if self._solves_lp(step.values):
                    self.solution, self.is_exact = self.solution._replace(values=step.values), True
                    break
                self._master.forget_all()
        self.solution = self.solution if self.is_exact else best
        self._began = self._meter.elapsed()

    def is_infeasible(self) -> bool:
        """Tell whether multipliers that diverge prove that the linking rows cannot be met.

        They do if the blocks use too much at these multipliers, even without their own costs.
        """
        if not self._master.has_diverged():
            return False
        whole, scale = self._whole(), np.abs(self._master.multipliers).max(initial=1.0)
        charges = (self._master.cost() - whole.cost) / scale
        if self._subproblems.solve(whole._replace(cost=charges), None) is not Outcome.OPTIMAL:
            return False
        multipliers = self._subproblems.duals.copy()
        multipliers[self._partition.linking] = self._master.multipliers / scale
        return is_refuted_by(whole, multipliers)

    def cross_over(self, whole: WholeLp) -> None:
        """Give the plain LP the cuts, and the blocks' bases to go on from."""
        announce("joining the blocks")
        lp, whole.solution, whole.is_exact = whole.relaxation, self.solution, self.is_exact
        lp.add_rows(*self._rows.packed(self._program.height))
        multipliers = np.zeros(lp.height)
        multipliers[self._partition.linking] = self._master.multipliers
        if not self._master.has_diverged():
            lp.start_from(self._subproblems.basic_columns, self.basic_rows(), multipliers)

    def fractional_blocks(self) -> BoolArray:
        return self._with_fractions(self.solution.values)

    def _with_fractions(self, values: FloatArray) -> BoolArray:
        is_fractional = self._integer & (abs(values - values.round()) > FEASIBILITY)
        return self._partition.blocks_with(is_fractional)

    def _whole(self) -> Program:
        return self._program.with_cuts(*self._rows.packed(self._program.height))

    def _solves_lp(self, values: FloatArray) -> bool:
        whole = self._whole()
        terms = whole.coefficients * values[whole.columns]
        outside = excess(whole.by_row(np.add, terms), whole.row_lower, whole.row_upper)
        return bool((outside <= FEASIBILITY * (1 + whole.by_row(np.add, abs(terms)))).all())

    def _solve_master(self, is_uncut: BoolArray) -> MasterSolution | None:
        """Give the master the blocks' optima. Take its multipliers if they promise a gain."""
        if self._meter.expired():
            return None
        announce("pricing the shared constraints")
        optima = self._subproblems.values
        step = self._master.solve(optima, is_uncut & ~self._with_fractions(optima))
        if step is None:
            self._has_failed = not self._meter.expired()
            return None
        self.promise = step.gain if step.is_feasible else math.inf
        bound = self.solution.objective
        if math.isinf(bound) or self.promise > DUALITY_GAP * abs(bound):
            self._master.multipliers, self._has_new_multipliers = step.multipliers, True
        return step
