# rowcuts: compiled
"""Rows that are multiples of each other: only the tightest side in each direction stays."""

import numpy as np

from pyomo_rowcuts.numerics.arithmetic import quotient_error
from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats, floats_of, ints, ints_of
from pyomo_rowcuts.numerics.hashing import scattered_keys
from pyomo_rowcuts.numerics.tolerances import RESIDUE, SAME_RATIO
from pyomo_rowcuts.numerics.vectors import Accumulator
from pyomo_rowcuts.presolve.substitution import Substitution


class Limit:
    """The tightest limit so far on `direction` times the terms of a group, from below."""

    def __init__(self, direction: float) -> None:
        self.direction: float = direction
        self.row: int = -1
        self.is_lower_side: bool = False
        self.scale: float = 1.0
        self.value: float = -INF
        self.error: float = 0.0


class Repeats:
    """Two opposite rows with the same side become one equation. `twin` names the other row."""

    def __init__(self, rows: Substitution) -> None:
        self.twin: Ints = ints(rows.height, -1)
        self.made_equation: bool = False
        self._rows: Substitution = rows
        self._key: Floats = floats_of(scattered_keys(rows.width) / 2.0**64)
        self._signature: Floats = floats(rows.height, INF)
        self._pattern: Accumulator = Accumulator(rows.width)
        self._from_below: Limit = Limit(1.0)
        self._from_above: Limit = Limit(-1.0)

    def merge(self) -> None:
        rows = self._rows
        for row in range(rows.height):
            if rows.is_live(row) and rows.load(row) >= 2:
                self._signature[row] = self._sign()
        order: Ints = ints_of(np.argsort(self._signature, kind="stable"))
        first = 0
        while first < rows.height and self._signature[order[first]] < INF:
            last: float = self._signature[order[first]] * (1.0 + SAME_RATIO)
            end = first + 1
            while end < rows.height and self._signature[order[end]] <= last:
                end += 1
            if end > first + 1:
                self._merge_group(order, first, end)
            first = end

    def _pivot(self) -> float:
        """Get the coefficient of the first column of the loaded row."""
        terms = self._rows.terms
        first = terms.index[0]
        for place in range(terms.size):
            first = min(first, terms.index[place])
        return terms.value[first]

    def _sign(self) -> float:
        """Compute a number that is the same for all multiples of the loaded row."""
        terms = self._rows.terms
        pivot = self._pivot()
        signature = 0.0
        for place in range(terms.size):
            ratio: float = terms.value[terms.index[place]] / pivot
            signature += self._key[terms.index[place]] * (2.0 + ratio / (1.0 + abs(ratio)))
        return signature

    def _merge_group(self, order: Ints, first: int, end: int) -> None:
        rows = self._rows
        terms = rows.terms
        below = self._from_below
        above = self._from_above
        below.row = above.row = -1
        self._pattern.clear()
        for place in range(first, end):
            row = order[place]
            rows.load(row)
            pivot = self._pivot()
            for k in range(terms.size if place == first else 0):
                self._pattern.add(terms.index[k], terms.value[terms.index[k]] / pivot)
            mismatch = self._mismatch(pivot)
            if mismatch < INF:
                lower = rows.row_lower[row]
                upper = rows.row_upper[row]
                self._offer(below if pivot > 0.0 else above, row, lower, pivot, mismatch)
                self._offer(above if pivot > 0.0 else below, row, upper, pivot, mismatch)
        if min(below.row, above.row) >= 0 and below.row != above.row:
            gap: float = abs(below.value + above.value)
            if gap <= below.error + above.error:
                self._make_equation(below, above, gap + below.error + above.error)

    def _mismatch(self, pivot: float) -> float:
        """Add up how far the integers' coefficients are from the group's; inf for no repeat."""
        terms = self._rows.terms
        if terms.size != self._pattern.size:
            return INF
        mismatch = 0.0
        for place in range(terms.size):
            column = terms.index[place]
            difference: float = abs(terms.value[column] / pivot - self._pattern.value[column])
            if difference > RESIDUE * abs(self._pattern.value[column]):
                return INF
            mismatch += difference * self._rows.integer[column]
        return mismatch

    def _offer(self, limit: Limit, row: int, stated: float, pivot: float, mismatch: float) -> None:
        """Drop this side of the loaded row or the tightest one so far, whichever is weaker."""
        if abs(stated) == INF:
            return
        rows = self._rows
        is_lower_side = limit.direction * pivot > 0.0
        side = rows.side(row, stated)
        value = limit.direction * side / pivot
        if limit.row >= 0 and value <= limit.value:
            self._drop(row, is_lower_side)
            return
        if limit.row >= 0:
            self._drop(limit.row, limit.is_lower_side)
        limit.row = row
        limit.is_lower_side = is_lower_side
        limit.scale = abs(pivot)
        limit.value = value
        limit.error = quotient_error(side, rows.sum.error, pivot) + mismatch

    def _drop(self, row: int, is_lower_side: bool) -> None:
        if is_lower_side:
            self._rows.row_lower[row] = -INF
        else:
            self._rows.row_upper[row] = INF

    def _make_equation(self, staying: Limit, leaving: Limit, error: float) -> None:
        rows = self._rows
        row = staying.row
        side = rows.row_lower[row] if staying.is_lower_side else rows.row_upper[row]
        rows.row_lower[row] = side
        rows.row_upper[row] = side
        rows.row_error[row] += error * staying.scale
        self._drop(leaving.row, leaving.is_lower_side)
        self.twin[row] = leaving.row
        self.made_equation = True
