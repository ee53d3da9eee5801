# rowcuts: compiled
"""The text of an LP file, split into tokens."""

from pyomo_rowcuts.formats.draft import Column, Draft, is_given, short_decimal
from pyomo_rowcuts.formats.lp.words import GUROBI, HEADER, INFINITIES, OPENING_SECTIONS
from pyomo_rowcuts.formats.text import FlawError, quoted
from pyomo_rowcuts.numerics.buffers import Bytes, Flags, flags_of

_LONGEST_NAME: int = 255
_LOWER_CASE_BIT: int = 32


class Tokens:
    """A cursor on the token `start:end`, which has the columns of the `draft` read so far.

    `relation` is the character <, = or > that the token stands for, or else 0.
    """

    def __init__(self, draft: Draft, dialect: bytes) -> None:
        self.draft: Draft = draft
        self.data: bytes = draft.data
        self.is_gurobis: bool = dialect == GUROBI
        self.start: int = 0
        self.end: int = 0
        self.previous_end: int = 0
        self.opens_line: bool = True
        self.is_name: bool = False
        self.is_number: bool = False
        self.is_sign: bool = False
        self.relation: int = 0
        self._text: Bytes = memoryview(draft.data)
        self._size: int = len(draft.data)
        ends = bytes(range(ord(" ") + 1)) + b"\\]" + dialect
        self._ends_name: Flags = flags_of([letter in ends for letter in range(256)])
        self.advance()

    def advance(self) -> None:
        self.go_to(self.end)

    def go_to(self, at: int) -> None:
        """Read the first token from an offset on. `go_to(previous_end)` comes back to a token."""
        self.previous_end = at
        self.opens_line = at == 0
        self.is_name = self.is_number = self.is_sign = False
        self.relation = 0
        while at < self._size:
            letter: int = self._text[at]
            if letter == ord("\\"):
                at = self._line_end(at)
                continue
            if letter > ord(" "):
                self._read(at, letter)
                return
            if letter == ord("\n"):
                self.opens_line = True
            at += 1
        self.start = self.end = self._size
        self.opens_line = True

    def _read(self, at: int, letter: int) -> None:
        self.start = at
        self.end = at + 1
        if letter in b"+-":
            self.is_sign = True
        elif letter in b"<=>":
            second: int = self._letter(at + 1)
            self.relation = letter
            if second == ord("=") or (letter == ord("=") and second in b"<>"):
                self.end += 1
                self.relation = second if letter == ord("=") else letter
        elif letter not in b":*^/[]":
            self.end = self._number_end(at) if letter <= ord("9") else at
            # For Gurobi a name can start with digits.
            self.is_name = self.end == at or (self.is_gurobis and self._continues_name(self.end))
            self.is_number = not self.is_name
            if self.is_name:
                self.end = self._name_end(at)

    def _letter(self, at: int) -> int:
        return self._text[at] if at < self._size else 0

    def _number_end(self, start: int) -> int:
        """The end of the decimal number that starts here, or `start` if there is none."""
        at: int = self._digits_end(start)
        has_point: bool = self._letter(at) == ord(".")
        at = self._digits_end(at + has_point)
        if at == start + has_point:
            return start
        if self._letter(at) | _LOWER_CASE_BIT != ord("e"):
            return at
        sign: int = self._letter(at + 1)
        exponent: int = at + 2 if sign in b"+-" else at + 1
        end: int = self._digits_end(exponent)
        return end if end > exponent else at

    def _digits_end(self, at: int) -> int:
        while at < self._size and ord("0") <= self._text[at] <= ord("9"):
            at += 1
        return at

    def _continues_name(self, at: int) -> bool:
        return not self._ends_name[self._letter(at)] and self._letter(at) != ord(":")

    def _name_end(self, at: int) -> int:
        while at < self._size:
            letter: int = self._text[at]
            if self._ends_name[letter] or (letter == ord(":") and not self._continues_name(at + 1)):
                break
            at = self._index_end(at) if letter in b"[(" else at + 1
        return at

    def _index_end(self, start: int) -> int:
        """The end of an index such as `[a,-1]`, which belongs to its name unless it has blanks."""
        opening: int = self._text[start]
        closing: int = ord("]") if opening == ord("[") else ord(")")
        depth: int = 0
        for at in range(start, min(start + _LONGEST_NAME, self._size)):
            letter: int = self._text[at]
            if letter <= ord(" ") or letter == ord("\\"):
                break
            depth += (letter == opening) - (letter == closing)
            if depth == 0:
                return at + 1
        return start + 1

    def _line_end(self, at: int) -> int:
        while at < self._size and self._text[at] != ord("\n"):
            at += 1
        return at

    def skip_line(self, at: int) -> bytes:
        """Pass the line from this offset to its end, and return that text."""
        self.go_to(self._line_end(at))
        return self.data[at : self.previous_end]

    def word(self) -> bytes:
        return self.data[self.start : self.end]

    def at_end(self) -> bool:
        return self.start == self._size

    def is_symbol(self, letter: int) -> bool:
        """Whether the token is this one character."""
        return self.end == self.start + 1 and self._text[self.start] == letter

    def is_column(self) -> bool:
        return self.word() in self.draft.columns

    def _is_plain_word(self) -> bool:
        """Whether this is a name that could be a keyword. It spares most names the look-up."""
        for at in range(self.start, self.end):
            letter: int = self._text[at]
            if not (ord("a") <= letter | _LOWER_CASE_BIT <= ord("z") or letter in b".-"):
                return False
        return self.is_name

    def is_keyword(self, in_objective: bool) -> bool:
        header = HEADER.match(self.data, self.start) if self._is_plain_word() else None
        if header is None:
            return False
        # Once the rows have begun, a variable called `max` or `st` cannot open a section.
        return in_objective or header.lastgroup not in OPENING_SECTIONS or not self.is_column()

    def at_header(self, in_objective: bool = False) -> bool:
        return self.at_end() or (self.opens_line and self.is_keyword(in_objective))

    def label_end(self) -> int:
        """The end of the name that starts here if a colon follows it on its line, or else 0."""
        if not (self.is_name or self.is_number):
            return 0
        end: int = self.end if self.is_name else self._name_end(self.start)
        at: int = end
        while self._letter(at) == ord(" ") or self._letter(at) == ord("\t"):
            at += 1
        return end if self._letter(at) == ord(":") else 0

    def take_label(self) -> bytes:
        """Pass a name and its colon, if they come next, and return the name."""
        start: int = self.start
        end: int = self.label_end()
        if not end:
            return b""
        self.go_to(end)
        self.advance()
        return self.data[start:end]

    def value(self) -> float:
        """The value of a token that is a number or infinity."""
        value: float = short_decimal(self._text, self.start, self.end)
        return value if is_given(value) else float(self.word())

    def take_signs(self) -> float:
        product = 1.0
        while self.is_sign:
            product = -product if self.is_symbol(ord("-")) else product
            self.advance()
        return product

    def reach_number(self) -> bool:
        """Pass any signs, and say whether a number or infinity follows."""
        self.take_signs()
        return self.is_number or (self._is_plain_word() and self.word().lower() in INFINITIES)

    def take_number(self) -> float:
        """Pass a signed number that is not a coefficient."""
        sign: float = self.take_signs()
        if not self.reach_number():
            raise self.unexpected("a number")
        value: float = sign * self.value()
        start: int = self.start
        self.advance()
        if self.start == self.previous_end and (self.is_name or self.is_number):
            raise self.not_a_number(start)
        return value

    def take_relation(self, leading: int = 0) -> int:
        """Pass a relation and return it. `leading` is the first relation of a range, or 0."""
        relation: int = self.relation
        if not relation:
            raise self.unexpected("a relation such as <=")
        if leading and (relation != leading or relation == ord("=")):
            raise self.flaw("the two relations of a range must both be <= or both be >=")
        self.advance()
        return relation

    def take_column(self) -> Column:
        if not self.is_name:
            raise self.unexpected("a variable")
        column: Column = self.draft.column(self.word(), self.start)
        is_new_word: bool = column.at == self.start and self._is_plain_word()
        if is_new_word and self.word().lower() in (b"nan", *INFINITIES):
            raise self.flaw(f"{quoted(self.word())} cannot be a coefficient or a name")
        self.advance()
        return column

    def not_a_number(self, start: int) -> FlawError:
        return FlawError(start, f"{quoted(self.data[start : self.end])} is not a number")

    def flaw(self, cause: str) -> FlawError:
        return FlawError(self.start, cause)

    def unexpected(self, expected: str) -> FlawError:
        if self.at_end():
            return self.flaw(f"the file ends where {expected} should follow; is it cut short?")
        before = self.data[max(self.previous_end - _LONGEST_NAME, 0) : self.previous_end].split()
        after = f" after {quoted(before.pop())}" if before else ""
        return self.flaw(f"expected {expected}{after}, found {quoted(self.word())}")
