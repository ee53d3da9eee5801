"""The family `cut-set`: four searches for node sets, each with a share of the work."""

from collections.abc import Callable
from functools import partial

from pyomo_rowcuts._separators.cut_set.ascent import Ascent
from pyomo_rowcuts._separators.cut_set.graph import Graph
from pyomo_rowcuts._separators.cut_set.growth import Growth
from pyomo_rowcuts._separators.cut_set.min_cuts import MinCuts
from pyomo_rowcuts._separators.cut_set.node_sets import NodeSet
from pyomo_rowcuts._separators.cut_set.shrinking import Shrinking
from pyomo_rowcuts._separators.interface import Context
from pyomo_rowcuts._structure.network import Capacities, Network
from pyomo_rowcuts._structure.sites import find_sites

_WORK_PER_ARC = 100
_ASCENT_SHARES = 20
_LEAST_WORK = 20_000
_PLENTY = 30


class CutSet:
    def __init__(self, context: Context, network: Network, family: int) -> None:
        sites = find_sites(network)
        self._point = context.point
        self._graph = Graph(network)
        self._nodes = NodeSet(context, self._graph, family)
        self._ascent: Ascent | None = Ascent(self._nodes)
        min_cuts = MinCuts(self._nodes)
        self._searches: list[Callable[[], None]] = [
            partial(min_cuts.run, False),
            Growth(self._nodes).run,
            partial(min_cuts.run, True),
            Shrinking(self._nodes, sites, context.point).run,
        ]
        self._plenty = _PLENTY + network.nodes // 10
        self._share = _LEAST_WORK + _WORK_PER_ARC * network.arcs
        context.structure.summary["network"] = {
            "nodes": int(sites.max()) + 1,
            "arcs": network.arcs,
            "components": network.components,
        }

    def separate(self) -> int:
        """The searches run in the order of their cuts' worth, until there are plenty."""
        nodes = self._nodes
        before = nodes.work
        nodes.begin_round()
        if self._ascent is not None:
            self._graph.update(self._point, True)
            nodes.allow(_ASCENT_SHARES * self._share)
            self._ascent.run()
            self._ascent = None
        self._graph.update(self._point, False)
        for search in self._searches:
            if nodes.found < self._plenty:
                nodes.allow(self._share)
                search()
        return nodes.work - before + self._graph.network.arcs


def build(context: Context, family: int) -> CutSet | None:
    structure = context.structure
    capacities = Capacities(structure.matrix, structure.bounds, structure.row_types)
    network = Network(structure.matrix, structure.row_types, capacities)
    is_network = network.switched_links >= max(2, network.nodes // 10)
    return CutSet(context, network, family) if is_network else None
