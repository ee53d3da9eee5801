# rowcuts: compiled
"""The family `changeover`: what the moves between two slots must pay together.

For each transition there is one search with all payers, and one for each payer that stands for
several moves, such as the changeover cost of a slot. `move_bounds.py` has the inequality.
"""

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.move_bounds import MoveBounds
from pyomo_rowcuts.cutting.moves import MoveTable, MoveTables
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.vectors import Accumulator


class Changeovers:
    def __init__(self, context: Context, family: int) -> None:
        forms = Forms(context.point, context.meter)
        tables = MoveTables(context.structure.slots, forms)
        self._forms: Forms = forms
        self._gate: Gate = context.gate
        self._family: int = family
        self._tables: list[MoveTable] = [
            tables.of(transition, False) for transition in context.structure.transitions.values()
        ]
        self._bounds: MoveBounds = MoveBounds(forms)
        self._found: Accumulator = Accumulator(0)

    def separate(self) -> None:
        table: MoveTable
        self._forms.evaluate()
        self._found.reserve(len(self._forms.level))
        for table in self._tables:
            if self._bounds.by_all_payers(table, -1, self._found):
                self._submit()
            for place in range(len(table.pooled)):
                if self._bounds.by_one_payer(table, table.pooled[place], self._found):
                    self._submit()
            if self._forms.meter.expired_lately():
                return

    def _submit(self) -> None:
        found = self._found
        self._gate.begin()
        for place in range(found.size):
            self._forms.put(self._gate, found.index[place], found.value[found.index[place]])
        self._gate.submit(self._family)
        found.clear()
