"""The family `dicut`: the duals of the multi-commodity LP, written in the user's variables.

A network that is a tree without switches gets short cuts. Any other gets one long cut, which holds
its whole bound. The LP then moves over many equally good points, and other families make no
headway. So where they may get further, as under capacities, the long cut waits until they stall.
"""

from typing import Any

import numpy as np

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.families.dicut.collection import Collections
from pyomo_rowcuts.families.dicut.commodity_lp import CommodityLP
from pyomo_rowcuts.families.dicut.slices import is_plain_tree, slices
from pyomo_rowcuts.families.interface import Context, Family, Stage
from pyomo_rowcuts.numerics.buffers import distinct, ints_of, view
from pyomo_rowcuts.recognition.analysis import Structure

# The balances hold at least this share of the nonzeros, or the LP would mostly be the other rows.
_LEAST_SHARE = 0.15
# The LP has at most this many arcs for each nonzero of the model, or of one of the least size.
_ARCS_PER_NONZERO = 15
_LEAST_SIZE = 10_000
# And no more than these, or these where each network is one chain, on which windows do well.
_MOST_ARCS = 500_000
_MOST_ARCS_ON_CHAINS = 150_000
# The arcs of a commodity: fewer would show less than a window of a chain.
# They grow while it is truncated.
_FEWEST_ARCS = 32
_FIRST_ARCS = 48
_GROWTH = 4
# The relative errors at which short cuts are good enough for the rounds to finish, and a long one
# for the LP to come out integral.
_ROUGH_ERROR = 3e-3
_FINE_ERROR = 1.5e-4
_MOST_STEPS = 5000
# With limits on its arcs, an LP that needs more steps is seldom integral.
_TRIAL_STEPS = 1500
# With up to this share of fractional switches the long cut leaves nothing to other families.
_NEARLY_INTEGRAL = 0.3


class Dicuts:
    """Solves the LP in its first round, and then offers the cuts that each point violates."""

    def __init__(self, context: Context, family: int) -> None:
        assert context.structure.supply is not None
        self._context, self._family, self._graph = context, family, context.structure.supply
        self._is_plain_tree = is_plain_tree(self._graph)
        self._collections: Collections | None = None
        self._is_waiting = False
        context.shared[Dicuts] = self

    def separate(self) -> None:
        if self._collections is None:
            lp = self._solve()
            self._collections = self._collect(lp)
            has_rivals = lp.is_covered.any() or not self._context.structure.chains.items
            is_open = lp.fractional_share() > _NEARLY_INTEGRAL
            self._is_waiting = bool(has_rivals and is_open and not self._is_plain_tree.all())
        if not self._is_waiting:
            self._collections.offer(self._context.gate, self._family)

    def release(self) -> "Dicuts":
        """End the wait, for the closing stage."""
        self._is_waiting = False
        return self

    def _solve(self) -> CommodityLP:
        """Solve the LP, with as many arcs as it takes."""
        meter, most = self._context.meter, _arcs_per_demand(self._context.structure)
        allowed, arcs = meter.work_left(), min(_FIRST_ARCS, most)
        while True:
            lp = CommodityLP(self._context.structure, arcs, meter)
            steps = _TRIAL_STEPS if lp.is_covered.any() else _MOST_STEPS
            lp.method.run(_ROUGH_ERROR, steps)
            if not (self._is_plain_tree.all() or (arcs < most and lp.is_truncated())):
                lp.method.run(_FINE_ERROR, steps)
            if not (arcs < most and lp.is_truncated() and meter.work_left() >= allowed / 2):
                return lp
            arcs = min(_GROWTH * arcs, most)

    def _collect(self, lp: CommodityLP) -> Collections:
        meter, duals = self._context.meter, lp.duals()
        collections = Collections(lp.commodities, Forms(self._context.point, meter), meter)
        network = self._graph.network[self._graph.demand > 0]
        for number in distinct(network).tolist():
            own = np.flatnonzero(network == number)
            is_sliced = self._is_plain_tree[number]
            for chosen, part in slices(lp.commodities, duals, own) if is_sliced else [(own, duals)]:
                if meter.expired():
                    return collections
                collections.add(ints_of(chosen), view(part.on_flow), view(part.on_switch))
        return collections


def _arcs_per_demand(structure: Structure) -> int:
    graph = structure.supply
    assert graph is not None
    most = _MOST_ARCS if len(distinct(graph.piece)) > graph.count else _MOST_ARCS_ON_CHAINS
    size = max(len(structure.matrix.column), _LEAST_SIZE)
    arcs = min(_ARCS_PER_NONZERO * size, structure.limits.cut_nonzeros, most)
    return arcs // int(np.count_nonzero(graph.demand))


def _stage(structure: Structure) -> Stage | None:
    graph = structure.supply
    if graph is None or len(graph.terms.node) < _LEAST_SHARE * len(structure.matrix.column):
        return None
    return Stage.SPECIALIST if _arcs_per_demand(structure) >= _FEWEST_ARCS else None


def _describe(structure: Structure) -> dict[str, Any]:
    if (graph := structure.supply) is None:
        return {}
    facts = {"networks": graph.count, "nodes": graph.size, "arcs": len(graph.head)}
    return {"supply_networks": facts}


_LONG_CUT = Family(
    "dicut", lambda context, _: context.shared[Dicuts].release(), lambda _: Stage.CLOSING
)
DICUT = Family("dicut", Dicuts, _stage, _describe, sequel=_LONG_CUT)
