"""Labelled lines, as plain text and as HTML."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Line = tuple[str, str]


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that no name steers a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def as_text(lines: Sequence[Line]) -> str:
    """Two aligned columns."""
    width = max(len(label) for label, _ in lines) + 2
    return "\n".join(f"{label:{width}}{printable(text)}" for label, text in lines)


def as_html(lines: Sequence[Line], details: str = "", table: Sequence[Sequence[str]] = ()) -> str:
    """The lines as a table, and folded below them a second one whose first row is its heading."""
    from html import escape  # Only notebooks need it, and it is slow to load.

    left = ' style="text-align:left"'
    summary = "".join(
        f"<tr><th{left}>{escape(label)}</th><td{left}>{escape(text)}</td></tr>"
        for label, text in lines
    )
    folded = ""
    if len(table) > 1:
        rows = "".join(
            _html_row("td" if k else "th", map(escape, row)) for k, row in enumerate(table)
        )
        folded = f"<details><summary>{escape(details)}</summary><table>{rows}</table></details>"
    # The classes keep a notebook from typesetting what lies between two dollar signs in a name.
    return f'<div class="tex2jax_ignore mathjax_ignore"><table>{summary}</table>{folded}</div>'


def number(value: float) -> str:
    return f"{value + 0.0:,.8g}" if abs(value) < 1e7 or abs(value) >= 1e15 else f"{value:,.0f}"


def counted(count: int, plural: str) -> str:
    return f"{count:,} {plural.removesuffix('s') if count == 1 else plural}"


def described(facts: Mapping[str, Any]) -> list[str]:
    """Nested counts in words: the plain ones together, then a line for each group."""
    plain = {key: value for key, value in facts.items() if not isinstance(value, Mapping)}
    groups = [_phrase(key, value) for key, value in facts.items() if key not in plain]
    return [line for line in (_phrases(plain), *groups) if line]


def _phrases(facts: Mapping[str, Any]) -> str:
    return ", ".join(filter(None, (_phrase(key, value) for key, value in facts.items())))


def _phrase(key: str, value: Any) -> str:
    words = key.replace("big_m", "big-M").replace("_", " ")
    if not value:
        return ""
    if value is True:
        return words
    if isinstance(value, int):
        return counted(value, words)
    if isinstance(value, Mapping):
        value = _phrases(value)
    elif isinstance(value, list | tuple):
        value = ", ".join(map(str, value))
    return f"{words}: {value}" if value else ""


def _html_row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"
