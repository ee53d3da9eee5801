# rowcuts: compiled
"""The objectives and the rows of an LP file."""

import re
from math import nan

from pyomo_rowcuts.formats import notes
from pyomo_rowcuts.formats.draft import (
    BAD_RANK,
    Entries,
    Indicator,
    Limits,
    Row,
    refuse_unreachable,
)
from pyomo_rowcuts.formats.lp.tokens import Tokens
from pyomo_rowcuts.formats.text import FlawError, quoted
from pyomo_rowcuts.numerics.buffers import INF
from pyomo_rowcuts.problem import INFINITE_BOUND
from pyomo_rowcuts.report import Skip

_RANK = re.compile(rb"[ \t]*(priority|weight|abstol|reltol) *= *(\S+)", re.IGNORECASE)
_SOS_OPENING = re.compile(rb"S[12][ \t]*:[ \t]*:", re.IGNORECASE)
_ARROW = re.compile(rb"<?->|<-")


def read_objectives(tokens: Tokens, several: bool) -> None:
    """Read up to the next header. There can be `several` if the header or a priority says so."""
    while not tokens.at_header(True):
        if tokens.draft.objectives and not (several and tokens.label_end() > 0):
            raise tokens.unexpected("+, - or Subject To")
        start: int = tokens.start
        row: Row = tokens.draft.add_row(tokens.take_label(), start, ord("N"))
        rank = {}
        while found := _RANK.match(tokens.data, tokens.previous_end):
            rank[found[1].lower()] = found[2]
            several = True
            tokens.go_to(found.end())
        try:
            priority, weight = float(rank.get(b"priority", 0)), float(rank.get(b"weight", 1))
        except ValueError:
            raise FlawError(start, BAD_RANK) from None
        tokens.draft.add_objective(row, priority, weight)
        _read_terms(tokens, row)


def read_rows(tokens: Tokens, optional: Skip | None) -> int:
    """Read up to the next header, and return the end of the last row, or else of the header."""
    end: int = tokens.previous_end
    while not tokens.at_header():
        start: int = tokens.start
        name: bytes = tokens.take_label()
        if tokens.is_symbol(ord(":")) or tokens.label_end() > 0:
            _skip_set(tokens, start)
            continue
        row: Row = tokens.draft.add_row(name, start, 0)
        first: int = tokens.draft.entries.size
        is_ranged: bool = _read_row(tokens, row)
        arrow = None
        if tokens.is_sign or tokens.relation:
            arrow = _ARROW.match(tokens.data, tokens.start)
        if arrow:
            tokens.go_to(arrow.end())
            _read_indicator(tokens, row, first, arrow[0])
        _require_line_end(tokens)
        row.leave_out(optional)
        row.end = end = tokens.previous_end
        if row.constant != 0:
            _move_constant(tokens, row, is_ranged)
    return end


def read_scenario_sides(tokens: Tokens, rows_named: dict[bytes, list[Row]]) -> None:
    """Read the sides that a scenario gives to rows of the model."""
    while not tokens.at_header():
        start: int = tokens.start
        first: int = tokens.draft.entries.size
        given: Row = Row(0, tokens.take_label(), start, 0)
        _read_row(tokens, given)
        _require_line_end(tokens)
        if tokens.draft.entries.size > first:
            raise FlawError(start, "a scenario can change a row's side, but not its terms")
        if not (given.name and given.name in rows_named):
            raise FlawError(start, f"the model has no row {quoted(given.name)}")
        sides = [given.lower] * given.has_lower + [given.upper] * given.has_upper
        tokens.draft.changes += [(row, b, b) for row in rows_named[given.name] for b in sides]


def take_limit(limits: Limits, relation: int, value: float, at: int) -> None:
    """Take the statement `item relation value`. Of several, the last counts."""
    lower: float = nan if relation == ord("<") else value
    upper: float = nan if relation == ord(">") else value
    refuse_unreachable(lower, upper, at)
    limits.replace(lower, upper)


def mirrored(relation: int) -> int:
    return 2 * ord("=") - relation


def _read_row(tokens: Tokens, row: Row) -> bool:
    """Read terms and sides, and say whether there was a side on the left."""
    leading: int = 0
    at: int = tokens.start
    if _opens_range(tokens):
        side: float = tokens.take_number()
        leading = tokens.take_relation()
        take_limit(row, mirrored(leading), side, at)
    _read_terms(tokens, row)
    if not tokens.relation:
        raise tokens.unexpected("+, - or a relation such as <=")
    relation: int = tokens.take_relation(leading)
    at = tokens.start
    if relation == ord("=") and tokens.is_name and tokens.word().lower() in (b"s1", b"s2"):
        row.leave_out(notes.SOS)
        tokens.advance()
    else:
        take_limit(row, relation, tokens.take_number(), at)
    return leading != 0


def _opens_range(tokens: Tokens) -> bool:
    """Whether a number and a relation come next, and are not the whole of a row `0 <= 5`."""
    mark: int = tokens.previous_end
    opens: bool = False
    if tokens.reach_number():
        tokens.advance()
        if tokens.relation:
            tokens.advance()
            opens = not tokens.reach_number()
            tokens.advance()
            opens = opens or not tokens.opens_line
    tokens.go_to(mark)
    return opens


def _require_line_end(tokens: Tokens) -> None:
    if not tokens.opens_line:
        if tokens.is_name and not tokens.label_end():
            raise tokens.unexpected("the row's end (variables belong on the left)")
        raise tokens.unexpected("the end of the line")


