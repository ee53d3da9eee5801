# rowcuts: compiled
"""The time limit, for loops that are too hot to read the clock in every pass."""

from pyomo_rowcuts._separators.interface import Clock

_WORK_BETWEEN_READINGS: int = 200_000


class Watch:
    def __init__(self, clock: Clock) -> None:
        self._clock: Clock = clock
        self._next_reading: int = 0

    def expired(self, work: int) -> bool:
        """`work` is the caller's count of its work so far. Once True, it stays so."""
        if work < self._next_reading:
            return False
        if self._clock.expired():
            return True
        self._next_reading = work + _WORK_BETWEEN_READINGS
        return False
