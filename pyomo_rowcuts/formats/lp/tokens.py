# rowcuts: compiled
"""The text of an LP file, split into tokens."""

from pyomo_rowcuts.formats.lp.words import (
    AT_LEAST,
    AT_MOST,
    END_OF_TEXT,
    EQUAL,
    INFINITIES,
    NAME,
    NUMBER,
    SIGN,
    SYMBOL,
    Dialect,
)
from pyomo_rowcuts.formats.scanning import NumberScanner
from pyomo_rowcuts.formats.text import FlawError, quoted
from pyomo_rowcuts.numerics.buffers import INF, Bytes, Flags, flags

# What a byte does to a name, if it does not simply continue it.
_OPENS: int = 1
_ENDS: int = 2
_ENDS_IF_LAST: int = 3

_LONGEST_NAME: int = 255
_SPACE: int = ord(" ")
_TAB: int = ord("\t")
_LINE_FEED: int = ord("\n")
_BACKSLASH: int = ord("\\")
_PLUS: int = ord("+")
_MINUS: int = ord("-")
_LESS: int = ord("<")
_EQUALS: int = ord("=")
_GREATER: int = ord(">")
_COLON: int = ord(":")
_POINT: int = ord(".")
_STAR: int = ord("*")
_CARET: int = ord("^")
_SLASH: int = ord("/")
_LEFT_BRACKET: int = ord("[")
_RIGHT_BRACKET: int = ord("]")
_LEFT_PARENTHESIS: int = ord("(")
_RIGHT_PARENTHESIS: int = ord(")")
_LOWER_CASE_BIT: int = 32
_LETTER_A: int = ord("a")
_LETTER_Z: int = ord("z")


