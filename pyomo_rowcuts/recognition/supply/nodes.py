"""The nodes of supply networks: the periods of chains, and the junctions between them.

A junction is a balance without stock, such as a cross-dock or a customer's demand. Each chain and
each junction is one *piece*, whose balances already fit each other.
"""

from collections import defaultdict
from itertools import chain as joined
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.recognition.lot_sizing.items import SHORTEST
from pyomo_rowcuts.recognition.lot_sizing.plan import Plan
from pyomo_rowcuts.recognition.standard_form import Equation

_WIDEST_SCALE = 1e6
# The switched flows per period above which a chain has several sources.
_SEVERAL = 1.5


class Terms(NamedTuple):
    """The terms of some balances, as arrays."""

    node: np.ndarray
    position: np.ndarray
    value: FloatArray

    @classmethod
    def of(cls, balances: list[Equation]) -> "Terms":
        terms = [balance.terms for balance in balances]
        return cls(
            np.repeat(np.arange(len(terms)), [len(each) for each in terms]),
            np.fromiter(joined.from_iterable(terms), int),
            np.fromiter(joined.from_iterable(map(dict.values, terms)), float),
        )

    def pairs(self) -> np.ndarray:
        """Find the terms that share a position, as a table of two lines."""
        order = np.argsort(self.position, kind="stable")
        first = np.flatnonzero(np.diff(self.position[order]) == 0)
        return np.array([order[first], order[first + 1]])


class Nodes(NamedTuple):
    """Balances `inflow - outflow == demand`, each with the number of its network and its piece."""

    balances: list[Equation]
    network: np.ndarray
    piece: np.ndarray


def find_nodes(plan: Plan) -> Nodes:
    """Join the pieces to networks, and keep those that are more than windows on chains can see."""
    pieces = [chain.echelon.own for chain in plan.chains if not chain.reading.is_second]
    buses = plan.balances.roles.buses
    is_stock = [len(p) >= SHORTEST and buses.isdisjoint(p[len(p) // 2].rows) for p in pieces]
    if not any(is_stock):
        return Nodes([], np.zeros(0, int), np.zeros(0, int))
    balances = list(joined.from_iterable(pieces))
    terms = Terms.of(balances)
    if junctions := _junctions(plan, balances, terms):
        balances += junctions
        terms = Terms.of(balances)
    sizes = [len(each) for each in pieces] + [1] * len(junctions)
    piece = np.repeat(np.arange(len(sizes)), sizes)
    network, scale = (each[piece] for each in _connect(terms, piece, len(sizes)))
    census = _Census(plan, terms, network, piece)
    has_stock = census.of_nodes(np.pad(is_stock, (0, len(junctions)))[piece]) > 0
    kept = np.flatnonzero(has_stock & census.has_choices() & ~census.is_forked())
    if len(kept):
        scale = scale * census.direction(np.array([each.rhs for each in balances]), scale)
    return Nodes(
        [balances[node].times(float(scale[node])) for node in kept],
        np.unique(network[kept], return_inverse=True)[1],
        piece[kept],
    )


class _Census:
    """Counts by network. Each result has an entry for each node, which is that of its network."""

    def __init__(self, plan: Plan, terms: Terms, network: np.ndarray, piece: np.ndarray) -> None:
        switches = plan.balances.switches
        column = np.minimum(terms.position, len(switches.first))
        self._terms, self._network = terms, network
        self._length = np.bincount(piece)[piece]
        self._is_flow = np.append(np.asarray(switches.first) >= 0, False)[column]
        self._gate = np.append(switches.gate, -1)[column]
        self._ends = np.bincount(terms.position)[terms.position]

    def of_nodes(self, amounts: np.ndarray) -> np.ndarray:
        return np.asarray(np.bincount(self._network, amounts)[self._network])

    def of_terms(self, amounts: np.ndarray) -> np.ndarray:
        return self.of_nodes(np.bincount(self._terms.node, amounts, len(self._network)))

    def is_forked(self) -> BoolArray:
        """Mark the networks where a flow has several heads or tails, as in an assembly."""
        return self.of_terms(self._ends > 2) > 0

    def has_choices(self) -> BoolArray:
        """Mark the networks of several pieces, and the chains on which windows miss something or
        take many rounds: cycles, and several sources with backlog or with shared switches."""
        size, flows = self.of_nodes(np.ones(len(self._network))), self.of_terms(self._is_flow)
        first, last = self._terms.node[self._terms.pairs()]
        closes = (last - first + 1 == self._length[first]) & (self._length[first] > SHORTEST)
        is_cyclic = self.of_nodes(np.bincount(first, closes, len(size))) > 0
        is_link = self._ends == 2
        is_shared = (self._gate >= 0) & (np.bincount(self._gate + 1)[self._gate + 1] > 1)
        is_tangled = self.of_terms(is_link) > 2 * size
        is_tangled |= self.of_terms(self._is_flow & (is_link | is_shared)) > size / 2
        is_hard = is_cyclic | (is_tangled & (flows > _SEVERAL * size))
        return np.asarray((flows > 1) & (is_hard | (size > self._length)))

    def direction(self, sides: FloatArray, scale: FloatArray) -> np.ndarray:
        """Choose the sign that makes most sides demands, or else most switched flows inflows."""
        terms = self._terms
        demands = self.of_nodes(np.sign(sides * scale))
        inflows = self.of_terms(self._is_flow * np.sign(terms.value * scale[terms.node]))
        return np.where(np.where(demands != 0, demands, inflows) < 0, -1.0, 1.0)


def _junctions(plan: Plan, periods: list[Equation], terms: Terms) -> list[Equation]:
    """Find the further rows whose terms all have an end to spare, the equations first."""
    rows, roles = plan.balances.rows, plan.balances.roles
    ends = np.bincount(terms.position, minlength=rows.width)[: rows.width]
    unused = roles.candidate & (rows.count_in_rows(rows.free | rows.binary) == 0)
    unused[[row for period in periods for row in period.rows]] = False
    found: list[int] = []
    for kind in (rows.equation, ~rows.equation & (rows.rhs > 0)):
        chosen: BoolArray = unused & kind & (rows.count_in_rows(ends >= 2) == 0)
        chosen &= rows.count_in_rows(ends + rows.count_in_columns(chosen) > 2) == 0
        ends = ends + rows.count_in_columns(chosen)
        found += np.flatnonzero(chosen).tolist()
    return [rows.equation_of(row) for row in found]


def _connect(terms: Terms, piece: np.ndarray, count: int) -> tuple[np.ndarray, FloatArray]:
    """Find each piece's network, and a scale at which a flow cancels between it and a neighbour."""
    pairs = terms.pairs()
    ends = piece[terms.node[pairs]]
    distinct = np.unique(ends[0] * count + ends[1], return_index=True)[1]
    ratios = -np.divide(*terms.value[pairs[:, distinct]])
    neighbours = defaultdict(list)
    for one, two, ratio in zip(*ends[:, distinct].tolist(), ratios.tolist(), strict=True):
        neighbours[one].append((two, ratio))
        neighbours[two].append((one, 1 / ratio))
    network, scale = list(range(count)), [0.0] * count
    for root in neighbours:
        queue = [] if scale[root] else [root]
        scale[root] = scale[root] or 1.0
        for one in queue:
            for two, ratio in neighbours[one]:
                if not scale[two] and 1 / _WIDEST_SCALE < abs(scale[one] * ratio) < _WIDEST_SCALE:
                    network[two], scale[two] = root, scale[one] * ratio
                    queue.append(two)
    return np.array(network, int), np.array([each or 1.0 for each in scale])
