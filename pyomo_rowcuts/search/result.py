"""What `solve` found."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pyomo_rowcuts.conflicts import Conflict
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.rendering import Line, as_html, as_text, counted, number

FORMAT_VERSION = 1

_STOP_REASONS = {
    "gap": "the plan is within the gap",
    "time-limit": "the time limit was reached",
    "progress": "the progress function said so",
    "interrupted": "interrupted",
    "finished": "the search has nothing left to try",
}
_GROUPS_SHOWN = 8
_BRACKETS = re.compile(r"\[[^\]]*\]|\([^)]*\)")
_NUMBERED = re.compile(r"(?<=.)[_#.]*\d.*")


@dataclass(frozen=True)
class Step:
    """The best plan's cost and the bound at some time. `finder` is None if only the bound moved.

    `gap` is their distance, as a share of the cost.
    """

    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
    finder: str | None

    @classmethod
    def of(
        cls, seconds: float, objective: float | None, bound: float | None, finder: str | None
    ) -> "Step":
        gap = None
        if objective is not None and bound is not None:
            distance = abs(objective - bound)
            gap = distance / abs(objective) if objective else None if distance else 0.0
        return cls(seconds, objective, bound, gap, finder)

    def __str__(self) -> str:
        plan, bound = ("none" if x is None else number(x) for x in (self.objective, self.bound))
        gap = "" if self.gap is None else f"gap {self.gap:.2%}"
        line = (
            f"{self.seconds:6.1f} s  plan {plan:14} bound {bound:14} {gap:12} {self.finder or ''}"
        )
        return line.rstrip()


@dataclass(frozen=True)
class StartUse:
    """What became of a start.

    `objective` is its cost once completed and repaired, or None if that failed. The final plan
    differs from it in `changed_integers`. `unknown_names` were passed over.
    """

    objective: float | None
    changed_integers: int | None
    unknown_names: int

    def __str__(self) -> str:
        parts = ["no plan" if self.objective is None else f"a plan of {number(self.objective)}"]
        if self.changed_integers is not None:
            parts.append(f"{counted(self.changed_integers, 'integers')} changed")
        if self.unknown_names:
            parts.append(f"{counted(self.unknown_names, 'names')} not in the model")
        return "; ".join(parts)


@dataclass(frozen=True, repr=False)
class Result:
    """The best plan that `solve` found, and what it proved. A value that does not exist is None.

    `status` is `optimal` (within the gap), `feasible`, `no-plan`, `infeasible` or `unbounded`. No
    plan is better than `bound`, and `gap` is its distance from `objective`, as a share of that.
    `history` has a step for each better plan, and some for the bound. `stop_reason` is `gap`,
    `time-limit`, `progress`, `interrupted` or `finished`.

    `values` has the plan's number for each column, and is empty without a plan. `costs` splits the
    objective by groups of variables. `start` says what became of a start, and `conflict` why an
    infeasible model is so. `warnings` name the searches that failed.
    """

    status: str
    objective: float | None
    bound: float | None
    gap: float | None
    history: tuple[Step, ...]
    stop_reason: str
    seconds: float
    values: tuple[float, ...] = ()
    names: Sequence[str] = field(default=(), compare=False)
    costs: dict[str, float] = field(default_factory=dict)
    start: StartUse | None = None
    conflict: Conflict | None = None
    warnings: tuple[str, ...] = ()

    @cached_property
    def plan(self) -> dict[str, float]:
        """The values by name, as the `start` of a later solve takes them."""
        return dict(zip(self.names, self.values, strict=False))

    def to_dict(self) -> dict[str, Any]:
        """The result as the command writes it to JSON, without the plan."""
        return {
            "format_version": FORMAT_VERSION,
            "kind": "solve",
            "status": self.status,
            "objective": self.objective,
            "bound": self.bound,
            "gap": self.gap,
            "stop_reason": self.stop_reason,
            "seconds": self.seconds,
            "history": [asdict(step) for step in self.history],
            "costs": dict(self.costs),
            "start": self.start and asdict(self.start),
            "conflict": self.conflict and self.conflict.to_dict(),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return f"<Result: {self.status}, objective {self.objective}, bound {self.bound}>"

    def __str__(self) -> str:
        return as_text(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())

    def _summary(self) -> list[Line]:
        lines = [("Status", self.status)]
        if self.objective is not None:
            lines.append(("Plan", number(self.objective)))
        if self.bound is not None:
            gap = "" if self.gap is None else f" (gap {self.gap:.2%})"
            lines.append(("Bound", number(self.bound) + gap))
        has_verdict = self.status in ("infeasible", "unbounded")
        why = "" if has_verdict else f"; {_STOP_REASONS[self.stop_reason]}"
        lines.append(("Time", f"{self.seconds:.2f} s{why}"))
        parts = {"Start": self.start, "Conflict": self.conflict}
        lines += [(label, str(part)) for label, part in parts.items() if part is not None]
        costs = list(self.costs.items())
        if others := costs[_GROUPS_SHOWN:]:
            rest = counted(len(others), "other groups"), sum(cost for _, cost in others)
            costs[_GROUPS_SHOWN:] = [rest]
        texts = [f"{group}: {number(cost)}" for group, cost in costs]
        return lines + [("" if k else "Costs", text) for k, text in enumerate(texts)]


def costs_by_group(problem: Problem, values: FloatArray) -> dict[str, float]:
    """Split a plan's objective by the variables' names without their indices, the largest first."""
    terms = problem.cost * values
    groups: dict[str, float] = defaultdict(float)
    for j in np.flatnonzero(terms).tolist():
        name = problem.column_names[j]
        group, has_brackets = _BRACKETS.subn("", name)
        groups[group if has_brackets else _NUMBERED.sub("", name)] += float(terms[j])
    if problem.offset:
        groups["constant"] += problem.offset
    return dict(sorted(groups.items(), key=lambda item: -abs(item[1])))
