# rowcuts: compiled
"""Dual ascent (Wong 1984): node sets whose dicuts together pay for most of the fixed costs.

It needs no LP point, so one pass gives the first round what would otherwise take dozens.
"""

import numpy as np

from pyomo_rowcuts.families.cut_set.graph import Graph
from pyomo_rowcuts.families.cut_set.node_sets import NodeSet
from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, Ints, flags, floats_of, ints
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.recognition.network import Network


class Ascent:
    """A terminal is a node with a demand, seen from the side that makes it one. The graph must
    list all arcs."""

    def __init__(self, nodes: NodeSet) -> None:
        self._nodes: NodeSet = nodes
        self._graph: Graph = nodes.graph
        self._network: Network = nodes.network
        self._unpaid: Floats = floats_of(np.maximum(nodes.network.matrix.cost, 0.0))
        self._charged: Flags = flags(nodes.network.matrix.width)
        self._active: Flags = flags(nodes.network.nodes)
        self._terminal: Ints = ints(nodes.network.nodes)
        self._last_width: Ints = ints(nodes.network.nodes)
        self._boundary: Ints = ints(nodes.network.arcs)
        self._width: int = 0

    def run(self) -> None:
        """Raise sets until all are paid for, always the one with the fewest entering arcs."""
        count = 0
        for terminal in range(self._network.nodes):
            if abs(self._network.demand[terminal]) > NEGLIGIBLE:
                self._active[terminal] = 1
                self._terminal[count] = terminal
                count += 1
        threshold = 1
        while count > 0 and not self._nodes.is_spent():
            kept = 0
            narrowest = self._network.arcs
            for place in range(count):
                terminal = self._terminal[place]
                side = 1 if self._network.demand[terminal] < 0.0 else 0
                width = self._last_width[place]
                if width <= threshold and not self._nodes.is_spent():
                    self._active[terminal] = self._collect(terminal, side)
                    width = self._width
                    if self._active[terminal] and width <= threshold:
                        self._raise(side)
                if self._active[terminal]:
                    self._terminal[kept] = terminal
                    self._last_width[kept] = width
                    kept += 1
                    narrowest = min(narrowest, width)
            self._nodes.meter.add(count)
            count = kept
            threshold = narrowest + narrowest // 8

    def _collect(self, root: int, side: int) -> bool:
        """Collect the nodes that reach the root over paid arcs; False if they need nothing more."""
        nodes = self._nodes
        graph = self._graph
        network = self._network
        nodes.truncate(0)
        nodes.add(root)
        demand = 0.0
        candidates = 0
        place = 0
        while place < nodes.size:
            node = nodes.node[place]
            place += 1
            demand += graph.demand(node, side)
            if node != root and self._active[node] and graph.demand(node, side) > 0.0:
                return False
            self._nodes.meter.add(graph.start[side, node + 1] - graph.start[side, node])
            for entry in range(graph.start[side, node], graph.start[side, node + 1]):
                arc = graph.arc[entry]
                far = network.end[side, arc]
                switch = network.control(arc)
                if switch >= 0 and self._unpaid[switch] > 0.0:
                    self._boundary[candidates] = arc
                    candidates += 1
                elif far == network.nodes:
                    return False
                elif not nodes.inside[far]:
                    nodes.add(far)
        self._width = 0
        for place in range(candidates):
            if not nodes.inside[network.end[side, self._boundary[place]]]:
                self._boundary[self._width] = self._boundary[place]
                self._width += 1
        return self._width > 0 and demand > NEGLIGIBLE

    def _raise(self, side: int) -> None:
        step = INF
        for place in range(self._width):
            step = min(step, self._unpaid[self._network.control(self._boundary[place])])
        for place in range(self._width):
            switch = self._network.control(self._boundary[place])
            self._unpaid[switch] -= 0.0 if self._charged[switch] else step
            self._charged[switch] = 1
        for place in range(self._width):
            self._charged[self._network.control(self._boundary[place])] = 0
        self._nodes.separate(side)
