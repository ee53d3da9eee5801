# rowcuts: compiled
"""The graph of balances as a fixed-charge network, in buffers for the searches of `cut-set`."""

import numpy as np

from pyomo_rowcuts.numerics.buffers import (
    INF,
    Floats,
    Ints,
    IntTable,
    floats,
    floats_of,
    ints,
    ints_of,
)
from pyomo_rowcuts.numerics.tolerances import ROUNDING
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.graph.balances import BalanceGraph
from pyomo_rowcuts.recognition.row_types import RowTypes
from pyomo_rowcuts.recognition.switches import Switch, Switches


class ArcSwitches:
    """The switch that the network uses for each flow: the best with one plain control.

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
        for flow in range(len(self.control)):
            best = switches.best(flow, True, ()) if switches.first[flow] >= 0 else None
            if best is not None:
                switch = best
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
    """Arc a carries `weight[a]` times the distance of `position[a]` from its lower bound.

    It runs from `end[0, a]` to `end[1, a]`; node `nodes` is the outside world. The arcs only steer
    the searches, and leave out the binary and the free terms. A cut rests on the whole balances:
    that of node v has the terms from `first_term[v]` on, measured from 0, and equals `side[v]` to
    within `error[v]`. It is a combination of the rows from `first_row[v]` on.
    """

    def __init__(self, graph: BalanceGraph, switches: ArcSwitches) -> None:
        rows, balances = graph.rows, graph.balances
        node, position, value = graph.terms
        self.matrix: Matrix = rows.form.matrix
        self.switches: ArcSwitches = switches
        self.nodes: int = graph.size
        self.demand: Floats = floats_of(np.append(graph.demand, 0.0))
        self.components: int = graph.count

        far = np.full(len(node), graph.size)
        far[graph.entering] = node[graph.leaving]
        is_arc = ~graph.of_columns(rows.binary | rows.free)
        is_arc[graph.leaving] = False
        arcs = np.flatnonzero(is_arc)[np.argsort(position[is_arc], kind="stable")]
        self.arcs: int = len(arcs)
        self.position: Ints = ints_of(position[arcs])
        self.weight: Floats = floats_of(np.abs(value[arcs]))
        self.end: IntTable = ints_of(np.where(value > 0, [far, node], [node, far])[:, arcs])

        constants = value * graph.of_columns(rows.origin)
        errors = np.abs(graph.scale) * [balance.error for balance in balances]
        rounding = ROUNDING * np.bincount(node, np.abs(constants), graph.size)
        self.first_term: Ints = ints_of(np.searchsorted(node, np.arange(graph.size + 1)))
        self.term_position: Ints = ints_of(position)
        self.term_value: Floats = floats_of(value)
        self.side: Floats = floats_of(graph.demand + np.bincount(node, constants, graph.size))
        self.error: Floats = floats_of(errors + rounding + ROUNDING * np.abs(graph.demand))
        self.first_row: Ints = ints_of(np.cumsum([0] + [len(each.rows) for each in balances]))
        self.row: Ints = ints_of([row for balance in balances for row in balance.rows])

    def control(self, arc: int) -> int:
        position = self.position[arc]
        return self.switches.control[position] if position < self.matrix.width else -1


def find_network(graph: BalanceGraph, row_types: RowTypes) -> Network | None:
    """Read the graph as a network if enough links have a switch: two, and one for ten nodes."""
    switches = ArcSwitches(graph.rows.form.matrix, graph.switches, row_types)
    switched = np.count_nonzero(graph.of_columns(np.asarray(switches.control) >= 0)[graph.entering])
    return Network(graph, switches) if switched >= max(2, graph.size // 10) else None
