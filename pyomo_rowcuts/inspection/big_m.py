"""Rows that a binary switches off, and the smallest big-M that the other rows allow."""

import math
from decimal import ROUND_CEILING, Context

import numpy as np

from pyomo_rowcuts.inspection.view import Bounds, View
from pyomo_rowcuts.numerics.buffers import FloatArray

_UPWARDS = Context(prec=6, rounding=ROUND_CEILING)


class BigMs:
    """Each inequality with a binary, whose binary of largest coefficient is its switch.

    Big-M k is the row `terms <= side[k] + stated[k] * switch[k]`, with `1 - switch[k]` if it is
    `complemented`. Its terms are `value` times `column`, wherever `owner` is k.
    """

    def __init__(self, view: View) -> None:
        problem = view.problem
        row, column = problem.entry_rows(), problem.columns
        is_upper = problem.row_lower == -math.inf
        is_usable = (is_upper != (problem.row_upper == math.inf)) & (np.diff(problem.row_start) > 1)
        value = np.where(is_upper[row], problem.coefficients, -problem.coefficients)
        binary = problem.integer & (problem.lower == 0) & (problem.upper == 1)
        entries = np.flatnonzero(is_usable[row] & binary[column])
        entries = entries[np.lexsort((-value[entries], np.abs(value[entries]), row[entries]))]
        switches = entries[np.diff(row[entries], append=-1) != 0]
        self.row, self.switch = row[switches], column[switches]
        self.stated, self.complemented = np.abs(value[switches]), value[switches] > 0
        sides = np.where(is_upper, problem.row_upper, -problem.row_lower)
        self.side = sides[self.row] - self.stated * self.complemented

        is_term = np.isin(row, self.row)
        is_term[switches] = False
        self.owner = np.searchsorted(self.row, row[is_term])
        self.column, self.value = column[is_term], value[is_term]
        self.first = np.searchsorted(self.owner, np.arange(len(self.row) + 1))
        self._when_open = self._most_when_open(view)

    def count(self, amounts: np.ndarray | None = None) -> FloatArray:
        """Add up an amount for each term, by big-M."""
        return np.asarray(np.bincount(self.owner, amounts, len(self.row)))

    def needed(self, bounds: Bounds) -> FloatArray:
        """Find the least big-Ms that leave the same feasible points within these bounds."""
        limit = np.where(self.value > 0, bounds.upper[self.column], bounds.lower[self.column])
        most = self.count(np.fmin(self.value * limit, self._when_open))
        return np.asarray(np.minimum(self.stated, most - self.side))

    def _most_when_open(self, view: View) -> FloatArray:
        """Limit each term by its variable bound on the switch, where the switch opens the row."""
        bounds, width = view.switched, np.int64(view.problem.num_columns)
        keys = 2 * (bounds.column * width + bounds.switch) + bounds.is_upper
        wanted = 2 * (self.column * width + self.switch[self.owner]) + (self.value > 0)
        order = np.argsort(keys)
        terms = np.flatnonzero(np.isin(wanted, keys))
        places = order[np.searchsorted(keys[order], wanted[terms])]
        is_complemented = self.complemented[self.owner[terms]]
        most = np.full(len(wanted), math.inf)
        limit = np.where(is_complemented, bounds.at_zero[places], bounds.at_one[places])
        most[terms] = self.value[terms] * limit
        return most


def rounded_up(value: float) -> float:
    """Round up to six digits. An excess of rounding error alone does not turn 420 into 420.001."""
    return float(_UPWARDS.create_decimal(f"{value:.12g}"))
