"""Put cuts into the text of an MPS file, and find them there."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pyomo_rowcuts.formats.cut_rows import cut_names, number_texts, unused_name
from pyomo_rowcuts.formats.mps.fixed_numbers import fixed_texts, rounded_cuts
from pyomo_rowcuts.formats.mps.writer import ENTRY_LINE
from pyomo_rowcuts.formats.tables import Names, OffsetArray, Table
from pyomo_rowcuts.formats.text import Insertion, line_around
from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.variants import CutMatrix


@dataclass(frozen=True)
class MpsSplicer:
    """The offsets at which lines can go: `run_ends` has the end of each column's lines.

    `short_names` says that the file keeps to the fixed format, so that the new lines have to as
    well. `values` are the entries and the sides, each with its row as item and its line's offset.
    """

    column_names: Names
    row_names: Names
    rows_end: int
    run_ends: OffsetArray
    columns_end: int
    sides_end: int | None
    side_set: bytes | None
    short_names: bool
    row_starts: OffsetArray
    values: Sequence[Table]

    @property
    def missing_header(self) -> Insertion:
        return Insertion(self.columns_end, [b"RHS"] if self.sides_end is None else [])

    def writable(self, cuts: Sequence[Cut], problem: Problem) -> Sequence[Cut]:
        return rounded_cuts(cuts, problem) if self.short_names else cuts

    def insertions(self, cuts: Sequence[Cut], mark: bytes) -> Iterator[Insertion]:
        side_set = self.side_set
        if side_set is None:
            # HiGHS takes a set that is named like a row for that row.
            side_set = unused_name(b"RHS", self.row_names.spellings)
        names = cut_names(cuts, self.row_names, side_set, self.short_names)
        spell = fixed_texts if self.short_names else number_texts
        yield Insertion(self.rows_end, [b"* " + mark, *(b" G  " + name for name in names)])

        matrix = CutMatrix.of(cuts)
        order = np.argsort(matrix.columns, kind="stable")
        columns, counts = np.unique(matrix.columns, return_counts=True)
        fields = zip(
            np.repeat(np.array(self.column_names.picked(columns), dtype=object), counts).tolist(),
            np.array(names, dtype=object)[matrix.owner[order]].tolist(),
            spell(matrix.values[order]),
            strict=True,
        )
        lines = map(ENTRY_LINE.__mod__, fields)
        for at, count in zip(self.run_ends[columns].tolist(), counts.tolist(), strict=True):
            yield Insertion(at, list(islice(lines, count)))

        sides = [
            ENTRY_LINE % (side_set, name, side)
            for name, side in zip(names, spell(matrix.lower), strict=True)
            if side != b"0"
        ]
        yield self.missing_header
        yield Insertion(self.sides_end or self.columns_end, sides)

    def spans(self, data: bytes, rows: BoolArray) -> Iterator[tuple[int, int]]:
        yield from (line_around(data, at) for at in self.row_starts[rows].tolist())
        for table in self.values:
            chosen = rows[table.item]
            # A solver that has saved the file may have put a cut and a row on one line.
            shared = chosen & np.isin(table.at, table.at[~chosen])
            yield from (line_around(data, at) for at in table.at[chosen & ~shared].tolist())
            for row, at in zip(table.item[shared].tolist(), table.at[shared].tolist(), strict=True):
                pair = re.compile(
                    rb"(?<=\s)%s\s+\S+[ \t]*" % re.escape(self.row_names.spellings[row])
                )
                yield next(pair.finditer(data, at)).span()

    def has_our_layout(self, data: bytes, rows: BoolArray) -> bool:
        entries = self.values[0]
        starts = entries.at[rows[entries.item]].tolist()
        lines = [data[slice(*line_around(data, at))].rstrip() for at in starts]
        return all(
            line == ENTRY_LINE % (line[4:12], line[14:22], line[24:36].strip()) for line in lines
        )
