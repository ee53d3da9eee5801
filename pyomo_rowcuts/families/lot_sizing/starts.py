# rowcuts: compiled
"""The least start of each flow at the point of the round.

A start is a sum of forms that is never negative, and at least 1 if the flow's switch is on and
that of the flow before it is off. Where a transition joins their states p and q, there are three
kinds. The general one is q less the least that the machine must stay, by `MoveBounds`.
Its short cases are, with each term the smaller of a state and what pays for the move:

    entering:  sum over i != p of (origin[i], or the payer of i -> q)
    leaving:   q - p + sum over j != q of (target[j], or the payer of p -> j)
"""

from pyomo_rowcuts.cutting.forms import Forms, FormSum
from pyomo_rowcuts.cutting.moves import MoveBounds, MoveTable, MoveTables
from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats, ints
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import Accumulator, FloatVector, IntVector
from pyomo_rowcuts.recognition.lot_sizing.start_ups import Start
from pyomo_rowcuts.recognition.machines.slots import Slots

# The general start has many more terms than the others, and must be lower by this much.
_LEAST_GAIN: float = 0.1


class Starts:
    """`level[flow]` is the value of a flow's start, which `add_to` adds to a cut."""

    def __init__(self, flows: int, slots: Slots, forms: Forms) -> None:
        self.level: Floats = floats(flows)
        self._forms: Forms = forms
        self._tables: MoveTables = MoveTables(slots, forms)
        self._bounds: MoveBounds = MoveBounds(forms)
        # What a flow's start is chosen from: some forms, and the arguments of `_try_moves`.
        self._sums: dict[int, list[int]] = {}
        self._moves: dict[int, tuple[MoveTable, MoveTable, int, int]] = {}
        # The chosen starts: that of a flow has the terms from `_first[flow]` on.
        self._first: Ints = ints(flows + 1)
        self._form: IntVector = IntVector()
        self._factor: FloatVector = FloatVector()
        self._trial: Accumulator = Accumulator(0)
        self._spared: Accumulator = Accumulator(0)
        self._dearest: Accumulator = Accumulator(0)
        self._discount: float = 0.0
        self._discounted: float = 0.0

    def read(self, flow: int, start: Start) -> None:
        self._sums[flow] = [self._forms.add_equation(equation) for equation in start.sums]
        if stay := start.stay:
            ahead = self._tables.of(stay.transition, stay.is_reversed)
            back = self._tables.of(stay.transition, not stay.is_reversed)
            self._moves[flow] = (ahead, back, stay.origin, stay.target)

    def evaluate(self, discount: float) -> None:
        """Choose the starts, with a `discount` on the other states. The forms need their levels."""
        self._discount = discount
        self._trial.reserve(len(self._forms.level))
        self._spared.reserve(len(self._forms.level))
        self._dearest.reserve(len(self._forms.level))
        self._form.clear()
        self._factor.clear()
        for flow in range(len(self.level) if self._sums else 0):
            self.level[flow] = INF if flow in self._sums else 0.0
            for form in self._sums.get(flow, ()):
                self._trial.add(form, 1.0)
                self._keep_if_less(flow, NEGLIGIBLE)
            if flow in self._moves:
                ahead, back, origin, target = self._moves[flow]
                self._try_moves(flow, ahead, back, origin, target)
            self._first[flow + 1] = self._form.size

    def has_moves(self) -> bool:
        return len(self._moves) > 0

    def add_to(self, total: FormSum, flow: int, weight: float) -> None:
        for k in range(self._first[flow], self._first[flow + 1]):
            total.add(self._form.item[k], weight * self._factor.item[k])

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

    def _try_moves(
        self, flow: int, ahead: MoveTable, back: MoveTable, origin: int, target: int
    ) -> None:
        """Try the three starts for the moves into `target` from any other state than `origin`."""
        self._add_entering(ahead, origin, target)
        self._keep_if_less(flow, NEGLIGIBLE)
        self._add_entering(back, target, origin)
        self._trial.add(ahead.target[target], 1.0)
        self._trial.add(ahead.origin[origin], -1.0)
        self._keep_if_less(flow, NEGLIGIBLE)
        stay = origin * ahead.targets + target
        if self.level[flow] > _LEAST_GAIN and self._bounds.find(ahead, -1, stay, self._trial):
            self._trial.add(ahead.target[target], 1.0)
            self._keep_if_less(flow, _LEAST_GAIN)

    def _keep_if_less(self, flow: int, margin: float) -> None:
        """Make the trial the flow's start if it is lower by a margin, and clear it."""
        trial = self._trial
        trial.drop_zeros()
        level = 0.0
        for place in range(trial.size):
            level += trial.value[trial.index[place]] * self._forms.level[trial.index[place]]
        level = max(level, 0.0) - self._discounted
        self._discounted = 0.0
        if level < self.level[flow] - margin:
            self.level[flow] = level
            self._form.size = self._factor.size = self._first[flow]
            for place in range(trial.size):
                self._form.append(trial.index[place])
                self._factor.append(trial.value[trial.index[place]])
        trial.clear()

    def _add_entering(self, table: MoveTable, stay: int, target: int) -> None:
        """Add what reaches 1 if the machine comes to the target from another state than `stay`."""
        self._spared.clear()
        self._dearest.clear()
        for state in range(table.origins):
            move = state * table.targets + target
            worth = (1.0 - self._discount) * self._forms.level[table.origin[state]]
            for entry in range(table.start[move], table.start[move + 1] if state != stay else 0):
                self._spared.add(table.payer[entry], worth)
                self._dearest.raise_to(table.payer[entry], 1.0 / table.price[entry])
        for state in range(table.origins):
            if state != stay and not self._add_payer(table, state * table.targets + target):
                self._trial.add(table.origin[state], 1.0)
                self._discounted += self._discount * self._forms.level[table.origin[state]]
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
