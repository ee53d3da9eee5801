# rowcuts: compiled
"""The sections of an LP file, turned into records. `reader` gives them their meaning."""

import re

from pyomo_rowcuts.formats.lp.tokens import Tokens
from pyomo_rowcuts.formats.lp.words import (
    ARROWS,
    END_OF_TEXT,
    EQUAL,
    FREE,
    HEADER,
    INFINITIES,
    LINEAR_ROW,
    NAME,
    NONLINEAR_ROW,
    NUMBER,
    OPENING_SECTIONS,
    QUADRATIC_ROW,
    SIGN,
    SOS_ROW,
    SOS_TYPES,
    SYMBOL,
    Dialect,
)
from pyomo_rowcuts.formats.scanning import NameTable, Records
from pyomo_rowcuts.formats.text import FlawError, quoted
from pyomo_rowcuts.numerics.buffers import INF

_COLON: int = ord(":")
_STAR: int = ord("*")
_CARET: int = ord("^")
_SLASH: int = ord("/")
_LEFT_BRACKET: int = ord("[")
_RIGHT_BRACKET: int = ord("]")
_LEFT_BRACE: int = ord("{")
_RIGHT_BRACE: int = ord("}")
_RANKING = re.compile(rb"(?:[ \t]*(?:priority|weight|abstol|reltol) *= *\S+)+", re.IGNORECASE)
_SOS_OPENING = re.compile(rb"S[12][ \t]*:[ \t]*:", re.IGNORECASE)
_ARROW = re.compile(rb"<?->|<-")


def _mirrored(relation: int) -> int:
    return 2 * EQUAL - relation


