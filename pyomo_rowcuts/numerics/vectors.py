# rowcuts: compiled
"""Vectors that grow as they are filled, and the sparse work vector."""

import numpy as np

from pyomo_rowcuts.numerics.buffers import Flags, Floats, Ints, flags, floats, grown, ints
from pyomo_rowcuts.numerics.tolerances import RESIDUE


class IntVector:
    """The entries are `item[:size]`."""

    def __init__(self) -> None:
        self.size: int = 0
        self.item: Ints = ints(64)

    def clear(self) -> None:
        self.size = 0

    def truncate(self, size: int) -> None:
        self.size = size

    def append(self, value: int) -> None:
        if self.size == len(self.item):
            self.item = grown(self.item, self.size + 1)
        self.item[self.size] = value
        self.size += 1

    def remove(self, place: int) -> None:
        """Take an entry out, and keep the order of the others."""
        self.size -= 1
        for later in range(place, self.size):
            self.item[later] = self.item[later + 1]

    def array(self) -> "np.ndarray":
        return np.asarray(self.item)[: self.size]


class FloatVector:
    """The entries are `item[:size]`."""

    def __init__(self) -> None:
        self.size: int = 0
        self.item: Floats = floats(64)

    def clear(self) -> None:
        self.size = 0

    def append(self, value: float) -> None:
        if self.size == len(self.item):
            self.item = grown(self.item, self.size + 1)
        self.item[self.size] = value
        self.size += 1

    def array(self) -> "np.ndarray":
        return np.asarray(self.item)[: self.size]


class Accumulator:
    """A sparse vector: dense `value`s, and the touched positions `index[:size]`, which may hold 0.

    Clearing it costs no more than filling it did.
    """

    def __init__(self, width: int) -> None:
        self.size: int = 0
        self.index: Ints = ints(width)
        self.value: Floats = floats(width)
        self._touched: Flags = flags(width)

    def reserve(self, width: int) -> None:
        if width > len(self.index):
            self.index = grown(self.index, width)
            self.value = grown(self.value, width)
            self._touched = grown(self._touched, width)

    def clear(self) -> None:
        for place in range(self.size):
            position = self.index[place]
            self.value[position] = 0.0
            self._touched[position] = 0
        self.size = 0

    def add(self, position: int, amount: float) -> None:
        """Add to an entry. What is left of a cancellation is rounding residue, and becomes 0."""
        if self._touched[position]:
            total = self.value[position] + amount
            self.value[position] = 0.0 if abs(total) < RESIDUE * abs(amount) else total
        else:
            self._touched[position] = 1
            self.index[self.size] = position
            self.size += 1
            self.value[position] = amount

    def raise_to(self, position: int, amount: float) -> None:
        """Keep the larger of the entry and a positive amount."""
        if not self._touched[position]:
            self.add(position, amount)
        elif amount > self.value[position]:
            self.value[position] = amount

    def add_terms(self, index: Ints, value: Floats, first: int, end: int, factor: float) -> None:
        for entry in range(first, end):
            self.add(index[entry], factor * value[entry])

    def drop_zeros(self) -> None:
        kept = 0
        for place in range(self.size):
            position = self.index[place]
            self._touched[position] = self.value[position] != 0.0
            self.index[kept] = position
            kept += self._touched[position]
        self.size = kept
