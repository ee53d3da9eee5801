# rowcuts: compiled
"""Greedy growth of a node set behind a fractional arc (after Ortega and Wolsey 2003).

With b the set's net demand, its dicut is violated by `sum(max(x - b y, 0))` over the entering arcs,
less the flow that leaves. The set takes in the neighbour that does best by this measure.
"""

from pyomo_rowcuts.families.cut_set.graph import Graph
from pyomo_rowcuts.families.cut_set.node_sets import NodeSet
from pyomo_rowcuts.numerics.buffers import INF, Flags, Ints, flags, ints
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts.recognition.network import Network

_MOST_IDLE_STEPS: int = 6


class Growth:
    def __init__(self, nodes: NodeSet) -> None:
        self._nodes: NodeSet = nodes
        self._graph: Graph = nodes.graph
        self._network: Network = nodes.network
        self._seed: int = nodes.network.nodes - 1
        self._side: int = 1
        self._demand: float = 0.0
        # The arcs with flow across the border, with the side on which the set has each.
        self._border: Ints = ints(nodes.network.arcs)
        self._border_side: Ints = ints(nodes.network.arcs)
        self._crossings: int = 0
        self._rated: Flags = flags(nodes.network.nodes + 1)

    def run(self) -> None:
        for _ in range(2 * self._network.nodes):
            if self._nodes.is_spent():
                return
            self._seed = (self._seed + self._side) % self._network.nodes
            self._side = 1 - self._side
            if self._is_behind_fractional_arc(self._seed, self._side):
                self._grow(self._seed)

    def _is_behind_fractional_arc(self, node: int, side: int) -> bool:
        graph = self._graph
        for entry in range(graph.start[side, node], graph.start[side, node + 1]):
            arc = graph.arc[entry]
            if graph.flow[arc] > NEGLIGIBLE and graph.opened[arc] < 1.0 - INTEGRALITY:
                return True
        return False

    def _grow(self, seed: int) -> None:
        nodes = self._nodes
        nodes.truncate(0)
        self._demand = 0.0
        self._crossings = 0
        best = -INF
        best_size = 0
        node = seed
        while node >= 0 and nodes.size - best_size < _MOST_IDLE_STEPS:
            self._take(node)
            if self._demand > NEGLIGIBLE:
                depth = 1.0 - self._inflow(self._demand, -1) / self._demand
                if depth > max(best + NEGLIGIBLE, INTEGRALITY):
                    best = depth
                    best_size = nodes.size
            node = self._best_neighbour()
        nodes.truncate(best_size)
        nodes.separate(self._side)

    def _take(self, node: int) -> None:
        graph = self._graph
        nodes = self._nodes
        nodes.add(node)
        self._demand += graph.demand(node, self._side)
        kept = 0
        for place in range(self._crossings):
            if self._outer_end(place) != node:
                self._border[kept] = self._border[place]
                self._border_side[kept] = self._border_side[place]
                kept += 1
        for side in range(2):
            for entry in range(graph.start[side, node], graph.start[side, node + 1]):
                arc = graph.arc[entry]
                far = self._network.end[side, arc]
                if graph.flow[arc] > NEGLIGIBLE and not nodes.inside[far]:
                    self._border[kept] = arc
                    self._border_side[kept] = side
                    kept += 1
        self._crossings = kept

    def _outer_end(self, place: int) -> int:
        return self._network.end[self._border_side[place], self._border[place]]

    def _term(self, arc: int, demand: float) -> float:
        return min(self._graph.flow[arc], demand * self._graph.opened[arc])

    def _inflow(self, demand: float, joining: int) -> float:
        """Compute the left side of the dicut, if a further node joins the set."""
        graph = self._graph
        total = 0.0
        for place in range(self._crossings):
            if self._border_side[place] == self._side and self._outer_end(place) != joining:
                total += self._term(self._border[place], demand)
        if joining >= 0:
            side = self._side
            for entry in range(graph.start[side, joining], graph.start[side, joining + 1]):
                arc = graph.arc[entry]
                if not self._nodes.inside[self._network.end[side, arc]]:
                    total += self._term(arc, demand)
        return total

    def _best_neighbour(self) -> int:
        best = -1
        best_violation = -INF
        self._rated[self._network.nodes] = 1
        for place in range(self._crossings):
            node = self._outer_end(place)
            if self._rated[node]:
                continue
            self._rated[node] = 1
            demand = self._demand + self._graph.demand(node, self._side)
            violation = demand - self._inflow(demand, node) if demand > NEGLIGIBLE else demand
            self._nodes.meter.add(self._crossings // 2 + 2)
            if violation > best_violation + NEGLIGIBLE:
                best = node
                best_violation = violation
        for place in range(self._crossings):
            self._rated[self._outer_end(place)] = 0
        return best
