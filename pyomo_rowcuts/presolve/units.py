"""Choose the origin and the unit of each column, and the units of the rows and the costs.

Units are powers of two, so scaling rounds nothing.
"""

from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.numerics.tolerances import (
    FEASIBILITY,
    HUGE_RATIO,
    LARGEST_COST,
    SAME_RATIO,
    SMALLEST_COST,
    TYPICAL,
)
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.presolve.sizes import Sizes

# It gains nothing to know that a column is whole if it is expected to get larger than this.
_LARGEST_IMPLIED_INTEGER = 1000.0
# No estimate is believed beyond this, so that nothing overflows.
_WIDEST_SIZE = 1e30


class Columns(NamedTuple):
    """The user's column is `origin + unit * x`. A negative unit turns it round."""

    origin: FloatArray
    unit: FloatArray
    size: FloatArray
    whole: BoolArray
    steering_cost: FloatArray


def power_of_two(numbers: FloatArray | float) -> FloatArray:
    """Round positive numbers down to powers of two."""
    return np.asarray(np.ldexp(0.5, np.frexp(numbers)[1]))


def choose_columns(rows: Program, integer: BoolArray, exact_rows: BoolArray) -> Columns:
    size = np.asarray(Sizes(Matrix(rows, integer)).estimate())
    size = np.where(
        size > 0, size.clip(1 / _WIDEST_SIZE, _WIDEST_SIZE), np.where(integer, 1, TYPICAL)
    )
    whole = integer | (
        _implied_integers(rows, integer, exact_rows) & (size < _LARGEST_IMPLIED_INTEGER)
    )
    unit = np.where(whole, 1.0, power_of_two(size / TYPICAL))
    size = np.where(whole, np.maximum(size, 1.0), TYPICAL)
    lower = np.where(whole, np.ceil(rows.lower - FEASIBILITY), rows.lower)
    upper = np.where(whole, np.floor(rows.upper + FEASIBILITY), rows.upper)
    cost = _steering_cost(rows)
    huge = HUGE_RATIO * size * unit
    turned = _is_turned(rows._replace(lower=lower, upper=upper, cost=cost), integer, huge)
    # A negative lower bound is mostly a limit on a signed quantity, whose origin stays 0.
    shifted = (lower > 0) | ((lower > -huge) & (whole | (upper <= 0)))
    origin = np.where(turned, upper, np.where(shifted, lower, 0.0)) + 0.0
    unit[turned] *= -1
    return Columns(origin, unit, size, whole, cost * unit)


def row_units(rows: Program, whole: BoolArray) -> FloatArray:
    """Choose units that bring a row's largest continuous coefficient, or else its smallest, to 1.

    A side is not scaled down into the tolerance, as that of `1e9 y >= 4` would be.
    """
    sizes = np.abs(rows.coefficients)
    largest = rows.by_row(np.maximum, sizes * ~whole[rows.columns])
    side = np.where(rows.row_lower == 0, np.inf, np.maximum(np.abs(rows.row_lower), 1.0))
    smallest = np.minimum(rows.by_row(np.minimum, sizes, 1.0), side)
    return power_of_two(np.where(largest > 0, largest, smallest))


