# rowcuts: compiled
"""Read MPS, fixed or free."""

import re

from pyomo_rowcuts.formats import notes
from pyomo_rowcuts.formats.draft import Column, Draft, Indicator, Row
from pyomo_rowcuts.formats.mps.fields import PREAMBLE, SECTIONS, Fields
from pyomo_rowcuts.formats.mps.limits import LimitReader
from pyomo_rowcuts.formats.text import NOWHERE, FlawError, Insertion, quoted
from pyomo_rowcuts.numerics.buffers import INF
from pyomo_rowcuts.report import Skip

_SENSE = re.compile(rb"(MIN|MAX)(IMI[SZ]E|IMUM)?")
_PULP_MAXIMIZE = re.compile(rb"^\*\s*SENSE:\s*MAX", re.IGNORECASE | re.MULTILINE)
_ONCE = (b"ROWS", b"COLUMNS", b"RHS", b"RANGES", b"BOUNDS")
_ROW_SECTIONS = {
    b"ROWS": None,
    b"LAZYCONS": notes.LAZY,
    b"DELAYEDROWS": notes.LAZY,
    b"USERCUTS": notes.USER_CUTS,
    b"MODELCUTS": notes.USER_CUTS,
}
# The types of indicator whose condition enforces the row, and those where it follows the row.
_ENFORCING, _FOLLOWING = (b"IF", b"FF", b"IFF"), (b"OI", b"FF", b"IFF")
# The name of each of several objectives is followed by its priority, weight and two tolerances.
_FIELDS_OF_RANKED_OBJECTIVE: int = 6
_LOWER_CASE_BIT: int = 32
_GENERAL_KINDS = rb"MAX|MIN|ABS|AND|OR|NORM|NL|PWL|POLY|POW|EXPA?|LOGA?|LOGISTIC|SIN|COS|TAN"
_ONE_STATEMENT = rb"(?!)"
# The sections that no cut uses, with a pattern that matches one line of each of their statements.
_UNUSED_SECTIONS = {
    b"SOS": (rb"[Ss][123](\s|$)", notes.SOS),
    b"SETS": (rb"[Ss][123](\s|$)", notes.SOS),
    b"GENCONS": (rb"(%s)\s" % _GENERAL_KINDS, notes.GENERAL),
    b"NLCONS": (rb"\S+\s+[LGE]\s", notes.NONLINEAR_ROWS),
    b"PWLNAM": (rb"\S", notes.PIECEWISE),
    b"PWLOBJ": (rb"(\S+)\s.*\n(?!\s*\1\s)", notes.PIECEWISE_OBJECTIVE),  # a variable's last line
    b"CSECTION": (_ONE_STATEMENT, notes.CONES),
    b"QUADOBJ": (_ONE_STATEMENT, notes.QUADRATIC_OBJECTIVE),
    b"QMATRIX": (_ONE_STATEMENT, notes.QUADRATIC_OBJECTIVE),
    b"QSECTION": (_ONE_STATEMENT, notes.QUADRATIC_OBJECTIVE),
}


def read_mps(data: bytes) -> Draft:
    """Read the text as free MPS, or failing that as fixed MPS with spaces in its names."""
    try:
        return _Reader(Fields(Draft(data), False)).read()
    except FlawError as free:
        fields = Fields(Draft(data), True)
        try:
            return _Reader(fields).read()
        except FlawError as fixed:
            raise (fixed if fields.has_joined and fixed.at > free.at else free) from None


