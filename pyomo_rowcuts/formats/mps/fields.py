# rowcuts: compiled
"""The lines of an MPS file, split into fields."""

from pyomo_rowcuts.formats.scanning import NumberScanner
from pyomo_rowcuts.formats.text import FlawError, quoted
from pyomo_rowcuts.numerics.buffers import INF, Bytes, Longs, longs

_MOST_FIELDS: int = 32
_SLOTS: int = 6
_FIXED_SLOTS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))

_SPACE: int = ord(" ")
_LINE_FEED: int = ord("\n")
_STAR: int = ord("*")
_DOLLAR: int = ord("$")


class Fields:
    """A cursor over the lines that hold something. Field k is the text `start[k]:end[k]`."""

    def __init__(self, data: bytes) -> None:
        self.data: bytes = data
        self.text: Bytes = memoryview(data)
        self.numbers: NumberScanner = NumberScanner(data, True)
        self.line: int = 0
        self.next_line: int = 0
        self.count: int = 0
        self.has_joined: bool = False
        self.start: Longs = longs(_MOST_FIELDS)
        self.end: Longs = longs(_MOST_FIELDS)
        self._slot_start: Longs = longs(_SLOTS)
        self._slot_end: Longs = longs(_SLOTS)
        for slot in range(_SLOTS):
            self._slot_start[slot] = _FIXED_SLOTS[slot][0]
            self._slot_end[slot] = _FIXED_SLOTS[slot][1]

    def advance(self) -> bool:
        """Go to the next line that is neither blank nor a comment; False at the end."""
        while self.next_line < len(self.text):
            self._split()
            if self.count == 0:
                continue
            star = self.text[self.start[0]] == _STAR
            # An indented star can start a name, as in Xpress's *RHS*.
            if not (star and (self.start[0] == self.line or self.end[0] - self.start[0] == 1)):
                return True
        self.line = self.next_line
        self.count = 0
        return False

    def _split(self) -> None:
        size: int = len(self.text)
        at: int = self.next_line
        self.line = at
        self.count = 0
        while at < size and self.text[at] != _LINE_FEED:
            if self.text[at] <= _SPACE:
                at += 1
                continue
            start: int = at
            while at < size and self.text[at] > _SPACE:
                at += 1
            if self.count < _MOST_FIELDS:
                self.start[self.count] = start
                self.end[self.count] = at
                self.count += 1
        self.next_line = min(at + 1, size)

    def may_open_comment(self, field: int) -> bool:
        letter: int = self.text[self.start[field]]
        return letter in (_DOLLAR, _STAR)

    def keep(self, count: int) -> None:
        self.count = count

    def slot(self, field: int) -> int:
        """The field of the fixed format that holds this one, or -1."""
        for slot in range(_SLOTS):
            if self.end[field] - self.line <= self._slot_end[slot]:
                return slot if self.start[field] - self.line >= self._slot_start[slot] else -1
        return -1

    def is_aligned(self, first_slot: int) -> bool:
        """Whether the line is in the fixed format, where only the name of a set can be blank."""
        expected: int = first_slot
        for field in range(self.count):
            slot = self.slot(field)
            if slot != expected and not (expected == 1 and slot == 2):
                return False
            expected = slot + 1
        return True

    def join_names(self) -> None:
        """Make one field of the words that share a name field of the fixed format."""
        count: int = 0
        previous: int = -1
        for field in range(self.count):
            slot = self.slot(field)
            if slot == previous and (slot == 1 or slot == 2 or slot == 4):
                self.end[count - 1] = self.end[field]
                self.has_joined = True
            else:
                self.start[count] = self.start[field]
                self.end[count] = self.end[field]
                count += 1
            previous = slot
        self.count = count

    def word(self, field: int) -> bytes:
        return self.data[self.start[field] : self.end[field]]

    def is_number(self, field: int) -> bool:
        return self.numbers.scan(self.start[field], self.end[field]) == self.end[field]

    def number(self, field: int) -> float:
        if self.is_number(field):
            return self.numbers.value
        word = self.word(field).lower()
        if word in (b"inf", b"+inf", b"infinity", b"+infinity"):
            return INF
        if word in (b"-inf", b"-infinity"):
            return -INF
        raise self.flaw(f"{quoted(self.word(field))} is not a number")

    def flaw(self, cause: str) -> FlawError:
        return FlawError(self.line, cause)

    def unexpected(self, expected: str) -> FlawError:
        found = quoted(b" ".join(self.data[self.line : self.next_line].split()))
        return self.flaw(f"expected {expected}, found {found}")
