"""The blocks of a program, such as items, and the few rows that link them."""

from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, IntArray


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
