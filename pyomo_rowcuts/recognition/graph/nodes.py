"""The nodes of the graph: balances from the trees and the chains, and further rows that fit.

A *piece* is a tree, a chain or a single row. Its balances are already scaled to each other.
"""

from collections.abc import Iterator
from enum import IntEnum
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.recognition.graph.trees import Tree
from pyomo_rowcuts.recognition.lot_sizing.chains import Chains
from pyomo_rowcuts.recognition.lot_sizing.items import SHORTEST
from pyomo_rowcuts.recognition.row_types import RowTypes
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm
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


class Terms(NamedTuple):
    """The terms of some balances as arrays, in the order of their nodes."""

    node: np.ndarray
    position: np.ndarray
    value: FloatArray

    @classmethod
    def of(cls, balances: list[Equation]) -> "Terms":
        terms = [balance.terms for balance in balances]
        return cls(
            np.repeat(np.arange(len(terms)), [len(each) for each in terms]),
            np.fromiter(chain.from_iterable(terms), int),
            np.fromiter(chain.from_iterable(map(dict.values, terms)), float),
        )


class Nodes(NamedTuple):
    """Each node has a balance, the number of its piece, and a `Kind`."""

    balances: list[Equation]
    terms: Terms
    piece: np.ndarray
    kind: np.ndarray

    def where(self, chosen: BoolArray) -> "Nodes":
        node, position, value = (each[chosen[self.terms.node]] for each in self.terms)
        return Nodes(
            list(compress(self.balances, chosen.tolist())),
            Terms(np.cumsum(chosen)[node] - 1, position, value),
            np.unique(self.piece[chosen], return_inverse=True)[1],
            self.kind[chosen],
        )


def find_nodes(chains: Chains, trees: list[Tree], row_types: RowTypes) -> Nodes:
    rows = chains.balances.rows
    pieces = list(_ordered_pieces(chains, trees))
    balances = [balance for _, piece in pieces for balance in piece]
    ordered = Terms.of(balances)
    is_open = ~_is_bound(rows, chains.balances.switches, row_types)
    is_open[[row for balance in balances for row in balance.rows]] = False
    ends = np.bincount(ordered.position, minlength=rows.width)[: rows.width]
    further, is_junction = _further_rows(rows, is_open, ends)
    is_junction &= chains.balances.roles.candidate[further]

    single = list(map(rows.equation_of, further.tolist()))
    node, position, value = Terms.of(single)
    terms = map(np.append, ordered, (node + len(balances), position, value))
    kinds = [*(kind for kind, _ in pieces), *np.where(is_junction, Kind.JUNCTION, Kind.OTHER)]
    piece = np.repeat(np.arange(len(kinds)), [len(own) for _, own in pieces] + [1] * len(single))
    return Nodes(balances + single, Terms(*terms), piece, np.array(kinds, int)[piece])


def _ordered_pieces(chains: Chains, trees: list[Tree]) -> Iterator[tuple[Kind, list[Equation]]]:
    """Yield the trees and the chains. A chain that runs through a tree is a misreading of it."""
    in_trees = {row for tree in trees for node in tree for row in node.balance.rows}
    for tree in trees:
        yield Kind.TREE, [node.balance for node in tree]
    for own in [each.echelon.own for each in chains.all if not each.reading.is_second]:
        if not (trees and any(row in in_trees for balance in own for row in balance.rows)):
            is_store = not chains.balances.roles.buses.isdisjoint(own[len(own) // 2].rows)
            yield Kind.CHAIN if is_store or len(own) < SHORTEST else Kind.STOCK, own


def _is_bound(rows: StandardForm, switches: Switches, row_types: RowTypes) -> BoolArray:
    """Mark the rows that cannot bind, or that have a flow beside its switch, as a capacity does."""
    marked = np.bitwise_or(row_types.inactive, row_types.variable_bound) != 0
    control = np.asarray(switches.gate)[rows.column]
    is_flow = (control >= 0) & ~marked[rows.row]
    is_control = np.isin(rows.column, control[is_flow]) & ~marked[rows.row]
    place = rows.row.astype(np.int64) * rows.width
    is_beside = np.isin((place + control)[is_flow], (place + rows.column)[is_control])
    marked[rows.row[is_flow][is_beside]] = True
    return np.asarray(marked)


def _further_rows(
    rows: StandardForm, is_open: BoolArray, ends: np.ndarray
) -> tuple[np.ndarray, BoolArray]:
    """Choose the rows whose flows have an end to spare, and mark the junctions among them.

    A flow has two ends. They go to equations first, then to demands, and each time to short rows.
    """
    is_flow = ~(rows.free | rows.binary)
    is_plain = rows.count_in_rows(~is_flow) == 0
    is_demand = ~rows.equation & (rows.rhs > 0)
    found, is_junction = [], np.zeros(rows.height, bool)
    for tier in (rows.equation, is_demand, ~(rows.equation | is_demand)):
        entries = np.flatnonzero((is_open & tier)[rows.row] & is_flow[rows.column])
        row, column = rows.row[entries], rows.column[entries]
        order = np.lexsort((rows.length[row], ~is_plain[row], column))
        row, column = row[order], column[order]
        fits = ends[column] + np.arange(len(column)) - np.searchsorted(column, column) < 2
        fitting, misfits = (np.bincount(row, each, rows.height) for each in (fits, ~fits))
        chosen = fitting > _FITTING_PER_MISFIT * misfits
        is_junction |= chosen & is_plain & (misfits == 0) & (rows.equation | is_demand)
        ends = ends + rows.count_in_columns(chosen)
        found.append(np.flatnonzero(chosen))
    further = np.concatenate(found)
    return further, is_junction[further]
