"""The graph of balances: equations as nodes, and the terms that they share as arcs.

The nodes are the balances of the trees and the chains, and further rows that fit. A *piece* is a
tree, a chain or a single row. Its balances are already scaled to each other.
"""

from collections.abc import Iterator
from enum import IntEnum
from itertools import compress

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.recognition.graph.trees import WIDEST_SCALE, Tree
from pyomo_rowcuts.recognition.lot_sizing.chains import Chains
from pyomo_rowcuts.recognition.lot_sizing.items import SHORTEST
from pyomo_rowcuts.recognition.row_types import RowTypes
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm, TermArrays, rows_in
from pyomo_rowcuts.recognition.switches import Switches

# A row is a node if it has this many flows with an end to spare for each one without.
_FITTING_PER_MISFIT = 3


class Kind(IntEnum):
    """Where a node comes from."""

    TREE = 0
    STOCK = 1  # a chain that is long enough for an item, and is no store on a bus
    CHAIN = 2  # any other chain
    JUNCTION = 3  # an equation or a demand whose terms are all arcs, such as a cross-dock
    OTHER = 4  # any other row, such as a limited supply


Piece = tuple[Kind, list[Equation]]


class BalanceGraph:
    """Node v is the equation `inflows - outflows == demand[v]`. Node `size` is the outside world.

    The graph is exact: each node is a combination of the model's rows, and keeps all its `terms`.
    Link k is a flow between two nodes, as the terms `leaving[k]` and `entering[k]`. Each of the
    `count` components is scaled so that its links cancel, unless a cycle gains or loses flow.
    Any other term comes from the outside or goes there. Each node has a `piece` and a `kind`, and
    is `scale` times one of the `balances`.
    """

    def __init__(self, pieces: list[Piece], rows: StandardForm, switches: Switches) -> None:
        self._pieces, self.rows, self.switches = pieces, rows, switches
        self.balances = [balance for _, own in pieces for balance in own]
        self.size = len(self.balances)
        self.piece = np.repeat(np.arange(len(pieces)), [len(own) for _, own in pieces])
        self.kind = np.array([kind for kind, _ in pieces], int)[self.piece]
        node, _, value = self.terms = TermArrays.of(self.balances)
        self.is_switched = self.of_columns(np.asarray(switches.first) >= 0)
        pairs = self._pairs()
        number, scale = _components(len(pieces), self.piece[node[pairs]], -np.divide(*value[pairs]))
        self.count = int(number.max(initial=-1)) + 1
        self.component, scale = number[self.piece], scale[self.piece]
        sides = np.array([balance.rhs for balance in self.balances])
        self.scale = scale * self._direction(sides * scale, value * scale[node])
        self.demand = sides * self.scale
        value *= self.scale[node]

        is_inflow = value[pairs] > 0
        is_link = np.not_equal(*is_inflow) & np.equal(*self.component[node[pairs]])
        self.entering, self.leaving = np.where(is_inflow[0], pairs, pairs[::-1])[:, is_link]

    def subgraph(self, chosen: BoolArray) -> "BalanceGraph":
        """Keep the pieces of the chosen nodes."""
        if chosen.all():
            return self
        pieces = list(compress(self._pieces, np.bincount(self.piece, chosen)))
        return BalanceGraph(pieces, self.rows, self.switches)

    def balance(self, node: int) -> Equation:
        return self.balances[node].times(float(self.scale[node]))

    def of_columns(self, values: np.ndarray, of_slacks: int = 0) -> np.ndarray:
        """Give each term the value of its column."""
        extended = np.append(values, np.array(of_slacks, values.dtype))
        return np.asarray(extended[np.minimum(self.terms.position, self.rows.width)])

    def sum_nodes(self, amounts: np.ndarray) -> np.ndarray:
        """Add up an amount for each node, by component."""
        return np.bincount(self.component, amounts, self.count)

    def sum_terms(self, amounts: np.ndarray) -> np.ndarray:
        """Add up an amount for each term, by component."""
        return np.bincount(self.component[self.terms.node], amounts, self.count)

    def _pairs(self) -> np.ndarray:
        """Find the first two terms of each flow, as two lines. Only in a chain may it be binary."""
        node, position, _ = self.terms
        is_decision = self.of_columns(self.rows.binary) & (self.kind[node] > Kind.CHAIN)
        flows = np.flatnonzero(~(is_decision | self.of_columns(self.rows.free)))
        flows = flows[np.argsort(position[flows], kind="stable")]
        is_new = np.diff(position[flows], prepend=-1) != 0
        first = np.flatnonzero(is_new[:-1] & ~is_new[1:])
        return np.array([flows[first], flows[first + 1]])

    def _direction(self, sides: FloatArray, values: FloatArray) -> np.ndarray:
        """Choose the sign that makes most sides demands, or else most switched flows inflows."""
        demands = self.sum_nodes(np.sign(sides))
        inflows = self.sum_terms(self.is_switched * np.sign(values))
        return np.where(np.where(demands != 0, demands, inflows)[self.component] < 0, -1.0, 1.0)


