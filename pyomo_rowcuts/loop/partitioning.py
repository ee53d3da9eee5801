"""Whether a program falls into many blocks, such as items, that a few rows link."""

import numpy as np

from pyomo_rowcuts.loop.blocks import Blocks
from pyomo_rowcuts.numerics.buffers import ints_of
from pyomo_rowcuts.numerics.tolerances import HUGE_RATIO, TYPICAL
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.decomposition.partition import Partition

# With more linking rows the multipliers converge more slowly than simplex solves the whole LP.
_MOST_LINKING_SHARE = 0.03
# With fewer blocks, a pivot in one of them is not much cheaper than one in the whole LP.
_FEWEST_BLOCKS = 8


def find_partition(program: Program) -> Partition | None:
    """Find the blocks, unless a block would be large, or the linking rows many or of a huge M."""
    width = program.width
    blocks = Blocks(
        ints_of(program.row_start), ints_of(program.columns), width, width // _FEWEST_BLOCKS
    )
    roots = np.asarray(blocks.of_row)
    used = np.unique(roots[roots >= 0])
    number = np.full(width + 1, -1, np.int32)
    number[used] = np.arange(len(used))
    linking = np.flatnonzero((roots < 0) & (np.diff(program.row_start) > 0)).astype(np.int32)
    if len(used) < _FEWEST_BLOCKS or len(linking) > _MOST_LINKING_SHARE * program.height:
        return None
    links, of_column = program.take(linking), number[np.asarray(blocks.of_column)]
    shape = (max(links.height, 1), len(used) + 1)
    pairs = np.ravel_multi_index((links.entry_rows(), of_column[links.columns] + 1), shape)
    row = np.unravel_index(np.unique(pairs), shape)[0]
    # A row between a few blocks is no shared resource, but a seam where a large block was cut up.
    has_seam = (np.bincount(row) < _FEWEST_BLOCKS // 2).any()
    if has_seam or np.abs(links.coefficients).max(initial=0) > HUGE_RATIO * TYPICAL:
        return None
    return Partition(number[roots], of_column, len(used), linking)
