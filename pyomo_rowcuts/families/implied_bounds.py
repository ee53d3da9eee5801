# rowcuts: compiled
"""Implied plain and variable bounds that the LP violates, such as a big M made smaller.

They are the shortest members of the cMIR and the flow cover family: `x <= 9 y` and `x <= 4` give
`x <= 4 y` in both. The other cuts build on them, so they count for the first general family,
or else for the first built-in one.
"""

from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.arithmetic import floor
from pyomo_rowcuts.numerics.buffers import LOWER, UPPER
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.recognition.variable_bounds import VariableBound


class ImpliedBounds:
    def __init__(self, context: Context, family: int) -> None:
        self._point: Point = context.point
        self._bounds: list[VariableBound] = context.structure.bounds.all
        self._gate: Gate = context.gate
        self._meter: Meter = context.meter
        self._family: int = family

    def separate(self) -> None:
        bound: VariableBound
        point = self._point
        for column in range(point.width):
            if abs(point.raw[column] - point.value[column]) > NEGLIGIBLE:
                side: int = UPPER if point.raw[column] > point.value[column] else LOWER
                self._gate.submit_bound(self._family, side, column)
        for bound in self._bounds:
            if bound.derived and not bound.huge:
                self._offer(bound, bound.at_zero, bound.slope)
            if point.fractional[bound.control] and not point.matrix.is_binary(bound.control):
                self._offer_corner(bound)
        self._meter.add(point.width + len(self._bounds))

    def _offer_corner(self, bound: VariableBound) -> None:
        """Cut the corner with the plain bound: `x <= 10 y` and `x <= 14` give `x <= 6 + 4 y`."""
        plain = self._point.matrix.bound(bound.side, bound.column)
        steps = floor(self._point.value[bound.control])
        left = bound.at(steps)
        right = bound.at(steps + 1.0)
        if min(left, right) < plain < max(left, right):
            left = min(left, plain) if bound.side == UPPER else max(left, plain)
            right = min(right, plain) if bound.side == UPPER else max(right, plain)
            self._offer(bound, left - (right - left) * steps, right - left)

    def _offer(self, bound: VariableBound, at_zero: float, slope: float) -> None:
        values = self._point.value
        gate = self._gate
        sign = -1.0 if bound.side == UPPER else 1.0
        if sign * (at_zero + slope * values[bound.control] - values[bound.column]) > NEGLIGIBLE:
            gate.begin()
            gate.rest_on_bound(bound)
            gate.add_term(bound.column, sign)
            gate.add_term(bound.control, -sign * slope)
            gate.add_side(sign * at_zero)
            gate.submit(self._family)
