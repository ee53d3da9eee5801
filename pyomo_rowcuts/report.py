"""What a run found."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple

from pyomo_rowcuts.rendering import Line, as_html, as_text, counted, described, number

FORMAT_VERSION = 1


class Stop(StrEnum):
    """Why there was no further round. A report holds the value, as plain text."""

    INTEGRAL = "integral"
    NO_CUTS = "no-cuts"
    STALLED = "stalled"
    ROUND_LIMIT = "round-limit"
    TIME_LIMIT = "time-limit"
    WORK_LIMIT = "work-limit"
    NO_GAIN = "no-gain"
    TINY_COSTS = "tiny-costs"
    NO_INTEGERS = "no-integers"
    INFEASIBLE = "infeasible"
    LP_TROUBLE = "lp-trouble"


STOP_REASONS: dict[str, str] = {
    Stop.INTEGRAL: "the LP solution is integral",
    Stop.NO_CUTS: "no more cuts were found",
    Stop.STALLED: "further rounds would gain too little for their work",
    Stop.ROUND_LIMIT: "the round limit was reached",
    Stop.TIME_LIMIT: "the time limit was reached",
    Stop.WORK_LIMIT: "the effort or memory allowed for a model of this size was spent",
    Stop.NO_GAIN: "the cuts barely moved the bound, so none were kept",
    Stop.TINY_COSTS: "the costs are too small for solvers, so no cuts were kept",
    Stop.NO_INTEGERS: "the model has no integer variables",
    Stop.INFEASIBLE: "the cuts proved that the model has no integer solution; "
    "the last sound round was kept",
    Stop.LP_TROUBLE: "the LP solver ran into numerical trouble; the last sound round was kept",
}


class Skip(NamedTuple):
    """A kind of part that a model has, and its `Problem` lacks. `what` names it, in the plural.

    If it `restricts`, a point of the problem may be infeasible in the model. If it
    `changes_objective`, a bound on the problem's objective is none on the model's.
    """

    what: str
    restricts: bool = True
    changes_objective: bool = False

    def __str__(self) -> str:
        return self.what


@dataclass(frozen=True, slots=True)
class Cut:
    """The inequality `sum(a * x[j] for j, a in zip(columns, coefficients)) >= lower`.

    `rows` are the problem's rows that were combined into it, directly or through earlier cuts.
    Rows that only tightened a variable's bound along the way are not listed.
    """

    family: str
    columns: tuple[int, ...]
    coefficients: tuple[float, ...]
    lower: float
    rows: tuple[int, ...] = ()

    def __deepcopy__(self, memo: object) -> "Cut":
        return self  # It is immutable, and cloning a model would otherwise copy every cut twice.


@dataclass(frozen=True)
class Round:
    """One round: the bound after it, the cuts found in it and added to the LP, the time so far."""

    bound: float
    found: int
    added: int
    seconds: float


@dataclass(frozen=True)
class Fractions:
    """The `integers` of one `part` of the model that the last LP leaves fractional."""

    part: str
    integers: int
    example: str

    def __str__(self) -> str:
        return f"{self.part}: {self.integers:,} fractional, such as {self.example}"


@dataclass(frozen=True)
class Seconds:
    """Where the time went.

    `total` runs from the problem in memory to the final choice of cuts, or to the warm start. Of
    that, `lp` was spent in HiGHS, `separation` on finding cuts, and `structure` on recognition. On
    a small model the first LP and the recognition overlap.
    """

    total: float
    lp: float
    separation: float
    structure: float


@dataclass(frozen=True)
class WarmStart:
    """A feasible plan, or else the `reason` why there is none.

    `values` has a number for each column of the problem, and is empty without a plan. `gap` is the
    distance of its `objective` from the report's bound, as a share of that objective. `seconds` is
    the part of the run's time that the search took.
    """

    values: tuple[float, ...] = field(default=(), repr=False)
    objective: float | None = None
    gap: float | None = None
    reason: str | None = None
    seconds: float = 0.0

    def __deepcopy__(self, memo: object) -> "WarmStart":
        return self

    def __str__(self) -> str:
        if self.reason is not None:
            return f"none: {self.reason}"
        cost = "a plan" if self.objective is None else f"a plan of {number(self.objective)}"
        return cost if self.gap is None else f"{cost}, {self.gap:.2%} from the bound"

    def _facts(self) -> dict[str, Any]:
        facts = {"objective": self.objective, "gap": self.gap, "reason": self.reason}
        return {"found": self.reason is None, **facts, "seconds": self.seconds}


@dataclass(frozen=True, repr=False)
class Report:
    """The result of one run.

    `lp_bound` is the LP bound before and `bound` the LP bound with `cuts` added. Both are None
    if the time limit ended the first LP, or if a part of the objective was skipped. `history` has
    an entry for each round, with the best bound that was proved so far, and `stop_reason` says why
    there was no further one. `compiled` is False in the slow, interpreted mode.

    `structure` counts what was recognised, and `skipped` counts, by reason, the parts of the model
    that the cuts were derived without. `hints` say how the run could gain more. `warm_start` is
    None unless one was asked for.

    `fractional` is empty unless many integers are fractional in the last LP. Much of the gap
    may then be open, and it says in which parts of the model.
    """

    lp_bound: float | None
    bound: float | None
    cuts: tuple[Cut, ...]
    history: tuple[Round, ...]
    stop_reason: str
    compiled: bool
    seconds: Seconds
    options: Mapping[str, Any]
    structure: Mapping[str, Any] = field(default_factory=dict)
    skipped: Mapping[str, int] = field(default_factory=dict)
    hints: tuple[str, ...] = ()
    warm_start: WarmStart | None = None
    fractional: tuple[Fractions, ...] = ()

    @property
    def rounds(self) -> int:
        """The number of rounds that were finished."""
        return len(self.history)

    @property
    def families(self) -> dict[str, int]:
        """The number of cuts kept from each family that has any."""
        return dict(Counter(cut.family for cut in self.cuts).most_common())

    def to_dict(self) -> dict[str, Any]:
        """The report as the command writes it to JSON."""
        return {
            "format_version": FORMAT_VERSION,
            "lp_bound": self.lp_bound,
            "bound": self.bound,
            "cuts": len(self.cuts),
            "nonzeros": sum(len(cut.columns) for cut in self.cuts),
            "rounds": self.rounds,
            "families": self.families,
            "stop_reason": self.stop_reason,
            "compiled": self.compiled,
            "seconds": asdict(self.seconds),
            "history": [asdict(entry) for entry in self.history],
            "structure": dict(self.structure),
            "skipped": dict(self.skipped),
            "fractional": [asdict(part) for part in self.fractional],
            "hints": list(self.hints),
            "warm_start": None if self.warm_start is None else self.warm_start._facts(),
            "options": dict(self.options),
        }

    def __repr__(self) -> str:
        return f"<Report: bound {self.lp_bound} -> {self.bound} with {len(self.cuts)} cuts>"

    def __str__(self) -> str:
        return as_text(self._summary())

    def _repr_html_(self) -> str:
        table = [("Round", "Bound", "Found", "Added", "Seconds")]
        table += [
            (str(k), number(r.bound), f"{r.found:,}", f"{r.added:,}", f"{r.seconds:.2f}")
            for k, r in enumerate(self.history, start=1)
        ]
        return as_html(self._summary(), "Rounds", table)

    def _summary(self) -> list[Line]:
        bound = "unknown"
        if self.lp_bound is not None and self.bound is not None:
            bound = f"{number(self.lp_bound)} -> {number(self.bound)}"
        families = ", ".join(f"{name} {count:,}" for name, count in self.families.items())
        time = f"{self.seconds.total:.2f} s, {counted(self.rounds, 'rounds')}"
        if not self.compiled:
            time += " (interpreted; install with a C compiler for full speed)"
        stopped = STOP_REASONS.get(self.stop_reason, self.stop_reason)
        if self.fractional:
            stopped += "; much of the gap may be open"
        lines = [
            ("LP bound", bound),
            ("Cuts", f"{len(self.cuts):,} ({families})" if self.cuts else "none"),
            ("Time", time),
            ("Stopped", stopped),
        ]
        if self.warm_start is not None:
            lines.append(("Warm start", str(self.warm_start)))
        skipped = [f"{reason}: {count:,}" for reason, count in self.skipped.items() if count]
        sections = {
            "Open": list(map(str, self.fractional)),
            "Found": described(self.structure),
            "Skipped": skipped,
            "Hints": list(self.hints),
        }
        for label, texts in sections.items():
            lines += [("" if k else label, text) for k, text in enumerate(texts)]
        return lines


def with_skipped(report: Report, counts: Mapping[Skip, int], *, whole_model: bool = True) -> Report:
    """The report for a model of which the run saw only a part. `counts` is the rest.

    An integral LP solution solves the model only if the run saw all its restrictions and its
    whole objective. Otherwise the report claims no more than that no cut was found. And a
    bound on a part of the objective is no bound.
    """
    present = [skip for skip, count in counts.items() if count]
    named = {skip.what: count for skip, count in counts.items()}
    report = replace(report, skipped={**report.skipped, **named})
    has_bound = not any(skip.changes_objective for skip in present)
    saw_all = whole_model and has_bound and not any(skip.restricts for skip in present)
    if report.stop_reason == "integral" and not saw_all:
        report = replace(report, stop_reason="no-cuts")
    if has_bound:
        return report
    plan = report.warm_start and replace(report.warm_start, gap=None)
    return replace(report, lp_bound=None, bound=None, warm_start=plan)
