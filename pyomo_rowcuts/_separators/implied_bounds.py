# rowcuts: compiled
"""Implied plain and variable bounds that the LP violates, such as a big M made smaller.

They are the shortest members of the cMIR and the flow cover family: `x <= 9 y` and `x <= 4` give
`x <= 4 y` in both. The other cuts build on them, so they count for the first general family,
or else for the first built-in one.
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
            if bounds.derived[k]:
                self._offer(k, bounds.offset[k], bounds.slope[k])
            if point.fractional[bounds.switch[k]] and not point.matrix.is_binary(bounds.switch[k]):
                self._offer_corner(k)
        return point.width + bounds.size

    def _offer_corner(self, k: int) -> None:
        """Cut the corner with the plain bound: `x <= 10 y` and `x <= 14` give `x <= 6 + 4 y`."""
        bounds = self._point.bounds
        matrix = self._point.matrix
        plain = matrix.upper[bounds.column[k]] if bounds.side[k] else matrix.lower[bounds.column[k]]
        steps = self._point.value[bounds.switch[k]] // 1.0
        left = bounds.offset[k] + bounds.slope[k] * steps
        right = left + bounds.slope[k]
        if min(left, right) < plain < max(left, right):
            left = min(left, plain) if bounds.side[k] else max(left, plain)
            right = min(right, plain) if bounds.side[k] else max(right, plain)
            self._offer(k, left - (right - left) * steps, right - left)

    def _offer(self, k: int, offset: float, slope: float) -> None:
        point = self._point
        gate = self._gate
        column = point.bounds.column[k]
        switch = point.bounds.switch[k]
        sign = -1.0 if point.bounds.side[k] else 1.0
        if sign * (offset + slope * point.value[switch] - point.value[column]) > NEGLIGIBLE:
            gate.begin()
            gate.cut.add(column, sign)
            gate.cut.add(switch, -sign * slope)
            gate.cut.rhs = sign * offset
            gate.cut.mass = abs(offset) + abs(point.bounds.slope[k]) * point.magnitude[switch]
            gate.note(point.bounds.row[k])
            gate.submit(self._family)
