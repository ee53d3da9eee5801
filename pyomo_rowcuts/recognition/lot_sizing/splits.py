"""The ways in which rows split a stock into a part above some level and a part below it.

`stock + short >= target` is `stock == target + slack - short`. Put into the balances, that makes
the slack a stock and `short` a backlog. Each level at which the cost of a stock bends gives such a
reading, with cuts of its own.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm

# For some terms of the balances, the equation that is to replace each.
Replacements = dict[int, Equation]


class _Line(NamedTuple):
    """`cost >= slope * stock + height`, by a row that is scaled to `cost` or by its lower bound."""

    slope: float
    height: float
    row: Equation


def splits(rows: StandardForm, stock: int, own_rows: Iterable[int]) -> list[Equation]:
    """List the equations that the rows give for a stock: first those with a level nearest to 0.

    Of two at one level, an equation of the model comes first, and then a limit from above.
    """
    found, limits = [], defaultdict(list)
    for row in own_rows:
        equation = rows.equation_of(row)
        others = [j for j in equation.terms if j != stock and j < rows.width]
        if not rows.equation[row] and len(others) == 1 and equation.terms[others[0]] > 0:
            limits[others[0]].append(equation)
        else:
            found.append(equation)
    for cost, own in limits.items():
        found += _bends(rows, stock, cost, own)

    def preference(split: Equation) -> tuple[float, bool, bool]:
        level = split.rhs / split.terms[stock] + rows.origin[stock]
        return abs(level), not rows.equation[split.rows[0]], split.terms[stock] > 0

    found = [split for split in found if stock in split.terms]
    return sorted(found, key=preference) if len(found) > 1 else found


def bent_rows(rows: StandardForm, nested: BoolArray, flows: BoolArray) -> dict[int, Equation]:
    """Find a split for each of the cumulative rows that bound one cost from several sides.

    In `bill >= h * (made - demand)` the stock has no column, so that of a flow stands for it.
    """
    entries = np.flatnonzero((nested & ~rows.equation)[rows.row] & (rows.value > 0))
    columns, lengths = rows.column[entries], rows.length[rows.row[entries]]
    shortest = np.full(rows.width, rows.width)
    np.minimum.at(shortest, columns, lengths)
    alike = np.bincount(columns, lengths == shortest[columns], rows.width)
    is_cost = (alike > 1) & (alike == rows.count_in_columns(nested))
    is_cost &= ~flows
    limits = defaultdict(list)
    for entry in entries[is_cost[columns]].tolist():
        limits[int(rows.column[entry])].append(rows.equation_of(rows.row[entry]))
    found: dict[int, Equation] = {}
    for cost, own in limits.items():
        others = [{j for j in limit.terms if j < rows.width} - {cost} for limit in own]
        if others[0] and all(each == others[0] for each in others):
            for bend in _bends(rows, min(others[0]), cost, own):
                found |= dict.fromkeys(bend.rows, bend) if others[0] <= bend.terms.keys() else {}
    return found


def _bends(rows: StandardForm, stock: int, cost: int, limits: list[Equation]) -> Iterator[Equation]:
    """Subtract the limits on a cost that are neighbours in their maximum. Two slacks are left."""
    if len(limits) == 1:
        yield from [] if rows.free[cost] else limits
        return
    scaled = [limit.times(1 / limit.terms[cost]) for limit in limits]
    lines = [_Line(-each.terms[stock], each.rhs, each) for each in scaled]
    if not rows.free[cost]:
        lines.append(_Line(0.0, 0.0, Equation({}, 0.0, 0.0, [])))
    highest: list[_Line] = []
    for line in sorted(lines, key=lambda line: (line.slope, -line.height)):
        if highest and highest[-1].slope == line.slope:
            continue
        while len(highest) > 1 and _crossing(*highest[-2:]) >= _crossing(highest[-1], line):
            highest.pop()
        highest.append(line)
    for left, right in pairwise(highest):
        first, second = (left, right) if left.row.rows else (right, left)
        difference = first.row.copy()
        difference.add(second.row, -1.0)
        yield difference


def _crossing(left: _Line, right: _Line) -> float:
    return (left.height - right.height) / (right.slope - left.slope)
