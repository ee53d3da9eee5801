"""A model as a reader found it, and the Problem that is safe to derive cuts from."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from pyomo_rowcuts._files.tables import Names, OffsetArray, Table
from pyomo_rowcuts._files.text import FlawError, Text, decoded, quoted
from pyomo_rowcuts._native.buffers import BoolArray, FloatArray
from pyomo_rowcuts._problem import INFINITE_BOUND, LARGEST_COEFFICIENT, Problem
from pyomo_rowcuts._report import Cut

# The keys of `skipped`.
SOS = "SOS constraints"
INDICATORS = "indicator constraints"
QUADRATIC_ROWS = "quadratic rows"
QUADRATIC_OBJECTIVE = "quadratic parts of the objective"
LAZY = "lazy constraints"
USER_CUTS = "user cuts"
GENERAL = "general constraints"
CONES = "conic constraints"
PIECEWISE = "piecewise-linear functions"
FURTHER_OBJECTIVES = "further objectives and free rows"
SEMI_CONTINUOUS = "gaps of semi-continuous variables"
PARTIAL_INTEGERS = "integer parts of partial integers"
AMBIGUOUS_ROWS = "rows that solvers read in different ways"

SCENARIOS_REFUSAL = "scenarios change sides and bounds, so one model's cuts need not hold in them"

# Word processors put these where a space or an operator was typed.
_LOOK_ALIKES = re.compile("[\xa0\u2000-\u200b\u2013\u2014\u202f\u2212\u2264\u2265\u3000\ufeff]")


class Splicer(Protocol):
    """The places that a reader found for new rows."""

    def writable(self, cuts: Sequence[Cut], problem: Problem) -> Sequence[Cut]:
        """The cuts as the file can hold them, still valid for the problem."""

    def insertions(self, cuts: Sequence[Cut]) -> Iterator[tuple[int, list[bytes]]]:
        """The lines for those cuts, at rising offsets."""


@dataclass
class Notes:
    """What was left out, and where solvers would read the file differently.

    `doubts` are the warnings about the feasible set: with any, the Problem is only a relaxation.
    """

    text: Text
    skipped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def skip(self, what: str, count: int = 1) -> None:
        if count:
            self.skipped[what] += count

    def warn(self, places: OffsetArray | list[int], message: str) -> None:
        """One warning, at the first of the places, if there are any."""
        if len(places):
            more = f" (and {len(places) - 1} more)" if len(places) > 1 else ""
            self.warnings.append(f"{self.text.place(int(np.min(places)))}{more}: {message}")

    def doubt(self, places: OffsetArray | list[int], message: str) -> None:
        if len(places):
            self.warn(places, message)
            self.doubts.append(self.warnings[-1])


@dataclass
class Domains:
    """The columns' bounds and integrality."""

    lower: FloatArray
    upper: FloatArray
    integer: BoolArray

    def open_below(self, negative: BoolArray, at: OffsetArray, notes: Notes) -> None:
        """`negative` marks the columns with a negative upper bound and no lower bound."""
        self.lower[negative] = -np.inf
        notes.doubt(
            at[negative],
            "a negative upper bound without a lower bound is infeasible for some solvers and "
            "open below for others; the cuts hold for both",
        )

    def admit_zero(self, semi_continuous: BoolArray, notes: Notes) -> None:
        self.lower[semi_continuous] = np.minimum(self.lower[semi_continuous], 0.0)
        self.upper[semi_continuous] = np.maximum(self.upper[semi_continuous], 0.0)
        notes.skip(SEMI_CONTINUOUS, int(semi_continuous.sum()))


@dataclass
class Draft:
    """Every row of the file, with `used` marking those for the Problem.

    `entries` has the row as item and the column as tag, sorted by row; `costs` has the same form.
    """

    column_names: Names
    row_names: Names
    entries: Table
    costs: Table
    row_lower: FloatArray
    row_upper: FloatArray
    used: BoolArray
    domains: Domains
    offset: float
    maximize: bool
    objective_name: bytes

    def problem(self, text: Text) -> Problem:
        if not len(self.column_names):
            raise FlawError(len(text.data), "the model has no variables")
        _refuse_look_alikes(self.column_names, text)
        rows, columns, values = self.entries.item, self.entries.tag, self.entries.value
        kept = self.used[rows]
        _refuse_large(self.entries, kept, LARGEST_COEFFICIENT)
        _refuse_large(self.costs, np.True_, INFINITE_BOUND)
        lengths = np.bincount(rows, minlength=len(self.used))[self.used]
        return Problem(
            row_start=np.concatenate([[0], np.cumsum(lengths)]),
            columns=columns[kept],
            coefficients=values[kept],
            row_lower=self.row_lower[self.used],
            row_upper=self.row_upper[self.used],
            lower=self.domains.lower,
            upper=self.domains.upper,
            integer=self.domains.integer,
            cost=np.bincount(self.costs.tag, self.costs.value, len(self.column_names)),
            offset=self.offset,
            maximize=self.maximize,
            column_names=self.column_names,
            row_names=self.row_names.where(self.used),
        )


def refuse_unreachable(lower: FloatArray, upper: FloatArray, at: OffsetArray) -> None:
    """Refuse limits that no number meets. NaN stands for a limit that is not given."""
    for wrong, what in (
        (lower >= INFINITE_BOUND, "lower limit of plus"),
        (upper <= -INFINITE_BOUND, "upper limit of minus"),
    ):
        if wrong.any():
            raise FlawError(int(at[wrong].min()), f"no value can meet this {what} infinity")


def _refuse_large(entries: Table, among: BoolArray | np.bool_, limit: float) -> None:
    large = among & (abs(entries.value) >= limit)
    if large.any():
        first = large.argmax()
        raise FlawError(
            int(entries.at[first]),
            f"the coefficient {entries.value[first]:g} is too large; the limit is {limit:g}",
        )


def _refuse_look_alikes(names: Names, text: Text) -> None:
    if names.letters.isascii():
        return
    for name in names.spellings():
        shown = decoded(name)
        found = _LOOK_ALIKES.search(shown)
        # In the code pages of other scripts the same bytes are parts of letters.
        foreign = shown.encode() != name and not _LOOK_ALIKES.sub("", shown).isascii()
        if found and not foreign:
            raise FlawError(
                text.data.find(name),
                f"the name {quoted(name)} holds the character U+{ord(found[0]):04X}, which only "
                "looks like a space or an operator; type the plain one",
            )
