# rowcuts: compiled
"""Remove fixed columns, rows of one term and aliases. The LP relaxation stays the same set."""

import numpy as np

from pyomo_rowcuts.numerics.arithmetic import nearest, product_error, quotient_error
from pyomo_rowcuts.numerics.buffers import (
    INF,
    LOWER,
    UPPER,
    Flags,
    FloatTable,
    Ints,
    flags,
    flags_of,
    float_table,
    floats_of,
    ints,
)
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.presolve.substitution import Substitution

_MOST_SWEEPS: int = 8
# The kinds of columns. A switched one stands in an inequality with an integer.
_PLAIN: int = 0
_SWITCHED: int = 1
_BINARY: int = 2
_KINDS: int = 3


class Reduction:
    """`bound` and `bound_error` are those of the columns that stay. No `frozen` column is touched.

    `defining_row[j]` is the row that made column j an alias, or -1.
    """

    def __init__(self, rows: Substitution, program: Program, frozen: "np.ndarray") -> None:
        self.bound: FloatTable = floats_of([program.lower, program.upper])
        self.bound_error: FloatTable = float_table(2, rows.width)
        self.defining_row: Ints = ints(rows.width, -1)
        self._rows: Substitution = rows
        self._frozen: Flags = flags_of(frozen)
        self._members: Ints = ints(rows.width, 1)
        self._is_balance: Flags = flags(rows.height)
        self._in_covering_pair: Flags = flags_of(_in_covering_pair(program, rows.integer))

    def run(self) -> None:
        for column in range(self._rows.width):
            self._fix_if_tight(column)
        self._sweep(False)
        # Once `x = C y` is substituted, a second look tells more flows from stocks.
        for _ in range(2):
            if self._has_pair:
                self._protect_balances()
                if not self._sweep(True):
                    return

    def _sweep(self, aliases: bool) -> bool:
        """Go over the rows until no column leaves, and tell whether any has."""
        rows = self._rows
        self._has_pair: bool = False
        for done in range(_MOST_SWEEPS):
            changed = False
            for row in range(rows.height):
                length: int = rows.load(row) if rows.is_live(row) else -1
                if length == 0:
                    self._drop_if_satisfied(row)
                elif length == 1:
                    changed = self._make_bound(row) or changed
                elif length == 2 and rows.is_equation(row):
                    self._has_pair = True
                    if aliases and not self._is_balance[row]:
                        changed = self._make_alias(row) or changed
            if not changed:
                return done > 0
        return True

    def _drop_if_satisfied(self, row: int) -> None:
        for way in range(2):
            if self._rows.has_side(row, way) and self._rows.side(row, way) <= 0.0:
                self._rows.drop_side(row, way)

    def _make_bound(self, row: int) -> bool:
        """Turn a row of one term into bounds; True if that fixes the column.

        A side that contradicts the other bound stays a row, for the LP to judge. So does
        `x1 >= d1` beside `x1 + x2 >= d2`, which is the first cumulative balance.
        """
        rows = self._rows
        column = rows.terms.index[0]
        pivot = rows.terms.value[column]
        is_limited = rows.has_side(row, UPPER if pivot > 0.0 else LOWER)
        if self._frozen[column] or (self._in_covering_pair[column] and not is_limited):
            return False
        for way in range(2):
            if rows.has_side(row, way):
                side = rows.side(row, way)
                if self._restrict(column, (1.0 - 2.0 * way) * pivot, side, rows.sum.error):
                    rows.drop_side(row, way)
        return self._fix_if_tight(column)

    def _restrict(self, column: int, pivot: float, side: float, side_error: float) -> bool:
        """Apply `pivot * x >= side`, unless that contradicts the other bound.

        Nor does `1e9 y >= 4` become a bound, since y = 0 would then pass within tolerance.
        """
        near: int = LOWER if pivot > 0.0 else UPPER
        inward = 1.0 if pivot > 0.0 else -1.0
        bound = side / pivot + 0.0
        error = quotient_error(side, side_error, pivot)
        hair: float = abs(bound - nearest(bound))
        if self._rows.integer[column] and error < hair <= FEASIBILITY < hair * abs(pivot):
            return False
        room = inward * (self.bound[1 - near, column] - bound)
        if room < -error - self.bound_error[1 - near, column]:
            return False
        if room <= error:
            bound = self.bound[1 - near, column]
            error += abs(room)
        if inward * (bound - self.bound[near, column]) > 0.0:
            self.bound[near, column] = bound
            self.bound_error[near, column] = error
        return True

    def _fix_if_tight(self, column: int) -> bool:
        value = self.bound[LOWER, column]
        if value != self.bound[UPPER, column] or self._frozen[column]:
            return False
        error: float = max(self.bound_error[LOWER, column], self.bound_error[UPPER, column])
        if self._rows.integer[column]:
            if max(abs(value - nearest(value)), error) > FEASIBILITY:
                return False
            value = nearest(value)
            error = 0.0
        self._rows.replace(column, -1, 0.0, value, error)
        return True

    def _make_alias(self, row: int) -> bool:
        """Solve an equation of two terms for one of them, if possible that with fewer aliases."""
        one = self._rows.terms.index[0]
        two = self._rows.terms.index[1]
        if self._frozen[one] or self._frozen[two]:
            return False
        if self._members[one] > self._members[two] or self._is_binary(one) > self._is_binary(two):
            return self._solve_for(row, two, one) or self._solve_for(row, one, two)
        return self._solve_for(row, one, two) or self._solve_for(row, two, one)

    def _solve_for(self, row: int, leaving: int, staying: int) -> bool:
        rows = self._rows
        pivot = rows.terms.value[leaving]
        factor = -rows.terms.value[staying] / pivot
        side = rows.side(row, LOWER)
        constant = side / pivot + 0.0
        error = quotient_error(side, rows.sum.error, pivot)
        if rows.integer[leaving]:
            is_whole = factor == nearest(factor) and constant == nearest(constant)
            is_exact = error == 0.0 and product_error(factor, pivot) == 0.0
            if not (rows.integer[staying] and is_whole and is_exact):
                return False
        for side_of in range(2):
            inward = 1.0 if side_of == LOWER else -1.0
            if abs(self.bound[side_of, leaving]) < INF:
                rows.sum.start(self.bound[side_of, leaving], self.bound_error[side_of, leaving])
                rows.sum.add(-1.0, constant, error)
                limit = rows.sum.finish()
                if not self._restrict(staying, inward * factor, inward * limit, rows.sum.error):
                    return False
        rows.replace(leaving, staying, factor, constant, error)
        rows.drop_side(row, LOWER)
        rows.drop_side(row, UPPER)
        self.defining_row[leaving] = row
        self._members[staying] += self._members[leaving]
        self._fix_if_tight(staying)
        return True

    def _is_binary(self, column: int) -> bool:
        span = self.bound[UPPER, column] - self.bound[LOWER, column]
        return self._rows.integer[column] != 0 and span <= 1.0

    def _protect_balances(self) -> None:
        """Mark the equations of two terms that are a stock's first or last balance, and no alias.

        `x1 - s1 = d1` is a shorter copy of `s1 + x2 - s2 = d2`: one of its columns stands in a
        longer equation beside a further column of each of their kinds, and none has them both.
        """
        rows = self._rows
        terms = rows.terms
        kind = self._kinds()
        self._is_balance = flags(rows.height)
        pairs_of: dict[int, list[tuple[int, int]]] = {}
        is_paired: Flags = flags(rows.width)
        for row in range(rows.height):
            if rows.is_equation(row) and rows.load(row) == 2:
                for place in range(2):
                    if kind[terms.index[place]] != _BINARY:
                        is_paired[terms.index[place]] = 1
                        pair = (row, terms.index[1 - place])
                        pairs_of.setdefault(terms.index[place], []).append(pair)
        count: Ints = ints(_KINDS)
        together = []
        for row in range(rows.height):
            if not rows.is_equation(row) or rows.load(row) < 3:
                continue
            for each in range(_KINDS):
                count[each] = 0
            for place in range(terms.size):
                count[kind[terms.index[place]]] += 1
            for place in range(terms.size):
                column = terms.index[place]
                for short, partner in pairs_of[column] if is_paired[column] else ():
                    needed = 3 if kind[partner] == kind[column] else 1
                    if terms.value[partner] != 0.0:
                        together.append(short)
                    elif count[kind[column]] >= 2 and count[kind[partner]] >= needed:
                        self._is_balance[short] = 1
        for short in together:
            self._is_balance[short] = 0

    def _kinds(self) -> Ints:
        """Sort the columns that stay by the user's inequalities, where fixed integers count too."""
        rows = self._rows
        rows.staying()
        kind: Ints = ints(rows.width, _PLAIN)
        for row in range(rows.height):
            if rows.is_equation(row):
                continue
            has_binary = False
            has_integer = False
            for entry in range(rows.row_start[row], rows.row_start[row + 1]):
                column = rows.column[entry]
                column = column if rows.target[column] < 0 else rows.target[column]
                has_binary = has_binary or self._is_binary(column)
                has_integer = has_integer or rows.integer[column] != 0
            for entry in range(rows.row_start[row], rows.row_start[row + 1]):
                column = rows.target[rows.column[entry]]
                if column >= 0 and (has_binary or (has_integer and not rows.integer[column])):
                    kind[column] = _SWITCHED
        for column in range(rows.width):
            if self._is_binary(column):
                kind[column] = _BINARY
        return kind


def _in_covering_pair(program: Program, integer: Flags) -> "np.ndarray":
    """Mark the continuous columns of the rows that ask for enough of just two together."""
    rows = np.flatnonzero(np.diff(program.row_start) == 2)
    entries = program.row_start[rows] + np.array([[0], [1]])
    rising = (program.coefficients[entries] > 0).sum(axis=0)
    sides = np.where(rising == 2, program.row_upper[rows], -program.row_lower[rows])
    pairs = program.columns[entries]
    covers = (rising != 1) & (sides == INF) & ~np.asarray(integer)[pairs].any(axis=0)
    return np.bincount(pairs[:, covers].ravel(), minlength=program.width) > 0
