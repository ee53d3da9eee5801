# rowcuts: compiled
"""All scenario trees in flat buffers."""

import numpy as np

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.numerics.buffers import Floats, Ints, floats_of, ints_of
from pyomo_rowcuts.recognition.graph.trees import Tree
from pyomo_rowcuts.recognition.lot_sizing.periods import Period


class TreeTables:
    """Each node n satisfies, over forms that are not negative,

        stock[parent[n]] + flows + inflow[n] >= demand[n] + stock[n]

    which rests on `balance[n]`. Above each root is a node of its own, with no parent (-1) and no
    stock. The children of n are `first_child[n]` to `end_child[n] - 1`. A flow is `amount`, at most
    `capacity` times its switch `count`.
    """

    def __init__(self, trees: list[Tree], forms: Forms) -> None:
        parents: list[int] = []
        stocks: list[int] = []
        periods: list[Period | None] = []
        for tree in trees:
            top = len(parents)
            parents += [-1] + [top + 1 + node.parent for node in tree]
            stocks += [0] + [forms.add(dict([n.stock] if n.stock else []), 0.0) for n in tree]
            periods += [None] + [node.period for node in tree]
        flows = [flow for period in periods if period for flow in period.flows]
        above = np.array(parents)
        below = np.flatnonzero(above >= 0)
        first = np.full(len(above), len(above))
        np.minimum.at(first, above[below], below)
        self.forms: Forms = forms
        self.nodes: int = len(parents)
        self.parent: Ints = ints_of(parents)
        self.first_child: Ints = ints_of(first)
        self.end_child: Ints = ints_of(first + np.bincount(above[below], minlength=len(above)))
        self.stock: Ints = ints_of(stocks)
        self.demand: Floats = floats_of([each.demand if each else 0.0 for each in periods])
        self.inflow: Ints = ints_of([_inflow(each, forms) if each else 0 for each in periods])
        self.balance: Ints = ints_of([forms.add_balance(each) if each else 0 for each in periods])
        self.flow_start: Ints = ints_of(
            np.cumsum([0] + [len(p.flows) if p else 0 for p in periods])
        )
        self.amount: Ints = ints_of(
            [forms.add({f.column: f.weight}, f.weight * f.switches[0].base) for f in flows]
        )
        self.count: Ints = ints_of([forms.add_count(flow.switches[0]) for flow in flows])
        self.capacity: Floats = floats_of([f.weight * f.switches[0].capacity for f in flows])


def _inflow(period: Period, forms: Forms) -> int:
    lost = {sale.column: sale.weight for sale in period.lost_sales}
    return forms.add(period.inflow | lost, sum([sale.constant for sale in period.lost_sales]))
