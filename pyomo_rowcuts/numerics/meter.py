# rowcuts: compiled
"""The count of work and the time limit, which all parts of a run share."""

from pyomo_rowcuts.numerics.clock import now

_WORK_BETWEEN_READINGS: int = 200_000
_CELLS_PER_NONZERO: int = 4


class Meter:
    """Counts `work` in nonzeros read. Unlike seconds that repeats exactly, so choices rest on it.

    `limit` is the clock's reading at the time limit, and `deadline` that at which the present phase
    has to end. `allow` gives the present step a budget of work in the same way.
    """

    def __init__(self, seconds: float) -> None:
        self.work: int = 0
        self._started: float = now()
        self.limit: float = self._started + seconds
        self.deadline: float = self.limit
        self._last_work: float = float("inf")
        self._next_reading: int = 0

    def add(self, work: int) -> None:
        self.work += work

    def add_dense(self, cells: int) -> None:
        """Count the cells of a small dense table, which are quicker to read than nonzeros."""
        self.work += 1 + cells // _CELLS_PER_NONZERO

    def allow(self, work: float) -> None:
        self._last_work = self.work + work

    def work_left(self) -> float:
        return self._last_work - self.work

    def set_deadline(self, deadline: float) -> None:
        """Let the present phase end at this reading of the clock, or else at the time limit."""
        self.deadline = min(deadline, self.limit)

    def seconds_left(self) -> float:
        return max(self.deadline - now(), 0.0)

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
