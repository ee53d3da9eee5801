"""The rows that limit what several chains take in."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.recognition.lot_sizing.balances import Balances
from pyomo_rowcuts.recognition.lot_sizing.items import Chain, Item
from pyomo_rowcuts.recognition.standard_form import Equation, marked, rows_in


class Inflow(NamedTuple):
    """Where `weight` times a column enters a chain. `flow` is its place in `flows`, or -1."""

    chain: int
    period: int
    flow: int
    weight: float


class CapacityRows:
    """The rows whose loads enter more than one chain, other than the balances of items.

    `sign` turns a row into `loads + slack - overtime == size`, and is 0 if it is no capacity.
    """

    def __init__(
        self, chains: list[Chain], home: np.ndarray, items: list[Item], balances: Balances
    ) -> None:
        self.chains, self.switches, self._home = chains, balances.switches, home
        self.rows = rows = balances.rows
        self._chain, self._period = home[:, rows.column]
        self.sign = self._signs()
        self.sign[rows_in(balance for item in items for balance in item.balances)] = 0
        # What each entry of the standard form takes up for a unit of its column.
        self._load = np.maximum(self.sign[rows.row] * rows.value, 0.0)

    def equation(self, row: int) -> Equation:
        return self.rows.equation_of(row).times(float(self.sign[row]))

    def inflow(self, column: int) -> Inflow | None:
        """Find where a term enters a chain, if it does."""
        if column >= self.rows.width or (chain := self._home.item(0, column)) < 0:
            return None
        t = self._home.item(1, column)
        period = self.chains[chain].periods[t]
        for place, flow in enumerate(period.flows):
            if flow.column == column:
                return Inflow(chain, t, place, flow.weight)
        weights = period.inflow | {sale.column: sale.weight for sale in period.lost_sales}
        return Inflow(chain, t, -1, weights[column]) if weights.get(column, 0.0) > 0 else None

    def rates(self, row: int) -> dict[int, tuple[int, float]]:
        """Find, for each chain in a row, its period and what a unit of the chain takes up."""
        return {
            inflow.chain: (inflow.period, weight / inflow.weight)
            for column, weight in self.equation(row).terms.items()
            if weight > 0 and (inflow := self.inflow(column))
        }

    def opening(self) -> list[int]:
        """List the rows that are the first to limit most of their chains."""
        limited = (self._load > 0) & (self._chain >= 0)
        first = np.full(len(self.chains), np.iinfo(int).max)
        np.minimum.at(first, self._chain[limited], self._period[limited])
        votes = limited * np.where(self._period == first[self._chain], 1, -1)
        return list(map(int, np.flatnonzero(self.rows.sum_by_row(votes) > 0)))

    def after(self, chain: int, period: int) -> set[int]:
        """Find the rows that limit a chain next, after a period."""
        matrix = self.rows.form.matrix
        for later in self.chains[chain].periods[period + 1 :]:
            found = {
                matrix.row[entry]
                for column in [flow.column for flow in later.flows] or later.inflow
                if column < matrix.width
                for entry in range(matrix.column_start[column], matrix.column_start[column + 1])
                if self.sign[matrix.row[entry]] * matrix.column_value[entry] > 0
            }
            if found:
                return found
        return set()

    def slacks(self, values: FloatArray) -> FloatArray:
        rows = self.rows
        activity = rows.sum_by_row(rows.value * (values - rows.origin)[rows.column])
        return np.asarray(activity - rows.rhs)

    def swings(self, values: FloatArray) -> FloatArray:
        """Estimate by how much each row's load may rise when its set-ups are made whole."""
        rows = self.rows
        amounts = values - rows.origin
        opened = np.where(rows.binary, amounts, 1.0)
        flows, controls, complemented = self._controls
        np.minimum.at(opened, flows, np.where(complemented, 1 - values[controls], values[controls]))
        parts, consumers = self._draws
        np.minimum.at(opened, parts, opened[consumers])
        return rows.sum_by_row(self._load * (amounts * np.maximum(1 - opened, 0))[rows.column])

    @cached_property
    def _controls(self) -> np.ndarray:
        """The flow, the control and the sense of each switch of one control, as three lines."""
        switches = self.switches.all
        found = [(s.flow, s.control, s.complemented) for s in switches if s.control >= 0]
        return np.array(found, dtype=int).reshape(-1, 3).T

    @cached_property
    def parts(self) -> dict[int, list[Equation]]:
        """The balances of the parts that each inflow draws on."""
        parts, inflows = defaultdict(list), marked(self._home[0] >= 0)
        for balance in [each for chain in self.chains if chain.echelon.uses for each in chain.own]:
            for column in inflows.intersection(balance.terms):
                if balance.terms[column] < 0:
                    parts[column].append(balance)
        return dict(parts)

    @cached_property
    def _draws(self) -> np.ndarray:
        """Each inflow of a part without set-ups, and a flow that draws on it, as two lines."""
        free = marked((self._home[0] >= 0) & (np.asarray(self.switches.first) < 0))
        found = [
            (inflow, column)
            for column, balances in (self.parts.items() if free else ())
            for balance in balances
            for inflow in free.intersection(balance.terms)
            if balance.terms[inflow] > 0
        ]
        return np.array(found, dtype=int).reshape(-1, 2).T

    def _signs(self) -> np.ndarray:
        rows = self.rows
        signs = np.zeros(rows.height, dtype=int)
        for sign, allowed in ((1, rows.equation), (-1, True)):
            entries = (self._chain >= 0) & (sign * rows.value > 0)
            row, chain = rows.row[entries], self._chain[entries]
            differs = (row[1:] == row[:-1]) & (chain[1:] != chain[:-1])
            is_shared = np.bincount(row[1:][differs], minlength=rows.height) > 0
            signs[is_shared & allowed] = sign
        return signs
