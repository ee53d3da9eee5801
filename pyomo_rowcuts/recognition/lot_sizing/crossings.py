"""Tell the links that run along time from those that run across it, such as transfers.

Rows are the nodes of a graph, and the columns that link two of them its edges. Every period has the
same transfers. So a transfer and a stock at one row are two sides of a square, and two transfers
often those of a triangle, while a row's opening and closing stock are neither. Time is the longest
line that goes straight on in this sense.
"""

from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.recognition.paths import join_into_paths

_FEWEST_LINKS = 3
# The pairs of edges with a common row that are looked at: this many, and more for each edge.
_LEAST_PAIRS = 200_000
_PAIRS_PER_EDGE = 20


class Edges(NamedTuple):
    """Edge k joins the rows `ends[:, k]`, in which it has `signs[:, k]`; 0 stands for both signs.

    Columns between the same two rows, like stock and backlog, are one edge. `of_link` has the edge
    of each column that was given.
    """

    ends: np.ndarray
    signs: np.ndarray
    of_link: np.ndarray

    @classmethod
    def of(cls, ends: np.ndarray, values: np.ndarray) -> "Edges":
        keys = ends[0].astype(np.int64) * (ends.max(initial=0) + 1) + ends[1]
        _, first, of_link = np.unique(keys, return_index=True, return_inverse=True)
        means = [np.bincount(of_link, np.sign(v)) / np.bincount(of_link) for v in values]
        return cls(ends[:, first].astype(np.int64), np.trunc(means), of_link)

    def along_and_across(self) -> tuple[BoolArray, BoolArray]:
        """Mark the links on a straight line, and those that turn off a longer one."""
        count = self.ends.shape[1]
        far, sign = self.ends[::-1].ravel(), self.signs.ravel()
        pairs = _pairs_at_a_row(self.ends.ravel(), _LEAST_PAIRS + _PAIRS_PER_EDGE * count)
        height = self.ends.max(initial=0) + 1
        spans = far[pairs].min(axis=0) * height + far[pairs].max(axis=0)
        keys = np.concatenate([spans, self.ends[0] * height + self.ends[1]])
        _, key, repeats = np.unique(keys, return_inverse=True, return_counts=True)
        is_turn = repeats[key[: len(spans)]] > 1

        straight = pairs[:, ~is_turn & (sign[pairs[0]] * sign[pairs[1]] <= 0)]
        choices = np.bincount(straight.ravel(), minlength=2 * count)
        straight = straight[:, (choices[straight] == 1).all(axis=0)]
        length = np.ones(count, dtype=int)
        for line in join_into_paths(zip(*(straight % max(count, 1)).tolist(), strict=True)):
            length[line] = len(line)

        turns = pairs[:, is_turn] % max(count, 1)
        own, other = turns.ravel(), turns[::-1].ravel()
        is_shorter = (length[other] > length[own]) & (length[other] >= _FEWEST_LINKS)
        across = np.bincount(own[is_shorter], minlength=count) > 0
        return ((length >= _FEWEST_LINKS) & ~across)[self.of_link], across[self.of_link]


def _pairs_at_a_row(row: np.ndarray, most: int) -> np.ndarray:
    """List the pairs of places with the same row, as two lines; none if there are too many."""
    order = np.argsort(row, kind="stable")
    later = np.searchsorted(row[order], row[order], side="right") - np.arange(len(row)) - 1
    if later.sum() > most:
        return np.zeros((2, 0), dtype=int)
    first = np.repeat(np.arange(len(row)), later)
    steps = np.arange(len(first)) - np.repeat(np.cumsum(later) - later, later)
    return np.asarray(order[np.array([first, first + 1 + steps])])
