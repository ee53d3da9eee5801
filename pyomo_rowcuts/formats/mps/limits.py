# rowcuts: compiled
"""The sides and bounds of an MPS file: the loosest that any solver reads from it.

Solvers differ on repeats (the first or the last wins) and on later sets (used or ignored). So a
limit is the loosest of all its stated values, and of the default unless one statement is certain.
"""

from math import nan

from pyomo_rowcuts.formats import notes
from pyomo_rowcuts.formats.draft import Column, Draft, Limits, Row, is_given, refuse_unreachable
from pyomo_rowcuts.formats.mps.fields import Fields
from pyomo_rowcuts.formats.text import NOWHERE
from pyomo_rowcuts.numerics.buffers import INF
from pyomo_rowcuts.problem import INFINITE_BOUND

# The lower and upper bound that each type gives. None stands for the value on its line.
_BOUND_TYPES = {
    **dict.fromkeys((b"UP", b"UI", b"SC", b"SI"), (nan, None)),
    **dict.fromkeys((b"LO", b"LI"), (None, nan)),
    b"FX": (None, None),
    b"FR": (-INF, INF),
    b"MI": (-INF, nan),
    b"PL": (nan, INF),
    b"BV": (0.0, 1.0),
    b"PI": (nan, nan),
}
_WITH_VALUE = {b"UP", b"LO", b"FX", b"LI", b"UI", b"PI"}
_INTEGRAL = {b"BV", b"LI", b"UI", b"SI"}
_SEMI_CONTINUOUS = {b"SC", b"SI"}


