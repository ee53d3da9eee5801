# rowcuts: compiled
"""Windows with starts on a line whose slots hold little (van Hoesel and Kolen 1993).

Deal the demand from period k on out to the slots of a line, in order, until each is full. A piece
of demand that is dealt to slot j and due in period u must come from stock, unless the line is on in
j or starts between j and u:

    stock[k] + other inflows >= sum(piece * (1 - switch[j] - starts from j + 1 to u))

Proof: take the last piece whose bracket is 1. The line makes nothing from its slot to its period,
and nothing in the slot of any earlier such piece. So all of them are left to the stock.
With one slot for all demand this is the (l,S) inequality with start-ups, which it dominates.
"""

from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.numerics.buffers import Floats, floats, floats_of
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.lot_sizing.periods import Flow

# The search ends when a piece has this many starts before it is due. Later ones have no fewer.
_ENOUGH_STARTS: float = 2.0


class FullSlots:
    """A slot is known by its flow."""

    def __init__(self, tables: ChainTables, matrix: Matrix, family: int) -> None:
        self._tables: ChainTables = tables
        self._family: int = family
        self._most: Floats = floats_of([_most(flow, matrix) for flow in tables.flow_list])
        # The pieces with a positive bracket: their amount, slot and period.
        self._pieces: list[tuple[float, int, int]] = []
        self._switch_weight: Floats = floats(tables.flows)
        self._start_weight: Floats = floats(tables.flows)

    def separate(self, chain: int) -> None:
        tables = self._tables
        for t in range(tables.first[chain], tables.end[chain]):
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                if tables.after[flow] >= 0 and tables.before[flow] < tables.flow_start[t]:
                    pieces = self._deal(flow, t, tables.end[chain])
                    if pieces > 0 and self._pieces[pieces - 1][1] != flow:
                        self._submit(flow, t, self._pieces[:pieces])

    def _deal(self, slot: int, first: int, end: int) -> int:
        """Collect the pieces of a line from a slot on, and count those of the most violated cut."""
        tables = self._tables
        level = tables.forms.level
        self._pieces.clear()
        violation = -level[tables.stock[first]]
        most = 0.0
        pieces = 0
        demand = 0.0
        dealt = 0.0
        full_at = self._most[slot]
        coming = slot  # The line's first slot after the periods so far.
        starts = -tables.starts.level[slot]  # Those between the two.
        for t in range(first, end):
            if tables.is_too_long(first, t):
                break
            violation -= tables.supplied[t]
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                if flow == coming:
                    starts += tables.starts.level[flow]
                    coming = tables.after[flow]
                else:
                    violation -= tables.made[flow]
            demand += tables.counted[t]
            while dealt < demand and level[tables.backlog[t + 1]] <= NEGLIGIBLE:
                if dealt >= full_at:
                    slot = tables.after[slot]
                    if slot == coming:
                        return pieces
                    full_at += self._most[slot]
                    starts -= tables.starts.level[slot]
                if starts >= _ENOUGH_STARTS:
                    return pieces
                amount: float = min(demand, full_at) - dealt
                dealt = min(demand, full_at)
                bracket = 1.0 - tables.prepared[slot] - starts
                if bracket > INTEGRALITY:
                    violation += amount * bracket
                    self._pieces.append((amount, slot, t))
                    if violation > most + INTEGRALITY * amount:
                        most = violation
                        pieces = len(self._pieces)
            tables.forms.meter.add(4)
        return pieces

    def _submit(self, head: int, first: int, pieces: list[tuple[float, int, int]]) -> None:
        """Write the cut of the line that begins with the slot `head` in the period `first`."""
        amount: float
        slot: int
        due: int
        tables = self._tables
        cut = tables.sum
        cut.open()
        cut.add(tables.stock[first], 1.0)
        last = -1
        for amount, slot, due in pieces:
            cut.add_side(amount)
            self._switch_weight[slot] += amount
            later = tables.after[slot]
            while 0 <= later < tables.flow_start[due + 1]:
                self._start_weight[later] += amount
                later = tables.after[later]
            if due != last:
                cut.add(tables.backlog[due + 1], 1.0)
            last = due
        slot = head
        for t in range(first, last + 1):
            tables.add_supplies(t, 1.0)
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                if flow != slot:
                    cut.add(tables.amount[flow], 1.0)
                    continue
                tables.add_prepared(flow, self._switch_weight[flow])
                if self._start_weight[flow] > 0.0:
                    tables.starts.add_to(cut, flow, self._start_weight[flow])
                self._switch_weight[flow] = self._start_weight[flow] = 0.0
                slot = tables.after[flow]
        cut.submit(self._family)


def _most(flow: Flow, matrix: Matrix) -> float:
    """Bound a flow by its own bound, and by each switch that is one binary."""
    most: float = matrix.upper[flow.column] - matrix.lower[flow.column] + flow.switches[0].base
    for switch in flow.switches:
        if switch.control >= 0 and matrix.upper[switch.control] <= 1:
            most = min(most, switch.capacity)
    return flow.weight * most
