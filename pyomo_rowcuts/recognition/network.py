# rowcuts: compiled
"""The fixed-charge network in a model: rows as nodes, and flows as arcs between them.

The network only steers the choice of rows to add up, so it may ignore terms that do not fit.
"""

from pyomo_rowcuts.numerics.buffers import (
    INF,
    Flags,
    Floats,
    FloatTable,
    Ints,
    IntTable,
    flags,
    flags_of,
    float_table,
    floats,
    floats_of,
    int_table,
    ints,
    ints_of,
)
from pyomo_rowcuts.numerics.vectors import FloatVector, IntVector
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.row_types import RowTypes
from pyomo_rowcuts.recognition.sites import find_sites
from pyomo_rowcuts.recognition.switches import Switch, Switches

_WIDEST_SCALE: float = 1e5
# A row is a node if it has this many flows with an end to spare for each one without.
_FITTING_PER_MISFIT: int = 3


class ArcSwitches:
    """The switch that the network uses for each flow: the tightest with one plain control.

    `control` is -1 without one. Flows with the same `shared_row` together obey
    `sum((x - lower) / shared_capacity) <= control`.
    """

    def __init__(self, matrix: Matrix, switches: Switches, row_types: RowTypes) -> None:
        self.control: Ints = ints(matrix.width, -1)
        self.capacity: Floats = floats(matrix.width, INF)
        self.row: Ints = ints(matrix.width, -1)
        self.shared_row: Ints = ints(matrix.width, -1)
        self.shared_capacity: Floats = floats(matrix.width, INF)
        self._read(switches, row_types)

    def _read(self, switches: Switches, row_types: RowTypes) -> None:
        switch: Switch
        for switch in switches.all:
            flow = switch.flow
            is_plain = switch.control >= 0 and switch.base == 0.0 and not switch.complemented
            if is_plain and (self.control[flow] < 0 or switch.capacity < self.capacity[flow]):
                self.control[flow] = switch.control
                self.capacity[flow] = switch.capacity
                self.row[flow] = switch.row
        for switch in switches.all:
            is_shared = switch.row >= 0 and row_types.length[switch.row] > 2
            is_usable = switch.stated_capacity < INF and switch.base == 0.0
            if is_shared and is_usable and 0 <= switch.control == self.control[switch.flow]:
                self.shared_row[switch.flow] = switch.row
                self.shared_capacity[switch.flow] = switch.stated_capacity