class LimitReader:
    """Reads RHS, RANGES and BOUNDS. Until `settle`, a row's limits are the hull of its RHS."""

    def __init__(self, fields: Fields) -> None:
        self._fields: Fields = fields
        self._draft: Draft = fields.draft
        self._first_sets: dict[bytes, bytes] = {}
        # How far each ranged row reaches from its right-hand side.
        self._ranges: dict[Row, Limits] = {}
        # The offsets of the lines FX that fix a column at 0 or 1.
        self._fixes: set[int] = set()
        self._negative: list[Column] = []
        self._maybe_without_lower: set[Column] = set()
        self._maybe_continuous: list[tuple[Column, bytes, int]] = []

    def read_row_values(self, section: bytes) -> None:
        """Read RHS or RANGES. New sides will go after the first run of lines of the first set."""
        fields: Fields = self._fields
        is_sides: bool = section == b"RHS"
        is_first_run: bool = is_sides and not fields.in_scenarios
        self._draft.sides_end = fields.next_line if is_first_run else self._draft.sides_end
        while fields.advance_in_section():
            fields.tidy(2)
            if fields.count < 2 or fields.count > 5:
                raise fields.unexpected("a set's name, then one or two rows with their values")
            first: int = fields.count % 2
            last: int = fields.count - 1
            if first == 0 and fields.word(last) in fields.rows and not fields.is_number(last):
                raise fields.unexpected("a value after each row")
            fields.check_layout(1)
            name: bytes = fields.word(0) if first else b""
            in_first_set: bool = self._first_sets.setdefault(section, name) == name
            for field in range(first, fields.count, 2):
                if is_sides:
                    self._take_side(fields.row(field), fields.number(field + 1), in_first_set)
                else:
                    self._take_range(fields.row(field), fields.number(field + 1), in_first_set)
            is_first_run = is_first_run and in_first_set
            if is_first_run:
                self._draft.side_set, self._draft.sides_end = name, fields.next_line

    def _take_side(self, row: Row, side: float, in_first_set: bool) -> None:
        at: int = self._fields.line
        self._draft.sides.add(row.number, 0, side, at)
        if self._fields.in_scenarios:
            self._draft.changes.append((row, side, side))
            if row.is_free():
                self._draft.notes.skipped[notes.SCENARIO_COSTS] = 1
        elif not row.is_free():
            lower: float = nan if row.kind == ord("L") else side
            refuse_unreachable(lower, nan if row.kind == ord("G") else side, at)
            self._take(row, side, side, in_first_set, "right-hand side")
        elif not row.has_lower:
            row.constant, row.has_lower, row.end = -side, True, at

    def _take_range(self, row: Row, value: float, in_first_set: bool) -> None:
        if not row.is_free():
            reach: Limits = self._ranges.setdefault(row, _reach_without_range(row.kind))
            if row.kind == ord("L") or (row.kind == ord("E") and value < 0):
                self._take(reach, -abs(value), 0.0, in_first_set, "range")
            else:
                self._take(reach, 0.0, abs(value), in_first_set, "range")

    def _take(
        self, limits: Limits, lower: float, upper: float, in_first_set: bool, what: str
    ) -> bool:
        """Take a statement, and say whether it is certain that every solver does."""
        # HiGHS ignores a whole line if it repeats either limit.
        if in_first_set and not (
            (limits.has_lower and is_given(lower)) or (limits.has_upper and is_given(upper))
        ):
            limits.replace(lower, upper)
            return True
        if abs(lower - limits.lower) > 0 or abs(upper - limits.upper) > 0:
            self._doubt(what)
        limits.widen(lower, upper)
        return False

    def _doubt(self, what: str) -> None:
        self._draft.notes.doubt(
            self._fields.line,
            f"a second {what}, or one in a second set: solvers differ on which counts, "
            "so the cuts hold for each",
        )

    def read_bounds(self) -> None:
        fields: Fields = self._fields
        while fields.advance_in_section():
            fields.tidy(3)
            kind: bytes = fields.word(0).upper()
            needs_value: bool = kind in _WITH_VALUE
            if kind not in _BOUND_TYPES or not 2 + needs_value <= fields.count <= 4:
                raise fields.unexpected("a bound's type (such as UP), set, column and value")
            fields.check_layout(0)
            field: int = 2 if self._names_a_set(needs_value) else 1
            name: bytes = fields.word(1) if field == 2 else b""
            column: Column = self._draft.column(fields.word(field), fields.line)
            value: float = fields.number(field + 1) if field + 1 < fields.count else INF
            value = INF if value == 0 and kind in _SEMI_CONTINUOUS else value
            given_lower, given_upper = _BOUND_TYPES[kind]
            lower: float = value if given_lower is None else given_lower
            upper: float = value if given_upper is None else given_upper
            if fields.in_scenarios:
                self._draft.changes.append((column, lower, upper))
            else:
                in_first_set: bool = self._first_sets.setdefault(b"BOUNDS", name) == name
                self._take_bound(column, kind, lower, upper, in_first_set)

    def _names_a_set(self, needs_value: bool) -> bool:
        fields: Fields = self._fields
        if fields.count != 3:
            return fields.count == 4
        if needs_value:
            if fields.is_column(2) and not fields.is_column(1):
                raise fields.unexpected("a value after the column")
            return False
        if not (fields.is_column(1) and fields.is_number(2)):
            return True
        return fields.is_column(2) and fields.slot(1) != 2

    def _take_bound(
        self, column: Column, kind: bytes, lower: float, upper: float, in_first_set: bool
    ) -> None:
        at: int = self._fields.line
        refuse_unreachable(lower, upper, at)
        if column.end == NOWHERE:
            message = "this bound is on a column that COLUMNS does not have"
            self._draft.notes.warn(at, message, *notes.FAILURES)
        # Gurobi and Xpress write a fixed binary as FX and then BV, which no solver reads as free.
        if column.has_lower and kind == b"BV" and in_first_set and column.bound_at in self._fixes:
            lower = upper = nan
        is_first_lower: bool = is_given(lower) and not column.has_lower
        column.bound_at = at
        if self._take(column, lower, upper, in_first_set, "bound"):
            column.integer |= kind in _INTEGRAL
            if lower == upper and lower in (0, 1):
                self._fixes.add(at)
        else:
            if kind in _INTEGRAL and not column.integer:
                self._doubt("bound")
            if is_first_lower:
                self._maybe_without_lower.add(column)
        if upper < 0:
            self._negative.append(column)
        if kind in _SEMI_CONTINUOUS:
            self._draft.semi_continuous.add(column.number)
        if kind in (b"SC", b"PI"):
            self._maybe_continuous.append((column, kind, at))

    def settle(self, marked: list[Column]) -> None:
        """Finish the rows and the columns, of which the `marked` are between integer markers."""
        draft: Draft = self._draft
        usual = {kind: _reach_without_range(kind) for kind in b"NLGE"}
        row: Row
        for row in draft.rows:
            reach: Limits = self._ranges[row] if row in self._ranges else usual[row.kind]
            row.lower = row.lower + reach.lower if reach.lower > -INFINITE_BOUND else -INF
            row.upper = row.upper + reach.upper if reach.upper < INFINITE_BOUND else INF
        column: Column
        for column in marked:
            if column.bound_at == NOWHERE:
                column.upper = 1.0
                draft.assumed_binary.append(column.number)
            elif not column.has_upper:
                draft.notes.warn(
                    column.bound_at,
                    "an integer column with only a lower bound has the upper bound 1 for GLPK and "
                    "none for other solvers; the cuts hold for both",
                    notes.UNBOUNDED,
                    # PuLP and linopy write every general integer so. Their users cannot help it.
                    is_warning=False,
                )
        for column, kind, at in self._maybe_continuous:
            if kind == b"PI":
                draft.notes.skip(notes.PARTIAL_INTEGERS)
            elif column.integer:
                message = "an integer column with an SC bound is integer for some solvers only"
                draft.notes.doubt(at, f"{message}; the cuts hold either way")
            column.integer = False
        for column in dict.fromkeys(self._negative):
            if not column.has_lower or column in self._maybe_without_lower:
                draft.open_below(column)
        # Xpress leaves out a threshold of 1, where the others leave out one of 0.
        for column in draft.columns.values() if draft.data.startswith(b"* FICO Xpress") else ():
            if column.number in draft.semi_continuous and not column.has_lower:
                column.lower = 1.0


def _reach_without_range(kind: int) -> Limits:
    return Limits(-INF if kind == ord("L") else 0.0, INF if kind == ord("G") else 0.0)
