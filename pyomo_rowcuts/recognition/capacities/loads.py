"""The terms of a capacity, sorted by the set-ups that they depend on."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pyomo_rowcuts.recognition.capacities.rows import CapacityRows, Inflow
from pyomo_rowcuts.recognition.lot_sizing.start_ups import SetUp
from pyomo_rowcuts.recognition.standard_form import Equation, Terms, marked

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


# The groups by their counts. None stands for what no integer shuts, whose count is always 1.
_Groups = dict[SetUp | None, Group]


class LoadReader:
    def __init__(self, rows: CapacityRows) -> None:
        self._chains = rows.chains
        self._inflow = rows.inflow
        self._switches = rows.switches
        self._matrix = rows.rows.form.matrix
        self._free = marked(rows.rows.free)

    def read(self, equation: Equation, stocks: Stocks) -> Capacity | None:
        """Read an equation, of whose terms the stocks are a part. None if it leaves no room."""
        equation = equation.copy()
        groups: _Groups = {}
        for (chain, period), weight in stocks.items():
            self._take_reserve(equation, groups, chain, period, weight)
        matrix, terms = self._matrix, equation.terms
        binaries = {j: a for j, a in terms.items() if j < matrix.width and matrix.is_binary(j)}
        others = {j: a for j, a in terms.items() if j not in binaries}
        size = equation.rhs - sum([weight for weight in binaries.values() if weight < 0])
        if size <= equation.error or not self._free.isdisjoint(terms):
            return None
        timed = {j for j, weight in terms.items() if weight > 0}
        for column, weight in others.items():
            if weight > 0 and column < matrix.width:
                count, links = self._count(column, timed)
                if self._inflow(column) or count:
                    _group(groups, count, links).loads.append(self._load(column, weight))
        self._add_binaries(groups, binaries)
        overtime = {j: -weight for j, weight in others.items() if weight < 0}
        return Capacity(equation, size, overtime, list(groups.values()))

    def _add_binaries(self, groups: _Groups, binaries: Terms) -> None:
        """Add set-up times, each to the flows whose count it is a part of, and optional shifts.

        A shift counts towards the size, and takes that much up again when it is not worked.
        """
        counts = {j: c for c in groups if c and min(c.weights) > 0 for j in c.columns}
        for column, weight in binaries.items():
            if weight > 0:
                count = counts.get(column, SetUp.counting([column]))
                load = self._load(column, weight)
            else:
                count = SetUp.counting([column], complemented=True)
                load = Load(column, weight, -weight, -weight, None)
            _group(groups, count, []).loads.append(load)

    def _load(self, column: int, weight: float) -> Load:
        span = self._matrix.upper[column] - self._matrix.lower[column]
        return Load(column, weight, 0.0, weight * span, self._inflow(column))

    def _take_reserve(
        self, equation: Equation, groups: _Groups, chain: int, t: int, weight: float
    ) -> None:
        """Move the stock after a period out of the equation, if one binary decides on the next."""
        periods = self._chains[chain].periods
        if t + 1 == len(periods) or not (self._chains[chain].gives_cuts and periods[t + 1].flows):
            return
        flow = periods[t + 1].flows[0]
        count, links = self._count(flow.column, ())
        is_binary = count and count.is_literal and self._matrix.is_binary(count.columns[0])
        if count and is_binary and flow.switches[0].base == 0:
            period = periods[t]
            equation.add(Equation(period.carried, period.netted, period.error, []), -weight)
            reserve = Reserve(weight, Inflow(chain, t + 1, 0, flow.weight))
            shut = SetUp(count.columns, (-count.weights[0],))
            _group(groups, shut, links).reserves.append(reserve)

    def _count(self, column: int, timed: Container[int]) -> tuple[SetUp | None, list[int]]:
        """Choose the count that shuts a column, and list the rows which say that it does.

        The `timed` set-ups come first, which take up the capacity themselves.
        """
        matrix = self._matrix
        switch = self._switches.best(column, False, timed)
        if switch and all(matrix.lower[j] == 0 for j in switch.controls):
            return SetUp.counting(switch.controls, switch.complemented), switch.rows()
        is_count = matrix.integer[column] and matrix.lower[column] == 0
        return SetUp.counting([column]) if is_count else None, []


def _group(groups: _Groups, count: SetUp | None, links: list[int]) -> Group:
    if count not in groups:
        groups[count] = Group(count.equation() if count else Equation({}, -1.0, 0.0, []))
    groups[count].count.rows += links
    return groups[count]
