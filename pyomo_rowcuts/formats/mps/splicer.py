"""Put cuts into the text of an MPS file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pyomo_rowcuts.formats.cut_rows import cut_names, number_texts, unused_name
from pyomo_rowcuts.formats.mps.fixed_numbers import fixed_texts, rounded_cuts
from pyomo_rowcuts.formats.mps.writer import ENTRY_LINE
from pyomo_rowcuts.formats.tables import Names, OffsetArray
from pyomo_rowcuts.formats.text import Insertion
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.variants import CutMatrix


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

    def writable(self, cuts: Sequence[Cut], problem: Problem) -> Sequence[Cut]:
        return rounded_cuts(cuts, problem) if self.fixed else cuts

    def insertions(self, cuts: Sequence[Cut]) -> Iterator[Insertion]:
        side_set = self.side_set
        if side_set is None:
            # HiGHS takes a set that is named like a row for that row.
            side_set = unused_name(b"RHS", self.row_names.starting_with(b"RHS"))
        names = cut_names(cuts, self.row_names, side_set, short=self.fixed)
        spell = fixed_texts if self.fixed else number_texts
        yield Insertion(self.rows_end, [b" G  " + name for name in names])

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
        if self.sides_end is not None:
            yield Insertion(self.sides_end, sides)
        elif sides:
            yield Insertion(self.columns_end, [b"RHS", *sides])