def find_graph(chains: Chains, trees: list[Tree], row_types: RowTypes) -> BalanceGraph:
    rows, roles = chains.balances.rows, chains.balances.roles
    pieces = list(_ordered_pieces(chains, trees))
    balances = [balance for _, own in pieces for balance in own]
    is_open = np.bitwise_or(row_types.inactive, row_types.variable_bound) == 0
    is_open &= ~roles.beside_switch
    is_open[rows_in(balances)] = False
    if is_open.any() and chains.has_room:  # Or the balances that did not fit would come back.
        ends = np.bincount(TermArrays.of(balances).position, minlength=rows.width)[: rows.width]
        for row, is_junction in _further_rows(rows, is_open, ends):
            is_junction = is_junction and roles.candidate[row]
            pieces.append((Kind.JUNCTION if is_junction else Kind.OTHER, [rows.equation_of(row)]))
    return BalanceGraph(pieces, rows, chains.balances.switches)


def _ordered_pieces(chains: Chains, trees: list[Tree]) -> Iterator[Piece]:
    """Yield the trees and the chains. A chain that runs through a tree is a misreading of it."""
    in_trees = set(rows_in(node.balance for tree in trees for node in tree))
    for tree in trees:
        yield Kind.TREE, [node.balance for node in tree]
    for own in [chain.own for chain in chains.all if not chain.is_second]:
        if not trees or in_trees.isdisjoint(rows_in(own)):
            is_store = not chains.balances.roles.buses.isdisjoint(own[len(own) // 2].rows)
            yield Kind.CHAIN if is_store or len(own) < SHORTEST else Kind.STOCK, own


def _further_rows(
    rows: StandardForm, is_open: BoolArray, ends: np.ndarray
) -> Iterator[tuple[int, bool]]:
    """Yield the rows whose flows have an end to spare, each with whether it is a junction.

    A flow has two ends. They go to equations first, then to demands, and each time to short rows.
    """
    is_flow = ~(rows.free | rows.binary)
    is_plain = ~rows.has(~is_flow)
    is_demand = ~rows.equation & (rows.rhs > 0)
    for tier in (rows.equation, is_demand, ~(rows.equation | is_demand)):
        entries = np.flatnonzero((is_open & tier)[rows.row] & is_flow[rows.column])
        row, column = rows.row[entries], rows.column[entries]
        order = np.lexsort((rows.length[row], ~is_plain[row], column))
        row, column = row[order], column[order]
        fits = ends[column] + np.arange(len(column)) - np.searchsorted(column, column) < 2
        fitting, misfits = (np.bincount(row, each, rows.height) for each in (fits, ~fits))
        chosen = fitting > _FITTING_PER_MISFIT * misfits
        is_junction = is_plain & (misfits == 0) & (rows.equation | is_demand)
        ends = ends + rows.count_in_columns(chosen)
        yield from zip(np.flatnonzero(chosen).tolist(), is_junction[chosen].tolist(), strict=True)


def _components(count: int, ends: np.ndarray, ratio: FloatArray) -> tuple[np.ndarray, FloatArray]:
    """Number the component of each piece, and scale the pieces so that a spanning forest cancels.

    Link k cancels if the scale of `ends[1, k]` is `ratio[k]` times that of `ends[0, k]`.
    """
    links = np.sort(np.unique(ends[0] * count + ends[1], return_index=True)[1])
    neighbours: list[list[tuple[int, float]]] = [[] for _ in range(count)]
    for (one, two), factor in zip(ends.T[links].tolist(), ratio[links].tolist(), strict=True):
        neighbours[one].append((two, factor))
        neighbours[two].append((one, 1 / factor))
    roots, scales = list(range(count)), [0.0] * count
    for root in (piece for piece in range(count) if not scales[piece]):
        scales[root], queue = 1.0, [root]
        for near in queue:
            for far, factor in neighbours[near]:
                if not scales[far] and 1 / WIDEST_SCALE < abs(scales[near] * factor) < WIDEST_SCALE:
                    roots[far], scales[far] = root, scales[near] * factor
                    queue.append(far)
    return np.unique(roots, return_inverse=True)[1], np.array(scales)
