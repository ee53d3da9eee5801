# rowcuts: compiled
"""Dual ascent (Wong 1984): node sets whose dicuts together pay for most of the fixed costs.

It needs no LP point, so one pass gives the first round what would otherwise take dozens.
"""

import numpy as np

from pyomo_rowcuts._native.buffers import INF, Flags, Floats, Ints, flags, floats_of, ints
from pyomo_rowcuts._native.tolerances import NEGLIGIBLE
from pyomo_rowcuts._separators.cut_set.graph import Graph
from pyomo_rowcuts._separators.cut_set.node_sets import NodeSet
from pyomo_rowcuts._structure.network import Network


class Ascent:
    """Terminal `2 * node + side` is a demand seen from that side. The graph must list all arcs."""

    def __init__(self, nodes: NodeSet) -> None:
        self._nodes: NodeSet = nodes
        self._graph: Graph = nodes.graph
        self._network: Network = nodes.network
        self._unpaid: Floats = floats_of(np.maximum(nodes.network.matrix.cost, 0.0))
        self._charged: Flags = flags(nodes.network.matrix.width)
        self._active: Flags = flags(2 * nodes.network.nodes)
        self._terminal: Ints = ints(nodes.network.nodes)
        self._last_width: Ints = ints(nodes.network.nodes)
        self._boundary: Ints = ints(nodes.network.arcs)
        self._width: int = 0

    def run(self) -> None:
        """Always raise the set with the fewest entering arcs, as it uses up the least."""
        count = 0
        for terminal in range(2 * self._network.nodes):
            if self._graph.demand(terminal // 2, terminal % 2) > NEGLIGIBLE:
                self._active[terminal] = 1
                self._terminal[count] = terminal
                count += 1
        threshold = 1
        while count > 0 and not self._nodes.is_spent():
            kept = 0
            narrowest = self._network.arcs
            for place in range(count):
                terminal = self._terminal[place]
                width = self._last_width[place]
                if width <= threshold and not self._nodes.is_spent():
                    self._active[terminal] = self._collect(terminal // 2, terminal % 2)
                    width = self._width
                    if self._active[terminal] and width <= threshold:
                        self._raise(terminal % 2)
                if self._active[terminal]:
                    self._terminal[kept] = terminal
                    self._last_width[kept] = width
                    kept += 1
                    narrowest = min(narrowest, width)
            self._nodes.spend(count)
            count = kept
            threshold = narrowest + narrowest // 8

    def _collect(self, root: int, side: int) -> bool:
        """The nodes that reach the root over paid arcs; False if they need nothing more."""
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
            if node != root and self._active[2 * node + side]:
                return False
            nodes.spend(graph.start[2 * node + side + 1] - graph.start[2 * node + side])
            for entry in range(graph.start[2 * node + side], graph.start[2 * node + side + 1]):
                arc = graph.arc[entry]
                far = network.end[2 * arc + side]
                switch = network.switch(arc)
                if switch >= 0 and self._unpaid[switch] > 0.0:
                    self._boundary[candidates] = arc
                    candidates += 1
                elif far == network.nodes:
                    return False
                elif not nodes.inside[far]:
                    nodes.add(far)
        self._width = 0
        for place in range(candidates):
            if not nodes.inside[network.end[2 * self._boundary[place] + side]]:
                self._boundary[self._width] = self._boundary[place]
                self._width += 1
        return self._width > 0 and demand > NEGLIGIBLE

    def _raise(self, side: int) -> None:
        step = INF
        for place in range(self._width):
            step = min(step, self._unpaid[self._network.switch(self._boundary[place])])
        for place in range(self._width):
            switch = self._network.switch(self._boundary[place])
            self._unpaid[switch] -= 0.0 if self._charged[switch] else step
            self._charged[switch] = 1
        for place in range(self._width):
            self._charged[self._network.switch(self._boundary[place])] = 0
        self._nodes.separate(side)
