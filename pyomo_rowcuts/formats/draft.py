# rowcuts: compiled
"""A model as the readers of LP and MPS build it, with the offset of each part in the text."""

from dataclasses import dataclass
from math import isfinite, nan
from typing import Any

import numpy as np

from pyomo_rowcuts.formats.notes import FREE_ROWS, INDICATORS, Notes
from pyomo_rowcuts.formats.text import NOWHERE, FlawError, Insertion
from pyomo_rowcuts.numerics.buffers import (
    INF,
    Bytes,
    Floats,
    Ints,
    Longs,
    floats,
    grown,
    ints,
    longs,
)
from pyomo_rowcuts.problem import INFINITE_BOUND
from pyomo_rowcuts.report import Skip

BAD_RANK = "an objective's priority and weight must be numbers"
_EXACT_DIGITS: int = 15


def short_decimal(text: Bytes, start: int, end: int) -> float:
    """The value of a word such as `-12.5`, without the cost of a Python object, or else NaN.

    With few digits both terms of the quotient are exact, so it is rounded as `float` rounds.
    """
    whole = 0.0
    scale = 0.0  # It stays 0 up to the point.
    has_digits: bool = False
    if end - start > _EXACT_DIGITS:
        return nan
    is_negative: bool = text[start] == ord("-")
    for at in range(start + is_negative, end):
        if ord("0") <= text[at] <= ord("9"):
            whole, scale, has_digits = 10 * whole + (text[at] - ord("0")), 10 * scale, True
        elif text[at] == ord(".") and scale == 0:
            scale = 1.0
        else:
            return nan
    return (-whole if is_negative else whole) / max(scale, 1.0) if has_digits else nan


def is_given(limit: float) -> bool:
    """Whether a statement gives this limit. NaN stands for one that it says nothing about."""
    return limit == limit


def refuse_unreachable(lower: float, upper: float, at: int) -> None:
    if lower >= INFINITE_BOUND:
        raise FlawError(at, "no value can meet this lower limit of plus infinity")
    if upper <= -INFINITE_BOUND:
        raise FlawError(at, "no value can meet this upper limit of minus infinity")


class Limits:
    """A row's sides or a column's bounds, and whether the file has stated each of them."""

    def __init__(self, lower: float, upper: float) -> None:
        self.lower: float = lower
        self.upper: float = upper
        self.has_lower: bool = False
        self.has_upper: bool = False

    def replace(self, lower: float, upper: float) -> None:
        """Take the limits that are given."""
        if is_given(lower):
            self.lower, self.has_lower = lower, True
        if is_given(upper):
            self.upper, self.has_upper = upper, True

    def widen(self, lower: float, upper: float) -> None:
        """Take the limits that are given, where they are the looser ones."""
        self.replace(
            self.lower if lower > self.lower else lower, self.upper if upper < self.upper else upper
        )


class Row(Limits):
    """A constraint or an objective. `kind` is its type in MPS, which is N for an objective.

    `at:end` is its text in LP, and `at` its declaration in MPS. `conditions` counts the indicators
    on it, and `left_out` is any other reason why it is not a row of the problem.
    """

    def __init__(self, number: int, name: bytes, at: int, kind: int) -> None:
        self.lower, self.upper, self.has_lower, self.has_upper = -INF, INF, False, False
        self.number: int = number
        self.name: bytes = name
        self.at: int = at
        self.end: int = at
        self.kind: int = kind
        self.constant: float = 0.0
        self.conditions: int = 0
        self.left_out: Skip | None = None
        self.last_column: int = -1

    def is_free(self) -> bool:
        return self.kind == ord("N")

    def leave_out(self, reason: Skip | None) -> None:
        """Give the row a reason to be left out, unless it has one."""
        if self.left_out is None:
            self.left_out = reason


class Column(Limits):
    """A variable, first named at `at` and last bounded at `bound_at`. In MPS its lines `end`."""

    def __init__(self, number: int, at: int) -> None:
        self.lower, self.upper, self.has_lower, self.has_upper = 0.0, INF, False, False
        self.number: int = number
        self.at: int = at
        self.end: int = NOWHERE
        self.bound_at: int = NOWHERE
        self.integer: bool = False


