"""Write LP text in the forms that every solver reads."""

import re
from collections.abc import Sequence
from itertools import compress, pairwise

import numpy as np

from pyomo_rowcuts.formats.cut_rows import number_text, number_texts, unused_name
from pyomo_rowcuts.formats.draft import NamedProblem
from pyomo_rowcuts.formats.lp.words import HEADER, INFINITIES
from pyomo_rowcuts.formats.tables import OffsetArray
from pyomo_rowcuts.numerics.buffers import FloatArray

# Readers limit the length of a line, to 510 characters in old versions of CPLEX.
_LINE_LENGTH = 80
_PADDING = len(" +  ")
_ROWS_AT_ONCE = 1000
_LEGAL_NAME = re.compile(rb"[A-Za-z!\"#$%&(),;?@_`'{}|~][\w!\"#$%&(),.;?@`'{}|~]{0,254}")


def is_lp_name(name: bytes) -> bool:
    reserved = name.lower() in (b"free", b"nan", *INFINITIES) or HEADER.fullmatch(name)
    return bool(_LEGAL_NAME.fullmatch(name)) and not reserved


def row_lines(
    names: Sequence[bytes],
    start: OffsetArray,
    values: FloatArray,
    variables: Sequence[bytes],
    endings: Sequence[bytes],
) -> list[bytes]:
    """The lines of rows. Row i has a name, some terms `start[i]:start[i + 1]`, and an ending."""
    numbers = number_texts(abs(values))
    lengths = np.fromiter(map(len, variables), np.int64) + np.fromiter(map(len, numbers), np.int64)
    before = np.cumsum(lengths + _PADDING) - lengths - _PADDING
    line = (before - np.repeat(before[start[:-1]], np.diff(start))) // _LINE_LENGTH
    # Each term is what precedes it, its sign, number, a blank, its variable and what follows.
    pieces = np.empty((len(values), 6), dtype=object)
    pieces[:] = np.array([b"", b" + ", b"", b" ", b"", b""], dtype=object)
    pieces[1:, 0][np.diff(line) > 0] = b"\n  "
    pieces[start[:-1], 0] = [b" %s:" % name for name in names]
    pieces[values < 0, 1] = b" - "
    pieces[:, 2] = numbers
    pieces[:, 4] = variables
    pieces[start[1:] - 1, 5] = [b" %s\n" % ending if ending else b"\n" for ending in endings]
    lines: list[bytes] = []
    # Joining takes 80 bytes of memory for each piece, so it is done in portions.
    for first, end in pairwise([*start[:-1:_ROWS_AT_ONCE].tolist(), len(values)]):
        lines += b"".join(pieces[first:end].ravel().tolist()).splitlines()
    return lines


def lp_lines(model: NamedProblem) -> list[bytes]:
    problem, columns = model.problem, model.column_names
    # Every column is in the objective, so that none is lost and their order stays.
    whole = np.array([0, len(columns)])
    lines = [b"Maximize" if problem.maximize else b"Minimize"]
    lines += row_lines([model.objective_name], whole, problem.cost, columns, [b""])
    lines += [b"Subject To", *_constraint_lines(model), b"Bounds"]
    limits = zip(columns, problem.lower.tolist(), problem.upper.tolist(), strict=True)
    lines += [_bound_line(*limit) for limit in limits if limit[1:] != (0, np.inf)]
    if problem.integer.any():
        lines += [b"Generals", *(b" " + name for name in compress(columns, problem.integer))]
    return [*lines, b"End"]


def _constraint_lines(model: NamedProblem) -> list[bytes]:
    problem = model.problem
    taken = {model.objective_name, *model.row_names}
    rows, names, endings = [], [], []
    sides = zip(problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
    for row, (lower, upper) in enumerate(sides):
        name = model.row_names[row]
        if lower == upper:
            parts = [(name, b"= ", lower)]
        elif upper == np.inf:
            parts = [(name, b">= ", max(lower, -1e30))]
        elif lower == -np.inf:
            parts = [(name, b"<= ", upper)]
        else:
            parts = [(name, b">= ", lower), (unused_name(name + b"_upper", taken), b"<= ", upper)]
        for label, relation, side in parts:
            taken.add(label)
            rows.append(row)
            names.append(label)
            endings.append(relation + number_text(side))
    first, lengths = problem.row_start[rows], np.diff(problem.row_start)[rows]
    # An empty row gets the term `0 x`, from one more entry after the last.
    first, lengths = np.where(lengths, first, len(problem.columns)), np.maximum(lengths, 1)
    start = np.concatenate([[0], np.cumsum(lengths)])
    entries = np.repeat(first - start[:-1], lengths) + np.arange(start[-1])
    variables = [model.column_names[j] for j in np.append(problem.columns, 0)[entries].tolist()]
    return row_lines(names, start, np.append(problem.coefficients, 0)[entries], variables, endings)


def _bound_line(name: bytes, lower: float, upper: float) -> bytes:
    if lower == upper:
        return b" %s = %s" % (name, number_text(lower))
    if upper < np.inf:
        return b" %s <= %s <= %s" % (number_text(lower), name, number_text(upper))
    return b" %s free" % name if lower == -np.inf else b" %s >= %s" % (name, number_text(lower))