def cost_unit(cost: FloatArray) -> float:
    sizes = np.sort(np.abs(cost[cost != 0]))
    if len(sizes) == 0:
        return 1.0
    centred = min(sizes[len(sizes) // 2], sizes[0] / SMALLEST_COST)
    return float(power_of_two(max(centred, sizes[-1] / LARGEST_COST)))


def _implied_integers(rows: Program, integer: BoolArray, exact_rows: BoolArray) -> BoolArray:
    """Find the columns that their only equation makes a whole combination of integers."""
    entry_rows, continuous = rows.entry_rows(), ~integer[rows.columns]
    equation = rows.row_lower == rows.row_upper
    defining = equation & exact_rows & (rows.by_row(np.add, continuous) == 1)
    if not defining.any():
        return np.zeros(rows.width, dtype=bool)
    pivot = np.where(defining, rows.by_row(np.add, rows.coefficients * continuous), 1.0)
    defining &= np.fmod(rows.row_lower, pivot) == 0
    defining &= rows.by_row(np.add, np.fmod(rows.coefficients, pivot[entry_rows]) != 0) == 0
    defined = np.bincount(rows.columns, defining[entry_rows], rows.width) > 0
    return np.asarray(defined & (np.bincount(rows.columns, equation[entry_rows], rows.width) == 1))


def _steering_cost(rows: Program) -> FloatArray:
    """Move the cost of a column like `total == 3 x + 9 y` to the columns that it adds up."""
    degree = np.bincount(rows.columns, minlength=rows.width)
    is_total = ((rows.cost != 0) & (degree == 1) & np.isinf(rows.upper))[rows.columns]
    if not is_total.any():
        return rows.cost
    rising = rows.coefficients > 0
    like = [
        np.repeat(rows.by_row(np.add, own), np.diff(rows.row_start)) for own in (rising, ~rising)
    ]
    is_total &= np.where(rising, *like) == 1
    costs = rows.cost[rows.columns]
    defining = rows.by_row(np.add, costs != 0) == 1
    prices = rows.by_row(np.add, is_total * costs / rows.coefficients) * defining
    prices *= rows.row_lower == rows.row_upper
    charges = rows.coefficients * prices[rows.entry_rows()]
    return rows.cost - np.bincount(rows.columns, charges, rows.width)


def _is_turned(rows: Program, integer: BoolArray, huge: FloatArray) -> BoolArray:
    """Mark the columns that are written as a distance from their upper bound.

    A column counts from its only bound. With two, it counts from the one at which a row shuts it,
    or at which it shuts others; failing that from the cheaper one, and then from the one nearer 0.
    """
    span = rows.upper - rows.lower
    columns, rising, entry_rows = rows.columns, rows.coefficients > 0, rows.entry_rows()
    binary = (integer & (span == 1))[columns]
    has_binary = rows.by_row(np.add, binary) > 0
    is_switch = binary | (integer[columns] & ~has_binary[entry_rows])
    # A row shuts its flows if, with its switches closed, only their best bounds satisfy it.
    at_upper = rising != is_switch
    terms = rows.coefficients * np.where(at_upper, rows.upper[columns], rows.lower[columns])
    is_finite = np.isfinite(terms)
    terms[~is_finite] = 0.0
    switches = rows.by_row(np.add, is_switch)
    shuts = np.abs(rows.by_row(np.add, terms) - rows.row_lower) <= SAME_RATIO * rows.by_row(
        np.add, np.abs(terms)
    )
    shuts &= np.isinf(rows.row_upper) & (rows.by_row(np.add, ~is_finite) == 0)
    shuts &= (switches > 0) & (switches < np.diff(rows.row_start))
    # A sum of switches is closed where it is cheap, which `z >= y - y'` is not.
    is_dear = is_switch & (rows.cost[columns] * rows.coefficients < 0)
    shuts &= (switches == 1) | (rows.by_row(np.add, is_dear) == 0)

    def marked(entries: BoolArray) -> np.ndarray:
        return np.bincount(columns, entries & shuts[entry_rows], rows.width)

    shut_at_lower = marked(~is_switch & ~at_upper) > 0
    shut_at_upper = marked(~is_switch & at_upper & (switches == 1)[entry_rows]) > 0
    otherwise = np.where(rows.cost != 0, rows.cost < 0, shut_at_upper | (rows.upper <= 0))
    turned = ~shut_at_lower & otherwise & (span > 0) & ((span < huge) | shut_at_upper)
    turned |= (rows.lower < -huge) & (np.abs(rows.upper) < -rows.lower / 2)
    choices = _choice_votes(rows, integer & (span == 1))
    turned = np.where(choices != 0, choices > 0, turned)
    # A switch is closed where it holds flows at their origin. `z >= y` does not close z.
    shuts &= rows.by_row(np.add, ~is_switch & (at_upper != turned[columns])) == 0
    votes = marked(is_switch & at_upper) - marked(is_switch & ~at_upper)
    return np.where(votes != 0, votes > 0, turned) & np.isfinite(rows.upper)


def _choice_votes(rows: Program, binary: BoolArray) -> np.ndarray:
    """Count the rows that let just one of some binaries leave its upper bound, less those that let
    just one leave its lower bound. Such a binary is off at that bound, whatever it costs."""
    entry_rows, sizes = rows.entry_rows(), np.abs(rows.coefficients)
    is_pure = (rows.by_row(np.add, ~binary[rows.columns]) == 0) & (np.diff(rows.row_start) > 2)
    votes = np.zeros(rows.width)
    for sign, side in ((1, rows.row_lower), (-1, rows.row_upper)) if is_pure.any() else ():
        at_upper = sign * rows.coefficients > 0
        best = np.where(at_upper, rows.upper[rows.columns], rows.lower[rows.columns])
        room = sign * (
            rows.by_row(np.add, rows.coefficients * np.where(is_pure[entry_rows], best, 0)) - side
        )
        differs = np.abs(sizes - room[entry_rows]) > SAME_RATIO * sizes
        is_choice = is_pure & (rows.by_row(np.add, differs) == 0)
        votes += np.bincount(rows.columns, is_choice[entry_rows] * (2 * at_upper - 1), rows.width)
    return votes
