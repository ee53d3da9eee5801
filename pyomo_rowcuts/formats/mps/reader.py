"""Read MPS, fixed or free."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.formats import draft
from pyomo_rowcuts.formats.draft import FAILURES, UNBOUNDED, Draft, Indicator, Notes, Reading
from pyomo_rowcuts.formats.mps.limits import column_domains, row_sides, stated_limits
from pyomo_rowcuts.formats.mps.scanner import MpsScanner
from pyomo_rowcuts.formats.mps.splicer import MpsSplicer
from pyomo_rowcuts.formats.mps.words import FREE_ROW, PREAMBLE, SECTIONS
from pyomo_rowcuts.formats.objectives import Objective, leading_blend
from pyomo_rowcuts.formats.tables import Names, Table
from pyomo_rowcuts.formats.text import FlawError, Text, quoted
from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.report import Skip

_SENSES = {b"MIN": False, b"MINIMIZE": False, b"MINIMISE": False, b"MINIMUM": False}
_SENSES |= {b"MAX": True, b"MAXIMIZE": True, b"MAXIMISE": True, b"MAXIMUM": True}
_PULP_MAXIMIZE = re.compile(rb"^\*\s*SENSE:\s*MAX", re.IGNORECASE | re.MULTILINE)
_OPTIONAL_ROWS = {
    b"LAZYCONS": draft.LAZY,
    b"DELAYEDROWS": draft.LAZY,
    b"USERCUTS": draft.USER_CUTS,
    b"MODELCUTS": draft.USER_CUTS,
}
_ONCE = (b"ROWS", b"COLUMNS", b"RHS", b"RANGES", b"BOUNDS")
# The types of indicator whose condition enforces the row, and those where it follows the row.
_ENFORCING, _FOLLOWING = (b"IF", b"FF", b"IFF"), (b"OI", b"FF", b"IFF")
_INDICATOR_TYPES = {*_ENFORCING, *_FOLLOWING, b"FI"}


class _Unused(NamedTuple):
    """A section that no cut uses. Each of its statements has a line that matches `opening`."""

    opening: re.Pattern[bytes]
    counted_as: Skip


_SETS = _Unused(re.compile(rb"[Ss][123](\s|$)"), draft.SOS)
_GENERAL_KINDS = rb"MAX|MIN|ABS|AND|OR|NORM|NL|PWL|POLY|POW|EXPA?|LOGA?|LOGISTIC|SIN|COS|TAN"
_UNUSED_SECTIONS = {
    b"SOS": _SETS,
    b"SETS": _SETS,
    b"GENCONS": _Unused(re.compile(rb"(%s)\s" % _GENERAL_KINDS), draft.GENERAL),
    b"NLCONS": _Unused(re.compile(rb"\S+\s+[LGE]\s"), draft.NONLINEAR_ROWS),
    b"PWLNAM": _Unused(re.compile(rb"\S"), draft.PIECEWISE),
}


def read_mps(text: Text) -> Reading:
    """Read the text as free MPS, or failing that as fixed MPS with spaces in its names."""
    try:
        return _Reader(text, spaced=False).read()
    except FlawError as free:
        reader = _Reader(text, spaced=True)
        try:
            return reader.read()
        except FlawError as fixed:
            raise (fixed if reader.fields.has_joined and fixed.at > free.at else free) from None


class _Reader:
    def __init__(self, text: Text, spaced: bool) -> None:
        self.data = text.data
        self.notes = Notes(text)
        self.scanner = MpsScanner(text.data, spaced)
        self.fields = self.scanner.fields
        self.section_ends: dict[bytes, int] = {}
        self.left_out: dict[int, Skip] = {}
        self.indicators: list[Indicator] = []
        self.scenarios_start = len(text.data)
        self.maximize: bool | None = None
        self.objective_name: bytes | None = None
        self.objective_name_at = 0

    def read(self) -> Reading:
        self.fields.advance()
        while (section := self._header()) != b"ENDATA":
            self._read_section(section)
            self.section_ends[section] = self.scanner.section_end
        if self.fields.advance() and self.fields.word(0) != b"IMPORTANCES":
            self.notes.warn([self.fields.line], "the text after ENDATA is ignored", *FAILURES)
        return self._assemble()

    def _header(self) -> bytes:
        fields, seen = self.fields, self.section_ends
        if fields.count == 0:
            raise fields.flaw("the file ends without ENDATA; is it cut short?")
        section = fields.word(0).upper()
        if section not in SECTIONS:
            raise fields.unexpected("an MPS section such as ROWS, COLUMNS, RHS, BOUNDS or ENDATA")
        if section in _ONCE and b"SCENARIOS" in seen:
            raise fields.flaw("a scenario can only change the objective, sides and bounds")
        if section in _ONCE and section in seen:
            raise fields.flaw(f"this is a second {section.decode()} section")
        if section not in PREAMBLE and section != b"ROWS":
            needed = b"ROWS" if section == b"COLUMNS" or section in _OPTIONAL_ROWS else b"COLUMNS"
            if needed not in seen:
                raise fields.flaw(f"{needed.decode()} must come before {section.decode()}")
        return section

    def _read_section(self, section: bytes) -> None:
        scanner = self.scanner
        if section == b"NAME":
            self.fields.advance()
        elif section == b"OBJNAME":
            self.objective_name, self.objective_name_at = self._argument(), self.fields.line
            self.fields.advance()
        elif section == b"REFROW":
            self._argument()
            self.fields.advance()
        elif section in PREAMBLE:
            self._read_sense()
        elif section == b"ROWS":
            scanner.scan_rows()
        elif section in _OPTIONAL_ROWS:
            first = scanner.rows.size
            scanner.scan_rows()
            self.left_out |= dict.fromkeys(range(first, scanner.rows.size), _OPTIONAL_ROWS[section])
        elif section == b"COLUMNS":
            scanner.scan_columns()
        elif section == b"RHS":
            scanner.scan_row_values(scanner.sides, scanner.side_sets)
        elif section == b"RANGES":
            scanner.scan_row_values(scanner.ranges, scanner.range_sets)
        elif section == b"BOUNDS":
            scanner.scan_bounds()
        elif section == b"INDICATORS":
            self._read_indicators()
        elif section == b"SCENARIOS":
            self.scenarios_start = min(self.scenarios_start, self.fields.line)
            self.notes.skip(draft.SCENARIOS, scanner.scan_scenarios())
        elif section in _UNUSED_SECTIONS:
            self._count_statements(_UNUSED_SECTIONS[section])
        else:
            self._skip_section(section)

    def _argument(self) -> bytes:
        """Go to the word after a header, on its line or the next, and return it."""
        fields = self.fields
        if fields.count > 1:
            return fields.word(1)
        return fields.word(0) if fields.advance() else b""

    def _read_sense(self) -> None:
        word = self._argument()
        if word.upper() not in _SENSES:
            raise self.fields.unexpected("MIN or MAX after OBJSENSE")
        self.maximize = _SENSES[word.upper()]
        self.fields.advance()

    def _read_indicators(self) -> None:
        scanner, fields = self.scanner, self.fields
        while scanner.next_line():
            scanner.tidy(4)
            kind = fields.word(0).upper()
            if fields.count != 4 or kind not in _INDICATOR_TYPES:
                raise fields.unexpected("IF, a row, a column and its value")
            switch = scanner.column_names.number(fields.start[2], fields.end[2])
            self.indicators.append(
                Indicator(
                    scanner.row(1), switch, fields.number(3), kind in _ENFORCING, kind in _FOLLOWING
                )
            )

    def _count_statements(self, section: _Unused) -> None:
        """Pass a section and count its statements. Lines that are indented further are members."""
        fields, count, outermost = self.fields, 0, None
        while self.scanner.next_line():
            indent = fields.start[0] - fields.line
            outermost = indent if outermost is None else min(indent, outermost)
            if indent == outermost:
                count += bool(section.opening.match(self.data, fields.start[0]))
        self.notes.skip(section.counted_as, max(count, outermost is not None))

    def _skip_section(self, section: bytes) -> None:
        """Pass any other section, count it, and leave out the row that it adds to."""
        fields = self.fields
        if section in (b"QCMATRIX", b"QSECTION") and fields.count > 1:
            self._leave_out_quadratic()
        elif section == b"QCMATRIX":
            raise fields.unexpected("a row's name after QCMATRIX")
        elif section.startswith(b"Q"):
            self.notes.skip(draft.QUADRATIC_OBJECTIVE)
        elif section == b"CSECTION":
            self.notes.skip(draft.CONES)
        pieces = set()
        while self.scanner.next_line():
            if section == b"PWLOBJ":
                pieces.add(fields.word(0))
        self.notes.skip(draft.PIECEWISE_OBJECTIVE, len(pieces))

    def _leave_out_quadratic(self) -> None:
        fields, rows = self.fields, self.scanner.rows
        row = self.scanner.row_names.find(fields.start[1], fields.end[fields.count - 1])
        if row < 0:
            row = self.scanner.row(1)
        if rows.table().tag[row] == FREE_ROW:
            self.notes.skip(draft.QUADRATIC_OBJECTIVE)
        else:
            self.left_out[row] = draft.QUADRATIC_ROWS

    def _assemble(self) -> Reading:
        scanner, notes = self.scanner, self.notes
        row_names, column_names = scanner.row_names.names(), scanner.column_names.names()
        rows, runs = scanner.rows.table(), scanner.runs.table()
        all_sides, all_bounds = scanner.sides.table(), scanner.bounds.table()
        sides, bounds = (t.where(t.at < self.scenarios_start) for t in (all_sides, all_bounds))
        entries = scanner.entries.table()
        entries = entries.where(np.argsort(entries.item, kind="stable"))
        objectives = self._objectives(rows, row_names)
        objective = leading_blend(objectives, entries, _constants(sides))
        notes.skip(draft.LOWER_OBJECTIVES, len(objectives) - len(objective.items))
        if not np.isfinite(objective.offset):
            at = sides.at[np.isin(sides.item, objective.items)]
            raise FlawError(int(at[0]), "the objective's constant is infinite")
        undeclared = len(column_names) - len(runs.item)
        notes.warn(
            bounds.at[bounds.item >= len(runs.item)],
            "this bound is on a column that COLUMNS does not have",
            *FAILURES,
        )
        if self.fields.numbers.first_fortran_at >= 0:
            notes.warn(
                [self.fields.numbers.first_fortran_at],
                "a D in a number is read as an exponent here, but not by every solver",
                *FAILURES,
            )
        notes.skip(draft.SOS, scanner.sos_markers)
        row_lower, row_upper = row_sides(rows.tag, sides, scanner.ranges.table(), notes)
        sound = self._sound_rows(rows, entries, [each.item for each in objectives])
        conditions = Counter(indicator.row for indicator in self.indicators)
        used = sound.copy()
        used[list(conditions)] = False
        marked = np.pad(runs.tag != 0, (0, undeclared))
        later = np.bincount(scanner.later_bounds.table().item, minlength=len(all_bounds.item))
        first_set = later[: len(bounds.item)] == 0
        unbounded = np.bincount(bounds.item, minlength=len(marked)) == 0
        model = Draft(
            column_names=column_names,
            row_names=row_names,
            entries=entries,
            objective=objective,
            row_lower=row_lower,
            row_upper=row_upper,
            used=used,
            domains=column_domains(marked, bounds, first_set, notes),
            maximize=self._maximizes(),
            objective_name=row_names.spellings[objective.items[0]] if objective.items else b"",
            indicators=[i for i in self.indicators if sound[i.row] and conditions[i.row] == 1],
            assumed_binary=np.flatnonzero(marked & unbounded).tolist(),
        )
        moved = all_bounds.where(all_bounds.at >= self.scenarios_start)
        changes = all_sides.where(all_sides.at >= self.scenarios_start)
        constants = int((rows.tag[changes.item] == FREE_ROW).sum())
        notes.skip(draft.SCENARIO_COSTS, int(scanner.scenario_costs + constants > 0))
        model.admit_scenarios(changes, moved.item, stated_limits(moved))
        columns_end = self.section_ends[b"COLUMNS"]
        splicer = MpsSplicer(
            column_names=column_names,
            row_names=row_names,
            rows_end=self.section_ends[b"ROWS"],
            run_ends=np.pad(runs.at, (0, undeclared), constant_values=columns_end),
            columns_end=columns_end,
            sides_end=self.section_ends.get(b"RHS"),
            side_set=scanner.side_sets.names().spellings[0] if scanner.side_sets.size else None,
            short_names=scanner.aligned,
            row_starts=rows.at,
            values=(entries, all_sides),
        )
        return Reading(model, notes, splicer)

    def _objectives(self, rows: Table, names: Names) -> list[Objective]:
        """The row that OBJNAME names, or else the ranked N rows, or else the first N row."""
        free: list[int] = rows.item[rows.tag == FREE_ROW].tolist()
        name, at = self.objective_name, self.objective_name_at
        if name is None:
            return self.scanner.ranked_objectives or [Objective(row, at) for row in free[:1]]
        for row in free:
            if names.spellings[row] == name:
                if row != free[0]:
                    self.notes.warn(
                        [at],
                        "some solvers ignore OBJNAME and optimise the first N row instead",
                        UNBOUNDED,
                    )
                return [Objective(row, at)]
        raise FlawError(at, f"OBJNAME names {quoted(name)}, which is not an N row")

    def _sound_rows(self, rows: Table, entries: Table, objectives: list[int]) -> BoolArray:
        """The linear rows with one reading that are not optional. The others are counted.

        The rows of indicators can be among them, and are counted as indicators in any case.
        """
        notes = self.notes
        sound: BoolArray = rows.tag != FREE_ROW
        notes.skip(draft.FREE_ROWS, int((~sound).sum()) - len(objectives))
        repeats = 1 + np.flatnonzero((np.diff(entries.item) == 0) & (np.diff(entries.tag) == 0))
        in_rows = repeats[sound[entries.item[repeats]]]
        in_objective = repeats[np.isin(entries.item[repeats], objectives)]
        differ = "solvers either add a repeated entry or ignore it"
        notes.warn(entries.at[in_rows], f"{differ}, so no cut uses this row", UNBOUNDED)
        notes.warn(entries.at[in_objective], f"{differ}; here it is added", UNBOUNDED)
        notes.skip(draft.AMBIGUOUS_COSTS, len(in_objective))
        formulas = np.flatnonzero(np.bincount(self.scanner.formulas.table().item))
        notes.skip(draft.NONLINEAR_OBJECTIVE, int(np.isin(formulas, objectives).sum()))
        reasons = dict.fromkeys(entries.item[in_rows].tolist(), draft.AMBIGUOUS_ROWS)
        reasons |= self.left_out
        reasons |= dict.fromkeys(formulas[sound[formulas]].tolist(), draft.NONLINEAR_ROWS)
        sound[list(reasons)] = False
        reasons |= {indicator.row: draft.INDICATORS for indicator in self.indicators}
        notes.skipped.update(reasons.values())
        return sound

    def _maximizes(self) -> bool:
        if self.maximize is not None:
            return self.maximize
        comment = _PULP_MAXIMIZE.search(self.data, 0, self.section_ends[b"ROWS"])
        if comment:
            self.notes.warn(
                [comment.start()],
                "only this comment says to maximise, so a solver may have to be told; "
                "the cuts hold either way",
                UNBOUNDED,
            )
        return comment is not None


def _constants(sides: Table) -> Table:
    """Each row's first side with its sign turned, which for an objective is the constant."""
    first = sides.where(np.unique(sides.item, return_index=True)[1])
    return replace(first, value=-first.value)
