"""Put cuts into the text of an MPS file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np

from pyomo_rowcuts._files.cut_rows import CutMatrix, cut_names, each_distinct, number_text
from pyomo_rowcuts._files.fixed_numbers import fixed_text
from pyomo_rowcuts._files.tables import Names, OffsetArray
from pyomo_rowcuts._report import Cut

# Padded to the fixed fields even in a free file, because CBC guesses the format line by line.
ENTRY_LINE = b"    %-8s  %-8s  %12s"


@dataclass(frozen=True)
class MpsSplicer:
    """The offsets at which lines can go: `run_ends` has the end of each column's lines.

    `fixed` says that the file keeps to the fixed format, so that the new lines have to as well.
    """

    column_names: Names
    row_names: Names
    rows_end: int
    run_ends: OffsetArray
    columns_end: int
    sides_end: int | None
    side_set: bytes | None
    fixed: bool

    def insertions(self, cuts: Sequence[Cut]) -> Iterator[tuple[int, list[bytes]]]:
        side_set = unused_set_name(self.row_names) if self.side_set is None else self.side_set
        names = cut_names(cuts, self.row_names, side_set, short=self.fixed)
        spell = fixed_text if self.fixed else number_text
        yield self.rows_end, [b" G  " + name for name in names]

        matrix = CutMatrix.of(cuts)
        order = np.argsort(matrix.columns, kind="stable")
        columns = matrix.columns[order]
        fields = zip(
            each_distinct(self.column_names.spelling, columns),
            map(names.__getitem__, matrix.owner[order].tolist()),
            each_distinct(spell, matrix.values[order]),
            strict=True,
        )
        lines = [ENTRY_LINE % entry for entry in fields]
        starts = np.flatnonzero(np.diff(columns, prepend=-1))
        runs = pairwise([*starts.tolist(), len(lines)])
        for at, (start, end) in zip(self.run_ends[columns[starts]].tolist(), runs, strict=True):
            yield at, lines[start:end]

        sides = [
            ENTRY_LINE % (side_set, name, spell(cut.lower))
            for name, cut in zip(names, cuts, strict=True)
            if cut.lower != 0
        ]
        if self.sides_end is not None:
            yield self.sides_end, sides
        elif sides:
            yield self.columns_end, [b"RHS", *sides]


def unused_set_name(names: Names, stem: bytes = b"RHS") -> bytes:
    """HiGHS takes a set that is named like a row or column for that row or column."""
    taken = names.starting_with(stem)
    candidates = (stem + (b"%d" % k if k else b"") for k in count())
    return next(name for name in candidates if name not in taken)
