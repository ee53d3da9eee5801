"""The LPs of the blocks, solved side by side. A few blocks share one LP, a *subproblem*."""

from collections.abc import Callable, Iterator
from typing import Any

import highspy
import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, IntArray, distinct
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.decomposition.partition import Partition
from pyomo_rowcuts.solvers.highs import (
    Worker,
    check,
    new_highs,
    pass_program,
    run_here,
    set_options,
)
from pyomo_rowcuts.solvers.outcome import Outcome, outcome_of
from pyomo_rowcuts.solvers.relaxation import (
    LP_SETTINGS,
    WARM_SETTINGS,
    Relaxation,
    divide_huge_rows,
    may_be_too_high,
    simplex_work,
)

# Pivots are cheapest in the smallest LP. But each LP is handed over under Python's lock.
_SUBPROBLEM_NONZEROS = 1_000
# A subproblem that needs more pivots is solved again, with all the remedies of a `Relaxation`.
_PIVOTS_PER_ROW = 20
_KIND = highspy.HighsBasisStatus
_AT_LOWER_BASIC_OR_AT_UPPER = np.array([_KIND.kLower, _KIND.kBasic, _KIND.kUpper], object)


class Subproblems:
    """The last solution of each subproblem, in arrays over the whole program.

    Only the bases are kept between solves. Thousands of HiGHS objects would take gigabytes.
    """

    def __init__(
        self,
        program: Program,
        partition: Partition,
        worker: Worker,
        meter: Meter,
        announce: Callable[[str], None],
    ) -> None:
        self.values = np.zeros(program.width)
        self.duals = np.zeros(program.height)
        self.basic_columns: BoolArray = np.zeros(program.width, bool)
        self.basic_rows: BoolArray = np.ones(program.height, bool)
        self._worker, self._meter, self._announce = worker, meter, announce
        self._block_of_row = partition.of_row
        lengths = np.diff(program.row_start)
        size = np.bincount(partition.of_row + 1, lengths, partition.blocks + 1)[1:]
        before = np.cumsum(size) - size
        subproblem = np.unique(before // _SUBPROBLEM_NONZEROS, return_inverse=True)[1]
        self._count = int(subproblem[-1]) + 1
        # The last entry is for the block -1.
        self._subproblem_of_block = np.append(subproblem, -1)
        self._columns = self._members(partition.of_column)
        self._place = np.zeros(program.width, np.int32)
        for columns in self._columns:
            self._place[columns] = np.arange(len(columns))

    def add_rows(self, blocks: IntArray) -> None:
        """Take note of further rows, each in the given block."""
        self._block_of_row = np.append(self._block_of_row, blocks)
        self.duals = np.append(self.duals, np.zeros(len(blocks)))
        self.basic_rows = np.append(self.basic_rows, np.ones(len(blocks), bool))

    def keep_rows(self, stays: BoolArray) -> None:
        self._block_of_row = self._block_of_row[stays]
        self.duals, self.basic_rows = self.duals[stays], self.basic_rows[stays]

    def solve(self, whole: Program, blocks: IntArray | None = None) -> Outcome:
        """Solve some blocks, or all. The result does not depend on the threads."""
        due = range(self._count) if blocks is None else distinct(self._subproblem_of_block[blocks])
        whole, units = divide_huge_rows(whole)
        members = self._members(self._block_of_row)
        doubtful: list[int] = []
        work: list[int] = []

        def solve_in_turn(subproblems: Iterator[int]) -> None:
            highs = new_highs()
            set_options(highs, threads=1, **LP_SETTINGS, **WARM_SETTINGS)
            for subproblem in subproblems:
                rows, columns = members[subproblem], self._columns[subproblem]
                program = self._program(whole, rows, columns)
                self._announce(f"solving the blocks, {len(work) / len(due):.0%}")
                is_solved = self._run(highs, program, rows, columns)
                info = highs.getInfo()
                work.append(simplex_work(len(program.columns), info.simplex_iteration_count))
                if is_solved and not may_be_too_high(info, program.width):
                    self._read(highs, rows, columns)
                    self.duals[rows] /= units[rows]
                elif self._meter.expired():
                    return
                else:
                    doubtful.append(subproblem)

        self._worker.share(solve_in_turn, due)
        self._meter.add(sum(work))
        for subproblem in sorted(doubtful):
            rows, columns = members[subproblem], self._columns[subproblem]
            lp = Relaxation(self._program(whole, rows, columns), self._worker, self._meter)
            if (outcome := lp.solve()) is not Outcome.OPTIMAL:
                return outcome
            _, self.values[columns], duals = lp.solution()
            self.duals[rows] = duals / units[rows]
            self.basic_columns[columns], self.basic_rows[rows] = lp.basic_columns(), lp.basic_rows()
        return Outcome.OUT_OF_TIME if self._meter.expired() else Outcome.OPTIMAL

    def _members(self, blocks: IntArray) -> list[np.ndarray]:
        """List for each subproblem the places at which its blocks stand."""
        subproblems = self._subproblem_of_block[blocks]
        order = np.argsort(subproblems, kind="stable")
        return np.split(order, np.searchsorted(subproblems[order], np.arange(self._count)))[1:]

    def _program(self, whole: Program, rows: np.ndarray, columns: np.ndarray) -> Program:
        own = whole.take(rows)
        return own._replace(
            columns=self._place[own.columns],
            lower=whole.lower[columns],
            upper=whole.upper[columns],
            cost=whole.cost[columns],
            offset=0.0,
        )

    def _run(self, highs: Any, program: Program, rows: np.ndarray, columns: np.ndarray) -> bool:
        pass_program(highs, program)
        is_basic = self.basic_columns[columns]
        kinds = np.where(is_basic, 1, 2 * (self.values[columns] >= program.upper))
        basis = highspy.HighsBasis()
        basis.col_status = _AT_LOWER_BASIC_OR_AT_UPPER[kinds].tolist()
        basis.row_status = _AT_LOWER_BASIC_OR_AT_UPPER[self.basic_rows[rows].astype(int)].tolist()
        basis.valid, basis.alien = True, False
        check(highs.setBasis(basis))
        set_options(
            highs,
            time_limit=highs.getRunTime() + self._meter.seconds_left(),
            simplex_iteration_limit=_PIVOTS_PER_ROW * program.height,
        )
        run_here(highs)
        return outcome_of(highs) is Outcome.OPTIMAL

    def _read(self, highs: Any, rows: np.ndarray, columns: np.ndarray) -> None:
        solution, basic = highs.getSolution(), highs.getBasicVariables()[1]
        self.values[columns] = np.fromiter(solution.col_value, np.float64)
        self.duals[rows] = np.fromiter(solution.row_dual, np.float64)
        self.basic_columns[columns] = self.basic_rows[rows] = False
        self.basic_columns[columns[basic[basic >= 0]]] = True
        self.basic_rows[rows[-1 - basic[basic < 0]]] = True
