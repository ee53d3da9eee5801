"""What the validity tests found."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyomo_rowcuts.rendering import Line, as_html, as_text, counted

FORMAT_VERSION = 1
EPSILONS = ("1e-4", "1e-5", "1e-6", "1e-7")
_MOST_SHOWN = 5
# A point is as large as the model, and so can be the number of refuted cuts.
_MOST_POINTS_WRITTEN = 10


@dataclass(frozen=True)
class CutCheck:
    """What `verify` found out about one cut.

    `verdict` is "proved", "refuted" or "undecided". `violation` is the largest at any feasible
    point that was tried, or 0. For a refuted cut, `inequality` is its text, and `point` has the
    nonzero values, by name, of a feasible point that it removes.
    """

    name: str
    verdict: str
    violation: float
    inequality: str = ""
    point: Mapping[str, float] | None = None


@dataclass(frozen=True, repr=False)
class Verification:
    """The result of `verify`. It is true if it `passed`.

    `points` counts the feasible points that were tried. `faults` are failures other than a
    refuted cut, such as a changed row, and `notes` say what limits the test.
    """

    cuts: tuple[CutCheck, ...]
    points: int
    tolerance: float
    proof_tried: bool = False
    faults: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def refuted(self) -> list[CutCheck]:
        """The cuts that a feasible point violates by more than the tolerance, the worst first."""
        found = (cut for cut in self.cuts if cut.verdict == "refuted")
        return sorted(found, key=lambda cut: -cut.violation)

    @property
    def invalid(self) -> dict[str, int]:
        """The number of ε-invalid cuts for ε = "1e-4" to "1e-7"."""
        violations = np.array([cut.violation for cut in self.cuts])
        return {label: int((violations > float(label)).sum()) for label in EPSILONS}

    @property
    def passed(self) -> bool:
        """Whether no cut is refuted and there is no fault."""
        return not self.refuted and not self.faults

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        """The result as the command writes it to JSON. Only the ten worst cuts have their point."""
        verdicts = Counter(cut.verdict for cut in self.cuts)
        return {
            "passed": self.passed,
            "cuts": len(self.cuts),
            "points": self.points,
            "tolerance": self.tolerance,
            "invalid": self.invalid,
            "largest_violation": max((cut.violation for cut in self.cuts), default=0.0),
            "proved": verdicts["proved"],
            "undecided": verdicts["undecided"],
            "refuted": [
                {
                    "name": cut.name,
                    "violation": cut.violation,
                    "inequality": cut.inequality,
                    "point": cut.point if rank < _MOST_POINTS_WRITTEN else None,
                }
                for rank, cut in enumerate(self.refuted)
            ],
            "faults": list(self.faults),
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        return f"<Verification: {self._outcome()}>"

    def __str__(self) -> str:
        return as_text(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())

    def _outcome(self) -> str:
        if refuted := self.refuted:
            others = f", and {len(refuted) - 1:,} more" if len(refuted) > 1 else ""
            worst = refuted[0]
            return f"failed: {worst.name} removes a feasible point by {worst.violation:.3g}{others}"
        if self.faults:
            return f"failed: {self.faults[0]}"
        if not self.cuts:
            return "passed: there are no cuts"
        proved = sum(cut.verdict == "proved" for cut in self.cuts)
        if proved == len(self.cuts):
            return f"passed: every cut is proved to hold within {self.tolerance:g}"
        return (
            f"passed: {counted(proved, 'cuts')} proved to hold within {self.tolerance:g}, "
            f"and {len(self.cuts) - proved:,} only not refuted"
        )

    def _summary(self) -> list[Line]:
        lines = [
            ("Cuts", f"{len(self.cuts):,}, tried at {counted(self.points, 'feasible points')}"),
            ("Invalid", ", ".join(f"{n:,} at {label}" for label, n in self.invalid.items())),
        ]
        if self.proof_tried:
            verdicts = Counter(cut.verdict for cut in self.cuts)
            counts = (f"{verdicts[kind]:,} {kind}" for kind in ("proved", "refuted", "undecided"))
            lines.append(("Proof", ", ".join(counts)))
        for label, texts in (
            ("Refuted", [f"{cut.name}: {cut.inequality}" for cut in self.refuted]),
            ("Fault", list(self.faults)),
            ("Note", list(self.notes)),
        ):
            lines += [(label, text) for text in texts[:_MOST_SHOWN]]
            if len(texts) > _MOST_SHOWN:
                lines.append(("", f"and {len(texts) - _MOST_SHOWN:,} more"))
        return [*lines, ("Result", self._outcome())]
