"""The result of an inspection: as data, as text and as HTML."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import msgspec

from pyomo_rowcuts.rendering import Line, as_html, as_text, counted

FORMAT_VERSION = 1
SHOWN = 3

# Facts in JSON's types. Every finding has a "text" that says them in one line.
Finding = dict[str, Any]

_SECTIONS = {
    "variable_bounds": "Variable bounds",
    "extended_bounds": "Extended bounds",
    "lot_sizing": "Lot-sizing items",
    "capacities": "Capacities",
    "machines": "Machines",
    "minimum_runs": "Minimum runs",
    "stores": "Stores",
    "networks": "Networks",
    "paths": "Other paths",
}


@dataclass(frozen=True, repr=False)
class Inspection:
    """The result of `inspect`: what was recognised in a model, what was skipped, and advice.

    `size` counts the model's parts. Each other attribute is a list of findings. A finding is a dict
    of facts, whose entry "text" says them in one line.
    """

    size: Mapping[str, int]
    variable_bounds: Sequence[Finding]
    extended_bounds: Sequence[Finding]
    lot_sizing: Sequence[Finding]
    paths: Sequence[Finding]
    skipped: Sequence[Finding]
    advice: Sequence[Finding]
    hints: Sequence[Finding] = field(default_factory=list)
    networks: Sequence[Finding] = field(default_factory=list)
    machines: Sequence[Finding] = field(default_factory=list)
    minimum_runs: Sequence[Finding] = field(default_factory=list)
    stores: Sequence[Finding] = field(default_factory=list)
    capacities: Sequence[Finding] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """The inspection as `rowcuts inspect --json` writes it."""
        return {"format_version": FORMAT_VERSION, **msgspec.to_builtins(vars(self))}

    def text(self, limit: int | None = SHOWN) -> str:
        """The first `limit` findings of each kind, or with None all. Advice has a line a group."""
        return as_text(self._lines(limit))

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Inspection: {self._size_in_words()}>"

    def _repr_html_(self) -> str:
        return as_html(self._lines(SHOWN))

    def _size_in_words(self) -> str:
        size = self.size
        return (
            f"{counted(size['constraints'], 'linear constraints')}, "
            f"{counted(size['variables'], 'variables')} ({size['integers']:,} integer), "
            f"{counted(size['nonzeros'], 'nonzeros')}"
        )

    def _lines(self, limit: int | None) -> list[Line]:
        sections = {"Model": [self._size_in_words()]}
        for name, label in _SECTIONS.items():
            findings = getattr(self, name)
            sections[label] = [f"{len(findings):,}", *_texts(findings, limit)] if findings else []
        if not self.stores:
            del sections["Stores"]
        sections["Skipped"] = _texts(self.skipped, None)
        if self.hints:
            sections["Hints"] = _texts(self.hints, None)
        kinds = groupby(self.advice, key=lambda finding: finding["kind"])
        sections["Advice"] = [text for _, own in kinds for text in _texts(_grouped(own), limit)]
        return [
            ("" if k else label, text)
            for label, texts in sections.items()
            for k, text in enumerate(texts or ["none"])
        ]


def _grouped(advice: Iterable[Finding]) -> list[Finding]:
    """Let the first finding of each group speak for the others."""
    groups = defaultdict(list)
    for finding in advice:
        groups[finding.get("group")].append(finding)
    return [
        {"text": f"{len(own):,} times, as in {own[0]['text']}"} if own[1:] else own[0]
        for own in groups.values()
    ]


def _texts(findings: Sequence[Finding], limit: int | None) -> list[str]:
    texts = [finding["text"] for finding in findings[:limit]]
    if rest := len(findings) - len(texts):
        texts.append(f"... and {rest:,} more")
    return texts
