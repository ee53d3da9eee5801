# rowcuts: compiled
"""Connected components, with the scales at which a flow cancels between its two ends."""

import numpy as np

from pyomo_rowcuts.numerics.buffers import Floats, Ints, floats, floats_of, ints, ints_of
from pyomo_rowcuts.recognition.graph import WIDEST_SCALE


class Components:
    """Link k asks that `scale[ends[1, k]]` be `ratio[k]` times `scale[ends[0, k]]`.

    That holds for the links of a spanning forest. `number` has the component of each vertex.
    """

    def __init__(self, vertices: int, ends: "np.ndarray", ratio: "np.ndarray") -> None:
        near = ends.T.ravel()
        order = np.argsort(near, kind="stable")
        self.count: int = 0
        self.number: Ints = ints(vertices)
        self.scale: Floats = floats(vertices)
        self._start: Ints = ints_of(np.searchsorted(near[order], np.arange(vertices + 1)))
        self._far: Ints = ints_of(near[order ^ 1])
        self._ratio: Floats = floats_of(np.column_stack([ratio, 1 / ratio]).ravel()[order])
        self._queue: Ints = ints(vertices)
        for root in range(vertices):
            if self.scale[root] == 0.0:
                self._search(root)

    def _search(self, root: int) -> None:
        self.scale[root] = 1.0
        self._queue[0] = root
        place = 0
        size = 1
        while place < size:
            vertex = self._queue[place]
            place += 1
            self.number[vertex] = self.count
            for link in range(self._start[vertex], self._start[vertex + 1]):
                far = self._far[link]
                scale = self.scale[vertex] * self._ratio[link]
                if self.scale[far] == 0.0 and 1.0 / WIDEST_SCALE < abs(scale) < WIDEST_SCALE:
                    self.scale[far] = scale
                    self._queue[size] = far
                    size += 1
        self.count += 1
