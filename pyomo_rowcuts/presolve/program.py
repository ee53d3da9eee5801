"""A linear program as arrays."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, IntArray
from pyomo_rowcuts.problem import Problem

# Some entries of a matrix: their rows, columns and coefficients.
Entries = tuple[np.ndarray, np.ndarray, np.ndarray]


def packed(parts: Iterable[Entries], height: int) -> tuple[IntArray, IntArray, FloatArray]:
    """Sort entries into rows, as the first three fields of a `Program`."""
    rows, columns, coefficients = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(rows, kind="stable")
    start = np.searchsorted(rows[order], np.arange(height + 1))
    return start.astype(np.int32), columns[order].astype(np.int32), coefficients[order]


class Program(NamedTuple):
    """A `Problem` that is minimised and has no integrality, names or checks."""

    row_start: IntArray
    columns: IntArray
    coefficients: FloatArray
    row_lower: FloatArray
    row_upper: FloatArray
    lower: FloatArray
    upper: FloatArray
    cost: FloatArray
    offset: float = 0.0

    @classmethod
    def of(cls, problem: Problem) -> "Program":
        sign = -1.0 if problem.maximize else 1.0
        return cls(
            problem.row_start, problem.columns, problem.coefficients, problem.row_lower,
            problem.row_upper, problem.lower, problem.upper, sign * problem.cost,
            sign * problem.offset,
        )  # fmt: skip

    @property
    def width(self) -> int:
        return len(self.cost)

    @property
    def height(self) -> int:
        return len(self.row_lower)

    def entry_rows(self) -> IntArray:
        """List the row of each entry."""
        return np.repeat(np.arange(self.height, dtype=np.int32), np.diff(self.row_start))

    def by_row(self, operation: np.ufunc, per_entry: np.ndarray, empty: float = 0.0) -> FloatArray:
        """Reduce one number for each entry to one for each row, such as by `np.maximum`."""
        padded = np.append(per_entry, empty)
        reduced = operation.reduceat(padded, self.row_start)[:-1]
        return np.where(self.row_start[1:] > self.row_start[:-1], reduced, empty)

    def activity(self, values: FloatArray) -> FloatArray:
        return self.by_row(np.add, self.coefficients * values[self.columns])

    def take(self, rows: np.ndarray) -> "Program":
        """Keep some rows, in the given order, and all columns."""
        lengths = self.row_start[rows + 1] - self.row_start[rows]
        start = np.zeros(len(rows) + 1, np.int32)
        np.cumsum(lengths, out=start[1:])
        entries = np.arange(start[-1]) + np.repeat(self.row_start[rows] - start[:-1], lengths)
        matrix = start, self.columns[entries], self.coefficients[entries]
        sides = self.row_lower[rows], self.row_upper[rows]
        return Program(*matrix, *sides, self.lower, self.upper, self.cost, self.offset)

    def transposed(self) -> "Program":
        """Make the matrix with a row for each column. Its sides, bounds and costs are 0."""
        order = np.argsort(self.columns, kind="stable")
        start = np.append(0, np.cumsum(np.bincount(self.columns, minlength=self.width)))
        sides, bounds = np.zeros(self.width), np.zeros(self.height)
        matrix = start, self.entry_rows()[order], self.coefficients[order]
        return Program(*matrix, sides, sides, bounds, bounds, bounds)

    def on_entries(self, stays: BoolArray) -> "Program":
        """Keep some entries of the matrix."""
        return self._replace(
            row_start=np.append(0, np.cumsum(stays))[self.row_start],
            columns=self.columns[stays],
            coefficients=self.coefficients[stays],
        )

    def on_columns(self, is_kept: BoolArray) -> "Program":
        """Keep some columns, and drop the terms of the others."""
        kept = self.on_entries(is_kept[self.columns])
        return kept._replace(
            columns=(np.cumsum(is_kept) - 1)[kept.columns],
            lower=self.lower[is_kept],
            upper=self.upper[is_kept],
            cost=self.cost[is_kept],
        )

    def with_values(self, values: FloatArray, is_free: BoolArray) -> "Program":
        """Put values in the place of all columns but the free ones, and drop the empty rows."""
        fixed, rows = np.where(is_free, 0.0, values), self.entry_rows()
        taken = np.bincount(rows, self.coefficients * fixed[self.columns], self.height)
        moved = self._replace(
            row_lower=self.row_lower - taken,
            row_upper=self.row_upper - taken,
            offset=self.offset + float((self.cost * fixed).sum()),
        )
        return moved.take(np.flatnonzero(np.bincount(rows[is_free[self.columns]]))).on_columns(
            is_free
        )

    def with_cuts(
        self, start: IntArray, columns: IntArray, coefficients: FloatArray, sides: FloatArray
    ) -> "Program":
        """Add packed rows `terms >= side`."""
        return self._replace(
            row_start=np.append(self.row_start, len(self.columns) + start[1:]),
            columns=np.append(self.columns, columns),
            coefficients=np.append(self.coefficients, coefficients),
            row_lower=np.append(self.row_lower, sides),
            row_upper=np.append(self.row_upper, np.full(len(sides), np.inf)),
        )

    def with_rows(self, rows: list[tuple[dict[int, float], float]]) -> "Program":
        """Add rows `terms >= side`."""
        if not rows:
            return self
        return self.with_cuts(
            np.cumsum([0, *(len(terms) for terms, _ in rows)]),
            np.array([j for terms, _ in rows for j in terms], np.int32),
            np.array([a for terms, _ in rows for a in terms.values()]),
            np.array([side for _, side in rows]),
        )

    def with_columns(
        self, rows: np.ndarray, columns: np.ndarray, coefficients: FloatArray, cost: FloatArray
    ) -> "Program":
        """Add columns that are not negative, by their entries. `columns` counts from 0."""
        order = np.argsort(rows, kind="stable")
        places = self.row_start[rows[order] + 1]
        added = np.append(0, np.cumsum(np.bincount(rows, minlength=self.height)))
        return self._replace(
            row_start=self.row_start + added,
            columns=np.insert(self.columns, places, self.width + columns[order]),
            coefficients=np.insert(self.coefficients, places, coefficients[order]),
            lower=np.append(self.lower, np.zeros(len(cost))),
            upper=np.append(self.upper, np.full(len(cost), np.inf)),
            cost=np.append(self.cost, cost),
        )

    def elastic(self, rows: np.ndarray, prices: FloatArray) -> "Program":
        """Let some rows be missed, each at its price a unit. Each finite side gets a column."""
        has_lower, has_upper = np.isfinite(self.row_lower[rows]), np.isfinite(self.row_upper[rows])
        signs = np.repeat([1.0, -1.0], [has_lower.sum(), has_upper.sum()])
        rows = np.append(rows[has_lower], rows[has_upper])
        cost = np.append(prices[has_lower], prices[has_upper])
        return self.with_columns(rows, np.arange(len(rows)), signs, cost)

    def with_row_units(self, units: FloatArray) -> "Program":
        """Divide each row by its unit."""
        return self._replace(
            coefficients=self.coefficients / np.repeat(units, np.diff(self.row_start)),
            row_lower=self.row_lower / units,
            row_upper=self.row_upper / units,
        )

    def as_inequalities(self) -> tuple["Program", np.ndarray]:
        """Write each finite side as a row `terms >= side`, and list the row that it came from."""
        sides = np.column_stack([self.row_lower, -self.row_upper])
        rows, is_upper = np.nonzero(np.isfinite(sides))
        turned = self.take(rows).with_row_units(1.0 - 2.0 * is_upper)
        no_limit = np.full(len(rows), np.inf)
        return turned._replace(row_lower=sides[rows, is_upper], row_upper=no_limit), rows

    def with_pins(self, columns: np.ndarray, values: np.ndarray) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return self._replace(lower=lower, upper=upper)
