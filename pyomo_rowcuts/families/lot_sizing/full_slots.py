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

from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.numerics.buffers import Floats, floats
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import FloatVector, IntVector

# The search ends when a piece has this many starts before it is due. Later ones have no fewer.
_ENOUGH_STARTS: float = 2.0


class FullSlots:
    def __init__(self, tables: ChainTables, gate: Gate, meter: Meter, family: int) -> None:
        self._tables: ChainTables = tables
        self._gate: Gate = gate
        self._meter: Meter = meter
        self._family: int = family
        # The slots of the line at hand, with the sum of their starts so far.
        self._line: IntVector = IntVector()
        self._started: FloatVector = FloatVector()
        # The pieces with a positive bracket: amount, slot, period, and the slots up to its end.
        self._amount: FloatVector = FloatVector()
        self._slot: IntVector = IntVector()
        self._due: IntVector = IntVector()
        self._slots_until_due: IntVector = IntVector()
        self._switch_weight: Floats = floats(tables.flows + 1)
        self._start_weight: Floats = floats(tables.flows + 1)

    def separate(self, chain: int) -> None:
        tables = self._tables
        for t in range(tables.first[chain], tables.end[chain]):
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                if tables.after[flow] >= 0 and tables.before[flow] < tables.flow_start[t]:
                    pieces = self._deal(flow, t, tables.end[chain])
                    if pieces > 0 and self._slot.item[pieces - 1] > 0:
                        self._submit(t, pieces)

    def _deal(self, flow: int, first: int, end: int) -> int:
        """Collect the pieces, and count those of the most violated cut."""
        tables = self._tables
        level = tables.forms.level
        self._begin()
        violation = -level[tables.stock[first]]
        most = 0.0
        pieces = 0
        demand = 0.0
        dealt = 0.0
        full_at = tables.most[flow]
        slot = 0
        for t in range(first, end):
            violation -= tables.supplied[t]
            for each in range(tables.flow_start[t], tables.flow_start[t + 1]):
                if each == flow:
                    self._extend_line(flow)
                    flow = tables.after[flow]
                else:
                    violation -= tables.made[each]
            demand += tables.counted[t]
            while dealt < demand and level[tables.backlog[t + 1]] <= NEGLIGIBLE:
                if dealt >= full_at:
                    slot += 1
                    if slot == self._line.size:
                        return pieces
                    full_at += tables.most[self._line.item[slot]]
                starts = self._started.item[self._line.size - 1] - self._started.item[slot]
                if starts >= _ENOUGH_STARTS:
                    return pieces
                amount: float = min(demand, full_at) - dealt
                dealt = min(demand, full_at)
                bracket = 1.0 - tables.prepared[self._line.item[slot]] - starts
                if bracket > INTEGRALITY:
                    violation += amount * bracket
                    self._add_piece(amount, slot, t)
                    if violation > most + INTEGRALITY * amount:
                        most = violation
                        pieces = self._amount.size
            self._meter.add(4)
        return pieces

    def _begin(self) -> None:
        self._line.clear()
        self._started.clear()
        self._amount.clear()
        self._slot.clear()
        self._due.clear()
        self._slots_until_due.clear()

    def _extend_line(self, flow: int) -> None:
        size = self._line.size
        started = self._started.item[size - 1] + self._tables.starts.level[flow] if size else 0.0
        self._started.append(started)
        self._line.append(flow)

    def _add_piece(self, amount: float, slot: int, due: int) -> None:
        self._amount.append(amount)
        self._slot.append(slot)
        self._due.append(due)
        self._slots_until_due.append(self._line.size)

    def _submit(self, first: int, pieces: int) -> None:
        tables = self._tables
        gate = self._gate
        slots = self._slots_until_due.item[pieces - 1]
        for slot in range(slots):
            self._switch_weight[slot] = 0.0
            self._start_weight[slot] = 0.0
        gate.begin()
        tables.forms.put(gate, tables.stock[first], 1.0)
        for piece in range(pieces):
            amount = self._amount.item[piece]
            gate.add_side(amount)
            self._switch_weight[self._slot.item[piece]] += amount
            for slot in range(self._slot.item[piece] + 1, self._slots_until_due.item[piece]):
                self._start_weight[slot] += amount
            if piece == 0 or self._due.item[piece] != self._due.item[piece - 1]:
                tables.forms.put(gate, tables.backlog[self._due.item[piece] + 1], 1.0)
        slot = 0
        for t in range(first, self._due.item[pieces - 1] + 1):
            tables.put_supplies(gate, t, 1.0)
            for flow in range(tables.flow_start[t], tables.flow_start[t + 1]):
                if slot < slots and flow == self._line.item[slot]:
                    tables.put_prepared(gate, flow, self._switch_weight[slot])
                    if self._start_weight[slot] > 0.0:
                        tables.starts.put(gate, flow, self._start_weight[slot])
                    slot += 1
                else:
                    tables.forms.put(gate, tables.amount[flow], 1.0)
        gate.submit(self._family)
