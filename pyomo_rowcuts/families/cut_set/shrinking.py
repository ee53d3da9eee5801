# rowcuts: compiled
"""Node sets by shrinking: the ends of one arc after another are merged, and each cluster is tried.

An arc that is far from both its limits spoils a cut. Such arcs come first, and so end up inside.
"""

from pyomo_rowcuts.families.cut_set.inequality import CutSets
from pyomo_rowcuts.numerics.buffers import Ints, ints

# With this few clusters left, every pair of them is tried as well.
_FEW_CLUSTERS: int = 8
# A large cluster that grows node by node is tried only about this often while it doubles.
_SIZES_PER_DOUBLING: int = 12


class Shrinking:
    """A cluster is a ring of nodes, linked by `_next` and named by one of them."""

    def __init__(self, sets: CutSets) -> None:
        self._sets: CutSets = sets
        self._cluster: Ints = ints(sets.network.nodes)
        self._next: Ints = ints(sets.network.nodes)
        self._size: Ints = ints(sets.network.nodes)
        self._last_work: int = 0

    def run(self, arcs: Ints, work: int) -> None:
        """Merge along these arcs, none of which touches the outside."""
        network = self._sets.network
        self._last_work = self._sets.meter.work + work
        self._sets.meter.add(network.arcs)
        for node in range(network.nodes):
            self._cluster[node] = self._next[node] = node
            self._size[node] = 1
            self._separate(node, node)
        clusters = network.nodes
        for place in range(len(arcs)):
            one = self._cluster[network.end[0, arcs[place]]]
            two = self._cluster[network.end[1, arcs[place]]]
            if one != two:
                size = self._size[one] + self._size[two]
                if size % (1 + size // _SIZES_PER_DOUBLING) < min(self._size[one], self._size[two]):
                    self._separate(one, two)
                self._merge(one, two)
                clusters -= 1
                if clusters == _FEW_CLUSTERS:
                    self._separate_pairs()

    def _merge(self, one: int, two: int) -> None:
        if self._size[one] < self._size[two]:
            one, two = two, one
        node = two
        for _ in range(self._size[two]):
            self._cluster[node] = one
            node = self._next[node]
        self._next[one], self._next[two] = self._next[two], self._next[one]
        self._size[one] += self._size[two]

    def _separate_pairs(self) -> None:
        left = [node for node in range(len(self._cluster)) if self._cluster[node] == node]
        for second in range(len(left)):
            for first in range(second):
                self._separate(left[first], left[second])

    def _separate(self, one: int, two: int) -> None:
        """Try the union of two clusters, from both sides."""
        sets = self._sets
        if sets.meter.work < self._last_work and not sets.meter.expired_lately():
            sets.nodes.clear()
            for part in range(2):
                node = two if part else one
                for _ in range(self._size[node]):
                    sets.nodes.add(node, 1.0)
                    node = self._next[node]
            sets.separate(0)
            sets.separate(1)
