"""The sides and bounds of an MPS file: the loosest that any solver reads from its records.

Solvers differ on repeats (the first or the last wins) and on later sets (used or ignored). So a
limit is the loosest of all its stated values, and of the default unless one statement is certain.
"""

from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.formats.draft import PARTIAL_INTEGERS, UNBOUNDED, Domains, Limits, Notes
from pyomo_rowcuts.formats.mps.words import BOUND_CODES
from pyomo_rowcuts.formats.tables import Table
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, IntArray
from pyomo_rowcuts.problem import INFINITE_BOUND

_REPEATED = "solvers differ on which counts, so the cuts hold for each"


class _Hull(NamedTuple):
    """The least and the greatest value that each item can be read to have."""

    least: FloatArray
    greatest: FloatArray

    def is_open(self) -> BoolArray:
        return np.asarray(self.least != self.greatest)


def row_sides(kinds: IntArray, sides: Table, ranges: Table, notes: Notes) -> Limits:
    """The lower and upper side of each row. `kinds` are the type letters."""
    size = len(kinds)
    sides, ranges = (table.where(kinds[table.item] != ord("N")) for table in (sides, ranges))
    side_kinds, range_kinds = kinds[sides.item], kinds[ranges.item]
    Limits(
        np.where(side_kinds == ord("L"), np.nan, sides.value),
        np.where(side_kinds == ord("G"), np.nan, sides.value),
    ).refuse_unreachable(sides.at)
    side = _hull(sides, sides.value, sides.tag == 0, np.zeros(size))
    width = abs(ranges.value)
    downward = (range_kinds == ord("L")) | ((range_kinds == ord("E")) & (ranges.value < 0))
    open_below = np.where(kinds == ord("L"), np.inf, 0.0)
    open_above = np.where(kinds == ord("G"), np.inf, 0.0)
    below = _hull(ranges, np.where(downward, width, 0.0), ranges.tag == 0, open_below)
    above = _hull(ranges, np.where(downward, 0.0, width), ranges.tag == 0, open_above)
    notes.doubt(
        sides.at[side.is_open()[sides.item] & _is_second(sides)],
        f"a second right-hand side, or one in a second set: {_REPEATED}",
    )
    unsure = below.is_open() | above.is_open()
    notes.doubt(
        ranges.at[unsure[ranges.item] & _is_second(ranges)],
        f"a second range, or one in a second set: {_REPEATED}",
    )
    with np.errstate(invalid="ignore"):
        return Limits(
            np.where(below.greatest >= INFINITE_BOUND, -np.inf, side.least - below.greatest),
            np.where(above.greatest >= INFINITE_BOUND, np.inf, side.greatest + above.greatest),
        )


def stated_limits(bounds: Table) -> Limits:
    """The limits that each line of BOUNDS gives."""
    value, semi = bounds.value, _of_type(bounds, b"SC", b"SI")
    lows = np.full(len(value), np.nan)
    highs = lows.copy()
    for limits, chosen, given in (
        (lows, _of_type(bounds, b"LO", b"LI", b"FX"), value),
        (lows, _of_type(bounds, b"FR", b"MI"), -np.inf),
        (lows, _of_type(bounds, b"BV"), 0.0),
        (highs, _of_type(bounds, b"UP", b"UI", b"FX") | semi, value),
        (highs, _of_type(bounds, b"FR", b"PL") | (semi & (value == 0)), np.inf),
        (highs, _of_type(bounds, b"BV"), 1.0),
    ):
        np.copyto(limits, given, where=chosen)
    return Limits(lows, highs)


def _of_type(bounds: Table, *names: bytes) -> BoolArray:
    return np.isin(bounds.tag, [BOUND_CODES[name] for name in names])


