"""The rows that may tie the set-ups of flows together, and sums of two of them."""

from functools import cache

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.recognition.lot_sizing.periods import Flow
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm

# A column in more of the rows with a control is no link between two of them.
_MOST_ROWS_OF_A_LINK = 4
# A longer choice is a machine's, whose states are rivals.
_LONGEST_CHOICE = 4
# The search reads at most this many times the model's nonzeros.
_WORK_PER_NONZERO = 60


class SetUpRows:
    """`single` are the controls that are a whole switch. Without `has_rows` there is no start."""

    def __init__(self, rows: StandardForm, flows: list[Flow]) -> None:
        self._rows = rows
        self.work_left = _WORK_PER_NONZERO * len(rows.row)
        switches = [switch for flow in flows for switch in flow.switches]
        self.single = {switch.control for switch in switches}
        self._controls = {j for switch in switches for j in switch.controls}
        self._equation = cache(rows.equation_of)
        self._sums: dict[tuple[int, ...], list[Equation]] = {}
        self._controls_in: list[float] = []
        self._is_usable: list[bool] = []
        # Sums of controls may overlap, which needs no row.
        self.has_rows = -1 in self.single
        self.single.discard(-1)
        if flows:
            complemented = {switch.control for switch in switches if switch.complemented}
            self._choose_rows(rows.mask({flow.column for flow in flows}), rows.mask(complemented))

    def rows_with(self, columns: tuple[int, ...]) -> list[Equation]:
        rows = sorted({row for column in columns for row in self._rows_of(column)})
        return [self._equation(row) for row in rows]

    def sums_with(self, columns: tuple[int, ...]) -> list[Equation]:
        """List the rows with one of the columns, and their sums with a row that cancels a link."""
        if columns not in self._sums:
            self._sums[columns] = found = []
            are_controls = self._controls.issuperset(columns)
            for equation in self.rows_with(columns):
                found += [equation, *(self._with_second_row(equation) if are_controls else ())]
            self.work_left -= 2 * sum([len(equation.terms) for equation in found])
        return self._sums[columns]

    def _choose_rows(self, is_flow: BoolArray, is_complemented: BoolArray) -> None:
        """Choose the rows with no flow, and no constant but that of a complement."""
        rows = self._rows
        is_control = rows.mask(self._controls)
        controls = rows.count_in_rows(is_control)
        turned = rows.sum_by_row(rows.value * is_complemented[rows.column])
        is_usable = (rows.rhs == 0) | (np.abs(rows.rhs - turned) <= rows.error)
        binaries = rows.count_in_rows(rows.binary)
        is_usable |= (controls == 1) & (rows.length <= 3) & (binaries > 1)
        # Three binaries of equal weight are a changeover between two items, and these are not.
        is_even = np.isclose(
            rows.sum_by_row(abs(rows.value)) ** 2, 3 * rows.sum_by_row(rows.value**2)
        )
        is_usable |= (binaries == 3) & (rows.length == 3) & ~is_even
        # What stands only beside controls is no flow of goods, even if its rows look like balances.
        is_flow &= rows.count_in_columns(controls == 0) > 0
        is_usable &= ~rows.has(rows.free | (is_flow & ~is_control))
        # A row of two controls alone only passes a switch on.
        is_usable &= (rows.length > 2) | ((rows.length == 2) & (controls < 2))
        is_usable &= rows.count_in_rows(rows.mask(self.single)) <= 2
        # In a choice, the complement of one binary may be the set-up of the others.
        is_choice = rows.equation & (binaries == rows.length) & (rows.rhs != 0) & (rows.length > 2)
        is_usable |= is_choice & (controls >= binaries - 1) & (rows.length <= _LONGEST_CHOICE)
        is_link = ~is_control & (rows.count_in_columns(is_usable) > 1)
        is_usable &= (controls > 1) | rows.has(is_link)
        self.has_rows |= bool(controls[is_usable].any())
        if self.has_rows:
            self._is_usable, self._controls_in = is_usable.tolist(), controls.tolist()

    def _rows_of(self, column: int) -> list[int]:
        if not self._is_usable:
            return []
        matrix = self._rows.form.matrix
        first, end = matrix.column_start[column], matrix.column_start[column + 1]
        self.work_left -= (end - first) // 4
        return [row for row in matrix.row[first:end] if self._is_usable[row]]

    def _with_second_row(self, equation: Equation) -> list[Equation]:
        """Add each other row with a control such that a common column cancels.

        The first row has one control, or it is short and one of a pair, as for an absolute value.
        """
        row, found = equation.rows[0], []
        is_alone = self._controls_in[row] == 1
        for link in equation.terms if is_alone or len(equation.terms) <= 4 else ():
            if link in self._controls or link >= self._rows.width:
                continue
            others = [k for k in self._rows_of(link) if k != row and self._controls_in[k]]
            for other in map(self._equation, others if len(others) < _MOST_ROWS_OF_A_LINK else ()):
                if is_alone or len(other.terms.keys() - equation.terms.keys()) == 1:
                    found.append(equation.without(link, other))
        return found
