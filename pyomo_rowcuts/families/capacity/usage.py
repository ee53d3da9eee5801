# rowcuts: compiled
"""What takes up a capacity, with the bounds on it that the cuts are written in."""

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.numerics.vectors import FloatVector, IntVector


class Parts:
    """Parts of one load. Part k is at most `limit[k]`, and `level[k]` at the point.

    It is what the periods from `first[k]` to `end[k] - 1` use, or the whole load if those are -1.
    """

    def __init__(self) -> None:
        self.size: int = 0
        self.first: IntVector = IntVector()
        self.end: IntVector = IntVector()
        self.limit: FloatVector = FloatVector()
        self.level: FloatVector = FloatVector()

    def truncate(self, size: int) -> None:
        self.size = self.first.size = self.end.size = self.limit.size = self.level.size = size

    def add(self, first: int, end: int, limit: float, level: float) -> None:
        self.first.append(first)
        self.end.append(end)
        self.limit.append(limit)
        self.level.append(level)
        self.size += 1


class Usage:
    """A load on a capacity, which depends on a count.

    A part of it is a linear form that is at most the load and at most a limit, and at most 0 if the
    count is 0.
    """

    def find_parts(self, parts: Parts, largest: float) -> None:
        """Add the parts that are not 0 at the point. No limit above `largest` is of any use."""
        raise NotImplementedError

    def put_part(self, gate: Gate, first: int, end: int, factor: float) -> None:
        """Add a multiple of a part to the gate's cut."""
        raise NotImplementedError


class PlainLoad(Usage):
    """The form `load`, such as a set-up time. Its only part is the whole."""

    def __init__(self, forms: Forms, load: int, limit: float) -> None:
        self.forms: Forms = forms
        self.load: int = load
        self.limit: float = limit

    def find_parts(self, parts: Parts, largest: float) -> None:
        parts.add(-1, -1, self.limit, self.forms.level[self.load])

    def put_part(self, gate: Gate, first: int, end: int, factor: float) -> None:
        self.forms.put(gate, self.load, factor)
