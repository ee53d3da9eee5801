# rowcuts: compiled
"""Implied plain and variable bounds that the LP violates, such as a big M made smaller.

They are the shortest members of the cMIR and the flow cover family: `x <= 9 y` and `x <= 4` give
`x <= 4 y` in both. The other cuts build on them, so they count for the first family of the run.
"""

from pyomo_rowcuts._native.tolerances import NEGLIGIBLE
from pyomo_rowcuts._rows.gate import Gate
from pyomo_rowcuts._rows.point import Point
from pyomo_rowcuts._separators.interface import Context


class ImpliedBounds:
    def __init__(self, context: Context, family: int) -> None:
        self._point: Point = context.point
        self._gate: Gate = context.gate
        self._family: int = family

    def separate(self) -> int:
        point = self._point
        gate = self._gate
        for column in range(point.width):
            if abs(point.raw[column] - point.value[column]) > NEGLIGIBLE:
                gate.begin()
                point.add_gap(gate.cut, 4 * column + (point.raw[column] > point.value[column]), 1.0)
                gate.submit_bound(self._family)
        bounds = point.bounds
        for k in range(bounds.size):
            column = bounds.column[k]
            switch = bounds.switch[k]
            sign = -1.0 if bounds.side[k] else 1.0
            limit = bounds.offset[k] + bounds.slope[k] * point.value[switch]
            if bounds.derived[k] and sign * (limit - point.value[column]) > NEGLIGIBLE:
                gate.begin()
                gate.cut.add(column, sign)
                gate.cut.add(switch, -sign * bounds.slope[k])
                gate.cut.rhs = sign * bounds.offset[k]
                gate.cut.mass = abs(bounds.offset[k])
                gate.note(bounds.row[k])
                gate.submit(self._family)
        return point.width + bounds.size
