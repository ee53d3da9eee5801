"""The family `dicut`: the duals of the multi-commodity LP, written in the user's variables.

A network that is a tree without switches gets short cuts. Any other gets one long cut, which holds
its whole bound. The LP then moves over many equally good points, and other families make no
headway. So where they may get further, as under capacities, the long cut waits until they stall.
"""

from typing import Any

import numpy as np

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.families.dicut.collection import Collections
from pyomo_rowcuts.families.dicut.commodity_lp import GOOD_GAP, ROUGH_GAP, CommodityLP
from pyomo_rowcuts.families.dicut.slices import is_plain_tree, slices
from pyomo_rowcuts.families.interface import Context, Family, Stage
from pyomo_rowcuts.numerics.buffers import ints_of, view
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
_FIRST_ARCS = 64
_GROWTH = 4
# The second LP may take this many times all work before it.
_CLOSING_RATION = 1.5
_MOST_STEPS = 5000
# With limits on its arcs, an LP that needs more steps is seldom integral.
_TRIAL_STEPS = 1500
# These four are shares of fractional switches in the multi-commodity LP's solution.
# Up to this share the long cut leaves nothing to other families, so it need not wait.
_INTEGRAL = 0.15
# Up to this one, duals with margins may make the LP integral.
_NEARLY_INTEGRAL = 0.3
# Up to this one, the long cut of a second LP speeds a solver up.
_HALF_INTEGRAL = 0.5
# Beyond this one, a second LP will not get that far.
_HOPELESS = 0.9


class Dicuts:
    def __init__(self, context: Context, family: int) -> None:
        assert context.structure.supply is not None
        self._context, self._family, self._graph = context, family, context.structure.supply
        self._is_plain_tree = is_plain_tree(self._graph)
        self._collections: Collections | None = None
        self._waiting: CommodityLP | None = None

    def separate(self) -> None:
        if self._collections is None and self._waiting is None:
            self._open()
        if self._collections is not None:
            self._collections.offer(self._context.gate, self._family)

    def close(self) -> None:
        """Release the cut that waited. One that builds on the LP's cuts is better, if it helps."""
        if (lp := self._waiting) is None:
            return
        if lp.fractional_share() <= _HOPELESS:
            meter = self._context.meter
            second = CommodityLP(
                self._context, lp.commodities.most_arcs, meter.work + meter.work_left()
            )
            second.solve(GOOD_GAP, _MOST_STEPS)
            lp = second if second.fractional_share() <= _HALF_INTEGRAL else lp
        self._keep(lp)

    def _open(self) -> None:
        lp = self._first_lp()
        if lp.fractional_share() <= _NEARLY_INTEGRAL:
            lp.solve_with_margins()
        is_integral = lp.fractional_share() <= _INTEGRAL
        if self._is_plain_tree.all() or is_integral or not self._others_may_gain(lp):
            self._keep(lp)
        else:
            self._waiting = lp

    def _first_lp(self) -> CommodityLP:
        """Solve the LP, with as many arcs as it takes."""
        context, most = self._context, _arcs_per_demand(self._context.structure)
        allowed = context.meter.work_left()
        last_work = context.meter.work + allowed
        arcs = min(_FIRST_ARCS, most)
        while True:
            lp = CommodityLP(context, arcs, last_work)
            steps = _TRIAL_STEPS if lp.formulation.is_covered.any() else _MOST_STEPS
            lp.solve(ROUGH_GAP, steps)
            if not (self._is_plain_tree.all() or (arcs < most and lp.is_truncated())):
                lp.solve(GOOD_GAP, steps - lp.steps)
            has_time = context.meter.work_left() >= allowed / 2
            if not (arcs < most and lp.is_truncated() and has_time):
                return lp
            arcs = min(_GROWTH * arcs, most)

    def _others_may_gain(self, lp: CommodityLP) -> bool:
        """Tell whether arcs have limits, or this is a fixed-charge network rather than stocks."""
        is_fixed_charge = np.mean([bool(s and s.row >= 0) for s in self._graph.switches]) > 0.5
        has_items = bool(self._context.structure.chains.items)
        return bool(lp.formulation.is_covered.any() or (is_fixed_charge and not has_items))

    def _keep(self, lp: CommodityLP) -> None:
        context, duals = self._context, lp.duals()
        forms = Forms(context.point, context.meter)
        self._waiting = None
        self._collections = Collections(lp.commodities, forms, context.meter)
        network = self._graph.network[self._graph.demand > 0]
        for number in np.unique(network).tolist():
            own = np.flatnonzero(network == number)
            parts = (
                slices(lp.commodities, duals, own)
                if self._is_plain_tree[number]
                else [(own, duals)]
            )
            for chosen, (on_flow, on_switch) in parts:
                if context.meter.expired():
                    return
                self._collections.add(ints_of(chosen), view(on_flow), view(on_switch))


class _Closing:
    """The family's turn in the closing stage."""

    def __init__(self, context: Context, _: int) -> None:
        self._dicuts: Dicuts = context.shared[Dicuts]

    def separate(self) -> None:
        self._dicuts.close()
        self._dicuts.separate()


def _build(context: Context, family: int) -> Dicuts:
    context.shared[Dicuts] = dicuts = Dicuts(context, family)
    return dicuts


def _size(structure: Structure) -> int:
    return max(len(structure.matrix.column), _LEAST_SIZE)


def _arcs_per_demand(structure: Structure) -> int:
    graph = structure.supply
    assert graph is not None
    most = _MOST_ARCS if len(np.unique(graph.piece)) > graph.count else _MOST_ARCS_ON_CHAINS
    arcs = min(_ARCS_PER_NONZERO * _size(structure), structure.limits.cut_nonzeros, most)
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


_LONG_CUT = Family("dicut", _Closing, lambda _: Stage.CLOSING, ration=_CLOSING_RATION)
DICUT = Family("dicut", _build, _stage, _describe, sequel=_LONG_CUT)