class LpScanner:
    """Each `scan_` method reads what follows a header, and stops on the next header."""

    def __init__(self, data: bytes, dialect: Dialect) -> None:
        self.tokens: Tokens = Tokens(data, dialect)
        self.row_names: list[bytes] = []
        self.column_names: NameTable = NameTable(data)
        # Each column at its first use; (row, kind, constant on the left); (row, column, value).
        self.columns: Records = Records()
        self.rows: Records = Records()
        self.entries: Records = Records()
        # (objective, kind, constant) and (objective, column, value).
        self.objectives: Records = Records()
        self.costs: Records = Records()
        # The text of each objective's priority and weight, which may be empty.
        self.rankings: list[bytes] = []
        # (row, relation, value); (column, relation, value); (column, list, threshold or 0).
        self.sides: Records = Records()
        self.bounds: Records = Records()
        self.listed: Records = Records()
        self.inline_sos: int = 0
        # Where more rows can go in the section of rows read last.
        self.rows_end: int = 0
        self._in_objective: bool = False
        self._kind: int = LINEAR_ROW
        self._constant: float = 0.0

    def _is_column(self) -> bool:
        return self.column_names.find(self.tokens.start, self.tokens.end) >= 0

    def _is_keyword(self) -> bool:
        tokens: Tokens = self.tokens
        if not tokens.is_plain_word():
            return False
        header = HEADER.match(tokens.data, tokens.start)
        if header is None:
            return False
        # Once the rows have begun, a variable called `max` or `st` cannot open a section.
        return (
            self._in_objective or header.lastgroup not in OPENING_SECTIONS or not self._is_column()
        )

    def _at_header(self) -> bool:
        tokens: Tokens = self.tokens
        return tokens.kind == END_OF_TEXT or (tokens.opens_line and self._is_keyword())

    def _take_column(self) -> int:
        tokens: Tokens = self.tokens
        if tokens.kind != NAME:
            raise tokens.unexpected("a variable")
        column = self.column_names.number(tokens.start, tokens.end)
        if column == self.columns.size:
            if tokens.is_plain_word() and tokens.word().lower() in (b"nan", *INFINITIES):
                raise tokens.flaw(f"{quoted(tokens.word())} cannot be a coefficient or a name")
            self.columns.add(column, 0, 0.0, tokens.start)
        tokens.advance()
        return column

    def scan_objective(self, several: bool) -> None:
        """Read the objectives. There can be `several` if the header or a priority says so."""
        tokens: Tokens = self.tokens
        self._in_objective = True
        while not self._at_header():
            if self.objectives.size > 0 and not (several and tokens.label_end() >= 0):
                raise tokens.unexpected("+, - or Subject To")
            start: int = tokens.start
            tokens.skip_label()
            ranking = _RANKING.match(tokens.data, tokens.previous_end)
            self.rankings.append(ranking[0] if ranking else b"")
            if ranking:
                several = True
                tokens.go_to(ranking.end())
            self._kind = LINEAR_ROW
            self._scan_terms(self.costs, self.objectives.size)
            self.objectives.add(self.objectives.size, self._kind, self._constant, start)
        self._in_objective = False

    def _ends_objective(self) -> bool:
        tokens: Tokens = self.tokens
        if not (self._in_objective and tokens.opens_line):
            return False
        return self._is_keyword() or tokens.label_end() >= 0

    def _scan_terms(self, records: Records, item: int) -> None:
        tokens: Tokens = self.tokens
        self._constant = 0.0
        if tokens.is_relation() or tokens.kind == END_OF_TEXT or self._ends_objective():
            return
        while True:
            start: int = tokens.start
            value: float = tokens.skip_signs()
            if tokens.is_symbol(_LEFT_BRACKET):
                self._skip_quadratic()
            elif self._in_objective and tokens.data.startswith(b"__pwl(", tokens.start):
                tokens.advance()  # Gurobi's mark for a cost that the section PWLObj gives.
            elif tokens.kind != NUMBER:
                self._scan_variable(records, item, value, start)
            else:
                value *= tokens.value
                if self._pass_coefficient():
                    self._scan_variable(records, item, value, start)
                else:
                    self._constant += value
            if tokens.kind != SIGN:
                break

    def _scan_variable(self, records: Records, item: int, coefficient: float, start: int) -> None:
        """Read the rest of a term: a variable, one of Xpress's formulas, or their product."""
        tokens: Tokens = self.tokens
        if not tokens.is_symbol(_LEFT_BRACE):
            column: int = self._take_column()
            if not (tokens.is_symbol(_STAR) or tokens.is_symbol(_CARET)):
                records.add(item, column, coefficient, start)
                return
            flaw = tokens.flaw("a product or a power must stand between [ and ]")
            tokens.advance()
            if not tokens.is_symbol(_LEFT_BRACE):
                raise flaw
        self._kind = NONLINEAR_ROW
        while not tokens.is_symbol(_RIGHT_BRACE):
            if tokens.kind == END_OF_TEXT or tokens.is_relation():
                raise tokens.unexpected("the } that ends a formula")
            tokens.advance()
        tokens.advance()

    def _pass_coefficient(self) -> bool:
        """Pass a number, and say whether a variable follows it."""
        tokens: Tokens = self.tokens
        start: int = tokens.start
        tokens.advance()
        if tokens.is_symbol(_STAR):
            tokens.advance()
            return True
        if tokens.start == tokens.previous_end and (
            tokens.kind == NUMBER or (tokens.kind == NAME and tokens.word()[:1] in b".,;'")
        ):
            raise tokens.not_a_number(start)
        return tokens.kind == NAME and not self._ends_objective()

    def _skip_quadratic(self) -> None:
        tokens: Tokens = self.tokens
        self._kind = QUADRATIC_ROW
        tokens.advance()
        while not tokens.is_symbol(_RIGHT_BRACKET):
            if tokens.kind == NAME:
                self._take_column()
            elif (
                NUMBER <= tokens.kind <= SIGN or tokens.is_symbol(_STAR) or tokens.is_symbol(_CARET)
            ):
                tokens.advance()
            else:
                raise tokens.unexpected("a quadratic term or ]")
        tokens.advance()
        if tokens.is_symbol(_SLASH):
            tokens.advance()
            tokens.take_number()

    def scan_rows(self) -> None:
        tokens: Tokens = self.tokens
        last_end: int = tokens.previous_end
        while not self._at_header():
            start: int = tokens.start
            name_end: int = tokens.skip_label()
            if tokens.is_symbol(_COLON) or tokens.label_end() >= 0:
                self._skip_inline_sos(start)
                continue
            self._kind = LINEAR_ROW
            self._scan_row()
            arrow: int = self._take_arrow()
            if arrow:
                self.row_names.append(b"")
                self.rows.add(self.rows.size, arrow, self._constant, start)
                self._scan_row()
            if tokens.kind == NAME and not tokens.opens_line and tokens.label_end() < 0:
                raise tokens.unexpected("the row's end (variables belong on the left)")
            if not tokens.opens_line:
                raise tokens.unexpected("the end of the line")
            self.row_names.append(tokens.data[start:name_end])
            self.rows.add(self.rows.size, self._kind, self._constant, start)
            last_end = tokens.previous_end
        self.rows_end = tokens.next_line(last_end)

    def _scan_row(self) -> None:
        tokens: Tokens = self.tokens
        row: int = self.rows.size
        leading: int = 0
        if self._opens_range():
            at: int = tokens.start
            limit: float = tokens.take_number()
            leading = self._take_relation(0)
            self.sides.add(row, _mirrored(leading), limit, at)
        self._scan_terms(self.entries, row)
        if not tokens.is_relation():
            raise tokens.unexpected("+, - or a relation such as <=")
        relation: int = self._take_relation(leading)
        if relation == EQUAL and tokens.kind == NAME and tokens.word().lower() in SOS_TYPES:
            self._kind = SOS_ROW
            tokens.advance()
            return
        start: int = tokens.start
        self.sides.add(row, relation, tokens.take_number(), start)

    def _opens_range(self) -> bool:
        """Whether a number and a relation come next, and are not the whole of a row `0 <= 5`."""
        tokens: Tokens = self.tokens
        mark: int = tokens.previous_end
        opens: bool = False
        if tokens.reach_number():
            tokens.advance()
            if tokens.is_relation():
                tokens.advance()
                opens = not tokens.reach_number()
                tokens.advance()
                opens = opens or not tokens.opens_line
        tokens.go_to(mark)
        return opens

    def _take_relation(self, leading: int) -> int:
        """Pass a relation and return it. `leading` is the first relation of a range, or 0."""
        tokens: Tokens = self.tokens
        relation: int = tokens.kind
        if not tokens.is_relation():
            raise tokens.unexpected("a relation such as <=")
        if leading and (relation != leading or relation == EQUAL):
            raise tokens.flaw("the two relations of a range must both be <= or both be >=")
        tokens.advance()
        return relation

    def _take_arrow(self) -> int:
        """Pass an indicator's arrow and return its kind, or 0 if there is none."""
        tokens: Tokens = self.tokens
        if tokens.kind != SIGN and not tokens.is_relation():
            return 0
        arrow = _ARROW.match(tokens.data, tokens.start)
        if arrow is None:
            return 0
        tokens.go_to(arrow.end())
        return ARROWS[arrow[0]]

    def _skip_inline_sos(self, start: int) -> None:
        """Pass `name: S1:: x:1 y:2` among the rows."""
        tokens: Tokens = self.tokens
        opening = _SOS_OPENING.match(tokens.data, start if tokens.kind == SYMBOL else tokens.start)
        if opening is None:
            raise tokens.unexpected("a row")
        tokens.go_to(opening.end())
        self.inline_sos += 1
        while not tokens.opens_line or (tokens.label_end() >= 0 and self._is_column()):
            self._take_column()
            if not tokens.is_symbol(_COLON):
                raise tokens.unexpected("a colon and a weight")
            tokens.advance()
            tokens.take_number()

    def scan_bounds(self) -> None:
        tokens: Tokens = self.tokens
        while not self._at_header():
            start: int = tokens.start
            mark: int = tokens.previous_end
            has_leading: bool = tokens.reach_number()
            tokens.go_to(mark)
            limit: float = tokens.take_number() if has_leading else 0.0
            leading: int = self._take_relation(0) if has_leading else 0
            column: int = self._take_column()
            if leading:
                self.bounds.add(column, _mirrored(leading), limit, start)
            if tokens.is_relation():
                relation: int = self._take_relation(leading)
                self.bounds.add(column, relation, tokens.take_number(), start)
            elif not leading:
                if not (tokens.kind == NAME and tokens.word().lower() == b"free"):
                    raise FlawError(start, tokens.unexpected("a relation or 'free'").cause)
                self.bounds.add(column, FREE, INF, start)
                tokens.advance()

    def scan_list(self, tag: int, with_thresholds: bool) -> None:
        """Read names. Xpress follows a semi-continuous one with its threshold: `x >= 2`."""
        tokens: Tokens = self.tokens
        while not self._ends_names():
            start: int = tokens.start
            column: int = self._take_column()
            threshold = 0.0
            if with_thresholds and tokens.is_relation():
                tokens.advance()
                threshold = tokens.take_number()
            self.listed.add(column, tag, threshold, start)

    def _ends_names(self) -> bool:
        """Whether a list of names ends here. Only the word tells a header from a variable."""
        tokens: Tokens = self.tokens
        if tokens.kind == END_OF_TEXT:
            return True
        if not self._is_keyword():
            return False
        if self._is_column() and not (tokens.word().lower() == b"end" and self._is_last()):
            raise self.double_meaning()
        if not tokens.opens_line:
            raise tokens.flaw(f"the section word {quoted(tokens.word())} must start a line")
        return True

    def _is_last(self) -> bool:
        tokens: Tokens = self.tokens
        mark: int = tokens.previous_end
        tokens.advance()
        last: bool = tokens.kind == END_OF_TEXT
        tokens.go_to(mark)
        return last

    def double_meaning(self) -> FlawError:
        return self.tokens.flaw(
            f"{quoted(self.tokens.word())} is both a variable and a section word, and solvers "
            "differ on which it is here; rename the variable"
        )

    def skip_section(self, marker: bytes) -> int:
        """Pass a section that no cut uses, and count its lines that hold the marker."""
        tokens: Tokens = self.tokens
        count: int = 0
        while not (tokens.opens_line and self._ends_names()):
            count += marker in tokens.skip_line(tokens.start).partition(b"\\")[0]
        return count
