# rowcuts: compiled
"""Read LP files in the dialect of CPLEX and its relatives."""

import re
from math import nan

from pyomo_rowcuts.formats import notes
from pyomo_rowcuts.formats.draft import Column, Draft, Limits, Row
from pyomo_rowcuts.formats.lp import words
from pyomo_rowcuts.formats.lp.rows import (
    mirrored,
    read_objectives,
    read_rows,
    read_scenario_sides,
    take_limit,
)
from pyomo_rowcuts.formats.lp.tokens import Tokens
from pyomo_rowcuts.formats.text import FlawError, Insertion, line_around, quoted
from pyomo_rowcuts.numerics.buffers import INF

_GUROBI_MARK = b"\\ LP format - for model browsing"
_PULP_MARK = re.compile(rb"\\\* .* \*\\")
_LP_SOLVE_OPENING = re.compile(rb"/[*/]|(min|max)[a-z]*\s*:", re.IGNORECASE)
_ROW_SECTIONS = {"rows": None, "lazy": notes.LAZY, "user_cuts": notes.USER_CUTS}
# The sections that no cut uses, with a marker that each of their statements holds once.
_UNUSED_SECTIONS = {
    "sos": (b"::", notes.SOS),
    "general_constraints": (b"=", notes.GENERAL),
    "nonlinear": (b"=", notes.NONLINEAR_ROWS),
    "piecewise": (b":", notes.PIECEWISE),
    "piecewise_costs": (b":", notes.PIECEWISE_OBJECTIVE),
}


def read_lp(data: bytes) -> Draft:
    """Read the text in the first dialect that fits it, or raise the flaw that lies furthest on."""
    dialects = [words.CPLEX, words.PULP if _PULP_MARK.match(data) else words.WITH_COLONS]
    if _GUROBI_MARK in data[:1000]:
        # The file may have been edited for another solver since, so the others still follow.
        dialects.insert(0, words.GUROBI)
    furthest = FlawError(-1, "")
    for dialect in dialects:
        draft = Draft(data)
        try:
            _Reader(Tokens(draft, dialect)).read()
        except FlawError as flaw:
            furthest = flaw.with_traceback(None) if flaw.at > furthest.at else furthest
        else:
            words.note_odd_names(draft, dialect)
            return draft
    raise furthest


