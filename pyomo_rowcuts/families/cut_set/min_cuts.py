# rowcuts: compiled
"""Minimum cuts: can one unit reach each demand if an arc carries no more than it is open?"""

from pyomo_rowcuts.families.cut_set.graph import Graph
from pyomo_rowcuts.families.cut_set.node_sets import NodeSet
from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, Ints, flags, floats, ints
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.recognition.network import Network

_LEAST_SHORTFALL: float = 1e-3


class MinCuts:
    def __init__(self, nodes: NodeSet) -> None:
        self._nodes: NodeSet = nodes
        self._graph: Graph = nodes.graph
        self._network: Network = nodes.network
        arcs = nodes.network.arcs
        self._sent: Floats = floats(arcs)
        self._touched: Ints = ints(arcs)
        self._is_touched: Flags = flags(arcs)
        self._touches: int = 0
        # The arc by which the search came to a node, and whether it takes flow back on it.
        self._via: Ints = ints(nodes.network.nodes + 1)
        self._goes_back: Flags = flags(nodes.network.nodes + 1)
        self._next_root: int = 0
        self._side: int = 0
        self._unit: float = 1.0
        self._mixed: bool = False

    def run(self, mixed: bool) -> None:
        """Find a minimum cut for each demand. With `mixed`, an arc is also limited by its flow.

        A run that is cut short is taken up at the same node in the next round.
        """
        self._mixed = mixed
        for _ in range(self._network.nodes):
            if self._nodes.is_spent():
                break
            root = self._next_root
            self._next_root = (root + 1) % self._network.nodes
            self._unit = abs(self._network.demand[root])
            if self._unit > NEGLIGIBLE:
                self._side = 0 if self._network.demand[root] > 0.0 else 1
                self._separate(root)

    def _separate(self, root: int) -> None:
        missing = 1.0
        while missing > _LEAST_SHORTFALL:
            source = self._search(root)
            if source < 0:
                self._nodes.separate(self._side)
                break
            missing -= self._augment(root, source, missing)
        for place in range(self._touches):
            arc = self._touched[place]
            self._sent[arc] = 0.0
            self._is_touched[arc] = 0
        self._touches = 0

    def _room(self, arc: int, back: int) -> float:
        if back:
            return self._sent[arc]
        capacity = self._graph.opened[arc]
        if self._mixed or capacity == INF:
            capacity = min(capacity, self._graph.flow[arc] / self._unit)
        return capacity - self._sent[arc]

    def _search(self, root: int) -> int:
        """Search upstream for a supply that covers all demand seen; -1 if there is none."""
        nodes = self._nodes
        graph = self._graph
        nodes.truncate(0)
        nodes.add(root)
        demand = self._unit
        place = 0
        while place < nodes.size:
            node = nodes.node[place]
            place += 1
            for back in range(2):
                side = self._side ^ back
                nodes.meter.add(graph.start[side, node + 1] - graph.start[side, node])
                for entry in range(graph.start[side, node], graph.start[side, node + 1]):
                    arc = graph.arc[entry]
                    far = self._network.end[side, arc]
                    if nodes.inside[far] or self._room(arc, back) <= NEGLIGIBLE:
                        continue
                    self._via[far] = arc
                    self._goes_back[far] = back
                    demand += graph.demand(far, self._side)
                    if far == self._network.nodes or demand <= NEGLIGIBLE * self._unit:
                        return far
                    nodes.add(far)
        return -1

    def _augment(self, root: int, source: int, most: float) -> float:
        for sending in range(2):
            node = source
            while node != root:
                arc = self._via[node]
                back = self._goes_back[node]
                if sending:
                    self._touch(arc)
                    self._sent[arc] += -most if back else most
                else:
                    most = min(most, self._room(arc, back))
                node = self._network.end[1 - (self._side ^ back), arc]
        return most

    def _touch(self, arc: int) -> None:
        if not self._is_touched[arc]:
            self._is_touched[arc] = 1
            self._touched[self._touches] = arc
            self._touches += 1
