"""Rows that a binary switches off, and the smallest big-M that the other rows allow."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context

from pyomo_rowcuts.inspection.view import View

_UPWARDS = Context(prec=6, rounding=ROUND_CEILING)


@dataclass(frozen=True)
class BigM:
    """The row `terms <= side + stated * switch`, with `1 - switch` if it is complemented.

    With `needed` in place of `stated`, the model has the same feasible points.
    """

    row: int
    terms: dict[int, float]
    side: float
    switch: int
    complemented: bool
    stated: float
    needed: float


def big_ms(view: View) -> Iterator[BigM]:
    """Read each inequality with a binary, with the one of largest coefficient as its switch."""
    problem = view.problem
    binary = (problem.integer & (problem.lower == 0) & (problem.upper == 1)).tolist()
    limits = _Limits(view)
    for row, (lower, upper) in enumerate(zip(view.row_lower, view.row_upper, strict=True)):
        if (lower == -math.inf) == (upper == math.inf):
            continue
        sign, side = (1.0, upper) if lower == -math.inf else (-1.0, -lower)
        terms = {column: sign * a for column, a in view.terms(row).items()}
        switches = [(abs(a), -a, column) for column, a in terms.items() if binary[column]]
        if not switches or len(terms) < 2:
            continue
        stated, _, switch = max(switches)
        complemented = terms.pop(switch) > 0
        side -= stated * complemented
        most = math.fsum(
            a * limits.of(column, a > 0, switch, not complemented) for column, a in terms.items()
        )
        needed = min(stated, rounded_up(most - side))
        yield BigM(row, terms, side, switch, complemented, stated, needed)


class _Limits:
    def __init__(self, view: View) -> None:
        self._view = view
        self._bounds = {(each.column, each.is_upper, each.switch): each for each in view.bounds}

    def of(self, column: int, upper: bool, switch: int, value: bool) -> float:
        """Find the column's upper or lower bound while the switch has this value."""
        plain = self._view.upper[column] if upper else self._view.lower[column]
        if (bound := self._bounds.get((column, upper, switch))) is None:
            return plain
        switched = bound.at_one if value else bound.at_zero
        return min(plain, switched) if upper else max(plain, switched)


def rounded_up(value: float) -> float:
    """Round up to six digits. An excess of rounding error alone does not turn 420 into 420.001."""
    if math.isinf(value):
        return value
    return float(_UPWARDS.create_decimal(f"{value:.12g}"))
