"""Put cuts into the text of an LP file, and find them there."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pyomo_rowcuts.formats.cut_rows import cut_names, number_text
from pyomo_rowcuts.formats.lp.writer import row_lines
from pyomo_rowcuts.formats.tables import Names, OffsetArray, Table
from pyomo_rowcuts.formats.text import Insertion, line_around
from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.variants import CutMatrix

_NUMBER_START = re.compile(rb"[^-+\s]")


@dataclass(frozen=True)
class LpSplicer:
    """Puts cuts at `rows_end`, the offset of the line after the last row or the objective."""

    column_names: Names
    row_names: Names
    objective_name: bytes
    row_starts: OffsetArray
    sides: Table
    rows_end: int
    has_header: bool
    short_names = False

    @property
    def missing_header(self) -> Insertion:
        return Insertion(self.rows_end, [] if self.has_header else [b"Subject To"])

    def writable(self, cuts: Sequence[Cut], problem: Problem) -> Sequence[Cut]:
        return cuts

    def insertions(self, cuts: Sequence[Cut], mark: bytes) -> Iterator[Insertion]:
        matrix = CutMatrix.of(cuts)
        lines = row_lines(
            cut_names(cuts, self.row_names, self.objective_name),
            matrix.start,
            matrix.values,
            self.column_names.picked(matrix.columns),
            [b">= " + number_text(cut.lower) for cut in cuts],
        )
        yield self.missing_header
        yield Insertion(self.rows_end, [b"\\ " + mark, *lines])

    def spans(self, data: bytes, rows: BoolArray) -> Iterator[tuple[int, int]]:
        sides = self.sides.where(rows[self.sides.item])
        for start, side in zip(
            self.row_starts[sides.item].tolist(), sides.at.tolist(), strict=True
        ):
            number = next(_NUMBER_START.finditer(data, side)).start()
            line, end = line_around(data, start)[0], line_around(data, number)[1]
            # The first row can share its line with the header, which then needs the line end.
            yield (start, end - 1) if data[line:start].strip() else (line, end)

    def has_our_layout(self, data: bytes, rows: BoolArray) -> bool:
        return False
