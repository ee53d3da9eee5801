"""The blocks of a program, such as items, and the few rows that link them."""

from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, IntArray, distinct, ints_of
from pyomo_rowcuts.numerics.tolerances import HUGE_RATIO, TYPICAL
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.decomposition.blocks import Blocks

# With more linking rows the multipliers converge more slowly than simplex solves the whole LP.
_MOST_LINKING_SHARE = 0.03
# With fewer blocks, a pivot in one of them is not much cheaper than one in the whole LP.
_FEWEST_BLOCKS = 8


class Partition(NamedTuple):
    """The block of each row and column, from 0 to `blocks - 1`.

    The `linking` rows have -1. So have rows without terms, and *loose* columns such as overtime,
    which stand in linking rows only.
    """

    of_row: IntArray
    of_column: IntArray
    blocks: int
    linking: IntArray

    def of_rows(self, start: IntArray, columns: IntArray) -> IntArray:
        """Find the block of each further row, or -1 if its terms are not all in one."""
        if len(start) == 1:
            return np.zeros(0, np.int32)
        blocks, first = self.of_column[columns[start[0] : start[-1]]], start[:-1] - start[0]
        lowest = np.minimum.reduceat(blocks, first)
        return np.where(lowest == np.maximum.reduceat(blocks, first), lowest, -1).astype(np.int32)

    def blocks_with(self, is_marked: BoolArray) -> BoolArray:
        """Mark the blocks that have a marked column."""
        return np.bincount(self.of_column[is_marked] + 1, minlength=self.blocks + 1)[1:] > 0


def find_partition(program: Program) -> Partition | None:
    """Find the blocks, unless a block would be large, or the linking rows many or of a huge M."""
    width = program.width
    blocks = Blocks(ints_of(program.row_start), ints_of(program.columns), width, _FEWEST_BLOCKS)
    roots = np.asarray(blocks.of_row)
    used = distinct(roots[roots >= 0])
    number = np.full(width + 1, -1, np.int32)
    number[used] = np.arange(len(used))
    linking = np.flatnonzero((roots < 0) & (np.diff(program.row_start) > 0)).astype(np.int32)
    if len(used) < _FEWEST_BLOCKS or len(linking) > _MOST_LINKING_SHARE * program.height:
        return None
    links, of_column = program.take(linking), number[np.asarray(blocks.of_column)]
    shape = (max(links.height, 1), len(used) + 1)
    pairs = np.ravel_multi_index((links.entry_rows(), of_column[links.columns] + 1), shape)
    row = np.unravel_index(distinct(pairs), shape)[0]
    # A row between a few blocks is no shared resource, but a seam where a large block was cut up.
    has_seam = (np.bincount(row) < _FEWEST_BLOCKS // 2).any()
    if has_seam or np.abs(links.coefficients).max(initial=0) > HUGE_RATIO * TYPICAL:
        return None
    return Partition(number[roots], of_column, len(used), linking)
