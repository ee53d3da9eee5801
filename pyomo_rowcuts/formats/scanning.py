# rowcuts: compiled
"""What both readers need for every word of a file: names, numbers and growing records."""

import numpy as np

from pyomo_rowcuts.formats.tables import Names, Table
from pyomo_rowcuts.numerics.buffers import Bytes, Floats, Ints, Longs, floats, grown, ints, longs

_PLUS: int = ord("+")
_MINUS: int = ord("-")
_POINT: int = ord(".")
_ZERO: int = ord("0")
_NINE: int = ord("9")
_LOWER_CASE_BIT: int = 32
_LETTER_D: int = ord("d")
_LETTER_E: int = ord("e")


class NameTable:
    """Numbers the names of a text in order of arrival. A name is given as a range of the text."""

    def __init__(self, data: bytes) -> None:
        self.size: int = 0
        self._data: bytes = data
        self._numbers: dict[bytes, int] = {}

    def find(self, start: int, end: int) -> int:
        """The number of a name, or -1."""
        return self._numbers.get(self._data[start:end], -1)

    def number(self, start: int, end: int) -> int:
        """The number of a name, which is added if it is new."""
        number: int = self._numbers.setdefault(self._data[start:end], self.size)
        self.size += number == self.size
        return number

    def names(self) -> Names:
        return Names(list(self._numbers))


class NumberScanner:
    """Finds where a decimal number ends, and reads it. `fortran` allows the exponent `1D3`."""

    def __init__(self, data: bytes, fortran: bool) -> None:
        self.value: float = 0.0
        self.first_fortran_at: int = -1
        self._data: bytes = data
        self._text: Bytes = memoryview(data)
        self._fortran: bool = fortran

    def scan(self, start: int, end: int) -> int:
        """Put the number at `start` into `value` and return its end: `start` if there is none."""
        first: int = self._after_sign(start, end)
        at: int = self._after_digits(first, end)
        if at < end and self._text[at] == _POINT:
            at = self._after_digits(at + 1, end)
            first += 1
        if at == first:
            return start
        letter: int = self._text[at] | _LOWER_CASE_BIT if at < end else 0
        if letter == _LETTER_E or (self._fortran and letter == _LETTER_D):
            first = self._after_sign(at + 1, end)
            stop: int = self._after_digits(first, end)
            at = stop if stop > first else at
            if letter == _LETTER_D and at == stop:
                self.first_fortran_at = (
                    start if self.first_fortran_at < 0 else self.first_fortran_at
                )
                self.value = float(self._data[start:at].lower().replace(b"d", b"e"))
                return at
        self.value = float(self._data[start:at])
        return at

    def _after_sign(self, at: int, end: int) -> int:
        if at < end and (self._text[at] == _PLUS or self._text[at] == _MINUS):
            return at + 1
        return at

    def _after_digits(self, at: int, end: int) -> int:
        while at < end and _ZERO <= self._text[at] <= _NINE:
            at += 1
        return at


class Records:
    """Statements of the form (item, tag, value), each with its offset in the text."""

    def __init__(self) -> None:
        self.size: int = 0
        self._item: Ints = ints(64)
        self._tag: Ints = ints(64)
        self._value: Floats = floats(64)
        self._at: Longs = longs(64)

    def add(self, item: int, tag: int, value: float, at: int) -> None:
        if self.size == len(self._item):
            self._item = grown(self._item, self.size + 1)
            self._tag = grown(self._tag, self.size + 1)
            self._value = grown(self._value, self.size + 1)
            self._at = grown(self._at, self.size + 1)
        self._item[self.size] = item
        self._tag[self.size] = tag
        self._value[self.size] = value
        self._at[self.size] = at
        self.size += 1

    def table(self) -> Table:
        return Table(
            np.asarray(self._item)[: self.size],
            np.asarray(self._tag)[: self.size],
            np.asarray(self._value)[: self.size],
            np.asarray(self._at)[: self.size],
        )
