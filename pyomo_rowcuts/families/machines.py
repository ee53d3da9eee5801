# rowcuts: compiled
"""The families `changeover` and `minimum-run`, on the states of machines over time."""

from typing import Any

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.moves import MoveBounds, MoveTable, MoveTables
from pyomo_rowcuts.families.interface import Context, Family, Stage
from pyomo_rowcuts.numerics.buffers import Ints, ints_of
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY
from pyomo_rowcuts.numerics.vectors import Accumulator, IntVector
from pyomo_rowcuts.recognition.analysis import Structure
from pyomo_rowcuts.recognition.standard_form import Equation


class Changeovers:
    """What the moves between two slots must pay together. `cutting/moves.py` has the inequality.

    For each transition there is one search with all payers, and one for each payer that stands for
    several moves, such as the changeover cost of a slot.
    """

    def __init__(self, context: Context, family: int) -> None:
        self._forms: Forms = Forms(context.point, context.meter)
        self._gate: Gate = context.gate
        self._family: int = family
        tables = MoveTables(context.structure.slots, self._forms)
        self._searches: list[tuple[MoveTable, int]] = []
        for transition in context.structure.transitions.values():
            table = tables.of(transition, False)
            self._searches += [(table, payer) for payer in [-1, *tables.pooled[transition]]]
        self._bounds: MoveBounds = MoveBounds(self._forms)
        self._found: Accumulator = Accumulator(0)

    def separate(self) -> None:
        found = self._found
        self._forms.evaluate()
        found.reserve(len(self._forms.level))
        for table, payer in self._searches:
            if self._forms.meter.expired_lately():
                return
            found.clear()
            if self._bounds.find(table, payer, -1, found):
                self._gate.begin()
                for place in range(found.size):
                    self._forms.put(self._gate, found.index[place], found.value[found.index[place]])
                self._gate.submit(self._family)


class MinimumRuns:
    """The alternating inequalities of Lee, Leung and Margot (2004).

    Of the starts that keep a unit on in period t, at most one takes place, and then it is on:

        sum(y[k] - y[k - 1]) <= y[t]

    That holds for any set of such periods k, and the best set has those in which y rises. The same
    goes for 1 - y, with the stops that keep it off. So each unit is laid out once for each value,
    and `_has` is the form that is 1 at that value.
    """

    def __init__(self, context: Context, family: int) -> None:
        self._forms: Forms = Forms(context.point, context.meter)
        self._gate: Gate = context.gate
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
        rises = self._rises
        rises.clear()
        for t in range(1, len(self._has)):
            if self._rise(t) > INTEGRALITY:
                rises.append(t)
            total = 0.0
            for place in range(rises.size - 1, -1, -1):
                if self._until[rises.item[place]] >= t:
                    total += self._rise(rises.item[place])
                else:
                    rises.remove(place)
            self._forms.meter.add(1 + rises.size)
            if total > self._forms.level[self._has[t]] + INTEGRALITY:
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


def describe_machines(structure: Structure) -> dict[str, Any]:
    if not (machines := structure.machines):
        return {}
    facts = {
        "machines": len(machines),
        "slots": max([len(machine.slots) for machine in machines]),
        "states": max([len(slot.states) for machine in machines for slot in machine.slots]),
        "changeover_variables": sum([len(machine.changeovers) for machine in machines]),
    }
    return {"machines": facts}


def list_states(structure: Structure) -> dict[str, list[int]]:
    slots = [slot for machine in structure.machines for slot in machine.slots]
    return {"states of machines": [state.column for slot in slots for state in slot.states]}


def list_binaries(structure: Structure) -> dict[str, list[int]]:
    return {"units with minimum runs": [j for unit in structure.units for j in unit.binaries]}


CHANGEOVER = Family(
    "changeover",
    Changeovers,
    lambda structure: Stage.SPECIALIST if structure.transitions else None,
    describe_machines,
    list_states,
    at_mean_point=True,
)
MINIMUM_RUN = Family(
    "minimum-run",
    MinimumRuns,
    lambda structure: Stage.SPECIALIST if structure.units else None,
    lambda structure: {"minimum_runs": len(structure.units)} if structure.units else {},
    list_binaries,
    at_mean_point=True,
)
