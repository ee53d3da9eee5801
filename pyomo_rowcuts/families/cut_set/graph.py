# rowcuts: compiled
"""The arcs of the network around each node, and what they carry at the point."""

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, IntTable, floats, int_table, ints
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.recognition.network import Network


class Graph:
    """Side 0 of a node has the arcs that enter it and side 1 those that leave it.

    They are `arc[start[side, v] : start[side, v + 1]]`, and `network.end[side, a]` is the
    far end. A search from side 1 sees the network reversed, with supplies as its demands.
    `opened` is the value of an arc's switch, and infinite without one.
    """

    def __init__(self, network: Network) -> None:
        self.network: Network = network
        self.start: IntTable = int_table(2, network.nodes + 3)
        self.arc: Ints = ints(2 * network.arcs)
        self.flow: Floats = floats(network.arcs)
        self.opened: Floats = floats(network.arcs)

    def update(self, distances: Distances, everything: bool) -> None:
        """Read the point. Unless `everything` is asked for, list only the arcs in use or open."""
        network = self.network
        for arc in range(network.arcs):
            control = network.control(arc)
            level = distances.value(distances.above_lower(network.position[arc]))
            self.flow[arc] = network.weight[arc] * level
            self.opened[arc] = distances.point.value[control] if control >= 0 else INF
        distances.meter.add(network.arcs)
        for side in range(2):
            for node in range(network.nodes + 3):
                self.start[side, node] = 0
            for arc in range(network.arcs):
                self.start[side, network.end[1 - side, arc] + 2] += everything or self._is_live(arc)
            self.start[side, 0] = self.start[side, 1] = side * network.arcs
            for node in range(2, network.nodes + 3):
                self.start[side, node] += self.start[side, node - 1]
            for arc in range(network.arcs):
                if everything or self._is_live(arc):
                    self.arc[self.start[side, network.end[1 - side, arc] + 1]] = arc
                    self.start[side, network.end[1 - side, arc] + 1] += 1

    def demand(self, node: int, side: int) -> float:
        return -self.network.demand[node] if side else self.network.demand[node]

    def _is_live(self, arc: int) -> bool:
        return self.flow[arc] > NEGLIGIBLE or NEGLIGIBLE < self.opened[arc] < INF
