# rowcuts: compiled
"""What takes up a capacity, with the bounds on it that the cuts are written in."""

from operator import attrgetter

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.numerics.buffers import INF
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts.recognition.capacities.loads import Capacity, Group
from pyomo_rowcuts.recognition.capacities.rows import Inflow

# The most periods that a span reaches to either side of its inflow.
_REACH: int = 24
_BY_LIMIT = attrgetter("limit")


class Usage:
    """A load on a capacity, which depends on a count. A plain one, like a set-up time, is `form`.

    A part of it is a linear form that is at most the load and at most a limit, and at most 0 if the
    count is 0. It is what the periods `first` to `end - 1` use, or the whole load if those are -1.
    """

    def __init__(self, forms: Forms, form: int, limit: float) -> None:
        self._forms: Forms = forms
        self._form: int = form
        self._limit: float = limit

    def find_parts(self, largest: float) -> list["Part"]:
        """List the parts that are not 0 at the point. No limit above `largest` is of any use."""
        return [Part(self, -1, -1, min(self._limit, largest), self._forms.level[self._form])]

    def put_part(self, gate: Gate, first: int, end: int, factor: float) -> None:
        """Add a multiple of a part to the cut, for which the chains' sum is open."""
        self._forms.put(gate, self._form, factor)

    def corners(self, opened: float, capacity: float) -> list["Part"]:
        """List the parts that matter: the corners of their concave envelope, level over limit."""
        part: Part
        corners: list[Part] = []
        reached = 0.0
        for part in sorted(self.find_parts(capacity), key=_BY_LIMIT):
            # More than this means overtime, or an (l,S) inequality that is yet to be added.
            if part.limit < capacity:
                part.level = min(part.level, part.limit * opened)
            if part.level * (1.0 - INTEGRALITY) > reached + NEGLIGIBLE:
                reached = part.level
                while corners and not part.bends_after(corners[len(corners) - 1]):
                    corners.pop()
                if not corners:
                    part.run, part.rise = part.limit, part.level
                corners.append(part)
        return corners


class Part:
    """A part is at most `limit`, and `level` at the point. On the envelope, it lies `run` and
    `rise` beyond the corner before."""

    def __init__(self, usage: Usage, first: int, end: int, limit: float, level: float) -> None:
        self.usage: Usage = usage
        self.first: int = first
        self.end: int = end
        self.limit: float = limit
        self.level: float = level
        self.run: float = limit
        self.rise: float = level

    def bends_after(self, corner: "Part") -> bool:
        """Make this the part after a corner, and tell whether the slope falls there."""
        self.run = self.limit - corner.limit
        self.rise = self.level - corner.level
        return corner.rise * self.run * (1.0 - INTEGRALITY) > corner.run * self.rise


class ChainUsage(Usage):
    """A load that is `rate` times an amount of an item, and belongs to one of its inflows."""

    def attach(self, tables: ChainTables, inflow: Inflow, rate: float) -> Usage:
        chain: int = tables.chain_of[inflow.chain]
        self._tables: ChainTables = tables
        self._rate: float = rate
        self._period: int = tables.first[chain] + inflow.period
        self._flow: int = tables.flow_start[self._period] + inflow.flow if inflow.flow >= 0 else -1
        self._first: int = max(self._period - _REACH, tables.first[chain])
        self._end: int = min(self._period + _REACH, tables.end[chain])
        return self