@dataclass(frozen=True)
class Indicator:
    """A row that is tied to the condition `switch = value`.

    The condition `enforces_row` with the arrow `->`, `follows_row` with `<-`, or does both.
    """

    row: Row
    switch: int
    value: float
    enforces_row: bool
    follows_row: bool


class Entries:
    """Numbers in the order of the file, each with its row, its column and its offset."""

    def __init__(self) -> None:
        self.size: int = 0
        self.row: Ints = ints(64)
        self.column: Ints = ints(64)
        self.value: Floats = floats(64)
        self.at: Longs = longs(64)

    def add(self, row: int, column: int, value: float, at: int) -> None:
        if self.size == len(self.row):
            self.row = grown(self.row, self.size + 1)
            self.column = grown(self.column, self.size + 1)
            self.value = grown(self.value, self.size + 1)
            self.at = grown(self.at, self.size + 1)
        self.row[self.size] = row
        self.column[self.size] = column
        self.value[self.size] = value
        self.at[self.size] = at
        self.size += 1

    def of_rows(self, rows: list[Row]) -> list[Any]:
        """The four arrays, with only the entries of some rows, and sorted by row."""
        parts: list[Any] = [self.row, self.column, self.value, self.at]
        in_row = np.asarray(self.row)[: self.size]
        chosen = np.flatnonzero(np.isin(in_row, [row.number for row in rows]))
        chosen = np.sort(in_row[chosen].astype(np.int64) << 32 | chosen) & 0xFFFFFFFF
        return [np.take(part, chosen) for part in parts]


class Draft:
    """All that a reader makes of a file.

    `objectives` have a priority and a weight. `changes` are the limits that scenarios give to rows
    and columns. `assumed_binary` are the integers that have no stated bound.
    """

    def __init__(self, data: bytes) -> None:
        self.data: bytes = data
        self.notes: Notes = Notes()
        self.maximize: bool = False
        self.rows: list[Row] = []
        self.columns: dict[bytes, Column] = {}
        self.entries: Entries = Entries()
        self.objectives: dict[Row, tuple[float, float]] = {}
        self.indicators: list[Indicator] = []
        self.semi_continuous: set[int] = set()
        self.assumed_binary: list[int] = []
        self.changes: list[tuple[Limits, float, float]] = []
        # Where new rows can go, and the header of a section that they need and the file lacks.
        self.rows_end: int = 0
        self.missing_header: Insertion = Insertion(0, [])
        # Only MPS has these: the lines of RHS, the place and the set for new ones, and whether
        # the file keeps to the fixed format, so that new lines have to as well.
        self.sides: Entries = Entries()
        self.sides_end: int = 0
        self.side_set: bytes | None = None
        self.is_fixed: bool = False

    def add_row(self, name: bytes, at: int, kind: int) -> Row:
        row: Row = Row(len(self.rows), name, at, kind)
        self.rows.append(row)
        return row

    def add_objective(self, row: Row, priority: float = 0.0, weight: float = 1.0) -> None:
        if not (isfinite(priority) and isfinite(weight)):
            raise FlawError(row.at, BAD_RANK)
        self.objectives[row] = priority, weight

    def column(self, name: bytes, at: int) -> Column:
        """The column of this name, which is added if it is new."""
        column = self.columns.get(name)
        if column is None:
            column = self.columns[name] = Column(len(self.columns), at)
        return column

    def used_rows(self) -> list[Row]:
        """The linear rows that must always hold and have one reading. The others are counted."""
        used = []
        row: Row
        for row in self.rows:
            reason = INDICATORS if row.conditions else FREE_ROWS if row.is_free() else row.left_out
            if reason is None:
                used.append(row)
            elif row.conditions or row not in self.objectives:
                self.notes.skip(reason)
        return used

    def open_below(self, column: Column) -> None:
        """Drop the default lower bound 0 of a column whose upper bound is negative."""
        column.lower = -INF
        self.notes.doubt(
            column.bound_at,
            "a negative upper bound without a lower bound is infeasible for some solvers and "
            "open below for others; the cuts hold for both",
        )
