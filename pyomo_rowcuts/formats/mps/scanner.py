# rowcuts: compiled
"""The long sections of an MPS file, turned into records. `reader` gives them their meaning."""

from pyomo_rowcuts.formats.mps.fields import Fields
from pyomo_rowcuts.formats.mps.words import (
    BOUND_CODES,
    FIRST_BARE,
    FREE_ROW,
    ROW_TYPES,
    SECTIONS,
)
from pyomo_rowcuts.formats.objectives import Objective
from pyomo_rowcuts.formats.scanning import NameTable, Records
from pyomo_rowcuts.formats.text import quoted
from pyomo_rowcuts.numerics.buffers import INF

_QUOTE: int = ord("'")
_EQUALS: int = ord("=")
_LOWER_CASE_BIT: int = 32
# Where solvers put the members of a set or of a general constraint.
_MEMBER_INDENT: int = 4
# The name of each of several objectives is followed by its priority, weight and two tolerances.
_FIELDS_OF_RANKED_OBJECTIVE: int = 6


class MpsScanner:
    """Each `scan_` method reads the lines of one section, and stops on the next header.

    With `spaced`, names may hold spaces and so must keep to the fields of the fixed format.
    """

    def __init__(self, data: bytes, spaced: bool) -> None:
        self.fields: Fields = Fields(data)
        self.row_names: NameTable = NameTable(data)
        self.column_names: NameTable = NameTable(data)
        # (row, type letter), and (column, whether between markers) with the end of its lines.
        self.rows: Records = Records()
        self.runs: Records = Records()
        # (row, column, value); (row, set, value) twice; (column, type, value).
        self.entries: Records = Records()
        self.sides: Records = Records()
        self.ranges: Records = Records()
        self.bounds: Records = Records()
        # The bounds that are not in the first set, by their number, and (row, column) of formulas.
        self.later_bounds: Records = Records()
        self.formulas: Records = Records()
        self.ranked_objectives: list[Objective] = []
        self.side_sets: NameTable = NameTable(data)
        self.range_sets: NameTable = NameTable(data)
        self.bound_sets: NameTable = NameTable(data)
        self.sos_markers: int = 0
        self.scenario_costs: int = 0
        self.aligned: bool = True
        # Where more lines can go in the section read last.
        self.section_end: int = 0
        self._spaced: bool = spaced
        self._integer: bool = False
        self._in_scenarios: bool = False

    def next_line(self) -> bool:
        """Go to the section's next line. False on a header and at the end of the text."""
        fields: Fields = self.fields
        if not fields.advance():
            return False
        if fields.count == 1:
            if fields.start[0] >= fields.line + _MEMBER_INDENT and self._is_column(0):
                return True
            return not (fields.start[0] == fields.line or fields.word(0).upper() in SECTIONS)
        if self._in_scenarios and fields.count == 2 and fields.word(0).upper() == b"NAME":
            return False
        if fields.start[0] > fields.line:
            return True
        # Free files need not indent, and RHS is the usual name of a set as well.
        word = fields.word(0).upper()
        if word in (b"CSECTION", b"QCMATRIX", b"QSECTION"):
            return False
        return not (word in SECTIONS and (fields.count == 2 or self._opens_comment(1)))

    def _is_column(self, field: int) -> bool:
        return self.column_names.find(self.fields.start[field], self.fields.end[field]) >= 0

    def _opens_comment(self, field: int) -> bool:
        fields: Fields = self.fields
        return (
            fields.may_open_comment(field)
            and self.row_names.find(fields.start[field], fields.end[field]) < 0
            and not self._is_column(field)
        )

    def tidy(self, first_comment: int) -> None:
        """Join the parts of names, and drop a comment that starts in this field or later."""
        if self._spaced:
            self.fields.join_names()
        for field in range(first_comment, self.fields.count):
            if self._opens_comment(field):
                self.fields.keep(field)
                break

    def _check_layout(self, first_slot: int) -> None:
        if self.aligned and not self.fields.is_aligned(first_slot):
            if self._spaced:
                raise self.fields.flaw(
                    "names hold spaces, so every line must keep to the fields of the fixed format"
                )
            self.aligned = False

    def scan_rows(self) -> None:
        fields: Fields = self.fields
        self.section_end = fields.next_line
        while self.next_line():
            self.tidy(2)
            kind: int = fields.text[fields.start[0]] & ~_LOWER_CASE_BIT
            if kind == FREE_ROW and fields.count == _FIELDS_OF_RANKED_OBJECTIVE:
                self.ranked_objectives.append(
                    Objective(self.rows.size, fields.line, fields.number(2), fields.number(3))
                )
                fields.keep(2)
            if fields.count != 2 or fields.end[0] - fields.start[0] != 1 or kind not in ROW_TYPES:
                raise fields.unexpected("a row's type (N, L, G or E) and its name")
            self._check_layout(0)
            if self.row_names.number(fields.start[1], fields.end[1]) < self.rows.size:
                raise fields.flaw(f"the row {quoted(fields.word(1))} is declared twice")
            self.rows.add(self.rows.size, kind, 0.0, fields.line)
            self.section_end = fields.next_line

    def row(self, field: int) -> int:
        row = self.row_names.find(self.fields.start[field], self.fields.end[field])
        if row < 0:
            name = quoted(self.fields.word(field))
            raise self.fields.flaw(f"the row {name} is not declared in ROWS")
        return row

    def scan_columns(self) -> None:
        fields: Fields = self.fields
        column: int = -1
        name: bytes = b""
        integer: bool = False
        run_end: int = 0
        self.section_end = fields.next_line
        while self.next_line():
            self.section_end = fields.next_line
            if self._read_marker():
                continue
            formula: bool = self._cut_formula()
            self.tidy(2)
            # The fixed format lets a blank name stand for the column of the line before.
            first: int = 0 if self._spaced and column >= 0 and fields.slot(0) == 2 else 1
            if not formula and fields.count - first != 2 and fields.count - first != 4:
                raise fields.unexpected("a column's name, then one or two rows with their values")
            self._check_layout(1)
            if first == 1 and fields.word(0) != name:
                name = fields.word(0)
                if column >= 0:
                    self.runs.add(column, integer, 0.0, run_end)
                column = self.column_names.number(fields.start[0], fields.end[0])
                integer = self._integer
            if column < self.runs.size or integer != self._integer:
                raise fields.flaw(
                    f"the lines of column {quoted(fields.word(0))} are not together, and solvers "
                    "read that in different ways; move this line to the others"
                )
            if formula:
                self.formulas.add(self.row(1), column, 0.0, fields.line)
            for field in range(first, fields.count - 1, 2):
                self.entries.add(self.row(field), column, fields.number(field + 1), fields.line)
            run_end = fields.next_line
        if column >= 0:
            self.runs.add(column, integer, 0.0, run_end)

    def _cut_formula(self) -> bool:
        """Drop the value of a line `column row = formula`, and say whether this is one."""
        fields: Fields = self.fields
        if fields.count < 4 or fields.text[fields.start[2]] != _EQUALS or fields.word(2) != b"=":
            return False
        fields.keep(2)
        return True

    def _read_marker(self) -> bool:
        fields: Fields = self.fields
        for field in range(min(fields.count - 1, 4)):
            quote = fields.text[fields.start[field]] == _QUOTE
            if quote and fields.word(field).upper() == b"'MARKER'":
                kind = fields.word(field + 1).upper()
                if kind == b"'SOSORG'":
                    self.sos_markers += 1
                elif kind in (b"'INTORG'", b"'INTEND'"):
                    if field > 1 and fields.slot(field) < 2:
                        raise fields.unexpected("a marker on a line of its own")
                    self._integer = kind == b"'INTORG'"
                elif kind != b"'SOSEND'":
                    raise fields.unexpected("the marker 'INTORG' or 'INTEND'")
                return True
        return False

    def scan_row_values(self, records: Records, sets: NameTable) -> None:
        """Read RHS or RANGES. `section_end` is the end of the first set's first run of lines."""
        fields: Fields = self.fields
        self.section_end = fields.next_line
        while self.next_line():
            self.tidy(2)
            if fields.count < 2 or fields.count > 5:
                raise fields.unexpected("a set's name, then one or two rows with their values")
            first: int = fields.count % 2
            if first == 0 and self._lacks_last_value():
                raise fields.unexpected("a value after each row")
            self._check_layout(1)
            group = sets.number(fields.start[0], fields.end[0] if first else fields.start[0])
            for field in range(first, fields.count, 2):
                records.add(self.row(field), group, fields.number(field + 1), fields.line)
            if sets.size == 1:
                self.section_end = fields.next_line

    def _lacks_last_value(self) -> bool:
        fields: Fields = self.fields
        last: int = fields.count - 1
        found = self.row_names.find(fields.start[last], fields.end[last]) >= 0
        return found and not fields.is_number(last)

    def scan_bounds(self) -> None:
        fields: Fields = self.fields
        while self.next_line():
            self.tidy(3)
            code: int = BOUND_CODES.get(fields.word(0).upper(), -1)
            if code < 0 or fields.count > 4 or fields.count < (3 if code < FIRST_BARE else 2):
                raise fields.unexpected("a bound's type (such as UP), set, column and value")
            self._check_layout(0)
            field: int = 2 if self._names_bound_set(code) else 1
            value: float = fields.number(field + 1) if field + 1 < fields.count else INF
            set_end: int = fields.end[1] if field == 2 else fields.start[1]
            if self.bound_sets.number(fields.start[1], set_end) > 0:
                self.later_bounds.add(self.bounds.size, 0, 0.0, fields.line)
            column = self.column_names.number(fields.start[field], fields.end[field])
            self.bounds.add(column, code, value, fields.line)

    def scan_scenarios(self) -> int:
        """Count Gurobi's scenarios, and read what they change as further sides and bounds."""
        fields: Fields = self.fields
        count: int = 0
        self._in_scenarios = True
        self.next_line()
        while fields.count > 0:
            part = fields.word(0).upper()
            if part == b"NAME":
                count += 1
                self.next_line()
            elif part == b"RHS":
                self.scan_row_values(self.sides, self.side_sets)
            elif part == b"BOUNDS":
                self.scan_bounds()
            elif part == b"COLUMNS":
                while self.next_line():
                    if fields.count != 3 or self.rows.table().tag[self.row(1)] != FREE_ROW:
                        raise fields.unexpected("a column, the objective and a scenario's cost")
                    self.scenario_costs += 1
            else:
                break
        self._in_scenarios = False
        return count

    def _names_bound_set(self, code: int) -> bool:
        fields: Fields = self.fields
        if fields.count != 3:
            return fields.count == 4
        second_is_column = self._is_column(1)
        third_is_column = self._is_column(2)
        if code < FIRST_BARE:
            if third_is_column and not second_is_column:
                raise fields.unexpected("a value after the column")
            return False
        if not (second_is_column and fields.is_number(2)):
            return True
        return third_is_column and fields.slot(1) != 2
