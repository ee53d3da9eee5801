"""What the scanners hand over: names and records, as arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyomo_rowcuts.formats.text import decoded
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, IntArray
from pyomo_rowcuts.problem import LazyNames

OffsetArray = NDArray[np.int64]


@dataclass(frozen=True)
class Table:
    """Statements of the form (item, tag, value), each with its offset in the text."""

    item: IntArray
    tag: IntArray
    value: FloatArray
    at: OffsetArray

    def where(self, mask: BoolArray | IntArray | OffsetArray) -> "Table":
        """The statements that a mask or a list of numbers picks."""
        return Table(self.item[mask], self.tag[mask], self.value[mask], self.at[mask])


class Names(LazyNames):
    """Names as text, decoded when asked for. `spellings` has them as the file does.

    Only the rows of an LP file can be without a name. They are shown as R1, R2 and so on.
    """

    def __init__(self, spellings: list[bytes]) -> None:
        self.spellings = spellings

    def __len__(self) -> int:
        return len(self.spellings)

    def _name(self, place: int) -> str:
        return decoded(self.spellings[place]) or f"R{place + 1}"

    def picked(self, numbers: OffsetArray) -> list[bytes]:
        """The spelling of each of these names."""
        return [self.spellings[number] for number in numbers.tolist()]

    def where(self, mask: BoolArray) -> "Names":
        return Names(self.picked(np.flatnonzero(mask)))
