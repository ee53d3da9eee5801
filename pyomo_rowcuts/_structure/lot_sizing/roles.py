"""A first guess at what columns and rows are for: flows, stocks, helpers and balances."""

from collections import defaultdict

import numpy as np

from pyomo_rowcuts._native.buffers import BoolArray, FloatArray
from pyomo_rowcuts._structure.analysis import Structure
from pyomo_rowcuts._structure.atoms import Atoms
from pyomo_rowcuts._structure.lot_sizing.switches import Switches

_HELPER_DEPTH = 3
_LONGEST_SPLIT = 4
_MOST_STOCKS = 6


class Roles:
    """`flow` marks the columns that are no stocks, and `node` the rows that may be balances.

    `definitions` maps a helper column to the rows that say what it stands for. An `unlimited`
    column is declared free and can be negative.
    """

    def __init__(self, structure: Structure, atoms: Atoms, switches: Switches) -> None:
        self._atoms = atoms
        self._switches = switches
        self.flow = switches.stated | atoms.binary
        self.node = atoms.limited & (atoms.length > 0)
        self.node &= atoms.equation | (np.asarray(structure.row_types.variable_bound) == 0)
        self.definitions: dict[int, list[int]] = defaultdict(list)
        self._defined = np.zeros(atoms.width, dtype=bool)
        self._define_net_stocks()
        declared = np.where(atoms.direction > 0, structure.problem.lower, structure.problem.upper)
        self.unlimited = np.isinf(declared) & (atoms.lower < 0)
        below_origin = np.where(
            np.isinf(declared), 0.0, (declared - atoms.origin) * atoms.direction
        )
        for _ in range(_HELPER_DEPTH):
            if not self._define_sums(below_origin):
                break

    def links(self) -> BoolArray:
        """The columns that could carry stock from one node to another."""
        atoms = self._atoms
        degree = atoms.count_in_columns(self.node & (atoms.length > 1))
        return np.asarray(~self.flow & (degree >= 2))

    def likeness(self, links: BoolArray) -> FloatArray:
        """How much each row looks like a balance."""
        atoms = self._atoms
        has_flow = atoms.count_in_rows(self.flow | atoms.integer) > 0
        crowded = atoms.count_in_rows(links) > _MOST_STOCKS
        score = 3.0 * has_flow + 2.0 * atoms.equation - 3.0 * crowded - 4.0 * self._has_own_switch()
        return np.asarray(score + 1.0 / (2.0 + atoms.length))

    def _has_own_switch(self) -> BoolArray:
        """The rows with a flow beside its set-up: capacities, costs and bounds."""
        atoms = self._atoms
        partner = self._switches.partner[atoms.column]
        place = atoms.row.astype(np.int64) * atoms.width
        present = np.sort(np.append((place + atoms.column)[atoms.integer[atoms.column]], -1))
        nearest = present[np.searchsorted(present, place + partner, side="right") - 1]
        return atoms.sum_by_row((partner >= 0) & (nearest == place + partner)) > 0

    def _define_net_stocks(self) -> None:
        """Short rows without flows split a stock of either sign: `net = over - under`."""
        atoms = self._atoms
        signed = (atoms.lower < 0) & (atoms.upper > 0)
        splits = self.node & (atoms.length > 1) & (atoms.length <= _LONGEST_SPLIT)
        splits &= (atoms.count_in_rows(signed) == 1) & (atoms.count_in_rows(self.flow) == 0)
        signed &= atoms.count_in_columns(self.node & (atoms.length > 1)) > 2
        self._define(np.flatnonzero(splits[atoms.row] & signed[atoms.column]))

    def _define_sums(self, below_origin: FloatArray) -> bool:
        """An equation defines its only link if it makes that link's lower bound redundant."""
        atoms = self._atoms
        links = self.links()
        link_count = atoms.count_in_rows(links)
        has_flow = atoms.count_in_rows(self.flow | (atoms.integer & ~links)) > 0
        leaves = self.node & atoms.equation & (link_count == 1)
        # A first period without demand looks the same, but its stock goes to a plain balance.
        feeds = atoms.count_in_columns(self.node & ~leaves & ((link_count > 2) | ~has_flow)) > 0
        helper = (links & ~self._defined)[atoms.column]
        helper &= feeds[atoms.column] | ~has_flow[atoms.row]
        entries = np.flatnonzero(leaves[atoms.row] & helper)
        rows, columns, pivots = atoms.row[entries], atoms.column[entries], atoms.value[entries]
        positives = atoms.sum_by_row(atoms.value > 0)[rows]
        alone = np.where(pivots > 0, positives, atoms.length[rows] - positives) == 1
        others = atoms.sum_by_row(atoms.value * below_origin[atoms.column])[rows]
        least = (atoms.rhs[rows] - others) / pivots + below_origin[columns]
        implied = alone & (least >= -1e-9 * (1 + atoms.mass[rows] / np.abs(pivots)))
        entries = entries[implied][np.unique(columns[implied], return_index=True)[1]]
        self.flow[atoms.column[entries[has_flow[atoms.row[entries]]]]] = True
        self._define(entries)
        return len(entries) > 0

    def _define(self, entries: "np.ndarray") -> None:
        rows, columns = self._atoms.row[entries], self._atoms.column[entries]
        self.node[rows] = False
        self._defined[columns] = True
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
            self.definitions[column].append(row)
