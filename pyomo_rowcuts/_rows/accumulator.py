# rowcuts: compiled
"""The sparse work vector."""

from pyomo_rowcuts._native.buffers import Flags, Floats, Ints, flags, floats, grown, ints
from pyomo_rowcuts._native.tolerances import ROUNDING


class Accumulator:
    """A dense array with a stack of the touched positions, so that clearing costs no more.

    With `rhs` it is a row. `mass` bounds the magnitudes that went into it, and thereby its
    rounding error. A touched position may hold 0.
    """

    def __init__(self, width: int) -> None:
        self.size: int = 0
        self.index: Ints = ints(width)
        self.value: Floats = floats(width)
        self.rhs: float = 0.0
        self.mass: float = 0.0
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
        self.rhs = 0.0
        self.mass = 0.0

    def add(self, position: int, amount: float) -> None:
        """Add to an entry. What is left of a cancellation is rounding residue, and becomes 0."""
        if self._touched[position]:
            total = self.value[position] + amount
            self.value[position] = 0.0 if abs(total) < 0.5 * ROUNDING * abs(amount) else total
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

    def copy_from(self, other: "Accumulator") -> None:
        self.clear()
        for place in range(other.size):
            self.add(other.index[place], other.value[other.index[place]])
        self.rhs = other.rhs
        self.mass = other.mass