def _read_indicator(tokens: Tokens, row: Row, first: int, arrow: bytes) -> None:
    """Read the row after an arrow. What was read into `row`, from entry `first`, is its condition.

    Only a condition like `y = 1` on a row without a constant can be used.
    """
    entries: Entries = tokens.draft.entries
    is_plain: bool = entries.size == first + 1 and entries.value[first] == 1 and row.constant == 0
    indicator = None
    if is_plain and row.lower == row.upper:
        switch = entries.column[first]
        indicator = Indicator(row, switch, row.lower, arrow != b"<-", arrow != b"->")
    entries.size = first
    row.replace(-INF, INF)
    row.conditions = 1
    _read_row(tokens, row)
    if indicator and row.constant == 0:
        tokens.draft.indicators.append(indicator)


def _move_constant(tokens: Tokens, row: Row, is_ranged: bool) -> None:
    """Take a constant on the left into the sides, as far as all solvers do."""
    if tokens.is_gurobis:
        message = "Gurobi takes a constant on the left for a variable, so no cut uses this row"
        tokens.draft.notes.warn(row.at, message, notes.UNBOUNDED)
        row.leave_out(notes.AMBIGUOUS_ROWS)
    elif is_ranged:  # Readers that know ranges all move the constant.
        row.replace(row.lower - row.constant, row.upper - row.constant)
    elif row.left_out is None and not row.conditions:
        tokens.draft.notes.doubt(
            row.at,
            "HiGHS ignores a constant on the left of a row; the cuts hold with and without it, "
            "and get stronger if you move it to the right",
        )
        row.widen(row.lower - row.constant, row.upper - row.constant)


def _ends_objective(tokens: Tokens, row: Row) -> bool:
    if not (row.is_free() and tokens.opens_line):
        return False
    return tokens.is_keyword(True) or tokens.label_end() > 0


def _read_terms(tokens: Tokens, row: Row) -> None:
    row.constant = 0.0
    has_more: bool = not (tokens.relation or tokens.at_end() or _ends_objective(tokens, row))
    while has_more:
        start: int = tokens.start
        value: float = tokens.take_signs()
        if tokens.is_symbol(ord("[")):
            _skip_quadratic(tokens)
            row.leave_out(notes.QUADRATIC_ROWS)
        elif row.is_free() and tokens.is_name and tokens.word().startswith(b"__pwl("):
            tokens.advance()  # Gurobi's mark for a cost that the section PWLObj gives.
        elif not tokens.is_number:
            _read_variable(tokens, row, value, start)
        else:
            value *= tokens.value()
            if _pass_coefficient(tokens, row):
                _read_variable(tokens, row, value, start)
            else:
                row.constant += value
        has_more = tokens.is_sign
    if not -INFINITE_BOUND < row.constant < INFINITE_BOUND:
        raise FlawError(row.at, "a constant among the terms is infinite")


def _pass_coefficient(tokens: Tokens, row: Row) -> bool:
    """Pass a number, and say whether a variable follows it."""
    start: int = tokens.start
    tokens.advance()
    if tokens.is_symbol(ord("*")):
        tokens.advance()
        return True
    if tokens.start == tokens.previous_end and (
        tokens.is_number or (tokens.is_name and tokens.word()[:1] in b".,;'")
    ):
        raise tokens.not_a_number(start)
    return tokens.is_name and not _ends_objective(tokens, row)


def _is_product(tokens: Tokens) -> bool:
    return tokens.is_symbol(ord("*")) or tokens.is_symbol(ord("^"))


def _read_variable(tokens: Tokens, row: Row, coefficient: float, start: int) -> None:
    """Read the rest of a term: a variable, one of Xpress's formulas, or their product."""
    if not tokens.is_symbol(ord("{")):
        column: int = tokens.take_column().number
        if not _is_product(tokens):
            tokens.draft.entries.add(row.number, column, coefficient, start)
            return
        flaw = tokens.flaw("a product or a power must stand between [ and ]")
        tokens.advance()
        if not tokens.is_symbol(ord("{")):
            raise flaw
    row.leave_out(notes.NONLINEAR_ROWS)
    while not tokens.is_symbol(ord("}")):
        if tokens.at_end() or tokens.relation:
            raise tokens.unexpected("the } that ends a formula")
        tokens.advance()
    tokens.advance()


def _skip_quadratic(tokens: Tokens) -> None:
    tokens.advance()
    while not tokens.is_symbol(ord("]")):
        if tokens.is_name:
            tokens.take_column()
        elif tokens.is_number or tokens.is_sign or _is_product(tokens):
            tokens.advance()
        else:
            raise tokens.unexpected("a quadratic term or ]")
    tokens.advance()
    if tokens.is_symbol(ord("/")):
        tokens.advance()
        tokens.take_number()


def _skip_set(tokens: Tokens, start: int) -> None:
    """Pass `name: S1:: x:1 y:2` among the rows. Without a name, the label was its type."""
    opening = _SOS_OPENING.match(tokens.data, start if tokens.is_symbol(ord(":")) else tokens.start)
    if opening is None:
        raise tokens.unexpected("a row")
    tokens.go_to(opening.end())
    tokens.draft.notes.skip(notes.SOS)
    while not tokens.opens_line or (tokens.label_end() > 0 and tokens.is_column()):
        tokens.take_column()
        if not tokens.is_symbol(ord(":")):
            raise tokens.unexpected("a colon and a weight")
        tokens.advance()
        tokens.take_number()
