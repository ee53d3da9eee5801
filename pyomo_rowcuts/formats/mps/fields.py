# rowcuts: compiled
"""The lines of an MPS file, split into fields."""

import re

from pyomo_rowcuts.formats.draft import Draft, Row, is_given, short_decimal
from pyomo_rowcuts.formats.notes import FAILURES
from pyomo_rowcuts.formats.text import FlawError, quoted
from pyomo_rowcuts.numerics.buffers import Bytes, Ints, Longs, ints_of, longs

PREAMBLE = frozenset({b"NAME", b"OBJSENSE", b"OBJSENS", b"OBJSEN", b"OBJNAME", b"REFROW"})
SECTIONS = PREAMBLE | {
    *(b"ROWS", b"LAZYCONS", b"USERCUTS", b"DELAYEDROWS", b"MODELCUTS"),
    *(b"COLUMNS", b"RHS", b"RANGES", b"BOUNDS", b"ENDATA"),
    *(b"SOS", b"SETS", b"INDICATORS", b"GENCONS", b"PWLOBJ", b"SCENARIOS"),
    *(b"NLCONS", b"PWLNAM", b"PWLCON", b"SLPDATA"),
    *(b"QUADOBJ", b"QMATRIX", b"QSECTION", b"QCMATRIX", b"CSECTION"),
}

_MOST_FIELDS: int = 32
# Where solvers put the members of a set or of a general constraint.
_MEMBER_INDENT: int = 4
_NUMBER = re.compile(rb"[-+]?(\d++\.?\d*|\.\d+)([de][-+]?\d+)?", re.IGNORECASE)


class Fields:
    """A cursor over the lines that hold something. Field k is the text `start[k]:end[k]`.

    If the file is `spaced`, names may hold spaces, and so must keep to the fixed format's slots.
    """

    def __init__(self, draft: Draft, spaced: bool) -> None:
        self.draft: Draft = draft
        self.rows: dict[bytes, Row] = {}
        self.spaced: bool = spaced
        self.has_joined: bool = False
        self.in_scenarios: bool = False
        self.previous_end: int = 0
        self.line: int = 0
        self.next_line: int = 0
        self.count: int = 0
        self.start: Longs = longs(_MOST_FIELDS)
        self.end: Longs = longs(_MOST_FIELDS)
        self._data: bytes = draft.data
        self._text: Bytes = memoryview(draft.data)
        self._slot_start: Ints = ints_of([1, 4, 14, 24, 39, 49])
        self._slot_end: Ints = ints_of([3, 12, 22, 36, 47, 61])

    def advance(self) -> bool:
        """Go to the next line that is neither blank nor a comment; False at the end."""
        self.previous_end = self.next_line
        while self.next_line < len(self._text):
            self._split()
            # An indented star can start a name, as in Xpress's *RHS*.
            if self.count and not (
                self.letter(0) == ord("*") and (self.indent() == 0 or self.length(0) == 1)
            ):
                return True
        self.line = self.next_line
        self.count = 0
        return False

    def _split(self) -> None:
        size: int = len(self._text)
        at: int = self.next_line
        self.line = at
        self.count = 0
        while at < size and self._text[at] != ord("\n"):
            if self._text[at] <= ord(" "):
                at += 1
                continue
            start: int = at
            while at < size and self._text[at] > ord(" "):
                at += 1
            if self.count < _MOST_FIELDS:
                self.start[self.count] = start
                self.end[self.count] = at
                self.count += 1
        self.next_line = min(at + 1, size)

    def advance_in_section(self) -> bool:
        """Go to the section's next line. False on a header and at the end of the text."""
        if not self.advance():
            return False
        if self.count == 1:
            if self.indent() >= _MEMBER_INDENT and self.is_column(0):
                return True
            return self.indent() > 0 and self.word(0).upper() not in SECTIONS
        if self.in_scenarios and self.count == 2 and self.word(0).upper() == b"NAME":
            return False
        if self.indent() > 0:
            return True
        # Free files need not indent, and RHS is the usual name of a set as well.
        word = self.word(0).upper()
        if word in (b"CSECTION", b"QCMATRIX", b"QSECTION"):
            return False
        return not (word in SECTIONS and (self.count == 2 or self._opens_comment(1)))

    def _opens_comment(self, field: int) -> bool:
        letter: int = self.letter(field)
        return letter in b"$*" and self.word(field) not in self.rows and not self.is_column(field)

    def tidy(self, first_comment: int) -> None:
        """Join the parts of names, and drop a comment that starts in this field or later."""
        if self.spaced:
            self._join_names()
        for field in range(first_comment, self.count):
            if self._opens_comment(field):
                self.count = field
                break

    def _join_names(self) -> None:
        count: int = 0
        previous: int = -1
        for field in range(self.count):
            slot = self.slot(field)
            if slot == previous and (slot == 1 or slot == 2 or slot == 4):
                self.has_joined = True
            else:
                self.start[count] = self.start[field]
                count += 1
            self.end[count - 1] = self.end[field]
            previous = slot
        self.count = count

    def slot(self, field: int) -> int:
        """The slot of the fixed format that holds this field, or -1."""
        for slot in range(len(self._slot_end)):
            if self.end[field] - self.line <= self._slot_end[slot]:
                return slot if self.start[field] - self.line >= self._slot_start[slot] else -1
        return -1

    def check_layout(self, first_slot: int) -> None:
        """Note a line that is not in the fixed format, where only a set's name can be blank."""
        expected: int = first_slot
        for field in range(self.count if self.draft.is_fixed else 0):
            slot = self.slot(field)
            if slot != expected and not (expected == 1 and slot == 2):
                self.draft.is_fixed = False
            expected = slot + 1
        if self.spaced and not self.draft.is_fixed:
            raise self.flaw(
                "names hold spaces, so every line must keep to the fields of the fixed format"
            )

    def indent(self) -> int:
        return self.start[0] - self.line

    def letter(self, field: int) -> int:
        return self._text[self.start[field]]

    def length(self, field: int) -> int:
        return self.end[field] - self.start[field]

    def word(self, field: int) -> bytes:
        return self._data[self.start[field] : self.end[field]]

    def is_column(self, field: int) -> bool:
        return self.word(field) in self.draft.columns

    def row(self, field: int) -> Row:
        try:
            return self.rows[self.word(field)]
        except KeyError:
            raise self.flaw(f"the row {quoted(self.word(field))} is not declared in ROWS") from None

    def is_number(self, field: int) -> bool:
        return _NUMBER.fullmatch(self._data, self.start[field], self.end[field]) is not None

    def number(self, field: int) -> float:
        value: float = short_decimal(self._text, self.start[field], self.end[field])
        if is_given(value):
            return value
        word: bytes = self.word(field)
        try:
            value = float(word)
            # Python also reads NaN, and digits with underscores.
            if is_given(value) and ord("_") not in word:
                return value
        except ValueError:
            if self.is_number(field):
                message = "a D in a number is read as an exponent here, but not by every solver"
                self.draft.notes.warn(self.line, message, *FAILURES)
                return float(word.lower().replace(b"d", b"e"))
        raise self.flaw(f"{quoted(word)} is not a number")

    def flaw(self, cause: str) -> FlawError:
        return FlawError(self.line, cause)

    def unexpected(self, expected: str) -> FlawError:
        found = quoted(b" ".join(self._data[self.line : self.next_line].split()))
        return self.flaw(f"expected {expected}, found {found}")
