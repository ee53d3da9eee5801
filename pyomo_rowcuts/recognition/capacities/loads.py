"""The terms of a capacity, sorted by the set-ups that they depend on."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.recognition.capacities.rows import CapacityRows, Inflow
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm, Terms
from pyomo_rowcuts.recognition.switches import Switch

# The weight of the stock that a chain has at the end of a period, by chain and period.
Stocks = Mapping[tuple[int, int], float]


class Load(NamedTuple):
    """`weight * column + constant` takes up capacity: at least 0, and at most `limit`."""

    column: int
    weight: float
    constant: float
    limit: float
    inflow: Inflow | None


class Reserve(NamedTuple):
    """`weight` times the stock before a period, which has to stand in for the period's `inflow`."""

    weight: float
    inflow: Inflow


@dataclass
class Group:
    """What depends on a whole `count`, which is the equation's terms less its side.

    While the count is 0, so are the `loads`. With `reserves` it is 0 or 1, and 1 shuts their
    inflows.
    """

    count: Equation
    loads: list[Load] = field(default_factory=list)
    reserves: list[Reserve] = field(default_factory=list)


class Capacity(NamedTuple):
    """`loads + reserves <= size + overtime`, which follows from `equation`."""

    equation: Equation
    size: float
    overtime: Terms
    groups: list[Group]


class _Count(NamedTuple):
    """The sum of some integers that start at 0, or 1 less that sum."""

    controls: tuple[int, ...]
    complemented: bool

    def equation(self) -> Equation:
        sign = -1.0 if self.complemented else 1.0
        return Equation(dict.fromkeys(self.controls, sign), min(sign, 0.0), 0.0, [])


_ALWAYS = _Count((), True)


class LoadReader:
    def __init__(self, rows: CapacityRows) -> None:
        self._chains = rows.plan.chains
        self._inflows = rows.inflows
        self._switches = rows.plan.balances.switches
        self._matrix = rows.plan.balances.rows.form.matrix
        self._free = set(np.flatnonzero(rows.plan.balances.rows.free).tolist())
        self._families = _families(rows.plan.balances.rows)

    def read(self, equation: Equation, stocks: Stocks) -> Capacity | None:
        """Read an equation, of whose terms the stocks are a part. None if it leaves no room."""
        equation = equation.times(1.0)
        groups: dict[_Count, Group] = {}
        for (chain, period), weight in stocks.items():
            self._take_reserve(equation, groups, chain, period, weight)
        matrix, terms = self._matrix, equation.terms
        binaries = {j: a for j, a in terms.items() if j < matrix.width and matrix.is_binary(j)}
        others = {j: a for j, a in terms.items() if j not in binaries}
        size = equation.rhs - sum([weight for weight in binaries.values() if weight < 0])
        if size <= equation.error or not self._free.isdisjoint(terms):
            return None
        for column, weight in others.items():
            if weight > 0 and column < matrix.width:
                count, links = self._count(column, terms)
                if column in self._inflows or count.controls:
                    _group(groups, count, links).loads.append(self._load(column, weight))
        self._add_binaries(groups, binaries)
        overtime = {j: -weight for j, weight in others.items() if weight < 0}
        return Capacity(equation, size, overtime, list(groups.values()))

    def _add_binaries(self, groups: dict[_Count, Group], binaries: Terms) -> None:
        """Add set-up times, each to the flows whose count it is a part of, and optional shifts.

        A shift counts towards the size, and takes that much up again when it is not worked.
        """
        counts = {j: count for count in groups if not count.complemented for j in count.controls}
        for column, weight in binaries.items():
            if weight > 0:
                count = counts.get(column, _Count((column,), False))
                load = self._load(column, weight)
            else:
                count = _Count((column,), True)
                load = Load(column, weight, -weight, -weight, None)
            _group(groups, count, []).loads.append(load)

    def _load(self, column: int, weight: float) -> Load:
        span = self._matrix.upper[column] - self._matrix.lower[column]
        return Load(column, weight, 0.0, weight * span, self._inflows.get(column))

    def _take_reserve(
        self, equation: Equation, groups: dict[_Count, Group], chain: int, t: int, weight: float
    ) -> None:
        """Move the stock after a period out of the equation, if one binary decides on the next."""
        periods = self._chains[chain].periods
        if t + 1 == len(periods) or not (self._chains[chain].gives_cuts and periods[t + 1].flows):
            return
        flow = periods[t + 1].flows[0]
        count, links = self._count(flow.column, {})
        is_binary = len(count.controls) == 1 and self._matrix.is_binary(count.controls[0])
        if is_binary and flow.switches[0].base == 0:
            period = periods[t]
            equation.add(Equation(period.carried, period.netted, period.error, []), -weight)
            reserve = Reserve(weight, Inflow(chain, t + 1, 0, flow.weight))
            shut = _Count(count.controls, not count.complemented)
            _group(groups, shut, links).reserves.append(reserve)

    def _count(self, column: int, terms: Terms) -> tuple[_Count, list[int]]:
        """Choose the count that shuts a column, and list the rows which say that it does.

        A set-up that is among the terms comes first, even if it is that of a whole family. So does
        the family's if the item's own costs nothing, as that one then only follows.
        """
        matrix = self._matrix
        switches = self._switches_from_zero(column)
        if not switches:
            is_count = matrix.integer[column] and matrix.lower[column] == 0
            return _Count((column,), False) if is_count else _ALWAYS, []
        routes = [(_Count(tuple(s.controls), s.complemented), [s.row]) for s in switches]
        for switch in switches:
            for family, row in () if switch.complemented else self._families[switch.control]:
                routes.append((_Count((family,), False), [switch.row, row]))
        timed = [r for r in routes if any(terms.get(j, 0.0) > 0 for j in r[0].controls)]
        is_free = not any(matrix.cost[j] for j in switches[0].controls)
        count, links = (timed or (is_free and routes[len(switches) :]) or routes)[0]
        return count, [row for row in links if row >= 0]

    def _switches_from_zero(self, column: int) -> list[Switch]:
        lower = self._matrix.lower
        return [
            switch
            for switch in self._switches.of(column)
            if switch.base == 0 and all(lower[j] == 0 for j in switch.controls)
        ]


def _families(rows: StandardForm) -> dict[int, list[tuple[int, int]]]:
    """Find the binaries that each binary needs, with the rows like `y + y' <= 2 w` that say so."""
    gives = rows.value > 0
    is_link = (rows.sum_by_row(gives) == 1) & (rows.count_in_rows(~rows.binary) == 0)
    is_link &= rows.rhs >= 0
    family = np.zeros(rows.height, dtype=int)
    family[rows.row[gives]] = rows.column[gives]
    needs = is_link[rows.row] & (-rows.value > FEASIBILITY + rows.error[rows.row])
    found = defaultdict(list)
    for member, row in zip(rows.column[needs].tolist(), rows.row[needs].tolist(), strict=True):
        found[member].append((int(family[row]), row))
    return found


def _group(groups: dict[_Count, Group], count: _Count, links: list[int]) -> Group:
    if count not in groups:
        groups[count] = Group(count.equation())
    groups[count].count.rows += links
    return groups[count]
