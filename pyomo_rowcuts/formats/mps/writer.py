"""Write MPS in the forms that every solver reads: a whole model, or cuts among its lines."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from pyomo_rowcuts.formats.draft import Draft, Row
from pyomo_rowcuts.formats.marks import ENTRY_LINE, cut_names
from pyomo_rowcuts.formats.mps.fixed_numbers import fixed_text
from pyomo_rowcuts.formats.text import Insertion, line_around, number_text, unused_name
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut

_BOUND_LINE = b" %s %-8s  %-8s  %12s"
_MARKER_LINE = b"    MARKER    'MARKER'                 '%s'"
_LEGAL_NAME = re.compile(rb"(?!'MARKER'$)[^\0- $*][^\0- ]{0,254}")


def is_mps_name(name: bytes) -> bool:
    return bool(_LEGAL_NAME.fullmatch(name))


def cut_lines(draft: Draft, cuts: Sequence[Cut], mark: bytes) -> Iterator[Insertion]:
    """The lines for the cuts, at rising offsets, with the `mark` as a comment before them."""
    side_set = draft.side_set
    if side_set is None:
        # HiGHS takes a set that is named like a row for that row.
        side_set = unused_name(b"RHS", {row.name for row in draft.rows})
    names, columns = cut_names(cuts, draft), list(draft.columns)
    spell = fixed_text if draft.is_fixed else number_text
    entries, sides = defaultdict(list), []
    for name, cut in zip(names, cuts, strict=True):
        for j, value in zip(cut.columns, cut.coefficients, strict=True):
            entries[j].append(ENTRY_LINE % (columns[j], name, spell(value)))
        if cut.lower:
            sides.append(ENTRY_LINE % (side_set, name, spell(cut.lower)))
    yield Insertion(draft.rows_end, [b"* " + mark, *(b" G  " + name for name in names)])
    yield from (Insertion(draft.columns[columns[j]].end, entries[j]) for j in sorted(entries))
    yield draft.missing_header
    yield Insertion(draft.sides_end, sides)


def row_spans(draft: Draft, rows: list[Row]) -> Iterator[tuple[int, int]]:
    """The pieces of the text that state some rows, none of which has a range."""
    yield from (line_around(draft.data, row.at) for row in rows)
    for entries in (draft.entries, draft.sides):
        numbers, _, _, lines = entries.of_rows(rows)
        # A solver that has saved the file may have put a cut and another row on one line.
        shared = np.isin(lines, entries.of_rows(list(set(draft.rows) - set(rows)))[3])
        yield from (line_around(draft.data, at) for at in lines[~shared].tolist())
        for number, at in zip(numbers[shared].tolist(), lines[shared].tolist(), strict=True):
            pair = re.compile(rb"(?<=\s)%s\s+\S+[ \t]*" % re.escape(draft.rows[number].name))
            yield next(pair.finditer(draft.data, at)).span()


def model_lines(
    problem: Problem, objective: bytes, rows: list[bytes], columns: list[bytes]
) -> Iterator[bytes]:
    """The whole file in the free format, with these names."""
    taken = {objective, *rows, *columns}
    side_set, range_set, bound_set = (unused_name(s, taken) for s in (b"RHS", b"RNG", b"BND"))
    yield from (b"NAME          MODEL", b"ROWS", b" N  " + objective)
    sides, ranges = [], []
    forms = map(_row_form, problem.row_lower.tolist(), problem.row_upper.tolist())
    for name, (kind, side, width) in zip(rows, forms, strict=True):
        yield b" %s  %s" % (kind, name)
        if side:
            sides.append(ENTRY_LINE % (side_set, name, number_text(side)))
        if width:
            ranges.append(ENTRY_LINE % (range_set, name, number_text(width)))
    yield from (b"COLUMNS", *_column_lines(problem, objective, rows, columns), b"RHS", *sides)
    domains = zip(problem.lower.tolist(), problem.upper.tolist(), problem.integer, strict=True)
    bounds = [
        (_BOUND_LINE % (kind, bound_set, name, value)).rstrip()
        for name, domain in zip(columns, domains, strict=True)
        for kind, value in _bounds(*domain)
    ]
    yield from [b"RANGES", *ranges] if ranges else []
    yield from [b"BOUNDS", *bounds] if bounds else []
    yield b"ENDATA"


def _row_form(lower: float, upper: float) -> tuple[bytes, float, float]:
    """A row's type, side and range, such that the side which a reader computes is not tighter."""
    if lower == upper:
        return b"E", lower, 0.0
    if upper == math.inf:
        return b"G", max(lower, -1e30), 0.0
    if lower == -math.inf:
        return b"L", upper, 0.0
    width = upper - lower
    if upper - width == lower:
        return b"L", upper, width
    return b"G", lower, width if lower + width >= upper else math.nextafter(width, math.inf)


def _column_lines(
    problem: Problem, objective: bytes, rows: list[bytes], columns: list[bytes]
) -> Iterator[bytes]:
    entries = [[(objective, cost)] if cost else [] for cost in problem.cost.tolist()]
    matrix = problem.entry_rows(), problem.columns, problem.coefficients
    for i, j, value in zip(*(part.tolist() for part in matrix), strict=True):
        entries[j].append((rows[i], value))
    marked = False
    for name, integer, own in zip(columns, problem.integer.tolist(), entries, strict=True):
        if integer != marked:
            marked = integer
            yield _MARKER_LINE % (b"INTORG" if marked else b"INTEND")
        for row, value in own or [(objective, 0.0)]:
            yield ENTRY_LINE % (name, row, number_text(value))
    if marked:
        yield _MARKER_LINE % b"INTEND"


def _bounds(lower: float, upper: float, integer: bool) -> Iterator[tuple[bytes, bytes]]:
    if lower == upper:
        yield b"FX", number_text(lower)
    elif lower == -math.inf and upper == math.inf:
        yield b"FR", b""
    else:
        if lower == -math.inf:
            yield b"MI", b""
        elif lower or upper < 0:
            yield b"LO", number_text(lower)
        if upper < math.inf:
            yield b"UP", number_text(upper)
        elif integer:
            # Without it, readers take the column for a binary.
            yield b"PL", b""
