"""The supply networks in the graph of balances, with every term as an arc or one end of an arc."""

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.numerics.tolerances import RESIDUE
from pyomo_rowcuts.recognition.graph.balances import BalanceGraph, Kind
from pyomo_rowcuts.recognition.lot_sizing.items import SHORTEST

# The switched flows per period above which a chain has several sources.
_SEVERAL = 1.5


class SupplyNetworks:
    """All supply networks of a model, as one graph. Node `size` is the outside world.

    Arc a brings `weight[a] * position[a] + constant[a]` to its head, which is never negative, and
    takes `ratio[a]` times that from its tail. Besides terms, the arcs are the supplies, which have
    no position (-1), and the unsold part of each limited sale, whose limit counts as demand. So the
    arcs into a node cover its `demand` and the arcs to other nodes. `exits` are the terms that only
    leave. `network` has the component of each node.
    """

    def __init__(self, graph: BalanceGraph) -> None:
        rows, entering, leaving = graph.rows, graph.entering, graph.leaving
        self.size = size = graph.size
        self.count, self.network, self.piece = graph.count, graph.component, graph.piece
        self.balances = list(map(graph.balance, range(size)))
        self.terms = terms = graph.terms
        tail, ratio = np.full(len(terms.node), size), np.ones(len(terms.node))
        tail[entering] = terms.node[leaving]
        ratio[entering] = -terms.value[leaving] / terms.value[entering]
        ratio[np.abs(ratio - 1) <= RESIDUE] = 1.0

        is_exit = terms.value < 0
        is_exit[leaving] = False
        is_sale = (np.asarray(rows.form.matrix.cost) < 0) & np.isfinite(rows.form.program.upper)
        span = graph.of_columns(np.where(is_sale, rows.upper - rows.lower, 0.0))
        sales = np.where(is_exit, span, 0.0) * -terms.value
        self.exits = np.flatnonzero(is_exit & (sales == 0))
        sides = graph.demand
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
        self.switches = [
            graph.switches.best(column, False, ()) if column >= 0 else None
            for column in columns.tolist()
        ]
        self.is_switched = np.array([switch is not None for switch in self.switches], bool)
        self.is_inner = self.tail < size


def find_supply_networks(graph: BalanceGraph) -> SupplyNetworks | None:
    """Take the chains and the junctions, where a demand has more sources than its chain shows."""
    kind = graph.kind
    if Kind.STOCK not in kind:
        return None
    graph = graph.subgraph(np.isin(kind, (Kind.STOCK, Kind.CHAIN, Kind.JUNCTION)))
    ends = np.bincount(graph.terms.position)[graph.terms.position]
    has_stock = graph.sum_nodes(graph.kind == Kind.STOCK) > 0
    is_assembly = graph.sum_terms(ends > 2) > 0
    kept = has_stock & ~is_assembly & _has_choices(graph, ends == 2)
    if not kept.any():
        return None
    supply = SupplyNetworks(graph.subgraph(kept[graph.component]))
    return supply if supply.demand.any() and supply.is_switched.any() else None


def _has_choices(graph: BalanceGraph, is_link: BoolArray) -> BoolArray:
    """Mark the components of several pieces, and the chains on which windows miss something or
    take many rounds: cycles, and several sources with backlog or with shared switches."""
    piece = graph.piece
    length = np.bincount(piece)[piece]
    size, flows = graph.sum_nodes(np.ones(graph.size)), graph.sum_terms(graph.is_switched)
    head, tail = graph.terms.node[[graph.entering, graph.leaving]]
    closes = (np.abs(head - tail) + 1 == length[head]) & (length[head] > SHORTEST)
    is_cyclic = graph.sum_nodes(np.bincount(head, closes, graph.size)) > 0
    control = graph.of_columns(np.asarray(graph.switches.gate), -1)
    is_shared = (control >= 0) & (np.bincount(control + 1)[control + 1] > 1)
    is_tangled = graph.sum_terms(is_link) > 2 * size
    is_tangled |= graph.sum_terms(graph.is_switched & (is_link | is_shared)) > size / 2
    has_pieces = graph.sum_nodes(length < size[graph.component]) > 0
    is_hard = is_cyclic | (is_tangled & (flows > _SEVERAL * size))
    return np.asarray((flows > 1) & (is_hard | has_pieces))