class Network:
    """Node v is `scale[v]` times `row[v]`: inflow less outflow is `demand[v]`.

    Arc a carries `weight[a]` times the distance of `position[a]`, a column or a slack, from its
    lower bound. It runs from `end[0, a]` to `end[1, a]`; node `nodes` is the outside world.
    `component` tells the commodities apart, and `site` the places at which their nodes stand.
    """

    def __init__(self, matrix: Matrix, row_types: RowTypes, switches: Switches) -> None:
        self.matrix: Matrix = matrix
        self.switches: ArcSwitches = ArcSwitches(matrix, switches, row_types)
        self.nodes: int = 0
        self.row: Ints = ints(matrix.height)
        self.scale: Floats = floats(matrix.height)
        self.demand: Floats = floats(matrix.height + 1)
        self.component: Ints = ints(matrix.height)
        self.components: int = 0
        self.site: Ints = ints(0)
        self.arcs: int = 0
        self.switched_links: int = 0
        self.position: Ints = ints(0)
        self.weight: Floats = floats(0)
        self.end: IntTable = int_table(2, 0)
        # The first and the second node of each column, with its coefficients there.
        self._node: IntTable = int_table(2, matrix.width, -1)
        self._value: FloatTable = float_table(2, matrix.width)
        self._in_row: Flags = flags(matrix.width)
        self._positions: IntVector = IntVector()
        self._weights: FloatVector = FloatVector()
        self._tails: IntVector = IntVector()
        self._heads: IntVector = IntVector()
        for equations in (1, 0):
            self._choose_nodes(row_types, equations)
        self._scale_nodes()
        self._list_arcs()
        if self.is_fixed_charge():
            sites, is_reversed = find_sites(self)
            self.site = ints_of(sites)
            self._reverse(flags_of(is_reversed))

    def is_fixed_charge(self) -> bool:
        """Tell whether enough arcs between nodes have a switch: two, and one for ten nodes."""
        return self.switched_links >= max(2, self.nodes // 10)

    def control(self, arc: int) -> int:
        position = self.position[arc]
        return self.switches.control[position] if position < self.matrix.width else -1

    def _reverse(self, is_reversed: Flags) -> None:
        for node in range(self.nodes):
            if is_reversed[self.component[node]]:
                self.scale[node] = -self.scale[node]
        self._list_arcs()

    def _is_flow(self, column: int) -> bool:
        matrix = self.matrix
        return matrix.lower[column] > -INF and not (
            matrix.is_fixed(column) or matrix.is_binary(column)
        )

    def _choose_nodes(self, row_types: RowTypes, equations: int) -> None:
        matrix = self.matrix
        for row in range(matrix.height):
            if row_types.inactive[row] or row_types.variable_bound[row]:
                continue
            if matrix.equation[row] != equations or not self._fits(row):
                continue
            for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                column = matrix.column[entry]
                which = 1 if self._node[0, column] >= 0 else 0
                if self._is_flow(column) and self._node[which, column] < 0:
                    self._node[which, column] = self.nodes
                    self._value[which, column] = matrix.value[entry]
            self.row[self.nodes] = row
            self.nodes += 1

    def _fits(self, row: int) -> bool:
        """Tell whether a row's flows have an end to spare, and it is not the capacity of one."""
        matrix = self.matrix
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            self._in_row[matrix.column[entry]] = 1
        balance = 0
        limits = False
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            column = matrix.column[entry]
            if self._is_flow(column):
                balance += 1 if self._node[1, column] < 0 else -_FITTING_PER_MISFIT
                control = self.switches.control[column]
                limits = limits or (control >= 0 and self._in_row[control] != 0)
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            self._in_row[matrix.column[entry]] = 0
        return balance > 0 and not limits

    def _scale_nodes(self) -> None:
        """Spread out from each new node, so that an arc cancels between its two ends."""
        matrix = self.matrix
        queue: IntVector = IntVector()
        head = 0
        for root in range(self.nodes):
            if self.scale[root] == 0.0:
                self.scale[root] = 1.0
                self.components += 1
                queue.append(root)
            while head < queue.size:
                node = queue.item[head]
                head += 1
                self.component[node] = self.components - 1
                row = self.row[node]
                for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                    column = matrix.column[entry]
                    far = 1 if self._node[0, column] == node else 0
                    other = self._node[far, column]
                    if self._node[1 - far, column] != node or other < 0 or self.scale[other] != 0.0:
                        continue
                    scale = -self.scale[node] * matrix.value[entry] / self._value[far, column]
                    if 1.0 / _WIDEST_SCALE <= abs(scale) <= _WIDEST_SCALE:
                        self.scale[other] = scale
                        queue.append(other)

    def _list_arcs(self) -> None:
        matrix = self.matrix
        self._positions.clear()
        self._weights.clear()
        self._tails.clear()
        self._heads.clear()
        self.switched_links = 0
        for column in range(matrix.width):
            one = self._node[0, column]
            two = self._node[1, column]
            first = self.scale[one] * self._value[0, column] if one >= 0 else 0.0
            second = self.scale[two] * self._value[1, column] if two >= 0 else 0.0
            if first * second < 0.0 and self.component[one] == self.component[two]:
                self._add_arc(column, one, two, first)
                self.switched_links += 1 if self.switches.control[column] >= 0 else 0
                continue
            if one >= 0:
                self._add_arc(column, one, self.nodes, first)
            if two >= 0:
                self._add_arc(column, two, self.nodes, second)
        for node in range(self.nodes):
            row = self.row[node]
            side = matrix.side[row]
            for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                if matrix.lower[matrix.column[entry]] > -INF:
                    side -= matrix.value[entry] * matrix.lower[matrix.column[entry]]
            self.demand[node] = self.scale[node] * side
            if not matrix.equation[row]:
                self._add_arc(matrix.width + row, node, self.nodes, -self.scale[node])
        self.arcs = self._positions.size
        self.position = ints_of(self._positions.array())
        self.weight = floats_of(self._weights.array())
        self.end = ints_of([self._tails.array(), self._heads.array()])

    def _add_arc(self, position: int, node: int, other: int, coefficient: float) -> None:
        self._positions.append(position)
        self._weights.append(abs(coefficient))
        self._tails.append(other if coefficient > 0.0 else node)
        self._heads.append(node if coefficient > 0.0 else other)
