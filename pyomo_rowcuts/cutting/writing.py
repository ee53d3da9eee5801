# rowcuts: compiled
"""The last step of the gate: a cut in the user's columns, at a scale that solvers handle."""

from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.numerics.arithmetic import Sum
from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, Ints, floats_of, ints_of
from pyomo_rowcuts.numerics.tolerances import HARMLESS_AS_WRITTEN, ROUNDING
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.report import Cut


class Writer:
    def __init__(self, form: NormalForm, options: Options) -> None:
        self._form: NormalForm = form
        self._options: Options = options
        self._column: Ints = ints_of(form.column)
        self._origin: Floats = floats_of(form.origin)
        self._unit: Floats = floats_of(form.unit)
        self._integer: Flags = form.matrix.integer
        self._smallest: float = options.min_coefficient
        self._largest: float = options.max_coefficient
        self._side: Sum = Sum()

    def write(self, rows: Rows, row: int) -> Cut:
        """Map a cut back. An error that was harmless in our units is settled if it is not here."""
        scale = self._scale(rows, row)
        columns = []
        coefficients = []
        self._side.start(scale * rows.lower[row], scale * rows.error[row])
        for entry in range(rows.start[row], rows.start[row + 1]):
            column = rows.column[entry]
            coefficient = scale * rows.value[entry] / self._unit[column]
            self._side.add(coefficient, self._origin[column], 0.0)
            columns.append(self._column[column])
            coefficients.append(coefficient)
        side = self._side.finish()
        if self._side.error > HARMLESS_AS_WRITTEN:
            side -= self._side.error + ROUNDING * abs(side)
        sources = [
            rows.source[k] for k in range(rows.source_start[row], rows.source_start[row + 1])
        ]
        family = self._options.families[rows.family[row]]
        return Cut(family, tuple(columns), tuple(coefficients), side, self._form.user_rows(sources))

    def _scale(self, rows: Rows, row: int) -> float:
        """Choose a power of two that makes the cut look like a row that a modeller would write.

        Its largest flow, or without one its smallest term, gets a coefficient of about 1. The
        largest step of an integer is at least 1, so that it shows against a solver's tolerance.
        """
        smallest: float = INF
        largest = 0.0
        step = 0.0
        flow = 0.0
        on_flow = 0.0
        for entry in range(rows.start[row], rows.start[row + 1]):
            column = rows.column[entry]
            size: float = abs(rows.value[entry] / self._unit[column])
            smallest = min(smallest, size)
            largest = max(largest, size)
            if self._integer[column]:
                step = max(step, size)
            elif abs(rows.value[entry] * self._unit[column]) > flow:
                flow = abs(rows.value[entry] * self._unit[column])
                on_flow = size
        lead: float = smallest if flow == 0.0 else min(on_flow, step) if step else on_flow
        scale = 1.0
        while lead * scale >= 2.0:
            scale *= 0.5
        while lead * scale < 1.0 or smallest * scale < self._smallest:
            scale *= 2.0
        while largest * scale > self._largest:
            scale *= 0.5
        return scale
