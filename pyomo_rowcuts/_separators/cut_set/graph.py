# rowcuts: compiled
"""The arcs of the network around each node, and what they carry at the point."""

from pyomo_rowcuts._native.buffers import INF, Floats, Ints, floats, ints
from pyomo_rowcuts._native.tolerances import NEGLIGIBLE
from pyomo_rowcuts._rows.point import Point
from pyomo_rowcuts._structure.network import Network


class Graph:
    """Side 0 of a node has the arcs that enter it and side 1 those that leave it.

    They are `arc[start[2v + side] : start[2v + side + 1]]`, and `network.end[2a + side]` is the
    far end. A search from side 1 sees the network reversed, with supplies as its demands.
    `opened` is the value of an arc's switch, and infinite without one.
    """

    def __init__(self, network: Network) -> None:
        self.network: Network = network
        self.start: Ints = ints(2 * network.nodes + 4)
        self.arc: Ints = ints(2 * network.arcs)
        self.flow: Floats = floats(network.arcs)
        self.opened: Floats = floats(network.arcs)

    def update(self, point: Point, everything: bool) -> None:
        """Unless `everything` is asked for, list only the arcs that are in use or open."""
        network = self.network
        for slot in range(2 * network.nodes + 4):
            self.start[slot] = 0
        for arc in range(network.arcs):
            switch = network.switch(arc)
            self.flow[arc] = network.weight[arc] * point.gap_value(4 * network.position[arc])
            self.opened[arc] = point.value[switch] if switch >= 0 else INF
            if everything or self._is_live(arc):
                self.start[2 * network.end[2 * arc + 1] + 2] += 1
                self.start[2 * network.end[2 * arc] + 3] += 1
        for slot in range(2, 2 * network.nodes + 4):
            self.start[slot] += self.start[slot - 1]
        for arc in range(network.arcs):
            for side in range(2 if everything or self._is_live(arc) else 0):
                slot = 2 * network.end[2 * arc + 1 - side] + side + 1
                self.arc[self.start[slot]] = arc
                self.start[slot] += 1

    def demand(self, node: int, side: int) -> float:
        return -self.network.demand[node] if side else self.network.demand[node]

    def _is_live(self, arc: int) -> bool:
        return self.flow[arc] > NEGLIGIBLE or NEGLIGIBLE < self.opened[arc] < INF
