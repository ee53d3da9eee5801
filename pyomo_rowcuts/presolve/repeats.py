# rowcuts: compiled
"""Rows that are multiples of each other: only the tightest side in each direction stays."""

from operator import itemgetter

import numpy as np

from pyomo_rowcuts.numerics.arithmetic import quotient_error
from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats, floats_of, ints, ints_of
from pyomo_rowcuts.numerics.hashing import scattered_keys
from pyomo_rowcuts.numerics.tolerances import RESIDUE, SAME_RATIO
from pyomo_rowcuts.numerics.vectors import Accumulator
from pyomo_rowcuts.presolve.substitution import Substitution


def merge_repeats(rows: Substitution) -> Ints:
    """Drop the weaker sides, and make one equation of two opposite rows with the same side.

    Returns for each row the twin that it has taken in that way, or -1.
    """
    key: Floats = floats_of(scattered_keys(rows.width) / 2.0**64)
    # A number that is the same for all multiples of a row.
    signature: Floats = floats(rows.height, INF)
    terms = rows.terms
    for row in range(rows.height):
        if rows.is_live(row) and rows.load(row) >= 2:
            pivot = _pivot(terms)
            signature[row] = 0.0
            for place in range(terms.size):
                ratio: float = terms.value[terms.index[place]] / pivot
                signature[row] += key[terms.index[place]] * (2.0 + ratio / (1.0 + abs(ratio)))
    order: Ints = ints_of(np.argsort(signature, kind="stable"))
    twin: Ints = ints(rows.height, -1)
    pattern = Accumulator(rows.width)
    first = 0
    while first < rows.height and signature[order[first]] < INF:
        last: float = signature[order[first]] * (1.0 + SAME_RATIO)
        end = first + 1
        while end < rows.height and signature[order[end]] <= last:
            end += 1
        if end > first + 1:
            _merge_group(rows, [order[place] for place in range(first, end)], pattern, twin)
        first = end
    return twin


def _pivot(terms: Accumulator) -> float:
    """Get the coefficient of a row's first column."""
    first = terms.index[0]
    for place in range(terms.size):
        first = min(first, terms.index[place])
    return terms.value[first]


def _merge_group(rows: Substitution, group: list[int], pattern: Accumulator, twin: Ints) -> None:
    """Compare the limits on the first row's terms over its pivot, from below and from above."""
    row: int
    terms = rows.terms
    limits: tuple[list[tuple[float, float, int, int, float]], ...] = ([], [])
    pattern.clear()
    for row in group:
        rows.load(row)
        pivot = _pivot(terms)
        for place in range(terms.size if pattern.size == 0 else 0):
            pattern.add(terms.index[place], terms.value[terms.index[place]] / pivot)
        mismatch = _mismatch(rows, pivot, pattern)
        for way in range(2):
            if mismatch < INF and rows.has_side(row, way):
                side = rows.side(row, way)
                error = quotient_error(side, rows.sum.error, pivot) + mismatch
                limits[way ^ (pivot < 0.0)].append((side / abs(pivot), error, row, way, abs(pivot)))
    for own in limits:
        own.sort(key=itemgetter(0), reverse=True)
        for _, _, row, way, _ in own[1:]:
            rows.drop_side(row, way)
    if all(limits):
        below, error, row, way, scale = limits[0][0]
        above, other_error, other, other_way, _ = limits[1][0]
        if row != other and abs(below + above) <= error + other_error:
            rows.make_equation(row, way, (abs(below + above) + error + other_error) * scale)
            rows.drop_side(other, other_way)
            twin[row] = other


def _mismatch(rows: Substitution, pivot: float, pattern: Accumulator) -> float:
    """Add up how far the loaded row's integers are from the pattern; inf if it is no repeat."""
    terms = rows.terms
    if terms.size != pattern.size:
        return INF
    mismatch = 0.0
    for place in range(terms.size):
        column = terms.index[place]
        difference: float = abs(terms.value[column] / pivot - pattern.value[column])
        if difference > RESIDUE * abs(pattern.value[column]):
            return INF
        mismatch += difference * rows.integer[column]
    return mismatch
