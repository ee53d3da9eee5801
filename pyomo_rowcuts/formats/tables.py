"""What the scanners hand over: names and records, as arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import NDArray

from pyomo_rowcuts.formats.text import decoded
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, IntArray

OffsetArray = NDArray[np.int64]


@dataclass(frozen=True)
class Table:
    """Statements of the form (item, tag, value), each with its offset in the text."""

    item: IntArray
    tag: IntArray
    value: FloatArray
    at: OffsetArray

    def where(self, mask: BoolArray | IntArray) -> "Table":
        """The statements that a mask or a list of numbers picks."""
        return Table(self.item[mask], self.tag[mask], self.value[mask], self.at[mask])


class Names(Sequence[str]):
    """Names that are decoded when asked for, since a run needs few of them.

    Only the rows of an LP file can be without a name. They are shown as R1, R2 and so on.
    """

    def __init__(self, letters: bytes, starts: OffsetArray) -> None:
        self.letters = letters
        self._starts = starts

    def __len__(self) -> int:
        return len(self._starts) - 1

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        number = range(len(self))[index]
        return decoded(self.spelling(number)) or f"R{number + 1}"

    def __iter__(self) -> Iterator[str]:
        return (decoded(name) or f"R{k}" for k, name in enumerate(self.spellings(), 1))

    def spelling(self, number: int) -> bytes:
        """A name as the file has it."""
        return self.letters[self._starts[number] : self._starts[number + 1]]

    def initials(self) -> bytes:
        """The first byte of each name. None of the names may be empty."""
        return np.frombuffer(self.letters, dtype=np.uint8)[self._starts[:-1]].tobytes()

    def spellings(self) -> list[bytes]:
        return self.picked(np.arange(len(self)))

    def picked(self, numbers: OffsetArray) -> list[bytes]:
        """The spelling of each of these names."""
        ranges = zip(
            self._starts[numbers].tolist(), self._starts[numbers + 1].tolist(), strict=True
        )
        return [self.letters[start:end] for start, end in ranges]

    def where(self, mask: BoolArray) -> "Names":
        lengths = np.diff(self._starts)
        letters = np.frombuffer(self.letters, dtype=np.uint8)[np.repeat(mask, lengths)]
        return Names(letters.tobytes(), np.concatenate([[0], np.cumsum(lengths[mask])]))

    def starting_with(self, prefix: bytes) -> set[bytes]:
        if prefix not in self.letters:
            return set()
        return {name for name in self.spellings() if name.startswith(prefix)}
