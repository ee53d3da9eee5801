# rowcuts: compiled
"""The least start of each flow at the point of the round.

A start is a sum of forms that is never negative, and at least 1 if the flow's switch is on and
that of the flow before it is off. Where a transition joins their states p and q, there are three
kinds. The general one is q less the least that the machine must stay, by `move_bounds.py`.
Its short cases are, with each term the smaller of a state and what pays for the move:

    entering:  sum over i != p of (origin[i], or the payer of i -> q)
    leaving:   q - p + sum over j != q of (target[j], or the payer of p -> j)
"""

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.move_bounds import MoveBounds
from pyomo_rowcuts.cutting.moves import MoveTable, MoveTables
from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats, ints
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import Accumulator, FloatVector, IntVector
from pyomo_rowcuts.recognition.lot_sizing.start_ups import Start
from pyomo_rowcuts.recognition.machines.slots import Slots

# The general start has many more terms than the others, and must be lower by this much.
_LEAST_GAIN: float = 0.1


class Sources:
    """What a flow's start is chosen from: the forms `sums`, and the moves into the state `target`.

    `ahead` is their table, `back` its reverse, and `origin` the state that needs no start.
    """

    def __init__(self) -> None:
        self.sums: list[int] = []
        self.ahead: list[MoveTable] = []
        self.back: list[MoveTable] = []
        self.origin: int = -1
        self.target: int = -1


class Starts:
    """`level[flow]` is the value of a flow's start, which `put` adds to a cut."""

    def __init__(self, starts: list[Start | None], slots: Slots, forms: Forms) -> None:
        self.level: Floats = floats(len(starts))
        self._forms: Forms = forms
        self._tables: MoveTables = MoveTables(slots, forms)
        self._bounds: MoveBounds = MoveBounds(forms)
        self._sources: list[Sources | None] = [self._read(start) for start in starts]
        # The chosen starts: that of a flow has the terms from `_first[flow]` on.
        self._first: Ints = ints(len(starts) + 1)
        self._form: IntVector = IntVector()
        self._factor: FloatVector = FloatVector()
        self._best: Accumulator = Accumulator(0)
        self._trial: Accumulator = Accumulator(0)
        self._spared: Accumulator = Accumulator(0)
        self._dearest: Accumulator = Accumulator(0)
        self._free_states: IntVector = IntVector()

    def _read(self, start: Start | None) -> Sources | None:
        if start is None:
            return None
        sources: Sources = Sources()
        sources.sums = [self._forms.add_equation(equation) for equation in start.sums]
        if start.stay is not None:
            sources.ahead = [self._tables.of(start.stay.transition, start.stay.is_reversed)]
            sources.back = [self._tables.of(start.stay.transition, not start.stay.is_reversed)]
            sources.origin = start.stay.origin
            sources.target = start.stay.target
        return sources

    def evaluate(self) -> None:
        """Choose the starts. The forms must have their levels."""
        count = len(self._forms.level)
        self._best.reserve(count)
        self._trial.reserve(count)
        self._spared.reserve(count)
        self._dearest.reserve(count)
        self._form.clear()
        self._factor.clear()
        for flow in range(len(self._sources)):
            if self._sources[flow] is not None:
                self._choose(flow, self._sources[flow])  # type: ignore[arg-type]
            self._first[flow + 1] = self._form.size

    def put(self, gate: Gate, flow: int, weight: float) -> None:
        for k in range(self._first[flow], self._first[flow + 1]):
            self._forms.put(gate, self._form.item[k], weight * self._factor.item[k])

    def price(self, flow: int) -> float:
        """Estimate what a start costs, as the mean of its terms that cost something."""
        total = 0.0
        count = 0
        for k in range(self._first[flow], self._first[flow + 1]):
            own = self._forms.price(self._form.item[k]) / self._factor.item[k]
            if own > 0.0:
                total += own / self._forms.length(self._form.item[k])
                count += 1
        return total / max(count, 1)

    def _choose(self, flow: int, sources: Sources) -> None:
        form: int
        self.level[flow] = INF
        for form in sources.sums:
            self._trial.clear()
            self._trial.add(form, 1.0)
            self._keep_if_less(flow, NEGLIGIBLE)
        if sources.ahead:
            ahead: MoveTable = sources.ahead[0]
            self._trial.clear()
            self._add_entering(ahead, sources.origin, sources.target)
            self._keep_if_less(flow, NEGLIGIBLE)
            self._trial.clear()
            self._add_entering(sources.back[0], sources.target, sources.origin)
            self._trial.add(ahead.target[sources.target], 1.0)
            self._trial.add(ahead.origin[sources.origin], -1.0)
            self._keep_if_less(flow, NEGLIGIBLE)
            self._trial.clear()
            stay = sources.origin * ahead.targets + sources.target
            if self.level[flow] > _LEAST_GAIN and self._bounds.by_all_payers(
                ahead, stay, self._trial
            ):
                self._trial.add(ahead.target[sources.target], 1.0)
                self._keep_if_less(flow, _LEAST_GAIN)
        for place in range(self._best.size):
            self._form.append(self._best.index[place])
            self._factor.append(self._best.value[self._best.index[place]])

    def _keep_if_less(self, flow: int, margin: float) -> None:
        trial = self._trial
        trial.drop_zeros()
        level = 0.0
        for place in range(trial.size):
            level += trial.value[trial.index[place]] * self._forms.level[trial.index[place]]
        level = max(level, 0.0)
        if level < self.level[flow] - margin:
            self.level[flow] = level
            self._trial = self._best
            self._best = trial

    def _add_entering(self, table: MoveTable, stay: int, target: int) -> None:
        """Add what reaches 1 if the machine comes to the target from another state than `stay`."""
        level = self._forms.level
        self._spared.clear()
        self._dearest.clear()
        for state in range(table.origins):
            move = state * table.targets + target
            for entry in range(table.start[move], table.start[move + 1] if state != stay else 0):
                self._spared.add(table.payer[entry], level[table.origin[state]])
                self._dearest.raise_to(table.payer[entry], 1.0 / table.price[entry])
        self._free_states.clear()
        for state in range(table.origins):
            if state != stay and not self._add_payer(table, state * table.targets + target):
                self._free_states.append(state)
        self._add_states(table)
        self._forms.meter.add(4 * table.origins)

    def _add_payer(self, table: MoveTable, move: int) -> bool:
        """Add the payer that gains most on the states it stands for; False if each one loses.

        A tie goes to the payer, which the LP can only raise at a cost.
        """
        best = -1
        most = -NEGLIGIBLE
        for entry in range(table.start[move], table.start[move + 1]):
            payer = table.payer[entry]
            gain = self._spared.value[payer] - self._dearest.value[payer] * self._forms.level[payer]
            if gain > most:
                best = entry
                most = gain + NEGLIGIBLE
        if best >= 0:
            self._trial.raise_to(table.payer[best], 1.0 / table.price[best])
        return best >= 0

    def _add_states(self, table: MoveTable) -> None:
        """Add the states without a payer, or 1 less all the others if those have fewer terms."""
        free = self._free_states
        balance = 0
        for place in range(free.size):
            self._trial.add(table.origin[free.item[place]], 1.0)
            balance += 2 * self._forms.length(table.origin[free.item[place]])
        for state in range(table.origins):
            balance -= self._forms.length(table.origin[state])
        if balance > 0:
            self._trial.add(self._bounds.one, 1.0)
            for state in range(table.origins):
                self._trial.add(table.origin[state], -1.0)