class Lot(ChainUsage):
    """The parts of a lot: how much of it a span of periods uses, by the (l,S) inequalities.

    What a flow x of the periods k..l makes goes to their demand q, to their outflows, to the
    backlog before k, or into the stock after l. Other flows may be known to fill some of that, so

        rest = stock after l + backlog before k + outflows
               - sum(flow - its demand up to l * its switch - backlog before it)

    over any other flows up to l is not negative, and `x - rest` is at most x and at most q.
    """

    def find_parts(self, largest: float) -> list[Part]:
        """Spans reach back as far as there is backlog, and on as far as there is a rest."""
        tables = self._tables
        load = self._forms.level[self._form]
        if load <= NEGLIGIBLE:
            return []
        parts = Usage.find_parts(self, largest)
        for first in range(self._period, self._first - 1, -1):
            owed = tables.forms.level[tables.backlog[first]]
            for end in range(self._period + 1, self._end + 1):
                limit = self._rate * self._add_rest(first, end, 1.0)
                rest: float = max(tables.sum.level, 0.0)
                if limit >= min(largest, self._limit):
                    break
                parts.append(Part(self, first, end, limit, load - self._rate * rest))
                if rest <= owed + NEGLIGIBLE:
                    break
            if owed <= NEGLIGIBLE:
                break
        return parts

    def put_part(self, gate: Gate, first: int, end: int, factor: float) -> None:
        self._forms.put(gate, self._form, factor)
        if first >= 0:
            self._add_rest(first, end, -factor * self._rate)

    def _add_rest(self, first: int, end: int, factor: float) -> float:
        """Sum up a span's rest, and return its demand. The balances added cancel most flows."""
        tables = self._tables
        rest = tables.sum
        rest.clear()
        rest.add(tables.stock[end], factor)
        rest.add(tables.backlog[first], factor)
        need = 0.0
        for t in range(end - 1, first - 1, -1):
            need += max(tables.demand[t], 0.0)
            rest.add(tables.outflow[t], factor)
            rest.rest_on(tables.balance[t], factor)
            if t >= self._period:
                rest.add(tables.balance[t], factor)
                for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                    if flow != self._flow:
                        rest.add(tables.amount[flow], -factor)
                        tables.add_cover(flow, need, tables.backlog[t], factor)
        self._forms.meter.add(2 * (end - first))
        return need


class Stock(ChainUsage):
    """The parts of a stock: how much has to be there because a set-up is left out.

    The `form` is 1 if a flow of period k is shut. Then the stock before k covers the demand q of
    k..l, less what the other inflows of those periods bring. By the (l,S) inequalities

        q * shut - sum(flow, or its demand up to l * its switch + its backlog) - backlog after l

    is at most the stock and at most q, where the sum is over those other inflows.
    """

    def find_parts(self, largest: float) -> list[Part]:
        parts = []
        best = 0.0
        for end in range(self._period + 1, self._end + 1):
            demand = self._add_supply(end, 1.0)
            level = demand * self._forms.level[self._form] - self._tables.sum.level
            if level > best + NEGLIGIBLE:
                best = level
                limit: float = min(self._rate * demand, largest)
                parts.append(Part(self, self._period, end, limit, self._rate * level))
            elif self._tables.counted[end - 1] > 0.0:
                break
        return parts

    def put_part(self, gate: Gate, first: int, end: int, factor: float) -> None:
        demand = self._add_supply(end, -factor * self._rate)
        self._forms.put(gate, self._form, factor * self._rate * demand)

    def _add_supply(self, end: int, factor: float) -> float:
        """Sum up what the demand before `end` gets from elsewhere, and return that demand."""
        tables = self._tables
        tables.sum.clear()
        tables.sum.add(tables.backlog[end], factor)
        need = 0.0
        for t in range(end - 1, self._period - 1, -1):
            need += tables.counted[t]
            tables.add_supplies(t, factor)
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                if flow != self._flow:
                    tables.add_cover(flow, need, tables.backlog[t], factor)
        self._forms.meter.add(2 * (end - self._period))
        return need


class Setup:
    """The form `count`, and the usages that depend on it."""

    def __init__(self, group: Group, forms: Forms, tables: ChainTables) -> None:
        self.count: int = forms.add_equation(group.count)
        self.usages: list[Usage] = []
        for load in group.loads:
            form = forms.add({load.column: load.weight}, load.constant)
            if (inflow := load.inflow) and inflow.chain in tables.chain_of:
                rate = load.weight / inflow.weight
                self.usages.append(Lot(forms, form, load.limit).attach(tables, inflow, rate))
            else:
                self.usages.append(Usage(forms, form, load.limit))
        for weight, shut in group.reserves:
            self.usages.append(Stock(forms, self.count, INF).attach(tables, shut, weight))


class Resource:
    """The usages of all `setups` are at most `size + overtime`. The form `proof` has the rows."""

    def __init__(self, capacity: Capacity, forms: Forms, tables: ChainTables) -> None:
        self.proof: int = forms.add_premise(capacity.equation)
        self.size: float = capacity.size
        self.overtime: int = forms.add(capacity.overtime, 0.0)
        self.setups: list[Setup] = [Setup(group, forms, tables) for group in capacity.groups]
