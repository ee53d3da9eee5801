"""The sides and bounds of an LP file: the loosest that solvers read from its records."""

from collections.abc import Callable

import numpy as np

from pyomo_rowcuts.formats.draft import UNBOUNDED, Domains, Limits, Notes
from pyomo_rowcuts.formats.lp.words import AT_LEAST, AT_MOST, FREE
from pyomo_rowcuts.formats.tables import Table
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray


def row_sides(rows: Table, sides: Table, used: BoolArray, notes: Notes) -> Limits:
    """The lower and upper side of each row. `rows` has the constants on the left."""
    lower, upper = _last_stated(sides, len(used))
    constant = rows.value
    # Readers that know ranges all move the constant, so only one-sided rows are in doubt.
    in_doubt = np.bincount(sides.item, minlength=len(used)) == 1
    notes.doubt(
        rows.at[used & in_doubt & (constant != 0)],
        "HiGHS ignores a constant on the left of a row; the cuts hold with and without it, "
        "and get stronger if you move it to the right",
    )
    lower = lower - np.where(in_doubt, np.maximum(constant, 0.0), constant)
    upper = upper - np.where(in_doubt, np.minimum(constant, 0.0), constant)
    return Limits(np.fmax(lower, -np.inf), np.fmin(upper, np.inf))


def column_domains(
    size: int, bounds: Table, listed_as: Callable[..., Table], notes: Notes
) -> Domains:
    """The bounds and integrality of each column. `listed_as` gives the records of named lists."""

    def among(records: Table) -> BoolArray:
        return np.bincount(records.item, minlength=size) > 0

    low, high = _last_stated(bounds, size)
    places = np.zeros(size, dtype=np.int64)
    places[bounds.item] = bounds.at
    binary = among(listed_as("binary"))
    domains = Domains(
        lower=np.where(np.isnan(low), 0.0, low),
        upper=np.where(np.isnan(high), np.where(binary, 1.0, np.inf), high),
        integer=binary | among(listed_as("general", "integer", "semi_integer")),
    )
    domains.open_below(np.isnan(low) & (domains.upper < 0), places, notes)
    wide = binary & ((abs(domains.lower - 0.5) > 0.5) | (abs(domains.upper - 0.5) > 0.5))
    domains.lower[wide] = np.minimum(domains.lower[wide], 0.0)
    domains.upper[wide] = np.maximum(domains.upper[wide], 1.0)
    notes.doubt(
        places[wide],
        "a binary has a bound outside 0 and 1, which some solvers keep and others replace; "
        "the cuts hold for both",
    )
    capped = among(bounds.where((bounds.tag != AT_LEAST) & np.isfinite(bounds.value)))
    notes.doubt(
        bounds.at[(bounds.tag == FREE) & (capped & (high == np.inf))[bounds.item]],
        "'free' removes an earlier upper bound for some solvers only; the cuts hold without it",
    )
    integers = listed_as("integer")
    notes.warn(
        integers.at[(np.isnan(high) & ~binary)[integers.item]],
        "under Integers, a variable without an upper bound has the bound 1 for CPLEX and Xpress "
        "and none for other solvers; the cuts hold for both",
        UNBOUNDED,
    )
    semi = listed_as("semi_continuous", "semi_integer")
    # Xpress states the threshold here, and the others as the lower bound.
    stated = semi.where(semi.value != 0)
    bound = domains.lower[stated.item]
    domains.lower[stated.item[bound == 0]] = stated.value[bound == 0]
    notes.doubt(
        stated.at[domains.lower[stated.item] != stated.value],
        "a semi-continuous variable has two different lower limits; the cuts hold for both",
    )
    np.minimum.at(domains.lower, stated.item, stated.value)
    domains.admit_zero(among(semi), notes)
    return domains


def stated_limits(records: Table) -> Limits:
    """The limits that each record of a side or a bound gives."""
    lows = np.where(records.tag == AT_MOST, np.nan, records.value)
    lows[records.tag == FREE] = -np.inf
    return Limits(lows, np.where(records.tag == AT_LEAST, np.nan, records.value))


def _last_stated(records: Table, size: int) -> Limits:
    """The last lower and upper limit given for each item, or NaN."""
    stated = stated_limits(records)
    stated.refuse_unreachable(records.at)
    return Limits(_last(records, stated.lower, size), _last(records, stated.upper, size))


def _last(records: Table, values: FloatArray, size: int) -> FloatArray:
    given = np.flatnonzero(~np.isnan(values))
    last = np.full(size, -1)
    np.maximum.at(last, records.item[given], given)
    return np.asarray(np.append(values, np.nan)[last])
