"""The family `cut-set`: four searches for node sets, each with a share of the work."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pyomo_rowcuts.families.cut_set.ascent import Ascent
from pyomo_rowcuts.families.cut_set.graph import Graph
from pyomo_rowcuts.families.cut_set.growth import Growth
from pyomo_rowcuts.families.cut_set.min_cuts import MinCuts
from pyomo_rowcuts.families.cut_set.node_sets import NodeSet
from pyomo_rowcuts.families.cut_set.shrinking import Shrinking
from pyomo_rowcuts.families.interface import Context, Family, Stage
from pyomo_rowcuts.families.lot_sizing.family import LOT_SIZING
from pyomo_rowcuts.families.machines import CHANGEOVER, MINIMUM_RUN
from pyomo_rowcuts.recognition.analysis import Structure

_WORK_PER_ARC = 100
_ASCENT_SHARES = 20
_LEAST_WORK = 20_000
# A round has plenty of cuts with this many, and one more for every ten nodes.
_PLENTY = 30


class CutSet:
    def __init__(self, context: Context, family: int) -> None:
        network = context.structure.network
        assert network is not None
        self._distances = context.distances
        self._graph = Graph(network)
        self._nodes = NodeSet(context, self._graph, family)
        self._ascent: Ascent | None = Ascent(self._nodes)
        min_cuts = MinCuts(self._nodes)
        self._searches: list[Callable[[], None]] = [
            partial(min_cuts.run, False),
            Growth(self._nodes).run,
            partial(min_cuts.run, True),
            Shrinking(self._nodes, context.distances).run,
        ]
        self._plenty = _PLENTY + network.nodes // 10
        self._share = _LEAST_WORK + _WORK_PER_ARC * network.arcs

    def separate(self) -> None:
        """Run the searches in the order of their cuts' worth, until there are plenty."""
        nodes = self._nodes
        nodes.begin_round()
        if self._ascent is not None:
            self._graph.update(self._distances, True)
            nodes.allow(_ASCENT_SHARES * self._share)
            self._ascent.run()
            self._ascent = None
        self._graph.update(self._distances, False)
        for search in self._searches:
            if nodes.found < self._plenty:
                nodes.allow(self._share)
                search()


def _stage(structure: Structure) -> Stage | None:
    """Lead only where the network is all that there is: stocks and machines have stronger cuts."""
    if structure.network is None:
        return None
    stages = (family.stage(structure) for family in (LOT_SIZING, CHANGEOVER, MINIMUM_RUN))
    return Stage.GENERAL if Stage.SPECIALIST in stages else Stage.SPECIALIST


def _describe(structure: Structure) -> dict[str, Any]:
    """Leave out a network that is mostly the items or the supply networks over again."""
    if (network := structure.network) is None:
        return {}
    periods = sum([len(item.periods) for item in structure.chains.items])
    supplied = structure.supply.size if periods and structure.supply else 0
    if 2 * max(periods, supplied) > network.nodes:
        return {}
    facts = {"nodes": network.nodes, "arcs": network.arcs, "components": network.components}
    return {"network": facts}


def _integers(structure: Structure) -> dict[str, list[int]]:
    controls = [] if structure.network is None else structure.network.switches.control
    return {"switches of arcs in a network": [column for column in controls if column >= 0]}


CUT_SET = Family("cut-set", CutSet, _stage, _describe, _integers)
