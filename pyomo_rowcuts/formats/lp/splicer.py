"""Put cuts into the text of an LP file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pyomo_rowcuts.formats.cut_rows import cut_names, number_text
from pyomo_rowcuts.formats.lp.writer import row_lines
from pyomo_rowcuts.formats.tables import Names
from pyomo_rowcuts.formats.text import Insertion
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.variants import CutMatrix


@dataclass(frozen=True)
class LpSplicer:
    """Puts cuts at `rows_end`, the offset of the line after the last row or the objective."""

    column_names: Names
    row_names: Names
    objective_name: bytes
    rows_end: int
    has_header: bool

    def writable(self, cuts: Sequence[Cut], problem: Problem) -> Sequence[Cut]:
        return cuts

    def insertions(self, cuts: Sequence[Cut]) -> Iterator[Insertion]:
        matrix = CutMatrix.of(cuts)
        lines = row_lines(
            cut_names(cuts, self.row_names, self.objective_name),
            matrix.start,
            matrix.values,
            self.column_names.picked(matrix.columns),
            [b">= " + number_text(cut.lower) for cut in cuts],
        )
        header = [b"Subject To"] if lines and not self.has_header else []
        yield Insertion(self.rows_end, header + lines)
