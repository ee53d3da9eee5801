# rowcuts: compiled
"""The fixed-charge network in a model: rows as nodes, and flows as arcs between them.

The network only steers the choice of rows to add up, so it may ignore terms that do not fit.
"""

import numpy as np

from pyomo_rowcuts._native.buffers import (
    INF,
    Flags,
    Floats,
    Ints,
    flags,
    floats,
    floats_of,
    ints,
    ints_of,
)
from pyomo_rowcuts._structure.matrix import Matrix
from pyomo_rowcuts._structure.row_types import RowTypes
from pyomo_rowcuts._structure.variable_bounds import VariableBounds

_WIDEST_SCALE: float = 1e5


class Capacities:
    """For a flow x, `x - lower <= capacity * switch` with an integer switch from 0 up, or -1.

    Flows with the same `shared_row` together obey `sum((x - lower) / shared_capacity) <= switch`.
    """

    def __init__(self, matrix: Matrix, bounds: VariableBounds, row_types: RowTypes) -> None:
        self.switch: Ints = ints(matrix.width, -1)
        self.capacity: Floats = floats(matrix.width, INF)
        self.row: Ints = ints(matrix.width, -1)
        self.shared_row: Ints = ints(matrix.width, -1)
        self.shared_capacity: Floats = floats(matrix.width, INF)
        self._read(matrix, bounds, row_types)

    def _read(self, matrix: Matrix, bounds: VariableBounds, row_types: RowTypes) -> None:
        for k in range(bounds.size):
            column = bounds.column[k]
            if self._shuts(matrix, bounds, k) and bounds.slope[k] < self.capacity[column]:
                self.switch[column] = bounds.switch[k]
                self.capacity[column] = bounds.slope[k]
                self.row[column] = bounds.row[k]
        for k in range(bounds.size):
            column = bounds.column[k]
            row = bounds.row[k]
            if (
                row >= 0
                and row_types.length[row] > 2
                and self.switch[column] == bounds.switch[k]
                and bounds.side[k] == 1
                and bounds.stated_offset[k] == matrix.lower[column]
                and bounds.stated_slope[k] > 0.0
            ):
                self.shared_row[column] = row
                self.shared_capacity[column] = bounds.stated_slope[k]

    def _shuts(self, matrix: Matrix, bounds: VariableBounds, k: int) -> bool:
        return (
            bounds.side[k] == 1
            and bounds.slope[k] > 0.0
            and bounds.offset[k] == matrix.lower[bounds.column[k]]
            and matrix.lower[bounds.switch[k]] >= 0.0
        )


