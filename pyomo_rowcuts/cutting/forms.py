# rowcuts: compiled
"""Affine forms: sums over the standard form that are worked out once, for use in many cuts."""

from collections.abc import Collection

from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.cutting.trace import RowSum
from pyomo_rowcuts.numerics.buffers import INF, LOWER, UPPER, Flags, Floats, floats, grown
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.recognition.standard_form import Equation
from pyomo_rowcuts.recognition.switches import Switch


class Forms:
    """Each form has a number, and `level` is its value at the point. Form 0 is zero."""

    def __init__(self, point: Point, meter: Meter) -> None:
        self.level: Floats = floats(0)
        self._point: Point = point
        self.meter: Meter = meter
        self._sum: RowSum = RowSum(point.matrix, point.rows)
        self._rows: Rows = Rows()
        self._rows.finish(0.0, 0.0, 0)

    def add(self, terms: dict[int, float], constant: float) -> int:
        """Add the form `terms + constant`, whose terms count from their lower bounds."""
        return self._add(terms, constant, 0.0, ()) if terms or constant != 0.0 else 0

    def add_equation(self, equation: Equation) -> int:
        """Add an equation's terms less its side, with its error and its rows."""
        return self._add(equation.terms, -equation.rhs, equation.error, equation.rows)

    def add_premise(self, equation: Equation) -> int:
        """Add a form without terms, for cuts that rest on an equation's rows and error."""
        return self._add({}, 0.0, equation.error, equation.rows)

    def add_count(self, switch: Switch) -> int:
        control: int
        self._sum.clear()
        for control in switch.controls:
            self._sum.terms.add(control, -1.0 if switch.complemented else 1.0)
        self._sum.side = -1.0 if switch.complemented else 0.0
        return self._finish(0.0, (switch.row,))

    def evaluate(self) -> None:
        rows = self._rows
        self.level = grown(self.level, rows.size)
        for form in range(rows.size):
            self.level[form] = max(rows.activity(form, self._point.value) - rows.lower[form], 0.0)
        self.meter.add(rows.start[rows.size])

    def price(self, form: int) -> float:
        """Add up what one unit of the form costs through each of its terms."""
        rows = self._rows
        total = 0.0
        for entry in range(rows.start[form], rows.start[form + 1]):
            total += self._point.matrix.cost[rows.column[entry]] / rows.value[entry]
        return total

    def limit(self, form: int, is_limited: Flags) -> float:
        """Compute the most that a form can be; infinite unless all its columns are marked."""
        rows = self._rows
        total = -rows.lower[form]
        for entry in range(rows.start[form], rows.start[form + 1]):
            if not is_limited[rows.column[entry]]:
                return INF
            side: int = UPPER if rows.value[entry] > 0.0 else LOWER
            total += rows.value[entry] * self._point.matrix.bound(side, rows.column[entry])
        return max(total, 0.0)

    def length(self, form: int) -> int:
        return self._rows.length(form)

    def put(self, gate: Gate, form: int, factor: float) -> None:
        """Add a multiple of a form to the left side of the gate's cut."""
        if form != 0:
            gate.add_form(self._rows, form, factor)

    def rest_on(self, gate: Gate, form: int, factor: float) -> None:
        """Say that the gate's cut is derived from a multiple of a form, without adding it."""
        gate.rest_on_form(self._rows, form, factor)

    def _add(
        self, terms: dict[int, float], constant: float, error: float, sources: Collection[int]
    ) -> int:
        position: int
        coefficient: float
        self._sum.clear()
        self._sum.add_side(-constant)
        for position, coefficient in terms.items():
            self._add_term(position, coefficient)
        return self._finish(error, sources)

    def _add_term(self, position: int, coefficient: float) -> None:
        matrix = self._point.matrix
        if position >= matrix.width:
            self._sum.add_row(position - matrix.width, coefficient)
            self._sum.terms.value[position] = 0.0
        else:
            self._sum.terms.add(position, coefficient)
            lower = matrix.lower[position]
            if lower > -INF:
                self._sum.add_side(coefficient * lower)
            else:  # Every proof over forms needs terms that are not negative.
                self._sum.trace.inherit(INF)

    def _finish(self, error: float, sources: Collection[int]) -> int:
        row: int
        terms = self._sum.terms
        terms.drop_zeros()
        for place in range(terms.size):
            self._rows.add_term(terms.index[place], terms.value[terms.index[place]])
        for row in sources:
            self._rows.add_source(row)
        self._rows.finish(self._sum.side, error + self._sum.trace.error(), 0)
        return self._rows.size - 1


class FormSum:
    """The left side of an inequality less its right side, with its `level` at the point.

    Between `open` and `submit` the terms also go to the gate. So one function can both try an
    inequality and write it.
    """

    def __init__(self, forms: Forms, gate: Gate) -> None:
        self.level: float = 0.0
        self._forms: Forms = forms
        self._gate: Gate = gate
        self._is_open: bool = False

    def clear(self) -> None:
        self.level = 0.0

    def open(self) -> None:
        self._gate.begin()
        self._is_open = True

    def add(self, form: int, factor: float) -> None:
        self.level += factor * self._forms.level[form]
        if self._is_open:
            self._forms.put(self._gate, form, factor)

    def add_side(self, amount: float) -> None:
        self.level -= amount
        if self._is_open:
            self._gate.add_side(amount)

    def rest_on(self, form: int, factor: float) -> None:
        if self._is_open:
            self._forms.rest_on(self._gate, form, factor)

    def submit(self, family: int) -> bool:
        self._is_open = False
        return self._gate.submit(family)
