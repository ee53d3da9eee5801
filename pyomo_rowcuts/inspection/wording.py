"""Algebra and lists of names, short enough for one line."""

import re
from collections.abc import Sequence
from functools import lru_cache

_MOST_TERMS = 6
_INDEX = re.compile(r"\[[^\]]*\]|\([^)]*\)")
_WORD = re.compile(r"[^\W\d_]+")


@lru_cache(maxsize=1024)
def figure(value: float) -> str:
    """A number as a modeller would type it."""
    if abs(value) >= 1e5 and float(short := f"{value:.0e}") == value:
        return short.replace("e+0", "e").replace("e+", "e")
    return f"{value + 0.0:.10g}"


def linear(constant: float, terms: Sequence[tuple[float, str]]) -> str:
    """Such as `5 - 2 x + y`."""
    parts = [figure(constant)] if constant or not terms else []
    for coefficient, name in terms[:_MOST_TERMS]:
        term = name if abs(coefficient) == 1 else f"{figure(abs(coefficient))} {name}"
        if parts:
            parts.append(f"{'-' if coefficient < 0 else '+'} {term}")
        else:
            parts.append(f"-{term}" if coefficient < 0 else term)
    if len(terms) > _MOST_TERMS:
        parts.append(f"+ ... ({len(terms):,} terms)")
    return " ".join(parts)


def abridged(names: Sequence[str]) -> str:
    """All of a few names, or the first two and the last."""
    return ", ".join(names if len(names) <= 4 else [names[0], names[1], "...", names[-1]])


def span(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"


def stem(name: str) -> str:
    """What the rows of one kind have in common: a name without its indices, or its first word."""
    bare, indices = _INDEX.subn("", name)
    return word[0] if not indices and (word := _WORD.search(name)) else bare
