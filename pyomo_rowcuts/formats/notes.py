"""What a reader leaves out of a file, and where solvers would read it differently."""

from collections import Counter, defaultdict
from typing import NamedTuple

from pyomo_rowcuts.formats.text import Text
from pyomo_rowcuts.report import Skip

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


class _Remark(NamedTuple):
    message: str
    may_cause: tuple[str, ...]
    is_warning: bool


class Notes:
    """`doubts` are the offsets of sides and bounds with several readings, which loosen a model."""

    def __init__(self) -> None:
        self.skipped: Counter[Skip] = Counter()
        self.doubts: set[int] = set()
        self._places: dict[_Remark, set[int]] = defaultdict(set)

    def skip(self, what: Skip, count: int = 1) -> None:
        if count:
            self.skipped[what] += count

    def warn(self, at: int, message: str, *may_cause: str, is_warning: bool = True) -> None:
        """Note a reading at an offset. One that is no warning is named only if the LP fails."""
        self._places[_Remark(message, may_cause, is_warning)].add(at)

    def doubt(self, at: int, message: str) -> None:
        """Warn that the loosest of several readings of a side or a bound was taken."""
        self.warn(at, message, UNBOUNDED)
        self.doubts.add(at)

    def in_words(self, text: Text) -> tuple[tuple[str, ...], dict[str, str]]:
        """The warnings, and for each of the FAILURES the first reading that could be its cause."""
        warnings, suspects = [], dict[str, str]()
        for remark, places in self._places.items():
            more = f" (and {len(places) - 1} more)" if len(places) > 1 else ""
            line = f"{text.place(min(places))}{more}: {remark.message}"
            warnings += [line] * remark.is_warning
            suspects = dict.fromkeys(remark.may_cause, line) | suspects
        return tuple(warnings), suspects