class _Reader:
    """Each `_read_` method reads what follows a header, and stops on the next header."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens: Tokens = tokens
        self._draft: Draft = tokens.draft
        self._seen: list[str] = []
        self._columns_in_use: int = 0
        self._rows_named: dict[bytes, list[Row]] = {}
        # The meaning of these statements depends on bounds that may follow them.
        self._binaries: list[Column] = []
        self._integers: list[tuple[Column, int]] = []
        self._freed: list[tuple[Column, int]] = []
        self._thresholds: list[tuple[Column, int, float]] = []

    def read(self) -> None:
        tokens: Tokens = self._tokens
        draft: Draft = self._draft
        if _LP_SOLVE_OPENING.match(draft.data, tokens.start):
            raise tokens.flaw(
                "this looks like the LP dialect of lp_solve, not that of CPLEX; "
                "convert it with: lp_solve -parse FILE -wfmps FILE.mps"
            )
        while (header := self._header()).lastgroup != "end":
            tokens.go_to(header.end())
            if "scenario" in self._seen:
                self._read_scenario_part(str(header.lastgroup))
            else:
                self._read_section(str(header.lastgroup), header)
        if not self._is_last():
            if tokens.is_column():
                raise self._double_meaning()
            tokens.advance()
            draft.notes.warn(tokens.start, "the text after End is ignored", *notes.FAILURES)
        draft.maximize = "maximize" in self._seen
        draft.rows_end = line_around(draft.data, draft.rows_end)[1]
        if "rows" not in self._seen:
            draft.missing_header = Insertion(draft.rows_end, [b"Subject To"])
        self._warn_of_unused_columns()
        self._settle_bounds()

    def _header(self) -> re.Match[bytes]:
        tokens, seen = self._tokens, self._seen
        if tokens.at_end():
            raise tokens.flaw("the file ends without End; is it cut short?")
        header = words.HEADER.match(tokens.data, tokens.start)
        if header is None or not (seen or header.lastgroup in words.OPENING_SECTIONS):
            raise tokens.unexpected("Minimize or Maximize")
        section = str(header.lastgroup)
        follows_objective = section == "rows" and seen in (["minimize"], ["maximize"])
        if "scenario" in seen:
            if section not in (*words.OPENING_SECTIONS, "bounds", "scenario", "end"):
                raise tokens.flaw("a scenario can only change the objective, sides and bounds")
        elif seen and section in words.OPENING_SECTIONS and not follows_objective:
            raise tokens.flaw(
                f"{quoted(header[0])} is out of place: the objective comes first, then Subject To, "
                "each once"
            )
        else:
            seen.append(section)
        return header

    def _read_section(self, section: str, header: re.Match[bytes]) -> None:
        tokens, draft = self._tokens, self._draft
        if section in ("minimize", "maximize"):
            read_objectives(tokens, b"multi" in header[0].lower())
            draft.rows_end, self._columns_in_use = tokens.previous_end, len(draft.columns)
        elif section in _ROW_SECTIONS:
            end: int = read_rows(tokens, _ROW_SECTIONS[section])
            draft.rows_end = end if section == "rows" else draft.rows_end
            self._columns_in_use = len(draft.columns)
        elif section == "bounds":
            self._read_bounds(False)
        elif section == "solver_settings":
            self._skip_section(b"")
        elif section in _UNUSED_SECTIONS:
            marker, counted_as = _UNUSED_SECTIONS[section]
            draft.notes.skip(counted_as, self._skip_section(marker))
        else:
            if header[0].lower() in (b"gen", b"bin") and not self._ends_names():
                message = "CBC does not know this short header and drops the integrality"
                draft.notes.warn(header.start(), f"{message}; for CBC, write Generals or Binaries")
            self._read_list(section)

    def _read_scenario_part(self, section: str) -> None:
        if section == "scenario":
            self._draft.notes.skip(notes.SCENARIOS)
            self._tokens.skip_line(self._tokens.previous_end)
        elif section == "rows":
            for row in () if self._rows_named else self._draft.rows:
                self._rows_named.setdefault(b"" if row.is_free() else row.name, []).append(row)
            read_scenario_sides(self._tokens, self._rows_named)
        elif section == "bounds":
            self._read_bounds(True)
        elif self._skip_section(b""):
            self._draft.notes.skipped[notes.SCENARIO_COSTS] = 1

    def _read_bounds(self, in_scenario: bool) -> None:
        tokens: Tokens = self._tokens
        while not tokens.at_header():
            start: int = tokens.start
            mark: int = tokens.previous_end
            has_leading: bool = tokens.reach_number()
            tokens.go_to(mark)
            limit: float = tokens.take_number() if has_leading else 0.0
            leading: int = tokens.take_relation() if has_leading else 0
            column: Column = tokens.take_column()
            bounds: Limits = Limits(nan, nan) if in_scenario else column
            if leading:
                take_limit(bounds, mirrored(leading), limit, start)
            if tokens.relation:
                relation: int = tokens.take_relation(leading)
                take_limit(bounds, relation, tokens.take_number(), start)
            elif not leading:
                if not (tokens.is_name and tokens.word().lower() == b"free"):
                    raise FlawError(start, tokens.unexpected("a relation or 'free'").cause)
                if bounds.upper < INF:
                    self._freed.append((column, start))
                bounds.replace(-INF, INF)
                tokens.advance()
            if in_scenario:
                self._draft.changes.append((column, bounds.lower, bounds.upper))
            else:
                column.bound_at = start

    def _read_list(self, section: str) -> None:
        """Read names. Xpress follows a semi-continuous one with its threshold: `x >= 2`."""
        tokens: Tokens = self._tokens
        is_semi: bool = section.startswith("semi")
        is_partial: bool = section == "partial_integer"
        while not self._ends_names():
            start: int = tokens.start
            column: Column = tokens.take_column()
            threshold = 0.0
            if tokens.relation and (is_semi or is_partial):
                tokens.advance()
                threshold = tokens.take_number()
            column.integer |= not (is_partial or section == "semi_continuous")
            if is_partial:
                self._draft.notes.skip(notes.PARTIAL_INTEGERS)
            elif is_semi:
                self._draft.semi_continuous.add(column.number)
                self._thresholds += [(column, start, threshold)] if threshold else []
            elif section == "binary":
                self._binaries.append(column)
            elif section == "integer":
                self._integers.append((column, start))

    def _ends_names(self) -> bool:
        """Whether a list of names ends here. Only the word tells a header from a variable."""
        tokens: Tokens = self._tokens
        if not tokens.is_keyword(False):
            return tokens.at_end()
        if tokens.is_column() and not (tokens.word().lower() == b"end" and self._is_last()):
            raise self._double_meaning()
        if not tokens.opens_line:
            raise tokens.flaw(f"the section word {quoted(tokens.word())} must start a line")
        return True

    def _is_last(self) -> bool:
        mark: int = self._tokens.previous_end
        self._tokens.advance()
        is_last: bool = self._tokens.at_end()
        self._tokens.go_to(mark)
        return is_last

    def _double_meaning(self) -> FlawError:
        return self._tokens.flaw(
            f"{quoted(self._tokens.word())} is both a variable and a section word, and solvers "
            "differ on which it is here; rename the variable"
        )

    def _skip_section(self, marker: bytes) -> int:
        """Pass a section, and count its lines that hold the marker: at least 1 if it has any."""
        tokens: Tokens = self._tokens
        start: int = tokens.start
        count: int = 0
        while not (tokens.opens_line and self._ends_names()):
            count += marker in tokens.skip_line(tokens.start).partition(b"\\")[0]
        return count or int(tokens.start > start)

    def _warn_of_unused_columns(self) -> None:
        draft: Draft = self._draft
        unused = list(draft.columns.values())[self._columns_in_use :]
        # What was passed unread may use them.
        if unused and not draft.notes.skipped:
            reasons = [row.left_out for row in draft.rows]
            for column in () if notes.NONLINEAR_ROWS in reasons else unused:
                message = "this variable is in no row and not in the objective; is it misspelt?"
                draft.notes.warn(column.at, message, *notes.FAILURES)

    def _settle_bounds(self) -> None:
        """Give each column the loosest bounds that solvers read from all statements about it."""
        column: Column
        doubt = self._draft.notes.doubt
        for column in self._draft.columns.values():
            if column.upper < 0 and not column.has_lower:
                self._draft.open_below(column)
        for column in self._binaries:
            column.replace(nan, column.upper if column.has_upper else 1.0)
            if not (0 <= column.lower <= 1 and 0 <= column.upper <= 1):
                column.widen(0.0, 1.0)
                doubt(
                    column.bound_at,
                    "a binary has a bound outside 0 and 1, which some solvers keep and others "
                    "replace; the cuts hold for both",
                )
        for column, at in self._freed:
            if column.upper == INF:
                message = "'free' removes an earlier upper bound for some solvers only"
                doubt(at, f"{message}; the cuts hold without it")
        for column, at in self._integers:
            if not column.has_upper:
                self._draft.notes.warn(
                    at,
                    "under Integers, a variable without an upper bound has the bound 1 for CPLEX "
                    "and Xpress and none for other solvers; the cuts hold for both",
                    notes.UNBOUNDED,
                )
        # Xpress states the threshold in the list, and the others as the lower bound.
        for column, at, threshold in self._thresholds:
            if column.lower not in (0, threshold):
                message = "a semi-continuous variable has two different lower limits"
                doubt(at, f"{message}; the cuts hold for both")
            column.lower = min(column.lower or threshold, threshold)
