"""Read LP files in the dialect of CPLEX and its relatives."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.formats import draft
from pyomo_rowcuts.formats.draft import FAILURES, UNBOUNDED, Draft, Indicator, Notes, Reading
from pyomo_rowcuts.formats.lp import words
from pyomo_rowcuts.formats.lp.limits import column_domains, row_sides, stated_limits
from pyomo_rowcuts.formats.lp.scanner import LpScanner
from pyomo_rowcuts.formats.lp.splicer import LpSplicer
from pyomo_rowcuts.formats.lp.words import END_OF_TEXT, HEADER, OPENING_SECTIONS, Dialect
from pyomo_rowcuts.formats.objectives import Blend, Objective, leading_blend
from pyomo_rowcuts.formats.tables import Names, Table
from pyomo_rowcuts.formats.text import FlawError, Text, quoted
from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.problem import INFINITE_BOUND
from pyomo_rowcuts.report import Skip

_GUROBI_MARK = b"\\ LP format - for model browsing"
_PULP_MARK = re.compile(rb"\\\* .* \*\\")
_LP_SOLVE_OPENING = re.compile(rb"/[*/]|(min|max)[a-z]*\s*:", re.IGNORECASE)
# What other solvers take for an operator or a coefficient in one of Gurobi's names.
_OPERATOR = re.compile(rb"[-+<=>*]+[0-9.]*|^[0-9.]+(?:[eE][-+]?[0-9]+)?")
_RANK = re.compile(rb"(priority|weight) *= *(\S+)")
_OPTIONAL_ROWS = {"lazy": draft.LAZY, "user_cuts": draft.USER_CUTS}
_LISTS = ("general", "integer", "binary", "semi_continuous", "semi_integer", "partial_integer")
_SCENARIO_SECTIONS = (*OPENING_SECTIONS, "bounds", "scenario", "end")
_UNUSED_ROWS = {
    words.QUADRATIC_ROW: draft.QUADRATIC_ROWS,
    words.NONLINEAR_ROW: draft.NONLINEAR_ROWS,
    words.SOS_ROW: draft.SOS,
}


class _Unused(NamedTuple):
    """A section that no cut uses. Each of its statements holds the `marker` once."""

    marker: bytes
    counted_as: Skip


_UNUSED_SECTIONS = {
    "sos": _Unused(b"::", draft.SOS),
    "general_constraints": _Unused(b"=", draft.GENERAL),
    "nonlinear": _Unused(b"=", draft.NONLINEAR_ROWS),
    "piecewise": _Unused(b":", draft.PIECEWISE),
}


def read_lp(text: Text) -> Reading:
    """Read the text in the first dialect that fits it, or raise the flaw that lies furthest on."""
    dialects = [words.CPLEX]
    if _GUROBI_MARK in text.data[:1000]:
        # The file may have been edited for another solver since, so the others still follow.
        dialects.insert(0, words.GUROBI)
    dialects.append(words.PULP if _PULP_MARK.match(text.data) else words.WITH_COLONS)
    flaws = []
    for dialect in dialects:
        try:
            return _Reader(text, dialect).read()
        except FlawError as flaw:
            flaws.append(flaw.with_traceback(None))
    raise max(flaws, key=lambda flaw: flaw.at)


class _Reader:
    def __init__(self, text: Text, dialect: Dialect) -> None:
        self.data = text.data
        self.notes = Notes(text)
        self.dialect = dialect
        self.scanner = LpScanner(text.data, dialect)
        self.tokens = self.scanner.tokens
        self.seen: list[str] = []
        self.objective_name = b""
        self.scenarios_start = len(text.data)
        self.rows_end = 0
        self.optional_rows: list[tuple[slice, Skip]] = []
        self.columns_in_use = 0
        self.short_headers: list[int] = []

    def read(self) -> Reading:
        tokens = self.tokens
        if _LP_SOLVE_OPENING.match(self.data, tokens.start):
            raise tokens.flaw(
                "this looks like the LP dialect of lp_solve, not that of CPLEX; "
                "convert it with: lp_solve -parse FILE -wfmps FILE.mps"
            )
        while (header := self._header()).lastgroup != "end":
            tokens.go_to(header.end())
            read = self._read_scenario_part if "scenario" in self.seen else self._read_section
            read(str(header.lastgroup), header)
        flaw = self.scanner.double_meaning()
        is_column = self.scanner.column_names.find(tokens.start, tokens.end) >= 0
        tokens.advance()
        if tokens.kind != END_OF_TEXT:
            if is_column:
                raise flaw
            self.notes.warn([tokens.start], "the text after End is ignored", *FAILURES)
        return self._assemble()

    def _header(self) -> re.Match[bytes]:
        tokens, seen = self.tokens, self.seen
        if tokens.kind == END_OF_TEXT:
            raise tokens.flaw("the file ends without End; is it cut short?")
        header = HEADER.match(self.data, tokens.start)
        if header is None or not (seen or header.lastgroup in OPENING_SECTIONS):
            raise tokens.unexpected("Minimize or Maximize")
        section = str(header.lastgroup)
        if "scenario" in seen:
            if section not in _SCENARIO_SECTIONS:
                raise tokens.flaw("a scenario can only change the objective, sides and bounds")
            return header
        follows_objective = section == "rows" and seen in (["minimize"], ["maximize"])
        if seen and section in OPENING_SECTIONS and not follows_objective:
            raise tokens.flaw(
                f"{quoted(header[0])} is out of place: the objective comes first, then Subject To, "
                "each once"
            )
        seen.append(section)
        return header

    def _read_section(self, section: str, header: re.Match[bytes]) -> None:
        scanner, tokens = self.scanner, self.tokens
        if section in ("minimize", "maximize"):
            self.objective_name = self.data[tokens.start : max(tokens.label_end(), 0)]
            scanner.scan_objective(b"multi" in header[0].lower())
            self.rows_end = tokens.next_line(tokens.previous_end)
        elif section == "rows":
            scanner.scan_rows()
            self.rows_end = scanner.rows_end
        elif section in _OPTIONAL_ROWS:
            first = scanner.rows.size
            scanner.scan_rows()
            self.optional_rows.append((slice(first, scanner.rows.size), _OPTIONAL_ROWS[section]))
        elif section == "bounds":
            scanner.scan_bounds()
        elif section in _LISTS:
            first = scanner.listed.size
            scanner.scan_list(_LISTS.index(section), section.startswith(("semi", "partial")))
            if scanner.listed.size > first and header[0].lower() in (b"gen", b"bin"):
                self.short_headers.append(header.start())
        elif section == "solver_settings":
            scanner.skip_section(b"")
        else:
            unused, first = _UNUSED_SECTIONS[section], tokens.start
            if header[0].lower() == b"pwlobj":
                unused = unused._replace(counted_as=draft.PIECEWISE_OBJECTIVE)
            count = scanner.skip_section(unused.marker)
            self.notes.skip(unused.counted_as, max(count, tokens.start > first))
        if section in OPENING_SECTIONS or section in _OPTIONAL_ROWS:
            self.columns_in_use = scanner.columns.size

    def _read_scenario_part(self, section: str, header: re.Match[bytes]) -> None:
        """Read a scenario's sides and bounds as further rows and bounds, and pass its costs."""
        if section == "scenario":
            self.scenarios_start = min(self.scenarios_start, header.start())
            self.notes.skip(draft.SCENARIOS)
            self.tokens.skip_line(header.end())
        elif section == "rows":
            self.scanner.scan_rows()
        elif section == "bounds":
            self.scanner.scan_bounds()
        elif self.scanner.skip_section(b""):
            self.notes.skipped[draft.SCENARIO_COSTS] = 1

    def _listed_as(self, *sections: str) -> Table:
        listed = self.scanner.listed.table()
        return listed.where(np.isin(listed.tag, [_LISTS.index(name) for name in sections]))

    def _assemble(self) -> Reading:
        scanner, notes = self.scanner, self.notes
        row_names, column_names = Names(scanner.row_names), scanner.column_names.names()
        rows, entries = scanner.rows.table(), scanner.entries.table()
        objectives, bounds = scanner.objectives.table(), scanner.bounds.table()
        for terms in (objectives, rows):
            if (huge := terms.at[~(abs(terms.value) < INFINITE_BOUND)]).size:
                raise FlawError(int(huge[0]), "a constant among the terms is infinite")
        objective = self._objective(objectives)
        notes.skip(draft.SOS, scanner.inline_sos)
        notes.skip(draft.PARTIAL_INTEGERS, len(self._listed_as("partial_integer").item))
        notes.warn(
            self.short_headers,
            "CBC does not know this short header and drops the integrality; "
            "for CBC, write Generals or Binaries",
        )
        if not self.notes.skipped:
            notes.warn(
                scanner.columns.table().at[self.columns_in_use :],
                "this variable is in no row and not in the objective; is it misspelt?",
                *FAILURES,
            )
        sides = scanner.sides.table()
        sound = self._sound_rows(rows, entries, column_names)
        used = sound & ~_follows_arrow(rows)
        row_lower, row_upper = row_sides(rows, sides, used, notes)
        in_scenario = bounds.at >= self.scenarios_start
        model = Draft(
            column_names=column_names,
            row_names=row_names,
            entries=entries,
            objective=objective,
            row_lower=row_lower,
            row_upper=row_upper,
            used=used,
            domains=column_domains(
                len(column_names), bounds.where(~in_scenario), self._listed_as, notes
            ),
            maximize="maximize" in self.seen,
            objective_name=self.objective_name,
            indicators=_indicators(rows, entries, sides, sound),
        )
        if "scenario" in self.seen:
            moved = bounds.where(in_scenario)
            changes = self._scenario_sides(rows, entries, sides, row_names)
            model.admit_scenarios(changes, moved.item, stated_limits(moved))
        splicer = LpSplicer(
            column_names=column_names,
            row_names=row_names,
            objective_name=self.objective_name,
            row_starts=rows.at,
            sides=sides,
            rows_end=self.rows_end,
            has_header="rows" in self.seen,
        )
        return Reading(model, notes, splicer)

    def _objective(self, objectives: Table) -> Blend:
        """The objective that steers. What it leaves out is counted."""
        ranked = []
        for item, at in enumerate(objectives.at.tolist()):
            rank = _RANK.findall(self.scanner.rankings[item].lower())
            try:
                ranked.append(Objective(item, at, **{k.decode(): float(x) for k, x in rank}))
            except ValueError:
                raise FlawError(at, "an objective's priority and weight must be numbers") from None
        blend = leading_blend(ranked, self.scanner.costs.table(), objectives)
        # An objective without linear costs was passed over, though it may have the top priority.
        kinds = objectives.tag.tolist()
        self.notes.skip(draft.QUADRATIC_OBJECTIVE, kinds.count(words.QUADRATIC_ROW))
        self.notes.skip(draft.NONLINEAR_OBJECTIVE, kinds.count(words.NONLINEAR_ROW))
        self.notes.skip(draft.LOWER_OBJECTIVES, len(ranked) - len(blend.items))
        return blend

    def _sound_rows(self, rows: Table, entries: Table, column_names: Names) -> BoolArray:
        """The linear rows with one reading that are not optional. The others are counted.

        The rows of indicators can be among them, and are counted as indicators in any case.
        """
        sound = (rows.tag < words.IF) & (rows.at < self.scenarios_start)
        conditional = _follows_arrow(rows)
        self.notes.skip(draft.INDICATORS, int(conditional.sum()))
        for chosen, reason in (
            *((rows.tag == kind, reason) for kind, reason in _UNUSED_ROWS.items()),
            *self.optional_rows,
            (self._ambiguous_rows(rows, entries, column_names), draft.AMBIGUOUS_ROWS),
        ):
            self.notes.skip(reason, int((sound[chosen] & ~conditional[chosen]).sum()))
            sound[chosen] = False
        return sound

    def _ambiguous_rows(self, rows: Table, entries: Table, names: Names) -> BoolArray:
        """Warn of names that only some solvers read, and mark the rows that have two readings."""
        ambiguous = np.zeros(len(rows.item), dtype=bool)
        if self.dialect in (words.WITH_COLONS, words.PULP):
            places = self.scanner.columns.table().at.tolist()
            odd = [k for k, name in enumerate(names.spellings) if re.search(rb"[:<=*^]", name)]
            self.notes.warn(
                [places[k] for k in odd] or [self.rows_end],
                "names hold a colon or an operator, which CBC reads and other solvers refuse",
            )
            return ambiguous
        sums = self._maybe_sums(names)
        ambiguous[entries.item[np.isin(entries.tag, sums)]] = True
        self.notes.skip(
            draft.AMBIGUOUS_COSTS, int(np.isin(self.scanner.costs.table().tag, sums).sum())
        )
        if self.dialect == words.GUROBI:
            self.notes.warn(
                rows.at[rows.value != 0],
                "Gurobi takes a constant on the left for a variable, so no cut uses this row",
                UNBOUNDED,
            )
            ambiguous |= rows.value != 0
        return ambiguous

    def _maybe_sums(self, names: Names) -> list[int]:
        """Warn of names like `a-b` or `2a`, and return those in which a part is a variable too."""
        spellings = names.spellings
        listed = b"\n".join([b"", *spellings])
        if not (re.search(rb"[-+<=>*]", listed) or re.search(rb"\n[0-9.]", listed)):
            return []
        # Only Gurobi reads square brackets, so there is no second reading of such a name.
        odd = [k for k, name in enumerate(spellings) if _OPERATOR.search(name) and b"[" not in name]
        known = set(spellings)
        sums = [k for k in odd if not known.isdisjoint(_OPERATOR.split(spellings[k]))]
        places = self.scanner.columns.table().at
        self.notes.warn(
            places[sums],
            "Gurobi reads this as one name and other solvers as terms, so no cut uses its rows",
            UNBOUNDED,
        )
        self.notes.warn(
            places[sorted(set(odd) - set(sums))],
            "a name with a sign in it or a number in front is read as one name, as Gurobi does; "
            "other solvers split it",
            *FAILURES,
        )
        return sums

    def _scenario_sides(self, rows: Table, entries: Table, sides: Table, names: Names) -> Table:
        """The sides that scenarios give, each with a row of the model as its item."""
        if (terms := entries.at[entries.at >= self.scenarios_start]).size:
            raise FlawError(int(terms[0]), "a scenario can change a row's side, but not its terms")
        spellings = names.spellings
        rows_named: dict[bytes, list[int]] = {}
        for row in rows.item[rows.at < self.scenarios_start].tolist():
            rows_named.setdefault(spellings[row], []).append(row)
        changed, given_by = [], []
        for side in np.flatnonzero(sides.at >= self.scenarios_start).tolist():
            name = spellings[sides.item[side]]
            if not name or name not in rows_named:
                raise FlawError(int(sides.at[side]), f"the model has no row {quoted(name)}")
            changed += rows_named[name]
            given_by += [side] * len(rows_named[name])
        picked = sides.where(np.array(given_by, dtype=np.int32))
        return replace(picked, item=np.array(changed, dtype=np.int32))


def _follows_arrow(rows: Table) -> BoolArray:
    """Mark the rows that hold only under the condition before them."""
    return np.roll(rows.tag >= words.IF, 1)


def _indicators(rows: Table, entries: Table, sides: Table, sound: BoolArray) -> list[Indicator]:
    """The indicators that have a condition like `y = 1` and a sound row without a constant."""
    conditions = np.flatnonzero(_follows_arrow(rows) & sound & (rows.value == 0)) - 1
    entry, side = (np.searchsorted(each.item, conditions) for each in (entries, sides))
    plain = np.searchsorted(entries.item, conditions + 1) == entry + 1
    plain &= (sides.tag[side] == words.EQUAL) & (rows.value[conditions] == 0)
    plain[plain] = entries.value[entry[plain]] == 1
    return [
        Indicator(row + 1, switch, value, arrow != words.ONLY_IF, arrow != words.IF)
        for row, switch, value, arrow in zip(
            conditions[plain].tolist(),
            entries.tag[entry[plain]].tolist(),
            sides.value[side[plain]].tolist(),
            rows.tag[conditions[plain]].tolist(),
            strict=True,
        )
    ]
