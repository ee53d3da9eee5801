"""The family `cut-set`: three searches for node sets, each with a share of the work."""

from typing import Any

import numpy as np

from pyomo_rowcuts.families.cut_set.inequality import CutSets
from pyomo_rowcuts.families.cut_set.shrinking import Shrinking
from pyomo_rowcuts.families.cut_set.terminals import Ascent, MinCuts
from pyomo_rowcuts.families.interface import Context, Family, Stage
from pyomo_rowcuts.families.lot_sizing.family import LOT_SIZING
from pyomo_rowcuts.families.machines import CHANGEOVER, MINIMUM_RUN
from pyomo_rowcuts.numerics.buffers import UPPER, FloatArray, Ints, ints_of
from pyomo_rowcuts.numerics.hashing import scattered_keys
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.recognition.analysis import Structure

# The work of one search.
_WORK_PER_ARC = 100
_LEAST_WORK = 20_000
_ASCENT_SHARES = 20
# A round has plenty of cuts with this many, and one more for every ten nodes.
_PLENTY = 30


class CutSet:
    def __init__(self, context: Context, family: int) -> None:
        network = context.structure.network
        assert network is not None
        self._context, self._network = context, network
        self._sets = CutSets(context, network, family)
        self._work = _LEAST_WORK + _WORK_PER_ARC * network.arcs
        self._is_first = True

    def separate(self) -> None:
        """Run the searches in the order of their cuts' worth, until there are plenty."""
        gate, network, sets = self._context.gate, self._network, self._sets
        plenty = gate.accepted + _PLENTY + network.nodes // 10
        self._context.distances.refresh()
        sets.tried.clear()
        if self._is_first:
            self._is_first = False
            Ascent(sets).run(_ASCENT_SHARES * self._work)
        flow, opened, room = self._read_arcs()
        terminals = self._shuffled(np.flatnonzero(np.abs(network.demand) > NEGLIGIBLE), 1.0)
        for limit in (np.where(opened < np.inf, np.inf, flow), flow):
            if gate.accepted < plenty:
                MinCuts(sets, opened, limit).run(terminals, self._work)
        if gate.accepted < plenty:
            arcs = np.flatnonzero((flow > NEGLIGIBLE) & (np.max(network.end, 0) < network.nodes))
            Shrinking(sets).run(self._shuffled(arcs, np.minimum(flow, room)[arcs]), self._work)

    def _shuffled(self, items: np.ndarray, weight: FloatArray | float) -> Ints:
        """Sort by falling weight times a random factor, so that each round tries other sets."""
        factor = scattered_keys(len(items)) * scattered_keys(self._context.point.round)[-1]
        return ints_of(items[np.argsort(-weight * factor, kind="stable")])

    def _read_arcs(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Get each arc's flow, its switch's value or else infinity, and the room left on it."""
        network, point, distances = self._network, self._context.point, self._context.distances
        value, slack = np.asarray(point.value), np.asarray(distances.slack)
        flow = np.append(value - point.matrix.lower, slack)[np.asarray(network.position)]
        # Column `width` stands for a slack, which has no switch and no limit.
        column = np.minimum(network.position, point.width)
        opened = np.append(value, np.inf)[np.append(network.switches.control, -1)[column]]
        shared = np.append(slack, np.inf)[np.asarray(network.switches.shared_row)]
        room = np.append(np.minimum(np.asarray(distances.gap)[UPPER], shared), np.inf)[column]
        self._context.meter.add(network.arcs)
        return flow * network.weight, opened, room * network.weight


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
