# rowcuts: compiled
"""Node sets by shrinking: arcs far from both their limits spoil a cut, so their ends are merged."""

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.families.cut_set.graph import Graph
from pyomo_rowcuts.families.cut_set.node_sets import NodeSet
from pyomo_rowcuts.numerics.buffers import UPPER, Ints, ints
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.recognition.network import Network

# With this few clusters left, every pair of them is tried as well.
_FEW_CLUSTERS: int = 8


class Shrinking:
    """A cluster is a ring of nodes, linked by `_next` and named by one of them."""

    def __init__(self, nodes: NodeSet, distances: Distances) -> None:
        self._nodes: NodeSet = nodes
        self._graph: Graph = nodes.graph
        self._network: Network = nodes.network
        self._distances: Distances = distances
        self._cluster: Ints = ints(nodes.network.nodes)
        self._next: Ints = ints(nodes.network.nodes)
        self._size: Ints = ints(nodes.network.nodes)
        self._left: Ints = ints(_FEW_CLUSTERS)
        self._order: Ranking = Ranking()

    def run(self) -> None:
        network = self._network
        for node in range(network.nodes):
            self._cluster[node] = self._next[node] = node
            self._size[node] = 1
            self._separate(node, -1)
        order = self._order
        order.clear()
        for arc in range(network.arcs):
            inner = max(network.end[0, arc], network.end[1, arc]) < network.nodes
            if inner and self._graph.flow[arc] > NEGLIGIBLE:
                order.add(arc, -self._looseness(arc))
        order.sort()
        self._nodes.meter.add(network.arcs)
        clusters = network.nodes
        for place in range(order.size):
            one = self._cluster[network.end[0, order.item[place]]]
            two = self._cluster[network.end[1, order.item[place]]]
            if one != two:
                self._separate(self._merge(one, two), -1)
                clusters -= 1
                if clusters == _FEW_CLUSTERS:
                    self._separate_pairs()

    def _looseness(self, arc: int) -> float:
        switches = self._network.switches
        column = self._network.position[arc]
        if column >= self._network.matrix.width:
            return self._graph.flow[arc]
        room = self._distances.gap[UPPER, column]
        if switches.shared_row[column] >= 0:
            room = min(room, self._distances.slack[switches.shared_row[column]])
        return min(self._graph.flow[arc], self._network.weight[arc] * room)

    def _merge(self, one: int, two: int) -> int:
        if self._size[one] < self._size[two]:
            one, two = two, one
        node = two
        for _ in range(self._size[two]):
            self._cluster[node] = one
            node = self._next[node]
        self._next[one], self._next[two] = self._next[two], self._next[one]
        self._size[one] += self._size[two]
        return one

    def _separate_pairs(self) -> None:
        count = 0
        for node in range(self._network.nodes):
            if self._cluster[node] == node:
                for place in range(count):
                    self._separate(self._left[place], node)
                self._left[count] = node
                count += 1

    def _separate(self, one: int, two: int) -> None:
        """Try a cluster, or two together, from both sides."""
        nodes = self._nodes
        if nodes.is_spent():
            return
        nodes.truncate(0)
        for part in range(2 if two >= 0 else 1):
            node = two if part else one
            for _ in range(self._size[node]):
                nodes.add(node)
                node = self._next[node]
        nodes.separate(0)
        nodes.separate(1)
