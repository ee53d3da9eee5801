"""Sharing work among rivals by what it has lately gained."""

from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

_Rival = TypeVar("_Rival", bound=Hashable)
# What is remembered of a rival's gain and work after each of its turns.
_MEMORY = 0.8
# The share of the best rival's work that one without any gain still gets.
_LEAST_SHARE = 0.15


class Shares(Generic[_Rival]):
    """Each rival gets work in proportion to its recent gain for each unit of work."""

    def __init__(self, rivals: Iterable[_Rival]) -> None:
        self._charged = dict.fromkeys(rivals, 0.0)
        self._gain, self._work = dict(self._charged), dict(self._charged)
        self._usual_gain = 0.0

    def next(self) -> _Rival:
        return min(self._charged, key=self._charged.__getitem__)

    def record(self, rival: _Rival, gain: float, work: float) -> None:
        """Take note of a turn. Gains shrink as a run goes on, so each counts beside the last."""
        if gain > 0:
            self._usual_gain = (self._usual_gain * gain) ** 0.5 or gain
            gain = min(gain / self._usual_gain, 4.0) ** 0.5
        self._gain[rival] = _MEMORY * self._gain[rival] + gain
        self._work[rival] = _MEMORY * self._work[rival] + work
        rates = {each: self._gain[each] / spent for each, spent in self._work.items() if spent}
        best = max(rates.values())
        self._charged[rival] += work / max(rates[rival] / best if best else 1.0, _LEAST_SHARE)
