# rowcuts: compiled
"""Two searches for the node sets that cut a terminal off.

A terminal is a node with a demand, on side 0, or with a supply, on side 1. Side 1 sees the network
reversed, with supplies as its demands.
"""

from heapq import heappop, heappush

import numpy as np

from pyomo_rowcuts.families.cut_set.inequality import CutSets
from pyomo_rowcuts.numerics.buffers import (
    INF,
    Flags,
    Floats,
    Ints,
    IntTable,
    flags_of,
    floats_of,
    ints,
    ints_of,
)
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import Accumulator
from pyomo_rowcuts.recognition.network import Network

_LEAST_SHORTFALL: float = 1e-3


class Inflows:
    """Of the given arcs, those into node v are `arc[side, k]` for k from `start[side, v]` on."""

    def __init__(self, network: Network, arcs: "np.ndarray") -> None:
        heads, nodes = np.asarray(network.end)[::-1, arcs], np.arange(network.nodes + 1)
        self.arc: IntTable = ints_of(arcs[np.argsort(heads, kind="stable")])
        self.start: IntTable = ints_of([np.searchsorted(np.sort(own), nodes) for own in heads])


class Ascent:
    """Dual ascent (Wong 1984): node sets whose dicuts together pay for most of the fixed costs.

    It needs no LP point, so one pass gives the first round what would otherwise take dozens.
    """

    def __init__(self, sets: CutSets) -> None:
        network = sets.network
        self._sets: CutSets = sets
        self._network: Network = network
        self._inflows: Inflows = Inflows(network, np.arange(network.arcs))
        self._unpaid: Floats = floats_of(np.maximum(network.matrix.cost, 0.0))
        self._is_active: Flags = flags_of(np.abs(network.demand) > NEGLIGIBLE)
        self._switches: Accumulator = Accumulator(network.matrix.width)

    def run(self, work: int) -> None:
        """Raise sets until all are paid for, in turn those with about the fewest entering arcs."""
        terminal: int
        meter = self._sets.meter
        switches = self._switches
        last_work = meter.work + work
        queue = [(0, 0, node) for node in np.flatnonzero(self._is_active).tolist()]
        while queue and meter.work < last_work and not meter.expired_lately():
            width, _, terminal = heappop(queue)
            side = 1 if self._network.demand[terminal] < 0.0 else 0
            self._is_active[terminal] = self._collect(terminal, side) and self._list_switches(side)
            if self._is_active[terminal]:
                heappush(queue, (switches.size, meter.work, terminal))
                if switches.size <= width + width // 8:
                    self._pay()
                    self._sets.separate(side)

    def _collect(self, root: int, side: int) -> bool:
        """Collect the nodes that reach the root over paid arcs; False if they need nothing more."""
        network = self._network
        inflows = self._inflows
        nodes = self._sets.nodes
        nodes.clear()
        nodes.add(root, 1.0)
        total = 0.0
        place = 0
        while place < nodes.size:
            node = nodes.index[place]
            place += 1
            demand = -network.demand[node] if side else network.demand[node]
            if node == network.nodes or (node != root and self._is_active[node] and demand > 0.0):
                return False
            total += demand
            self._sets.meter.add(inflows.start[side, node + 1] - inflows.start[side, node])
            for entry in range(inflows.start[side, node], inflows.start[side, node + 1]):
                switch = network.control(inflows.arc[side, entry])
                if switch < 0 or self._unpaid[switch] <= 0.0:
                    nodes.add(network.end[side, inflows.arc[side, entry]], 1.0)
        return total > NEGLIGIBLE

    def _list_switches(self, side: int) -> bool:
        """List the switches of the arcs that enter the set; False if there are none."""
        inflows = self._inflows
        nodes = self._sets.nodes
        self._switches.clear()
        for place in range(nodes.size):
            node = nodes.index[place]
            for entry in range(inflows.start[side, node], inflows.start[side, node + 1]):
                if nodes.value[self._network.end[side, inflows.arc[side, entry]]] == 0.0:
                    self._switches.add(self._network.control(inflows.arc[side, entry]), 1.0)
        return self._switches.size > 0

    def _pay(self) -> None:
        step = INF
        for place in range(self._switches.size):
            step = min(step, self._unpaid[self._switches.index[place]])
        for place in range(self._switches.size):
            self._unpaid[self._switches.index[place]] -= step


class MinCuts:
    """Minimum cuts: can one unit reach each terminal if an arc carries no more than it is open?

    Nor does an arc carry more than its `limit` over the terminal's demand.
    """

    def __init__(self, sets: CutSets, opened: "np.ndarray", limit: "np.ndarray") -> None:
        network = sets.network
        self._sets: CutSets = sets
        self._network: Network = network
        self._opened: Floats = floats_of(opened)
        self._limit: Floats = floats_of(limit)
        is_open = np.minimum(opened, limit) > NEGLIGIBLE
        self._inflows: Inflows = Inflows(network, np.flatnonzero(is_open))
        self._sent: Accumulator = Accumulator(network.arcs)
        # The arc by which the search came to a node, and 1 if it takes flow back on it.
        self._via: Ints = ints(network.nodes + 1)
        self._goes_back: Ints = ints(network.nodes + 1)

    def run(self, terminals: Ints, work: int) -> None:
        meter = self._sets.meter
        last_work = meter.work + work
        for place in range(len(terminals)):
            root = terminals[place]
            side = 1 if self._network.demand[root] < 0.0 else 0
            self._sent.clear()
            missing = 1.0
            while missing > _LEAST_SHORTFALL and meter.work < last_work:
                source = self._search(root, side)
                if source < 0:
                    self._sets.separate(side)
                    break
                missing -= self._augment(root, side, source, missing)
            if meter.expired_lately():
                return

    def _room(self, root: int, arc: int, back: int) -> float:
        if back:
            return self._sent.value[arc]
        capacity: float = min(self._opened[arc], self._limit[arc] / abs(self._network.demand[root]))
        return capacity - self._sent.value[arc]

    def _search(self, root: int, side: int) -> int:
        """Search upstream for a supply that covers all demand seen; -1 if there is none."""
        network = self._network
        inflows = self._inflows
        nodes = self._sets.nodes
        nodes.clear()
        nodes.add(root, 1.0)
        demand = 1.0
        place = 0
        while place < nodes.size:
            node = nodes.index[place]
            place += 1
            for back in range(2):
                way = side ^ back
                self._sets.meter.add(inflows.start[way, node + 1] - inflows.start[way, node])
                for entry in range(inflows.start[way, node], inflows.start[way, node + 1]):
                    arc = inflows.arc[way, entry]
                    far = network.end[way, arc]
                    if nodes.value[far] == 0.0 and self._room(root, arc, back) > NEGLIGIBLE:
                        self._via[far] = arc
                        self._goes_back[far] = back
                        demand += network.demand[far] / network.demand[root]
                        if far == network.nodes or demand <= NEGLIGIBLE:
                            return far
                        nodes.add(far, 1.0)
        return -1

    def _augment(self, root: int, side: int, source: int, most: float) -> float:
        """Find what fits on the path that the search took, then send it, and return it."""
        for is_sending in range(2):
            node = source
            while node != root:
                arc = self._via[node]
                back = self._goes_back[node]
                if is_sending:
                    self._sent.add(arc, -most if back else most)
                else:
                    most = min(most, self._room(root, arc, back))
                node = self._network.end[1 - (side ^ back), arc]
        return most
