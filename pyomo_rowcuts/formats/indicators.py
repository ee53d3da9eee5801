"""The bounds that indicator rows put on single variables.

`y = 0 -> x <= 5` bounds x outright. `y = 0 -> x1 + x2 <= 0` leaves nonnegative variables no room,
and so bounds each of them. All arithmetic is exact, and a limit is rounded outwards.
"""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from pyomo_rowcuts.formats.draft import Draft, Indicator
from pyomo_rowcuts.problem import INFINITE_BOUND, LARGEST_COEFFICIENT, Problem, Shutoff

# Solvers drop smaller coefficients, and the row then says nothing about the variable.
_SMALLEST_COEFFICIENT = 1e-9


def shutoffs_by_indicator(draft: Draft, problem: Problem) -> Iterator[list[Shutoff]]:
    """The shutoffs of each indicator that has any. `problem` gives the variables' domains."""
    entries = draft.entries
    start = np.searchsorted(entries.item, np.arange(len(draft.used) + 1)).tolist()
    binary = problem.integer & (problem.lower >= 0) & (problem.upper <= 1)
    for indicator in draft.indicators:
        span = slice(start[indicator.row], start[indicator.row + 1])
        columns, values = entries.tag[span].tolist(), entries.value[span].tolist()
        terms = {column: a for column, a in zip(columns, values, strict=True) if a}
        is_plain = len(set(columns)) == len(columns) and all(
            _SMALLEST_COEFFICIENT < abs(a) < LARGEST_COEFFICIENT for a in terms.values()
        )
        if is_plain and binary[indicator.switch] and indicator.value in (0, 1):
            sides = float(draft.row_lower[indicator.row]), float(draft.row_upper[indicator.row])
            if found := list(_of_row(problem, indicator, terms, *sides)):
                yield found


def _of_row(
    problem: Problem, indicator: Indicator, terms: Mapping[int, float], lower: float, upper: float
) -> Iterator[Shutoff]:
    switch, value = indicator.switch, int(indicator.value)
    negated = {column: -a for column, a in terms.items()}
    has_lower, has_upper = abs(lower) < INFINITE_BOUND, abs(upper) < INFINITE_BOUND
    if indicator.enforces_row and has_upper:
        yield from _of_side(problem, switch, value, terms, upper)
    if indicator.enforces_row and has_lower:
        yield from _of_side(problem, switch, value, negated, -lower)
    # At the switch's other value such a row fails, so it holds with its relation turned round.
    if indicator.follows_row and has_upper and not has_lower:
        yield from _of_side(problem, switch, 1 - value, negated, -upper)
    if indicator.follows_row and has_lower and not has_upper:
        yield from _of_side(problem, switch, 1 - value, terms, lower)


def _of_side(
    problem: Problem, switch: int, closed: int, terms: Mapping[int, float], side: float
) -> Iterator[Shutoff]:
    """The shutoffs of `switch = closed -> terms <= side`."""
    room = Fraction(side)
    moving: dict[int, float] = {}
    for column, a in terms.items():
        if column == switch:
            room -= Fraction(a) * closed
        elif problem.lower[column] == problem.upper[column]:
            room -= Fraction(a) * Fraction(problem.lower[column])
        else:
            moving[column] = a
    if len(moving) == 1:
        limits = {j: _rounded(room / Fraction(a), up=a > 0) for j, a in moving.items()}
    else:
        limits = {
            j: float((problem.lower if a > 0 else problem.upper)[j]) for j, a in moving.items()
        }
        if not all(map(math.isfinite, limits.values())):
            return
        if sum(Fraction(moving[j]) * Fraction(x) for j, x in limits.items() if x) < room:
            return
    for column, limit in limits.items():
        is_upper = moving[column] > 0
        is_tighter = limit < problem.upper[column] if is_upper else limit > problem.lower[column]
        if is_tighter and abs(limit) < INFINITE_BOUND:
            yield Shutoff(column, switch, closed, limit + 0.0, is_upper)


def _rounded(exact: Fraction, *, up: bool) -> float:
    """The nearest float at or above a number, or at or below it."""
    nearest = float(exact)
    if nearest < exact if up else nearest > exact:
        return math.nextafter(nearest, math.inf if up else -math.inf)
    return nearest
