# rowcuts: compiled
"""The count of work and the time limit, which all parts of a run share."""

from pyomo_rowcuts.numerics.clock import now

_WORK_BETWEEN_READINGS: int = 200_000
_CELLS_PER_NONZERO: int = 4


class Meter:
    """`work` is in nonzeros read. Unlike seconds it repeats exactly, so choices may rest on it."""

    def __init__(self, seconds: float) -> None:
        self.work: int = 0
        self._started: float = now()
        self.deadline: float = self._started + seconds
        self._limit: float = self.deadline
        self._next_reading: int = 0

    def add(self, work: int) -> None:
        self.work += work

    def add_dense(self, cells: int) -> None:
        """Count the cells of a small dense table, which are quicker to read than nonzeros."""
        self.work += 1 + cells // _CELLS_PER_NONZERO

    def set_aside(self, seconds: float) -> None:
        """Put the deadline this long before the time limit."""
        self.deadline = self._limit - seconds

    def elapsed(self) -> float:
        return now() - self._started

    def expired(self) -> bool:
        return now() >= self.deadline

    def expired_lately(self) -> bool:
        """Tell the same, for hot loops: the clock is only read after some more work."""
        if self.work < self._next_reading:
            return False
        if self.expired():
            return True
        self._next_reading = self.work + _WORK_BETWEEN_READINGS
        return False
