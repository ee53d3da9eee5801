# rowcuts: compiled
"""From duals to cuts. A cut is valid whatever the duals are, as long as none is negative.

Any plan splits into paths from the outside to the demands, and each path uses only open arcs. Give
each node a potential for each commodity: 0 outside, and V at the demand d. If no arc's potential
rises by more than the dual a of its flow x and the commodity's dual w of its switch y, then

    sum over arcs of a x + sum over commodities of d * (sum over arcs of w y) >= sum of d V

With potentials of 0 and 1 each demand crosses one dicut, and each flow is counted once.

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

    def __init__(self, commodities: Commodities, forms: Forms, meter: Meter) -> None:
        graph = commodities.graph
        self._commodities: Commodities = commodities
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
        self._potential: Floats = floats(len(commodities.node))
        self._terms: Accumulator = Accumulator(3 * len(graph.head) + graph.size + 1)
        self._nodes: Accumulator = Accumulator(graph.size)
        # Cut k is row k of `_cuts`, over forms. Row k of `_premises` has the balances behind it.
        self._cuts: Rows = Rows()
        self._premises: Rows = Rows()

    def add(self, chosen: Ints, on_flow: Floats, on_switch: Floats) -> None:
        """Keep the strongest cut on some commodities that these duals allow."""
        commodities = self._commodities
        self._terms.clear()
        self._nodes.clear()
        side = 0.0
        for place in range(len(chosen)):
            commodity = chosen[place]
            top = self._set_potentials(commodity, on_flow, on_switch)
            if top > 0.0:
                self._cover(commodity, on_flow, on_switch)
                side += top * commodities.demand[commodity]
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

    def _set_potentials(self, commodity: int, on_flow: Floats, on_switch: Floats) -> float:
        """Make each potential as low as the distance to the demand allows. Return the demand's."""
        commodities = self._commodities
        depth = self._potential
        first = commodities.first_node[commodity]
        end = commodities.first_node[commodity + 1]
        for copy in range(first, end):
            depth[copy] = INF
        depth[first] = 0.0
        top = INF
        for _ in range(_MOST_SWEEPS):
            has_changed = False
            for copy in range(
                commodities.first_arc[commodity], commodities.first_arc[commodity + 1]
            ):
                distance = (
                    depth[commodities.head[copy]] + on_flow[commodities.arc[copy]] + on_switch[copy]
                )
                if commodities.tail[copy] < 0:
                    top = min(top, distance)
                elif distance < depth[commodities.tail[copy]]:
                    depth[commodities.tail[copy]] = distance
                    has_changed = True
            self._meter.add(commodities.first_arc[commodity + 1] - commodities.first_arc[commodity])
            if not has_changed:
                break
        if top == INF:
            return 0.0
        for copy in range(first, end):
            self._potential[copy] = (
                max(top - depth[copy], 0.0) * commodities.is_proven[commodities.node[copy]]
            )
        return self._potential[first]

    def _cover(self, commodity: int, on_flow: Floats, on_switch: Floats) -> None:
        """Cover each rise in potential: by the switch up to its dual, and the rest by the flow."""
        commodities = self._commodities
        for copy in range(commodities.first_arc[commodity], commodities.first_arc[commodity + 1]):
            arc = commodities.arc[copy]
            head = self._potential[commodities.head[copy]]
            tail = self._potential[commodities.tail[copy]] if commodities.tail[copy] >= 0 else 0.0
            if head > 0.0:
                self._nodes.raise_to(commodities.node[commodities.head[copy]], head)
                on_count: float = min(head - tail - on_flow[arc], on_switch[copy])
                on_count = on_count if on_count > 0.0 and self._count[arc] != 0 else 0.0
                if on_count > 0.0:
                    self._terms.add(self._count[arc], on_count * commodities.demand[commodity])
                rest = head - on_count - (1.0 - self._shared_gain[arc]) * tail
                if rest > 0.0:
                    self._terms.raise_to(self._flow[arc], rest)
                if self._gained[arc] != 0 and head > on_count:
                    self._terms.raise_to(self._gained[arc], head - on_count)


def _flow_forms(graph: SupplyNetworks, share: "np.ndarray", forms: Forms) -> Ints:
    """Make a form of a share of each arc's flow."""
    weights, constants = (share * graph.weight).tolist(), (share * graph.constant).tolist()
    arcs = zip(graph.position.tolist(), weights, constants, strict=True)
    return ints_of([forms.add({j: a} if a else {}, b) for j, a, b in arcs])


def _append(rows: Rows, terms: Accumulator, side: float) -> None:
    for place in range(terms.size):
        rows.add_term(terms.index[place], terms.value[terms.index[place]])
    rows.finish(side, 0.0, 0)
