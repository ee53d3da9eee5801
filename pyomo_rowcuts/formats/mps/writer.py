"""Write free MPS in the forms that every solver reads."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pyomo_rowcuts.formats.cut_rows import number_text, number_texts, unused_name
from pyomo_rowcuts.formats.draft import NamedProblem

# Padded to the fixed fields even in a free file, because CBC guesses the format line by line.
ENTRY_LINE = b"    %-8s  %-8s  %12s"
_BOUND_LINE = b" %s %-8s  %-8s  %12s"
_MARKER_LINE = b"    MARKER    'MARKER'                 '%s'"
_LEGAL_NAME = re.compile(rb"(?!'MARKER'$)[^\0- $*][^\0- ]{0,254}")


def is_mps_name(name: bytes) -> bool:
    return bool(_LEGAL_NAME.fullmatch(name))


def mps_lines(model: NamedProblem) -> list[bytes]:
    problem, objective = model.problem, model.objective_name
    taken = {objective, *model.row_names, *model.column_names}
    side_set, range_set, bound_set = (unused_name(s, taken) for s in (b"RHS", b"RNG", b"BND"))
    rows, sides, ranges = [b" N  " + objective], [], []
    limits = zip(problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
    for name, (lower, upper) in zip(model.row_names, limits, strict=True):
        kind, side, width = _row_form(lower, upper)
        rows.append(b" %s  %s" % (kind, name))
        if side:
            sides.append(ENTRY_LINE % (side_set, name, number_text(side)))
        if width:
            ranges.append(ENTRY_LINE % (range_set, name, number_text(width)))
    domains = zip(problem.lower.tolist(), problem.upper.tolist(), problem.integer, strict=True)
    bounds = [
        (_BOUND_LINE % (kind, bound_set, name, value)).rstrip()
        for name, domain in zip(model.column_names, domains, strict=True)
        for kind, value in _bounds(*domain)
    ]
    return [
        b"NAME          MODEL",
        *(b"ROWS", *rows, b"COLUMNS", *_column_lines(model), b"RHS", *sides),
        *([b"RANGES", *ranges] if ranges else []),
        *([b"BOUNDS", *bounds] if bounds else []),
        b"ENDATA",
    ]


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


def _column_lines(model: NamedProblem) -> Iterator[bytes]:
    problem = model.problem
    order = np.argsort(problem.columns, kind="stable")
    start = np.searchsorted(problem.columns[order], np.arange(problem.num_columns + 1)).tolist()
    rows = np.repeat(np.array(model.row_names, dtype=object), np.diff(problem.row_start))[order]
    values = number_texts(problem.coefficients[order])
    marked = False
    columns = model.column_names, problem.cost.tolist(), problem.integer.tolist(), pairwise(start)
    for name, cost, integer, (first, end) in zip(*columns, strict=True):
        if integer != marked:
            marked = integer
            yield _MARKER_LINE % (b"INTORG" if marked else b"INTEND")
        if cost or first == end:
            yield ENTRY_LINE % (name, model.objective_name, number_text(cost))
        for entry in range(first, end):
            yield ENTRY_LINE % (name, rows[entry], values[entry])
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
