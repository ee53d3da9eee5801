# rowcuts: compiled
"""The family `minimum-run`: the alternating inequalities of Lee, Leung and Margot (2004).

Of the starts that keep a unit on in period t, at most one takes place, and then it is on:

    sum(y[k] - y[k - 1]) <= y[t]

That holds for any set of such periods k, and the best set has those in which y rises.
The same goes for 1 - y, with the stops that keep it off.
"""

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.buffers import Ints, ints_of
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY
from pyomo_rowcuts.numerics.vectors import IntVector
from pyomo_rowcuts.recognition.standard_form import Equation


class MinimumRuns:
    """Each unit is laid out once for each value. `_has` is the form that is 1 at that value."""

    def __init__(self, context: Context, family: int) -> None:
        self._forms: Forms = Forms(context.point, context.meter)
        self._gate: Gate = context.gate
        self._meter: Meter = context.meter
        self._family: int = family
        has: list[int] = []
        until: list[int] = []
        for unit in context.structure.units:
            for value, sign in ((0, -1.0), (1, 1.0)):
                until += [len(has) - 1] + [len(has) + last for last in unit.until[value][1:]]
                for binary, row in zip(unit.binaries, unit.rows, strict=True):
                    state = Equation({binary: sign}, value - 1.0, 0.0, [row])
                    has.append(self._forms.add_equation(state))
        self._has: Ints = ints_of(has)
        self._until: Ints = ints_of(until)
        self._rises: IntVector = IntVector()

    def separate(self) -> None:
        self._forms.evaluate()
        level = self._forms.level
        rises = self._rises
        rises.clear()
        for t in range(1, len(self._has)):
            if self._rise(t) > INTEGRALITY:
                rises.append(t)
            total = 0.0
            kept = 0
            for place in range(rises.size):
                if self._until[rises.item[place]] >= t:
                    total += self._rise(rises.item[place])
                    rises.item[kept] = rises.item[place]
                    kept += 1
            rises.truncate(kept)
            self._meter.add(1 + kept)
            if total > level[self._has[t]] + INTEGRALITY:
                self._submit(t)

    def _rise(self, t: int) -> float:
        return self._forms.level[self._has[t]] - self._forms.level[self._has[t - 1]]

    def _submit(self, t: int) -> None:
        self._gate.begin()
        self._forms.put(self._gate, self._has[t], 1.0)
        for place in range(self._rises.size):
            self._forms.put(self._gate, self._has[self._rises.item[place]], -1.0)
            self._forms.put(self._gate, self._has[self._rises.item[place] - 1], 1.0)
        self._gate.submit(self._family)