def column_domains(marked: BoolArray, bounds: Table, first_set: BoolArray, notes: Notes) -> Domains:
    """The bounds and integrality of each column.

    `marked` are the columns between integer markers, and `first_set` the bounds in the first set.
    """
    size = len(marked)

    def columns_of(records: BoolArray) -> BoolArray:
        return np.bincount(bounds.item[records], minlength=size) > 0

    lows, highs = stated = stated_limits(bounds)
    stated.refuse_unreachable(bounds.at)
    # Gurobi and Xpress write a fixed binary as FX and then BV, which no solver reads as free.
    fixes = _of_type(bounds, b"FX") & np.isin(bounds.value, (0, 1)) & first_set
    only_two = np.bincount(bounds.item, minlength=size) == 2
    after_fix = (columns_of(fixes) & only_two)[bounds.item] & _is_repeat(bounds.item) & first_set
    lows[after_fix & _of_type(bounds, b"BV")] = highs[after_fix & _of_type(bounds, b"BV")] = np.nan
    has_low, has_high = ~np.isnan(lows), ~np.isnan(highs)
    # HiGHS ignores a whole line if it repeats either bound.
    certain = first_set.copy()
    certain[has_low] &= ~_is_repeat(bounds.item[has_low])
    certain[has_high] &= ~_is_repeat(bounds.item[has_high])
    bounded = columns_of(np.ones(len(certain), dtype=bool))
    default_upper = np.where(marked & ~bounded, 1.0, np.inf)
    lower = _hull(bounds.where(has_low), lows[has_low], certain[has_low], np.zeros(size))
    upper = _hull(bounds.where(has_high), highs[has_high], certain[has_high], default_upper)
    integral = _of_type(bounds, b"BV", b"LI", b"UI", b"SI")
    integer = marked | columns_of(integral & certain)
    unsure = lower.is_open() | upper.is_open() | (columns_of(integral) & ~integer)
    notes.doubt(
        bounds.at[unsure[bounds.item] & ~certain],
        f"a second bound, or one in a second set: {_REPEATED}",
    )
    # PuLP and linopy write every general integer so, and their users cannot change that.
    notes.suspect(
        bounds.at[(marked & ~columns_of(has_high))[bounds.item]],
        "an integer column with only a lower bound has the upper bound 1 for GLPK and none for "
        "other solvers; the cuts hold for both",
        UNBOUNDED,
    )
    notes.doubt(
        bounds.at[_of_type(bounds, b"SC") & integer[bounds.item]],
        "an integer column with an SC bound is integer for some solvers only; the cuts hold "
        "either way",
    )
    notes.skip(PARTIAL_INTEGERS, int(columns_of(_of_type(bounds, b"PI")).sum()))
    integer &= ~columns_of(_of_type(bounds, b"SC", b"PI"))
    domains = Domains(lower.least, upper.greatest, integer)
    places = np.zeros(size, dtype=np.int64)
    places[bounds.item] = bounds.at
    domains.open_below(~columns_of(has_low & certain) & (upper.least < 0), places, notes)
    semi = columns_of(_of_type(bounds, b"SC", b"SI"))
    if notes.text.data.startswith(b"* FICO Xpress"):
        # Xpress leaves out a threshold of 1, where the others leave out one of 0.
        domains.lower[semi & ~columns_of(has_low)] = 1.0
    domains.admit_zero(semi, notes)
    return domains


def _hull(records: Table, values: FloatArray, certain: BoolArray, default: FloatArray) -> _Hull:
    """The hull of each item's values, and of its default unless one of them is certain."""
    least, greatest = default.copy(), default.copy()
    least[records.item[certain]] = greatest[records.item[certain]] = values[certain]
    np.minimum.at(least, records.item, values)
    np.maximum.at(greatest, records.item, values)
    return _Hull(least, greatest)


def _is_second(records: Table) -> BoolArray:
    return np.asarray((records.tag > 0) | _is_repeat(records.item))


def _is_repeat(items: IntArray) -> BoolArray:
    places = np.arange(len(items))
    first = np.full(items.max(initial=0) + 1, len(items))
    np.minimum.at(first, items, places)
    return np.asarray(first[items] != places)
