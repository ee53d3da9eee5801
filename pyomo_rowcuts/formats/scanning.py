# rowcuts: compiled
"""What both readers need for every word of a file: names, numbers and growing records."""

import numpy as np

from pyomo_rowcuts.formats.tables import Names, Table
from pyomo_rowcuts.numerics.buffers import (
    Bytes,
    Flags,
    Floats,
    Ints,
    Longs,
    flags,
    floats,
    floats_of,
    grown,
    ints,
    longs,
)

_FNV_PRIME: int = 16777619
_HASH_MASK: int = 0x7FFFFFFF
# Up to these a mantissa and a power of ten are exact, so one operation rounds correctly.
_EXACT_DIGITS: int = 15
_EXACT_POWER: int = 22
_HUGE_POWER: int = 100000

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
        self._text: Bytes = memoryview(data)
        # Copies side by side stay in the cache, where the places in a large text would not.
        self._letters: Flags = flags(256)
        self._start: Longs = longs(64)
        # Pairs of a name's number (-1 if vacant) and its hash, with linear probing.
        self._slots: Ints = ints(128, -1)
        self._hash: int = 0

    def find(self, start: int, end: int) -> int:
        """The number of a name, or -1."""
        return self._slots[self._slot(start, end)]

    def number(self, start: int, end: int) -> int:
        """The number of a name, which is added if it is new."""
        slot = self._slot(start, end)
        if self._slots[slot] >= 0:
            return self._slots[slot]
        self._slots[slot] = self.size
        self._slots[slot + 1] = self._hash
        self.append(start, end)
        if 4 * self.size > len(self._slots):
            self._spread()
        return self.size - 1

    def append(self, start: int, end: int) -> None:
        """Add a name that may be empty or repeated, and that `find` will not see."""
        used: int = self._start[self.size]
        if used + end - start > len(self._letters):
            self._letters = grown(self._letters, used + end - start)
        if self.size + 2 > len(self._start):
            self._start = grown(self._start, self.size + 2)
        for k in range(end - start):
            self._letters[used + k] = self._text[start + k]
        self.size += 1
        self._start[self.size] = used + end - start

    def holds(self, number: int, start: int, end: int) -> bool:
        """Whether the name with this number is the given one."""
        first: int = self._start[number]
        if self._start[number + 1] - first != end - start:
            return False
        k: int = 0
        while k < end - start and self._letters[first + k] == self._text[start + k]:
            k += 1
        return k == end - start

    def names(self) -> Names:
        starts = np.asarray(self._start)[: self.size + 1].copy()
        return Names(np.asarray(self._letters)[: starts[self.size]].tobytes(), starts)

    def _slot(self, start: int, end: int) -> int:
        code: int = 0
        for k in range(start, end):
            code = ((code ^ self._text[k]) * _FNV_PRIME) & _HASH_MASK
        code ^= code >> 15
        self._hash = code
        mask: int = len(self._slots) - 1
        slot: int = (2 * code) & mask
        while self._slots[slot] >= 0:
            if self._slots[slot + 1] == code and self.holds(self._slots[slot], start, end):
                break
            slot = (slot + 2) & mask
        return slot

    def _spread(self) -> None:
        old: Ints = self._slots
        self._slots = ints(2 * len(old), -1)
        mask: int = len(self._slots) - 1
        for k in range(0, len(old), 2):
            if old[k] >= 0:
                code: int = old[k + 1]
                slot: int = (2 * code) & mask
                while self._slots[slot] >= 0:
                    slot = (slot + 2) & mask
                self._slots[slot] = old[k]
                self._slots[slot + 1] = code


class NumberScanner:
    """Reads decimal numbers, each to the nearest float. `fortran` allows the exponent `1D3`."""

    def __init__(self, data: bytes, fortran: bool) -> None:
        self.value: float = 0.0
        self.first_fortran_at: int = -1
        self._data: bytes = data
        self._text: Bytes = memoryview(data)
        self._fortran: bool = fortran
        self._powers: Floats = floats_of([float(f"1e{k}") for k in range(_EXACT_POWER + 1)])
        self._exponent: int = 0

    def scan(self, start: int, end: int) -> int:
        """Put the number at `start` into `value` and return its end: `start` if there is none."""
        at: int = self._after_sign(start, end)
        mantissa: float = 0.0
        digits: int = 0
        point: int = -1
        while at < end:
            letter: int = self._text[at]
            if _ZERO <= letter <= _NINE:
                if digits < _EXACT_DIGITS:
                    mantissa = 10.0 * mantissa + (letter - _ZERO)
                digits += 1
            elif letter == _POINT and point < 0:
                point = digits
            else:
                break
            at += 1
        if digits == 0:
            return start
        stop: int = self._scan_exponent(at, end)
        power: int = self._exponent - (digits - point if point >= 0 else 0)
        if digits > _EXACT_DIGITS or power > _EXACT_POWER or power < -_EXACT_POWER:
            word = self._data[start:stop]
            if self.first_fortran_at >= 0:
                word = word.lower().replace(b"d", b"e")
            self.value = float(word)
            return stop
        size = mantissa * self._powers[power] if power >= 0 else mantissa / self._powers[-power]
        self.value = -size if self._text[start] == _MINUS else size
        return stop

    def _after_sign(self, at: int, end: int) -> int:
        if at < end and (self._text[at] == _PLUS or self._text[at] == _MINUS):
            return at + 1
        return at

    def _scan_exponent(self, start: int, end: int) -> int:
        self._exponent = 0
        if start == end:
            return start
        letter: int = self._text[start] | _LOWER_CASE_BIT
        if letter != _LETTER_E and not (self._fortran and letter == _LETTER_D):
            return start
        first: int = self._after_sign(start + 1, end)
        at: int = first
        size: int = 0
        while at < end and _ZERO <= self._text[at] <= _NINE:
            size = min(10 * size + self._text[at] - _ZERO, _HUGE_POWER)
            at += 1
        if at == first:
            return start
        if letter == _LETTER_D and self.first_fortran_at < 0:
            self.first_fortran_at = start
        self._exponent = -size if self._text[start + 1] == _MINUS else size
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

    def sort(self, items: int) -> None:
        """Order by item, from 0 to `items - 1`, and keep the order within each."""
        place: Longs = longs(items + 1)
        for k in range(self.size):
            place[self._item[k] + 1] += 1
        for k in range(items):
            place[k + 1] += place[k]
        item: Ints = ints(self.size + 1)
        tag: Ints = ints(self.size + 1)
        value: Floats = floats(self.size + 1)
        at: Longs = longs(self.size + 1)
        for k in range(self.size):
            target: int = place[self._item[k]]
            place[self._item[k]] += 1
            item[target] = self._item[k]
            tag[target] = self._tag[k]
            value[target] = self._value[k]
            at[target] = self._at[k]
        self._item = item
        self._tag = tag
        self._value = value
        self._at = at

    def table(self) -> Table:
        return Table(
            np.asarray(self._item)[: self.size],
            np.asarray(self._tag)[: self.size],
            np.asarray(self._value)[: self.size],
            np.asarray(self._at)[: self.size],
        )