class Network:
    """Node v is `scale[v]` times `row[v]`: inflow less outflow is `demand[v]`.

    Arc a carries `weight[a]` times the distance of `position[a]`, a column or a slack, from its
    lower bound. It runs from `end[2a]` to `end[2a + 1]`; node `nodes` is the outside world.
    `component` tells the commodities apart.
    """

    def __init__(self, matrix: Matrix, row_types: RowTypes, capacities: Capacities) -> None:
        self.matrix: Matrix = matrix
        self.capacities: Capacities = capacities
        self.nodes: int = 0
        self.row: Ints = ints(matrix.height)
        self.scale: Floats = floats(matrix.height)
        self.demand: Floats = floats(matrix.height + 1)
        self.component: Ints = ints(matrix.height)
        self.components: int = 0
        self.arcs: int = 0
        self.switched_links: int = 0
        self.position: Ints = ints(0)
        self.weight: Floats = floats(0)
        self.end: Ints = ints(0)
        # The one or two nodes of column j are in places 2j and 2j + 1, with its coefficients.
        self._node: Ints = ints(2 * matrix.width, -1)
        self._value: Floats = floats(2 * matrix.width)
        self._in_row: Flags = flags(matrix.width)
        equation = np.asarray(matrix.row_lower) == np.asarray(matrix.row_upper)
        usable = (np.asarray(row_types.inactive) | np.asarray(row_types.variable_bound)) == 0
        rows = np.flatnonzero(usable)
        self._choose_nodes(ints_of(rows[np.argsort(~equation[rows], kind="stable")]))
        self._scale_nodes()
        self._list_arcs()

    def switch(self, arc: int) -> int:
        position = self.position[arc]
        return self.capacities.switch[position] if position < self.matrix.width else -1

    def flip(self, flipped: Flags) -> None:
        """Reverse the marked components."""
        for node in range(self.nodes):
            if flipped[self.component[node]]:
                self.scale[node] = -self.scale[node]
        self._list_arcs()

    def _is_flow(self, column: int) -> bool:
        matrix = self.matrix
        return matrix.lower[column] > -INF and not (
            matrix.is_fixed(column) or matrix.is_binary(column)
        )

    def _choose_nodes(self, rows: Ints) -> None:
        matrix = self.matrix
        for place in range(len(rows)):
            row = rows[place]
            if not self._fits(row):
                continue
            for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                column = matrix.column[entry]
                slot = 2 * column + (1 if self._node[2 * column] >= 0 else 0)
                if self._is_flow(column) and self._node[slot] < 0:
                    self._node[slot] = self.nodes
                    self._value[slot] = matrix.value[entry]
            self.row[self.nodes] = row
            self.nodes += 1

    def _fits(self, row: int) -> bool:
        """A node has flows with an end to spare, and is not the capacity row of any of them."""
        matrix = self.matrix
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            self._in_row[matrix.column[entry]] = 1
        balance = 0
        limits = False
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            column = matrix.column[entry]
            if self._is_flow(column):
                balance += 1 if self._node[2 * column + 1] < 0 else -3
                switch = self.capacities.switch[column]
                limits = limits or (switch >= 0 and self._in_row[switch] != 0)
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            self._in_row[matrix.column[entry]] = 0
        return balance > 0 and not limits

    def _scale_nodes(self) -> None:
        """Spread out from each new node, so that an arc cancels between its two ends."""
        matrix = self.matrix
        queue: Ints = ints(self.nodes)
        size = 0
        head = 0
        for root in range(self.nodes):
            if self.scale[root] == 0.0:
                self.scale[root] = 1.0
                self.components += 1
                queue[size] = root
                size += 1
            while head < size:
                node = queue[head]
                head += 1
                self.component[node] = self.components - 1
                row = self.row[node]
                for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                    slot = 2 * matrix.column[entry]
                    slot += 1 if self._node[slot] == node else 0
                    other = self._node[slot]
                    if self._node[slot ^ 1] != node or other < 0 or self.scale[other] != 0.0:
                        continue
                    scale = -self.scale[node] * matrix.value[entry] / self._value[slot]
                    if 1.0 / _WIDEST_SCALE <= abs(scale) <= _WIDEST_SCALE:
                        self.scale[other] = scale
                        queue[size] = other
                        size += 1

    def _list_arcs(self) -> None:
        matrix = self.matrix
        most = 2 * matrix.width + self.nodes
        self.position = ints(most)
        self.weight = floats(most)
        self.end = ints(2 * most)
        self.arcs = 0
        self.switched_links = 0
        for column in range(matrix.width):
            one = self._node[2 * column]
            two = self._node[2 * column + 1]
            first = self.scale[one] * self._value[2 * column] if one >= 0 else 0.0
            second = self.scale[two] * self._value[2 * column + 1] if two >= 0 else 0.0
            if first * second < 0.0 and self.component[one] == self.component[two]:
                self._add_arc(column, one, two, first)
                self.switched_links += 1 if self.capacities.switch[column] >= 0 else 0
                continue
            if one >= 0:
                self._add_arc(column, one, self.nodes, first)
            if two >= 0:
                self._add_arc(column, two, self.nodes, second)
        for node in range(self.nodes):
            row = self.row[node]
            has_lower = matrix.row_lower[row] > -INF
            side = matrix.row_lower[row] if has_lower else matrix.row_upper[row]
            for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                if matrix.lower[matrix.column[entry]] > -INF:
                    side -= matrix.value[entry] * matrix.lower[matrix.column[entry]]
            self.demand[node] = self.scale[node] * side
            if matrix.row_lower[row] != matrix.row_upper[row]:
                weight = -self.scale[node] if has_lower else self.scale[node]
                self._add_arc(matrix.width + row, node, self.nodes, weight)
        self.position = ints_of(self.position[: self.arcs])
        self.weight = floats_of(self.weight[: self.arcs])
        self.end = ints_of(self.end[: 2 * self.arcs])

    def _add_arc(self, position: int, node: int, other: int, coefficient: float) -> None:
        arc = self.arcs
        self.arcs += 1
        self.position[arc] = position
        self.weight[arc] = abs(coefficient)
        self.end[2 * arc] = other if coefficient > 0.0 else node
        self.end[2 * arc + 1] = node if coefficient > 0.0 else other
