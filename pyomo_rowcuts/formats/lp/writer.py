"""Write LP text in the forms that every solver reads: a whole model, or cuts among its rows."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, pairwise
from math import inf

from pyomo_rowcuts.formats.draft import Draft, Row
from pyomo_rowcuts.formats.marks import cut_names
from pyomo_rowcuts.formats.text import Insertion, line_around, number_text, unused_name
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut

# Readers limit the length of a line, to 510 characters in old versions of CPLEX.
_LINE_LENGTH = 80


def cut_lines(draft: Draft, cuts: Sequence[Cut], mark: bytes) -> Iterator[Insertion]:
    """The lines for the cuts, with the `mark` as a comment before them."""
    columns, lines = list(draft.columns), [b"\\ " + mark]
    for name, cut in zip(cut_names(cuts, draft), cuts, strict=True):
        variables = map(columns.__getitem__, cut.columns)
        lines += _row_lines(name, variables, cut.coefficients, b" >= " + number_text(cut.lower))
    yield draft.missing_header
    yield Insertion(draft.rows_end, lines)


def row_spans(draft: Draft, rows: list[Row]) -> Iterator[tuple[int, int]]:
    """The pieces of the text that state some rows."""
    for row in rows:
        line, end = line_around(draft.data, row.at)[0], line_around(draft.data, row.end)[1]
        # The first row can share its line with the header, which then needs the line end.
        yield (row.at, end - 1) if draft.data[line : row.at].strip() else (line, end)


def model_lines(
    problem: Problem, objective: bytes, rows: list[bytes], columns: list[bytes]
) -> Iterator[bytes]:
    """The whole file, with these names."""
    yield b"Maximize" if problem.maximize else b"Minimize"
    # Every column is in the objective, so that none is lost and their order stays.
    yield from _row_lines(objective, columns, problem.cost.tolist(), b"")
    yield b"Subject To"
    variables, values = [columns[j] for j in problem.columns], problem.coefficients.tolist()
    taken, spans = {objective, *rows}, pairwise(problem.row_start.tolist())
    sides = problem.row_lower.tolist(), problem.row_upper.tolist()
    for name, (first, end), lower, upper in zip(rows, spans, *sides, strict=True):
        # An empty row gets the term `0 x`.
        terms = variables[first:end] or columns[:1], values[first:end] or [0.0]
        if lower == upper:
            yield from _row_lines(name, *terms, b" = " + number_text(lower))
            continue
        if has_lower := lower > -inf or upper == inf:
            yield from _row_lines(name, *terms, b" >= " + number_text(max(lower, -1e30)))
        if upper < inf:
            label = unused_name(name + b"_upper", taken) if has_lower else name
            taken.add(label)
            yield from _row_lines(label, *terms, b" <= " + number_text(upper))
    yield b"Bounds"
    bounds = zip(columns, problem.lower.tolist(), problem.upper.tolist(), strict=True)
    yield from (_bound_line(*bound) for bound in bounds if bound[1:] != (0, inf))
    if problem.integer.any():
        yield from [b"Generals", *(b" " + name for name in compress(columns, problem.integer))]
    yield b"End"


def _row_lines(
    name: bytes, variables: Iterable[bytes], values: Iterable[float], ending: bytes
) -> Iterator[bytes]:
    line = b" %s:" % name
    for variable, value in zip(variables, values, strict=True):
        if len(line) > _LINE_LENGTH:
            yield line
            line = b"  "
        line += b" %s %s %s" % (b"-" if value < 0 else b"+", number_text(abs(value)), variable)
    yield line + ending


def _bound_line(name: bytes, lower: float, upper: float) -> bytes:
    if lower == upper:
        return b" %s = %s" % (name, number_text(lower))
    if upper < inf:
        return b" %s <= %s <= %s" % (number_text(lower), name, number_text(upper))
    return b" %s free" % name if lower == -inf else b" %s >= %s" % (name, number_text(lower))
