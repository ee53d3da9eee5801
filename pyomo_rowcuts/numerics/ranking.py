# rowcuts: compiled
"""Sorting without Python objects."""

from pyomo_rowcuts.numerics.buffers import Floats, Ints, floats, grown, ints

_INSERTION_RUN: int = 12


class Ranking:
    """Items with keys. `sort` orders them by rising key and keeps the order of ties."""

    def __init__(self) -> None:
        self.size: int = 0
        self.item: Ints = ints(64)
        self.key: Floats = floats(64)
        self._spare_item: Ints = ints(64)
        self._spare_key: Floats = floats(64)

    def clear(self) -> None:
        self.size = 0

    def add(self, item: int, key: float) -> None:
        if self.size == len(self.item):
            self.item = grown(self.item, self.size + 1)
            self.key = grown(self.key, self.size + 1)
            self._spare_item = grown(self._spare_item, self.size + 1)
            self._spare_key = grown(self._spare_key, self.size + 1)
        self.item[self.size] = item
        self.key[self.size] = key
        self.size += 1

    def sort(self) -> None:
        self._merge_sort(0, self.size)

    def _merge_sort(self, first: int, end: int) -> None:
        if end - first <= _INSERTION_RUN:
            self._insertion_sort(first, end)
            return
        middle = (first + end) // 2
        self._merge_sort(first, middle)
        self._merge_sort(middle, end)
        for k in range(first, middle):
            self._spare_item[k] = self.item[k]
            self._spare_key[k] = self.key[k]
        left = first
        right = middle
        place = first
        while left < middle:
            if right < end and self.key[right] < self._spare_key[left]:
                self.item[place] = self.item[right]
                self.key[place] = self.key[right]
                right += 1
            else:
                self.item[place] = self._spare_item[left]
                self.key[place] = self._spare_key[left]
                left += 1
            place += 1

    def _insertion_sort(self, first: int, end: int) -> None:
        for k in range(first + 1, end):
            item = self.item[k]
            key = self.key[k]
            place = k
            while place > first and self.key[place - 1] > key:
                self.item[place] = self.item[place - 1]
                self.key[place] = self.key[place - 1]
                place -= 1
            self.item[place] = item
            self.key[place] = key


def is_compiled() -> bool:
    """Whether the hot loops run as machine code. The build compiles all of them or none."""
    return not __file__.endswith(".py")
