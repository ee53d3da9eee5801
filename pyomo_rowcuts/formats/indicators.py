"""The bounds that indicator rows put on single variables.

`y = 0 -> x <= 5` bounds x outright. `y = 0 -> x1 + x2 <= 0` leaves nonnegative variables no room,
and so bounds each of them. All arithmetic is exact, and a limit is rounded outwards.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from pyomo_rowcuts.formats.draft import Draft, Indicator
from pyomo_rowcuts.problem import INFINITE_BOUND, LARGEST_COEFFICIENT, Problem, Shutoff

# Solvers drop smaller coefficients, and the row then says nothing about the variable.
_SMALLEST_COEFFICIENT = 1e-9


class Use(NamedTuple):
    """The shutoffs that a statement implies. It `is_whole` if they imply the statement in turn."""

    shutoffs: list[Shutoff]
    is_whole: bool


def uses_of_indicators(draft: Draft, problem: Problem) -> Iterator[Use]:
    """The use of each indicator that has any shutoff. `problem` gives the variables' domains."""
    linear = [
        each
        for each in draft.indicators
        if each.row.conditions == 1 and not (each.row.left_out or each.row.is_free())
    ]
    if not linear:
        return
    entries = defaultdict(list)
    matrix = draft.entries.of_rows([indicator.row for indicator in linear])[:3]
    for number, column, a in zip(*(part.tolist() for part in matrix), strict=True):
        entries[number].append((column, a))
    binary = problem.integer & (problem.lower >= 0) & (problem.upper <= 1)
    for indicator in linear:
        stated = entries[indicator.row.number]
        terms = {column: a for column, a in stated if a}
        is_plain = len(dict(stated)) == len(stated) and all(
            _SMALLEST_COEFFICIENT < abs(a) < LARGEST_COEFFICIENT for a in terms.values()
        )
        if is_plain and binary[indicator.switch] and indicator.value in (0, 1):
            uses = list(_of_row(problem, indicator, terms))
            if shutoffs := [shutoff for use in uses for shutoff in use.shutoffs]:
                # A row that fails does so strictly, which no bound can say.
                is_whole = not indicator.follows_row and all(use.is_whole for use in uses)
                yield Use(shutoffs, is_whole)


def _of_row(problem: Problem, indicator: Indicator, terms: Mapping[int, float]) -> Iterator[Use]:
    lower, upper = indicator.row.lower, indicator.row.upper
    switch, value = indicator.switch, int(indicator.value)
    negated = {column: -a for column, a in terms.items()}
    has_lower, has_upper = abs(lower) < INFINITE_BOUND, abs(upper) < INFINITE_BOUND
    if indicator.enforces_row and has_upper:
        yield _of_side(problem, switch, value, terms, upper)
    if indicator.enforces_row and has_lower:
        yield _of_side(problem, switch, value, negated, -lower)
    # At the switch's other value such a row fails, so it holds with its relation turned round.
    if indicator.follows_row and has_upper and not has_lower:
        yield _of_side(problem, switch, 1 - value, negated, -upper)
    if indicator.follows_row and has_lower and not has_upper:
        yield _of_side(problem, switch, 1 - value, terms, lower)


def _of_side(
    problem: Problem, switch: int, closed: int, terms: Mapping[int, float], side: float
) -> Use:
    """The use of `switch = closed -> terms <= side`."""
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
        is_whole = True
    else:
        limits = {
            j: float((problem.lower if a > 0 else problem.upper)[j]) for j, a in moving.items()
        }
        least = _least_activity(problem, moving)
        if least < room:
            return Use([], -_least_activity(problem, {j: -a for j, a in moving.items()}) <= room)
        is_whole = least == room
    shutoffs = []
    for column, limit in limits.items():
        is_upper = moving[column] > 0
        is_tighter = limit < problem.upper[column] if is_upper else limit > problem.lower[column]
        if is_tighter and abs(limit) < INFINITE_BOUND:
            shutoffs.append(Shutoff(column, switch, closed, limit + 0.0, is_upper))
    return Use(shutoffs, is_whole)


def _least_activity(problem: Problem, terms: Mapping[int, float]) -> Fraction | float:
    ends = [(a, float((problem.lower if a > 0 else problem.upper)[j])) for j, a in terms.items()]
    if not all(math.isfinite(end) for _, end in ends):
        return -math.inf
    return sum(Fraction(a) * Fraction(end) for a, end in ends)


def _rounded(exact: Fraction, *, up: bool) -> float:
    """The nearest float at or above a number, or at or below it."""
    nearest = float(exact)
    if nearest < exact if up else nearest > exact:
        return math.nextafter(nearest, math.inf if up else -math.inf)
    return nearest
