"""A model as a reader found it, and the Problem that is safe to derive cuts from."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from pyomo_rowcuts.formats.objectives import Blend
from pyomo_rowcuts.formats.semi_continuous import Threshold, admit_zero
from pyomo_rowcuts.formats.tables import Names, OffsetArray, Table
from pyomo_rowcuts.formats.text import FlawError, Insertion, Text, decoded, quoted
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, IntArray
from pyomo_rowcuts.problem import INFINITE_BOUND, LARGEST_COEFFICIENT, Problem
from pyomo_rowcuts.report import Cut, Skip

# The keys of `skipped`.
SOS = Skip("SOS constraints")
INDICATORS = Skip("indicator constraints")
PARTLY_USED_INDICATORS = Skip("indicator constraints that are used only in part")
QUADRATIC_ROWS = Skip("quadratic rows")
QUADRATIC_OBJECTIVE = Skip(
    "quadratic parts of the objective", restricts=False, changes_objective=True
)
NONLINEAR_ROWS = Skip("nonlinear rows")
NONLINEAR_OBJECTIVE = Skip(
    "nonlinear parts of the objective", restricts=False, changes_objective=True
)
LAZY = Skip("lazy constraints")
USER_CUTS = Skip("user cuts", restricts=False)
GENERAL = Skip("general constraints")
CONES = Skip("conic constraints")
PIECEWISE = Skip("piecewise-linear functions")
PIECEWISE_OBJECTIVE = Skip(
    "piecewise-linear parts of the objective", restricts=False, changes_objective=True
)
FREE_ROWS = Skip("free rows", restricts=False)
# They choose among the optima of the leading objective, so one of those need not solve the model.
LOWER_OBJECTIVES = Skip("objectives of lower priority")
SEMI_CONTINUOUS = Skip("gaps of semi-continuous variables")
PARTIAL_INTEGERS = Skip("integer parts of partial integers")
AMBIGUOUS_ROWS = Skip("rows that solvers read in different ways")
AMBIGUOUS_LIMITS = Skip("sides and bounds that solvers read in different ways")
AMBIGUOUS_COSTS = Skip(
    "costs that solvers read in different ways", restricts=False, changes_objective=True
)
SCENARIOS = Skip("differences between scenarios")
SCENARIO_COSTS = Skip("objectives of scenarios", restricts=False, changes_objective=True)

# What a doubtful reading can make of the LP relaxation.
INFEASIBLE, UNBOUNDED = FAILURES = ("infeasible", "unbounded")

# Word processors put these where a space or an operator was typed.
_LOOK_ALIKES = re.compile("[\xa0\u2000-\u200b\u2013\u2014\u202f\u2212\u2264\u2265\u3000\ufeff]")


class Splicer(Protocol):
    """Where a file's rows are, and where new ones can go."""

    @property
    def short_names(self) -> bool:
        """Whether a name can have only 8 characters."""

    @property
    def row_starts(self) -> OffsetArray:
        """The offset at which each row is declared."""

    @property
    def missing_header(self) -> Insertion:
        """The header of a section that cuts need and the file lacks. It may have no lines."""

    def writable(self, cuts: Sequence[Cut], problem: Problem) -> Sequence[Cut]:
        """The cuts as the file can hold them, still valid for the problem."""

    def insertions(self, cuts: Sequence[Cut], mark: bytes) -> Iterator[Insertion]:
        """The lines for those cuts, at rising offsets, with the `mark` as a comment before them."""

    def spans(self, data: bytes, rows: BoolArray) -> Iterator[tuple[int, int]]:
        """The pieces of the text that state these rows, each of which has a single side."""

    def has_our_layout(self, data: bytes, rows: BoolArray) -> bool:
        """Whether these rows are written as we write cuts with short names."""


@dataclass
class Notes:
    """What was left out, and where solvers would read the file differently.

    `doubts` counts the sides and bounds with several readings: with any, the Problem is only a
    relaxation. `suspects` has, for each of the FAILURES, the first reading that could be its cause.
    """

    text: Text
    skipped: Counter[Skip] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    doubts: int = 0
    suspects: dict[str, str] = field(default_factory=dict)

    def skip(self, what: Skip, count: int = 1) -> None:
        if count:
            self.skipped[what] += count

    def suspect(self, places: OffsetArray | list[int], message: str, *may_cause: str) -> list[str]:
        """Keep a reading in mind, to name it only if the LP fails. Return its text, if any."""
        if not len(places):
            return []
        more = f" (and {len(places) - 1} more)" if len(places) > 1 else ""
        text = f"{self.text.place(int(np.min(places)))}{more}: {message}"
        for failure in may_cause:
            self.suspects.setdefault(failure, text)
        return [text]

    def warn(self, places: OffsetArray | list[int], message: str, *may_cause: str) -> None:
        """Give one warning, at the first of the places, if there are any."""
        self.warnings += self.suspect(places, message, *may_cause)

    def doubt(self, places: OffsetArray | list[int], message: str) -> None:
        """Warn that the loosest of several readings of a side or a bound was taken."""
        self.warn(places, message, UNBOUNDED)
        self.doubts += len(places)