class _Reader:
    """Each `_read_` method starts on a header, and stops on the next one."""

    def __init__(self, fields: Fields) -> None:
        self._fields: Fields = fields
        self._draft: Draft = fields.draft
        self._limits: LimitReader = LimitReader(fields)
        # The end of the last line of each section so far.
        self._ends: dict[bytes, int] = {}
        # The word after each header of the preamble, and its offset.
        self._preamble: dict[bytes, tuple[bytes, int]] = {}
        self._marked: list[Column] = []
        self._in_markers: bool = False

    def read(self) -> Draft:
        fields, draft, ends = self._fields, self._draft, self._ends
        draft.is_fixed = True
        fields.advance()
        while (section := self._header()) != b"ENDATA":
            self._read_section(section)
            ends.setdefault(section, fields.previous_end)
        if fields.advance() and fields.word(0) != b"IMPORTANCES":
            draft.notes.warn(fields.line, "the text after ENDATA is ignored", *notes.FAILURES)
        draft.rows_end = ends[b"ROWS"]
        if not draft.sides_end:
            draft.sides_end = ends[b"COLUMNS"]
            draft.missing_header = Insertion(draft.sides_end, [b"RHS"])
        column: Column
        for column in draft.columns.values():
            column.end = ends[b"COLUMNS"] if column.end == NOWHERE else column.end
        self._choose_objectives()
        self._limits.settle(self._marked)
        return draft

    def _header(self) -> bytes:
        fields, seen = self._fields, self._ends
        if fields.count == 0:
            raise fields.flaw("the file ends without ENDATA; is it cut short?")
        section = fields.word(0).upper()
        if section not in SECTIONS:
            raise fields.unexpected("an MPS section such as ROWS, COLUMNS, RHS, BOUNDS or ENDATA")
        if section in (b"ROWS", b"RANGES") and fields.in_scenarios:
            raise fields.flaw("a scenario can only change the objective, sides and bounds")
        if section in _ONCE and section in seen and not fields.in_scenarios:
            raise fields.flaw(f"this is a second {section.decode()} section")
        needed = b"ROWS" if section == b"COLUMNS" or section in _ROW_SECTIONS else b"COLUMNS"
        if not (needed in seen or section in PREAMBLE or section == b"ROWS"):
            raise fields.flaw(f"{needed.decode()} must come before {section.decode()}")
        return section

    def _read_section(self, section: bytes) -> None:
        fields: Fields = self._fields
        if section == b"NAME":
            self._draft.notes.skip(notes.SCENARIOS, int(fields.in_scenarios))
            fields.advance()
        elif section == b"SCENARIOS":
            fields.in_scenarios = True
            fields.advance()
        elif section in PREAMBLE:
            self._read_argument(section)
        elif section in _ROW_SECTIONS:
            self._read_rows(_ROW_SECTIONS[section])
        elif section == b"COLUMNS" and fields.in_scenarios:
            self._read_scenario_costs()
        elif section == b"COLUMNS":
            self._read_columns()
        elif section in (b"RHS", b"RANGES"):
            self._limits.read_row_values(section)
        elif section == b"BOUNDS":
            self._limits.read_bounds()
        elif section == b"INDICATORS":
            self._read_indicators()
        else:
            self._read_unused(section)

    def _read_argument(self, section: bytes) -> None:
        """Read the word after a header, on its line or the next."""
        fields: Fields = self._fields
        word = fields.word(1) if fields.count > 1 else fields.word(0) if fields.advance() else b""
        if section.startswith(b"OBJSEN"):
            if not _SENSE.fullmatch(word.upper()):
                raise fields.unexpected("MIN or MAX after OBJSENSE")
            section = b"OBJSENSE"
        self._preamble[section] = word, fields.line
        fields.advance()

    def _read_rows(self, optional: Skip | None) -> None:
        fields: Fields = self._fields
        while fields.advance_in_section():
            fields.tidy(2)
            kind: int = fields.letter(0) & ~_LOWER_CASE_BIT if fields.length(0) == 1 else 0
            is_ranked: bool = kind == ord("N") and fields.count == _FIELDS_OF_RANKED_OBJECTIVE
            if kind not in b"NLGE" or not (fields.count == 2 or is_ranked):
                raise fields.unexpected("a row's type (N, L, G or E) and its name")
            row: Row = self._draft.add_row(fields.word(1), fields.line, kind)
            row.lower = row.upper = 0.0
            row.leave_out(None if row.is_free() else optional)
            if is_ranked:
                self._draft.add_objective(row, fields.number(2), fields.number(3))
                fields.count = 2
            fields.check_layout(0)
            if fields.rows.setdefault(row.name, row) is not row:
                raise fields.flaw(f"the row {quoted(row.name)} is declared twice")

    def _read_columns(self) -> None:
        fields: Fields = self._fields
        column: Column = Column(-1, NOWHERE)
        name: bytes = b""
        while fields.advance_in_section():
            if self._takes_marker():
                continue
            is_formula: bool = fields.count > 3 and fields.length(2) == 1 and fields.word(2) == b"="
            fields.count = 2 if is_formula else fields.count
            fields.tidy(2)
            # The fixed format lets a blank name stand for the column of the line before.
            first: int = 0 if fields.spaced and name and fields.slot(0) == 2 else 1
            if not is_formula and fields.count - first != 2 and fields.count - first != 4:
                raise fields.unexpected("a column's name, then one or two rows with their values")
            fields.check_layout(1)
            if first == 1 and (word := fields.word(0)) != name:
                name = word
                column = self._draft.column(name, fields.line)
                column.integer = self._in_markers
                if self._in_markers:
                    self._marked.append(column)
            if column.number < len(self._draft.columns) - 1 or column.integer != self._in_markers:
                raise fields.flaw(
                    f"the lines of column {quoted(name)} are not together, and solvers read that "
                    "in different ways; move this line to the others"
                )
            column.end = fields.next_line
            if is_formula:
                fields.row(1).leave_out(notes.NONLINEAR_ROWS)
            for field in range(first, fields.count - 1, 2):
                self._take_entry(fields.row(field), column.number, fields.number(field + 1))

    def _take_entry(self, row: Row, column: int, value: float) -> None:
        if row.last_column == column:
            row.leave_out(notes.AMBIGUOUS_ROWS)
            result = "; here it is added" if row.is_free() else ", so no cut uses this row"
            message = f"solvers either add a repeated entry or ignore it{result}"
            self._draft.notes.warn(self._fields.line, message, notes.UNBOUNDED)
        row.last_column = column
        self._draft.entries.add(row.number, column, value, self._fields.line)

    def _takes_marker(self) -> bool:
        fields: Fields = self._fields
        for field in range(min(fields.count - 1, 4)):
            if fields.letter(field) == ord("'") and fields.word(field).upper() == b"'MARKER'":
                kind = fields.word(field + 1).upper()
                if kind == b"'SOSORG'":
                    self._draft.notes.skip(notes.SOS)
                elif kind in (b"'INTORG'", b"'INTEND'"):
                    if field > 1 and fields.slot(field) < 2:
                        raise fields.unexpected("a marker on a line of its own")
                    self._in_markers = kind == b"'INTORG'"
                elif kind != b"'SOSEND'":
                    raise fields.unexpected("the marker 'INTORG' or 'INTEND'")
                return True
        return False

    def _read_scenario_costs(self) -> None:
        while self._fields.advance_in_section():
            if self._fields.count != 3 or not self._fields.row(1).is_free():
                raise self._fields.unexpected("a column, the objective and a scenario's cost")
            self._draft.notes.skipped[notes.SCENARIO_COSTS] = 1

    def _read_indicators(self) -> None:
        fields: Fields = self._fields
        while fields.advance_in_section():
            fields.tidy(4)
            kind = fields.word(0).upper()
            if fields.count != 4 or kind not in (*_ENFORCING, *_FOLLOWING, b"FI"):
                raise fields.unexpected("IF, a row, a column and its value")
            row: Row = fields.row(1)
            row.conditions += 1
            switch: int = self._draft.column(fields.word(2), fields.line).number
            self._draft.indicators.append(
                Indicator(row, switch, fields.number(3), kind in _ENFORCING, kind in _FOLLOWING)
            )

    def _read_unused(self, section: bytes) -> None:
        """Count the statements of a section that no cut uses. Lines further in are members."""
        fields: Fields = self._fields
        if section == b"QCMATRIX" or (section == b"QSECTION" and fields.count > 1):
            if fields.count == 1:
                raise fields.unexpected("a row's name after QCMATRIX")
            name = self._draft.data[fields.start[1] : fields.end[fields.count - 1]]
            row: Row = fields.rows.get(name) or fields.row(1)
            section = b"QSECTION" if row.is_free() else b"QCMATRIX"
            row.leave_out(None if row.is_free() else notes.QUADRATIC_ROWS)
        pattern, counted_as = _UNUSED_SECTIONS.get(section, (_ONE_STATEMENT, None))
        statement, count, outermost = re.compile(pattern), 0, INF
        while fields.advance_in_section():
            outermost = min(outermost, fields.indent())
            if fields.indent() == outermost and statement.match(self._draft.data, fields.start[0]):
                count += 1
        if counted_as and outermost < INF:
            self._draft.notes.skip(counted_as, max(count, 1))

    def _choose_objectives(self) -> None:
        """Take the row that OBJNAME names, or else the ranked N rows, or else the first N row."""
        draft, warn = self._draft, self._draft.notes.warn
        row: Row
        free = [row for row in draft.rows if row.is_free()]
        if b"OBJNAME" in self._preamble:
            name, at = self._preamble[b"OBJNAME"]
            if self._fields.rows.get(name) not in free:
                raise FlawError(at, f"OBJNAME names {quoted(name)}, which is not an N row")
            if free[0].name != name:
                message = "some solvers ignore OBJNAME and optimise the first N row instead"
                warn(at, message, notes.UNBOUNDED)
            draft.objectives.clear()
            draft.add_objective(self._fields.rows[name])
        elif free and not draft.objectives:
            draft.add_objective(free[0])
        for row in draft.objectives:
            if abs(row.constant) == INF:
                raise FlawError(row.end, "the objective's constant is infinite")
        if b"OBJSENSE" in self._preamble:
            draft.maximize = self._preamble[b"OBJSENSE"][0].upper().startswith(b"MAX")
        elif comment := _PULP_MAXIMIZE.search(draft.data, 0, draft.rows_end):
            draft.maximize = True
            message = "only this comment says to maximise, so a solver may have to be told"
            warn(comment.start(), f"{message}; the cuts hold either way", notes.UNBOUNDED)
