# rowcuts: compiled
"""From tolls to cuts. A cut is valid whatever the tolls are, as long as none is negative.

Any plan splits into paths from the outside to the demands, and each path uses only open arcs. Give
each stop of a commodity a height: 0 outside, and V at the demand d. If each leg climbs no more than
the toll a on its flow x and the toll w on its switch y together, then

    sum over arcs of a x + sum over commodities of d * (sum over its legs of w y) >= sum of d V

With heights of 0 and 1 each demand crosses one dicut, and the flows are paid for once.

What an arc gains on the way starts from the outside. If no cycle gains flow, a plan can be cleared
of its cycles, and each commodity then takes its share of an arc's gain. Otherwise that would send a
commodity over an arc several times, so the gain counts as an arc of its own.
"""

import numpy as np

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.families.dicut.commodities import Commodities
from pyomo_rowcuts.families.dicut.premises import on_gaining_cycles
from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats, floats_of, ints_of
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.vectors import Accumulator
from pyomo_rowcuts.recognition.supply.arcs import SupplyNetworks

_MOST_SWEEPS: int = 50


class Collections:
    """Keeps cuts as multiples of forms, so that each round can offer those that it violates."""

    def __init__(self, goods: Commodities, forms: Forms, meter: Meter) -> None:
        graph = goods.graph
        self._goods: Commodities = goods
        self._forms: Forms = forms
        self._meter: Meter = meter
        gain = np.maximum(1 - graph.ratio, 0.0)
        apart = gain * on_gaining_cycles(graph)
        # The forms of the arcs. Where the gain is an arc of its own, `_flow` is the rest.
        self._flow: Ints = _flow_forms(graph, 1 - apart, forms)
        self._gained: Ints = _flow_forms(graph, apart, forms)
        self._shared_gain: Floats = floats_of(gain - apart)
        self._count: Ints = ints_of([forms.add_count(s) if s else 0 for s in graph.switches])
        self._balance: Ints = ints_of([forms.add_equation(each) for each in graph.balances])
        self._height: Floats = floats(len(goods.node))
        self._terms: Accumulator = Accumulator(3 * len(graph.head) + graph.size + 1)
        self._nodes: Accumulator = Accumulator(graph.size)
        # Cut k is row k of `_cuts`, over forms. Row k of `_premises` has the balances behind it.
        self._cuts: Rows = Rows()
        self._premises: Rows = Rows()

    def add(self, commodities: Ints, on_flow: Floats, on_switch: Floats) -> None:
        """Keep the strongest cut on some commodities that these tolls allow."""
        goods = self._goods
        self._terms.clear()
        self._nodes.clear()
        side = 0.0
        for place in range(len(commodities)):
            commodity = commodities[place]
            top = self._set_heights(commodity, on_flow, on_switch)
            if top > 0.0:
                self._charge(commodity, on_flow, on_switch)
                side += top * goods.demand[commodity]
        if side > 0.0:
            _append(self._cuts, self._terms, side)
            _append(self._premises, self._nodes, 0.0)

    def offer(self, gate: Gate, family: int) -> None:
        forms = self._forms
        cuts = self._cuts
        premises = self._premises
        forms.evaluate()
        self._meter.add(cuts.start[cuts.size])
        for cut in range(cuts.size):
            if cuts.activity(cut, forms.level) < cuts.lower[cut]:
                gate.begin()
                for entry in range(cuts.start[cut], cuts.start[cut + 1]):
                    forms.put(gate, cuts.column[entry], cuts.value[entry])
                for entry in range(premises.start[cut], premises.start[cut + 1]):
                    forms.rest_on(
                        gate, self._balance[premises.column[entry]], premises.value[entry]
                    )
                gate.add_side(cuts.lower[cut])
                gate.submit_collection(family)

    def _set_heights(self, commodity: int, on_flow: Floats, on_switch: Floats) -> float:
        """Make each stop as low as its distance to the demand allows. Return the demand's V."""
        goods = self._goods
        depth = self._height
        first = goods.first_stop[commodity]
        end = goods.first_stop[commodity + 1]
        for stop in range(first, end):
            depth[stop] = INF
        depth[first] = 0.0
        top = INF
        for _ in range(_MOST_SWEEPS):
            has_changed = False
            for leg in range(goods.first_leg[commodity], goods.first_leg[commodity + 1]):
                distance = depth[goods.head[leg]] + on_flow[goods.arc[leg]] + on_switch[leg]
                if goods.tail[leg] < 0:
                    top = min(top, distance)
                elif distance < depth[goods.tail[leg]]:
                    depth[goods.tail[leg]] = distance
                    has_changed = True
            self._meter.add(goods.first_leg[commodity + 1] - goods.first_leg[commodity])
            if not has_changed:
                break
        if top == INF:
            return 0.0
        for stop in range(first, end):
            self._height[stop] = max(top - depth[stop], 0.0) * goods.is_proven[goods.node[stop]]
        return self._height[first]

    def _charge(self, commodity: int, on_flow: Floats, on_switch: Floats) -> None:
        """Pay for every climb. The switch pays no more than its toll, and the flow all the rest."""
        goods = self._goods
        for leg in range(goods.first_leg[commodity], goods.first_leg[commodity + 1]):
            arc = goods.arc[leg]
            head = self._height[goods.head[leg]]
            tail = self._height[goods.tail[leg]] if goods.tail[leg] >= 0 else 0.0
            if head > 0.0:
                self._nodes.raise_to(goods.node[goods.head[leg]], head)
                toll: float = min(head - tail - on_flow[arc], on_switch[leg])
                toll = toll if toll > 0.0 and self._count[arc] != 0 else 0.0
                if toll > 0.0:
                    self._terms.add(self._count[arc], toll * goods.demand[commodity])
                rest = head - toll - (1.0 - self._shared_gain[arc]) * tail
                if rest > 0.0:
                    self._terms.raise_to(self._flow[arc], rest)
                if self._gained[arc] != 0 and head > toll:
                    self._terms.raise_to(self._gained[arc], head - toll)


def _flow_forms(graph: SupplyNetworks, share: "np.ndarray", forms: Forms) -> Ints:
    """Make a form of a share of each arc's flow."""
    weights, constants = (share * graph.weight).tolist(), (share * graph.constant).tolist()
    arcs = zip(graph.position.tolist(), weights, constants, strict=True)
    return ints_of([forms.add({j: a} if a else {}, b) for j, a, b in arcs])


def _append(rows: Rows, terms: Accumulator, side: float) -> None:
    for place in range(terms.size):
        rows.add_term(terms.index[place], terms.value[terms.index[place]])
    rows.finish(side, 0.0, 0)