class Limits(NamedTuple):
    """The lower and upper limit that each of some statements gives. NaN stands for none."""

    lower: FloatArray
    upper: FloatArray

    def refuse_unreachable(self, at: OffsetArray) -> None:
        """Refuse limits that no number meets. `at` has the statements' offsets."""
        for wrong, what in (
            (self.lower >= INFINITE_BOUND, "lower limit of plus"),
            (self.upper <= -INFINITE_BOUND, "upper limit of minus"),
        ):
            if wrong.any():
                raise FlawError(int(at[wrong].min()), f"no value can meet this {what} infinity")


class Indicator(NamedTuple):
    """A row that is tied to the condition `switch = value`.

    The condition `enforces_row` with the arrow `->`, `follows_row` with `<-`, or does both.
    """

    row: int
    switch: int
    value: float
    enforces_row: bool
    follows_row: bool


@dataclass
class Domains:
    """The columns' bounds and integrality, and the `thresholds` that the bounds leave out."""

    lower: FloatArray
    upper: FloatArray
    integer: BoolArray
    thresholds: Sequence[Threshold] = ()

    def open_below(self, negative: BoolArray, at: OffsetArray, notes: Notes) -> None:
        """Drop the default lower bound 0 of the columns whose upper bound is `negative`."""
        self.lower[negative] = -np.inf
        notes.doubt(
            at[negative],
            "a negative upper bound without a lower bound is infeasible for some solvers and "
            "open below for others; the cuts hold for both",
        )

    def admit_zero(self, semi_continuous: BoolArray, notes: Notes) -> None:
        """Widen the bounds of semi-continuous columns to take in 0."""
        self.thresholds = admit_zero(self.lower, self.upper, semi_continuous)
        notes.skip(SEMI_CONTINUOUS, int(semi_continuous.sum()))


@dataclass
class Draft:
    """Every row of the file, with `used` marking those for the Problem.

    `entries` has the row as item and the column as tag, sorted by row. `indicators` are those whose
    row is linear and has one reading. `assumed_binary` are integers without a stated bound.
    """

    column_names: Names
    row_names: Names
    entries: Table
    objective: Blend
    row_lower: FloatArray
    row_upper: FloatArray
    used: BoolArray
    domains: Domains
    maximize: bool
    objective_name: bytes
    indicators: Sequence[Indicator]
    assumed_binary: Sequence[int] = ()

    def admit_scenarios(self, sides: Table, columns: IntArray, bounds: Limits) -> None:
        """Widen the rows and the `columns` to take in the sides and bounds of every scenario."""
        with np.errstate(invalid="ignore"):
            width = (self.row_upper - self.row_lower)[sides.item]
        # A scenario moves a ranged row as a whole, from whichever end it is given by.
        width[~(width < INFINITE_BOUND)] = 0.0
        np.minimum.at(self.row_lower, sides.item, sides.value - width)
        np.maximum.at(self.row_upper, sides.item, sides.value + width)
        np.fmin.at(self.domains.lower, columns, bounds.lower)
        np.fmax.at(self.domains.upper, columns, bounds.upper)

    def problem(self, text: Text) -> Problem:
        """The used rows as a Problem. Numbers and names that cannot be meant are refused."""
        if not len(self.column_names):
            raise FlawError(len(text.data), "the model has no variables")
        _refuse_look_alikes(self.column_names, text)
        rows, columns, values = self.entries.item, self.entries.tag, self.entries.value
        kept, costs = self.used[rows], self.objective.costs
        _refuse_large(self.entries, kept, LARGEST_COEFFICIENT)
        _refuse_large(costs, np.True_, INFINITE_BOUND)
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
            cost=np.bincount(costs.tag, costs.value, len(self.column_names)),
            offset=self.objective.offset,
            maximize=self.maximize,
            column_names=self.column_names,
            row_names=self.row_names.where(self.used),
        )


class Reading(NamedTuple):
    """All that a reader makes of a file."""

    draft: Draft
    notes: Notes
    splicer: Splicer


class NamedProblem(NamedTuple):
    """All that a writer needs. The names of the objective and the rows all differ."""

    problem: Problem
    column_names: list[bytes]
    row_names: list[bytes]
    objective_name: bytes


def _refuse_large(entries: Table, among: BoolArray | np.bool_, limit: float) -> None:
    large = among & (abs(entries.value) >= limit)
    if large.any():
        first = large.argmax()
        raise FlawError(
            int(entries.at[first]),
            f"the coefficient {entries.value[first]:g} is too large; the limit is {limit:g}",
        )


def _refuse_look_alikes(names: Names, text: Text) -> None:
    if b"".join(names.spellings).isascii():
        return
    for name in names.spellings:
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
