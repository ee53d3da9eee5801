"""What columns and rows are for: flows, helpers, and the rows that may be balances."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.numerics.tolerances import SAME_RATIO
from pyomo_rowcuts.recognition.lot_sizing.crossings import Edges
from pyomo_rowcuts.recognition.row_types import RowTypes
from pyomo_rowcuts.recognition.standard_form import StandardForm
from pyomo_rowcuts.recognition.switches import Switches

_HELPER_DEPTH = 3
_LONGEST_SPLIT = 4
_SET_UPS_IN_A_COST = 6
# Stock and backlog on both sides and two more. A row with more links adds up several stores.
MOST_LINKS = 6


class Roles:
    """The roles of all columns and rows, as masks.

    `flow` marks the columns that are no stocks: binaries, and the `gated` ones, which have a switch
    of their own and do not run along time. A `switched` column has a switch of any kind.

    `candidate` marks the rows that may be balances: not the variable bounds, and not the
    capacities, in which every term only uses up. `definitions` maps a helper column to the rows
    that say what it stands for, and `buses` are those of them that feed a store. An `unlimited`
    column is declared free and can be negative.
    """

    def __init__(self, rows: StandardForm, switches: Switches, row_types: RowTypes) -> None:
        self._rows, self._gate = rows, np.asarray(switches.gate)
        self.switched = np.asarray(switches.first) >= 0
        self.gated = (np.asarray(switches.gated) != 0) | rows.form.beside_fixed_integer()
        is_relay = self._gate_through_relays()
        self.flow = self.gated | rows.binary
        is_limit = (np.asarray(row_types.variable_bound) != 0) | (
            rows.sum_by_row((rows.value > 0) | rows.free[rows.column]) == 0
        )
        self.candidate = (rows.length > 0) & (rows.equation | ~(is_limit | is_relay))
        self.candidate &= ~_splits_a_state(rows) & ~self._only_reports()
        self.candidate &= ~self._adds_up_costs()
        self._ungate_stocks()
        self.definitions: dict[int, list[int]] = defaultdict(list)
        self.buses: set[int] = set()
        self._define_net_stocks()
        declared = rows.form.program.lower
        self.unlimited = np.isinf(declared) & (rows.lower < 0)
        below_origin = np.where(np.isinf(declared), 0.0, declared - rows.origin)
        for _ in range(_HELPER_DEPTH):
            if not (self._define_sums(below_origin) or self._define_discharges()):
                break

    def links(self, candidates: BoolArray) -> BoolArray:
        """Mark the columns that could carry stock from one of these rows to another."""
        degree = self._rows.count_in_columns(candidates & (self._rows.length > 1))
        return np.asarray(~self.flow & (degree >= 2))

    @cached_property
    def loads(self) -> BoolArray:
        """The columns that a row shuts with one flow or integer, as in `sum(x) == load`."""
        rows = self._rows
        is_giver, found = (self.flow | rows.integer)[rows.column], np.zeros(rows.width, dtype=bool)
        for gives, is_usable in ((rows.value > 0, True), (rows.value < 0, rows.equation)):
            shuts = is_usable & rows.homogeneous & (rows.sum_by_row(gives) == 1)
            shuts &= rows.sum_by_row(gives & is_giver) == 1
            found[rows.column[shuts[rows.row] & ~gives]] = True
        return found

    @cached_property
    def beside_switch(self) -> BoolArray:
        """The rows with a flow beside its control: capacities, costs and bounds."""
        rows, control = self._rows, self._gate[self._rows.column]
        place = rows.row.astype(np.int64) * rows.width
        present = np.sort(np.append((place + rows.column)[rows.integer[rows.column]], -1))
        flows = np.flatnonzero(control >= 0)
        wanted = place[flows] + control[flows]
        is_beside = present[np.searchsorted(present, wanted, side="right") - 1] == wanted
        return np.bincount(rows.row[flows[is_beside]], minlength=rows.height) > 0

    def _gate_through_relays(self) -> BoolArray:
        """Gate the flows of equations that have `x <= C z` with a gated z, and mark those rows."""
        rows = self._rows
        is_pair = (rows.length == 2) & (rows.rhs == 0) & ~rows.equation
        is_pair &= rows.sum_by_row(self.gated[rows.column] & (rows.value > 0)) == 1
        flows = np.flatnonzero(is_pair[rows.row] & (rows.value < 0))
        flows = flows[rows.count_in_columns(rows.equation)[rows.column[flows]] > 0]
        self.gated[rows.column[flows]] = True
        return np.bincount(rows.row[flows], minlength=rows.height) > 0

    def _only_reports(self) -> BoolArray:
        """Mark the rows without flows that only define a free column, such as the total stock."""
        rows, program = self._rows, self._rows.form.program
        is_free = np.isinf(program.lower) & np.isinf(program.upper)
        is_free &= np.bincount(rows.column, minlength=rows.width) == 1
        return rows.has(is_free) & ~rows.has(self.flow)

    def _adds_up_costs(self) -> BoolArray:
        """Mark the rows with many set-ups, and with many stocks or a free column: total costs."""
        rows, controls = self._rows, self._gate
        has_set_ups = rows.count_in_rows(rows.mask(controls[controls >= 0])) >= _SET_UPS_IN_A_COST
        is_free = np.isinf(rows.form.program.lower)
        has_stocks = rows.count_in_rows(self.links(self.candidate)) > MOST_LINKS
        return np.asarray(has_set_ups & (has_stocks | rows.has(is_free)))

    def _ungate_stocks(self) -> None:
        """Find the stocks that have a switch, as where space is rented by the pallet.

        They lie along a line of equations. Under binaries, so do some arcs of a network, and there
        they count only if they join most equations.
        """
        rows, controls = self._rows, self._gate
        is_open = self.candidate & rows.equation
        pairs = rows.link_entries(is_open, ~rows.binary)
        if not self.gated[rows.column[pairs[0]]].any():
            return
        edges, columns = Edges.of(rows.row[pairs], rows.value[pairs]), rows.column[pairs[0]]
        is_gated = self.gated[columns]
        is_alone = np.bincount(edges.of_link, is_gated)[edges.of_link] == 1
        stocks = columns[is_gated & is_alone & edges.along_and_across()[0]]
        if 2 * len(stocks) <= np.count_nonzero(is_open):
            stocks = stocks[(controls[stocks] >= 0) & ~rows.binary[controls[stocks]]]
        self.gated[stocks] = self.flow[stocks] = False

    def _define_net_stocks(self) -> None:
        """Find the short rows without flows that split a signed stock: `net = over - under`."""
        rows = self._rows
        program = rows.form.program
        signed = (program.lower < 0) & (program.upper > 0)
        signed &= (rows.count_in_columns(rows.equation) > 0) & ~self.flow
        if not signed.any():
            return
        splits = self.candidate & (rows.length > 1) & (rows.length <= _LONGEST_SPLIT)
        splits &= (rows.count_in_rows(signed) == 1) & ~rows.has(self.flow)
        # A column in only two equations may join two halves of a period. Then both have stocks,
        # except in the last period.
        uses = rows.count_in_columns(self.candidate & (rows.length > 1))
        is_leaf = splits & (rows.count_in_rows(uses > 1) == 1)
        is_leaf &= 2 * np.count_nonzero(is_leaf) > np.count_nonzero(signed)
        signed &= (uses > 2) | (rows.count_in_columns(is_leaf | (splits & ~rows.equation)) == 1)
        self._define(np.flatnonzero(splits[rows.row] & signed[rows.column]))

    def _define_sums(self, below_origin: FloatArray) -> bool:
        """Find the equations that define their only link, by making its lower bound redundant."""
        rows = self._rows
        links = self.links(self.candidate)
        link_count = rows.count_in_rows(links)
        has_flow = rows.has(self.flow | (rows.integer & ~links))
        leaves = self.candidate & rows.equation & (link_count == 1)
        # A first period without demand looks the same. But its stock goes to a plain balance, and
        # otherwise only to targets and limits.
        entering = rows.sum_by_row(links[rows.column] & (rows.value > 0))
        is_plain = self.candidate & rows.equation & has_flow & (link_count == 2) & (entering == 1)
        others = self.candidate & ~leaves
        is_crowded = others & (link_count > 2) & (rows.equation | (entering > 0))
        feeds = (rows.count_in_columns(is_crowded) > 0) & (rows.count_in_columns(is_plain) == 0)
        feeds |= rows.count_in_columns(others & rows.equation & ~has_flow) > 0
        helper = (links & ~rows.mask(self.definitions))[rows.column]
        helper &= feeds[rows.column] | ~has_flow[rows.row]
        entries = np.flatnonzero(leaves[rows.row] & helper)
        if len(entries) == 0:
            return False
        row, column, pivot = rows.row[entries], rows.column[entries], rows.value[entries]
        positives = rows.sum_by_row(rows.value > 0)[row]
        alone = np.where(pivot > 0, positives, rows.length[row] - positives) == 1
        rest = rows.sum_by_row(rows.value * below_origin[rows.column])[row]
        least = (rows.rhs[row] - rest) / pivot
        implied = alone & (least >= -SAME_RATIO * (1 + np.abs(rest / pivot)))
        entries = entries[implied][np.unique(column[implied], return_index=True)[1]]
        self.flow[rows.column[entries[has_flow[rows.row[entries]]]]] = True
        self._define(entries)
        return len(entries) > 0

    def _define_discharges(self) -> bool:
        """Find the buses, and let each define what is taken from its store.

        A bus is an equation with flows that is linked, in both directions, to one equation only,
        which has no flow. The link that costs the store most for each unit on the bus is the
        discharge. With it eliminated, what the store loses is an outflow.
        """
        rows = self._rows
        is_open = self.candidate & rows.equation
        has_flow = rows.has(self.flow)
        if not (is_open & ~has_flow).any():
            return False
        pairs = rows.link_entries(is_open, ~self.flow).T
        own, other = pairs.ravel(), pairs[:, ::-1].ravel()
        row, partner = rows.row[own], rows.row[other]
        some_partner = np.zeros(rows.height, dtype=int)
        some_partner[row] = partner

        def count(marked: np.ndarray) -> np.ndarray:
            return np.bincount(row, marked, rows.height)

        is_bus = has_flow & ~has_flow[some_partner] & (count(partner != some_partner[row]) == 0)
        is_bus &= (count(rows.value[own] > 0) > 0) & (count(rows.value[own] < 0) > 0)
        own, other = own[is_bus[row]], other[is_bus[row]]
        own = own[np.argsort(-np.abs(rows.value[other] / rows.value[own]), kind="stable")]
        discharges = own[np.unique(rows.row[own], return_index=True)[1]]
        self.flow[rows.column[discharges]] = True
        self.buses.update(rows.row[discharges].tolist())
        self._define(discharges)
        return len(discharges) > 0

    def _define(self, entries: np.ndarray) -> None:
        rows, columns = self._rows.row[entries], self._rows.column[entries]
        self.candidate[rows] = False
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
            self.definitions[column].append(row)


def _splits_a_state(rows: StandardForm) -> BoolArray:
    """Mark the equations like `sum(moves) == y`, in which three or more shares make up a state."""
    binary = rows.binary[rows.column]
    binaries, shares = rows.sum_by_row(binary), rows.sum_by_row(~binary)
    sign = rows.sum_by_row(np.sign(rows.value) * ~binary) / np.maximum(shares, 1)
    unit = rows.sum_by_row(np.abs(rows.value) * binary) / np.maximum(binaries, 1)
    most = sign * rows.rhs + rows.sum_by_row(np.maximum(-sign[rows.row] * rows.value, 0) * binary)
    is_state = (binaries > 0) & (np.abs(most - unit) <= SAME_RATIO * unit)
    return np.asarray(rows.equation & is_state & (shares >= 3) & (np.abs(sign) == 1))
