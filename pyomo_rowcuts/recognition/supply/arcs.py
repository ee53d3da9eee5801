"""Supply networks as graphs: every term of a balance is an arc, or one end of an arc."""

import numpy as np

from pyomo_rowcuts.numerics.tolerances import RESIDUE
from pyomo_rowcuts.recognition.lot_sizing.plan import Plan
from pyomo_rowcuts.recognition.supply.nodes import Nodes, Terms
from pyomo_rowcuts.recognition.switches import Switch, Switches


class SupplyNetworks:
    """All supply networks of a model, as one graph. Node `size` is the outside world.

    Arc a brings `weight[a] * position[a] + constant[a]` to its head, which is never negative, and
    takes `ratio[a]` times that from its tail. Besides terms, the arcs are the supplies, which have
    no position (-1), and the unsold part of each limited sale, whose limit counts as demand. So the
    arcs into a node cover its `demand` and the arcs to other nodes. `exits` are the terms that only
    leave. Unlike the network that steers `cut-set`, this one is exact: cuts rest on it.
    """

    def __init__(self, plan: Plan, nodes: Nodes) -> None:
        rows = plan.balances.rows
        self.balances, self.network, self.piece = nodes
        self.size = size = len(self.balances)
        self.count = int(self.network.max()) + 1
        self.terms = terms = Terms.of(self.balances)
        pairs = terms.pairs()
        pairs = np.where(terms.value[pairs[0]] > 0, pairs, pairs[::-1])
        is_link = (terms.value[pairs[0]] > 0) & (terms.value[pairs[1]] < 0)
        entering, leaving = pairs[:, is_link & np.equal(*self.network[terms.node[pairs]])]
        tail, ratio = np.full(len(terms.node), size), np.ones(len(terms.node))
        tail[entering] = terms.node[leaving]
        ratio[entering] = -terms.value[leaving] / terms.value[entering]
        ratio[np.abs(ratio - 1) <= RESIDUE] = 1.0

        is_exit = terms.value < 0
        is_exit[leaving] = False
        is_sale = (np.asarray(rows.form.matrix.cost) < 0) & np.isfinite(rows.form.program.upper)
        span = np.append(np.where(is_sale, rows.upper - rows.lower, 0.0), np.zeros(rows.height))
        sales = np.where(is_exit, span[terms.position], 0.0) * -terms.value
        self.exits = np.flatnonzero(is_exit & (sales == 0))
        sides = np.array([balance.rhs for balance in self.balances])
        self.demand = np.maximum(sides, 0.0) + np.bincount(terms.node, sales, size)

        own, supplied = np.flatnonzero((terms.value > 0) | (sales > 0)), np.flatnonzero(sides < 0)
        ones = np.ones(len(supplied), int)
        self.head = np.append(terms.node[own], supplied)
        self.tail = np.append(tail[own], size * ones)
        self.position = np.append(terms.position[own], -ones)
        self.weight = np.append(terms.value[own], 0 * ones)
        self.constant = np.append(sales[own], -sides[supplied])
        self.ratio = np.append(ratio[own], ones)
        self.column = np.where(self.position < rows.width, self.position, -1)
        columns = np.where(self.weight > 0, self.column, -1)
        self.switches = [_switch(plan.balances.switches, column) for column in columns.tolist()]
        self.is_switched = np.array([switch is not None for switch in self.switches], bool)
        self.is_inner = self.tail < size


def _switch(switches: Switches, column: int) -> Switch | None:
    """Choose a switch that shuts a flow entirely: a stated one first, then the tightest."""
    usable = [switch for switch in switches.of(column) if not switch.base] if column >= 0 else []
    return min(usable, key=lambda switch: (switch.row < 0, switch.capacity), default=None)