class Tokens:
    """A cursor on the token `start:end`. `value` is that of a number, or 1 or -1 for a sign."""

    def __init__(self, data: bytes, dialect: Dialect) -> None:
        self.data: bytes = data
        self.kind: int = END_OF_TEXT
        self.start: int = 0
        self.end: int = 0
        self.previous_end: int = 0
        self.opens_line: bool = True
        self.value: float = 0.0
        self._text: Bytes = memoryview(data)
        self._size: int = len(data)
        self._numbers: NumberScanner = NumberScanner(data, False)
        self._roles: Flags = flags(256)
        self._digits_open_names: bool = dialect.digits_open_names
        self._roles[_COLON] = _ENDS_IF_LAST
        ends = bytes(range(_SPACE + 1)) + b"\\]" + dialect.name_ends
        for letter in range(len(self._roles)):
            if letter in ends:
                self._roles[letter] = _ENDS
        self._roles[_LEFT_BRACKET] = _OPENS
        self._roles[_LEFT_PARENTHESIS] = _OPENS
        self.advance()

    def advance(self) -> None:
        self.go_to(self.end)

    def go_to(self, at: int) -> None:
        """Read the first token from an offset on. `go_to(previous_end)` comes back to a token."""
        self.previous_end = at
        self.opens_line = at == 0
        while at < self._size:
            letter: int = self._text[at]
            if letter == _BACKSLASH:
                at = self._line_end(at)
                continue
            if letter > _SPACE:
                self._read(at, letter)
                return
            if letter == _LINE_FEED:
                self.opens_line = True
            at += 1
        self.kind = END_OF_TEXT
        self.start = self.end = self._size
        self.opens_line = True

    def _read(self, at: int, letter: int) -> None:
        self.start = at
        self.end = at + 1
        if letter in (_PLUS, _MINUS):
            self.kind = SIGN
            self.value = 1.0 if letter == _PLUS else -1.0
        elif _LESS <= letter <= _GREATER:
            second: int = self._letter(at + 1)
            if second == _EQUALS or (letter == _EQUALS and _LESS <= second <= _GREATER):
                self.end += 1
                letter = second if letter == _EQUALS else letter
            self.kind = EQUAL + letter - _EQUALS
        elif letter in (_COLON, _STAR, _CARET, _SLASH, _LEFT_BRACKET, _RIGHT_BRACKET):
            self.kind = SYMBOL
        else:
            self.end = self._numbers.scan(at, self._size)
            self.kind = NUMBER
            self.value = self._numbers.value
            if self.end == at or (self._digits_open_names and self._continues_name(self.end)):
                self.kind = NAME
                self.end = self._name_end(at)

    def _letter(self, at: int) -> int:
        return self._text[at] if at < self._size else 0

    def _continues_name(self, at: int) -> bool:
        return self._roles[self._letter(at)] < _ENDS

    def _name_end(self, at: int) -> int:
        while at < self._size:
            role: int = self._roles[self._text[at]]
            if role == _ENDS or (role == _ENDS_IF_LAST and not self._continues_name(at + 1)):
                break
            at = self._after_index(at) if role == _OPENS else at + 1
        return at

    def _after_index(self, start: int) -> int:
        """The end of an index such as `[a,-1]`, which belongs to its name unless it has blanks."""
        opening: int = self._text[start]
        closing: int = _RIGHT_BRACKET if opening == _LEFT_BRACKET else _RIGHT_PARENTHESIS
        depth: int = 0
        for at in range(start, min(start + _LONGEST_NAME, self._size)):
            letter: int = self._text[at]
            if letter <= _SPACE or letter == _BACKSLASH:
                break
            depth += (letter == opening) - (letter == closing)
            if depth == 0:
                return at + 1
        return start + 1

    def _line_end(self, at: int) -> int:
        while at < self._size and self._text[at] != _LINE_FEED:
            at += 1
        return at

    def next_line(self, at: int) -> int:
        """The start of the line after the one with this offset."""
        return min(self._line_end(at) + 1, self._size)

    def skip_line(self, at: int) -> bytes:
        """Pass the line from this offset to its end, and return that text."""
        end: int = self._line_end(at)
        self.go_to(end)
        return self.data[at:end]

    def word(self) -> bytes:
        return self.data[self.start : self.end]

    def is_symbol(self, letter: int) -> bool:
        """Whether the token is this one character."""
        return self.end == self.start + 1 and self._text[self.start] == letter

    def is_relation(self) -> bool:
        return AT_MOST <= self.kind <= AT_LEAST

    def is_plain_word(self) -> bool:
        """Whether this is a name that could be a keyword. It spares most names the look-up."""
        if self.kind != NAME:
            return False
        for at in range(self.start, self.end):
            letter: int = self._text[at]
            alphabetic: bool = _LETTER_A <= (letter | _LOWER_CASE_BIT) <= _LETTER_Z
            if not (alphabetic or letter in (_POINT, _MINUS)):
                return False
        return True

    def label_end(self) -> int:
        """The end of the name that starts here if a colon follows it on its line, or else -1."""
        if self.kind != NAME and self.kind != NUMBER:
            return -1
        end: int = self.end if self.kind == NAME else self._name_end(self.start)
        at: int = end
        while self._letter(at) == _SPACE or self._letter(at) == _TAB:
            at += 1
        return end if self._letter(at) == _COLON else -1

    def skip_label(self) -> int:
        """Pass a name and its colon, and return the name's end: the start if there is none."""
        end: int = self.label_end()
        if end < 0:
            return self.start
        self.go_to(end)
        self.advance()
        return end

    def skip_signs(self) -> float:
        product = 1.0
        while self.kind == SIGN:
            product *= self.value
            self.advance()
        return product

    def reach_number(self) -> bool:
        """Pass any signs. If a number or infinity follows, give `value` its signed value."""
        sign: float = self.skip_signs()
        if self.kind == NUMBER:
            self.value *= sign
            return True
        self.value = sign * INF
        return self.is_plain_word() and self.word().lower() in INFINITIES

    def take_number(self) -> float:
        """Pass a signed number that is not a coefficient."""
        if not self.reach_number():
            raise self.unexpected("a number")
        value: float = self.value
        start: int = self.start
        self.advance()
        if self.start == self.previous_end and (self.kind == NAME or self.kind == NUMBER):
            raise self.not_a_number(start)
        return value

    def not_a_number(self, start: int) -> FlawError:
        return FlawError(start, f"{quoted(self.data[start : self.end])} is not a number")

    def flaw(self, cause: str) -> FlawError:
        return FlawError(self.start, cause)

    def unexpected(self, expected: str) -> FlawError:
        if self.kind == END_OF_TEXT:
            return self.flaw(f"the file ends where {expected} should follow; is it cut short?")
        before = self.data[max(self.previous_end - _LONGEST_NAME, 0) : self.previous_end].split()
        after = f" after {quoted(before.pop())}" if before else ""
        return self.flaw(f"expected {expected}{after}, found {quoted(self.word())}")
