"""What a second model adds to the first, and what else differs."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import IntArray
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.verification.checker import NamedCut


class _Row(NamedTuple):
    name: str
    sides: tuple[Cut, ...]


@dataclass(frozen=True)
class Additions:
    """How two models differ: new rows as `cuts` over the original's columns, and `changes`."""

    cuts: list[NamedCut]
    changes: list[str]


def compare(original: Problem, other: Problem, *, converted: bool) -> Additions:
    """Find what the other model adds and changes.

    Columns are matched by name, and rows by their numbers, which must be exactly equal.
    A model that was `converted` to another format may rename rows and split ranges.
    """
    index = {name: j for j, name in enumerate(original.column_names)}
    other_names = list(other.column_names)
    place = np.array([index.get(name, -1) for name in other_names], dtype=np.int32)
    changes = [f"variable {other_names[j]} was added" for j in np.flatnonzero(place < 0)]
    kept = set(other_names)
    changes += [f"variable {name} was removed" for name in index if name not in kept]
    changes += _column_changes(original, other, place)
    if original.maximize != other.maximize:
        changes.append("the objective's sense changed")
    if original.offset != other.offset:
        changes.append(f"the objective's constant {_from_to(original.offset, other.offset)}")
    moved = {s._replace(column=place[s.column], switch=place[s.switch]) for s in other._shutoffs}
    if differing := moved.symmetric_difference(original._shutoffs):
        switch = max(shutoff.switch for shutoff in differing)
        name = original.column_names[switch] if switch >= 0 else "a new variable"
        changes.append(f"an indicator on {name} was changed")

    before = _rows(original, np.arange(original.num_columns, dtype=np.int32), split=converted)
    after = _rows(other, place, split=converted)
    missing, added = _unmatched(list(before), list(after), lambda row: row)
    # Unnamed rows are called by their position, which a new row before them shifts.
    lost, added = _unmatched(missing, added, lambda row: row.sides)
    names = set(other.row_names)
    fates = {} if converted else {name: "renamed" for name, _ in missing if name not in names}
    fates |= {name: "changed" if name in names else "removed" for name, _ in lost}
    changes += [f"row {name} was {fate}" for name, fate in fates.items()]
    cuts = [(name, cut) for name, sides in added for cut in sides if -1 not in cut.columns]
    return Additions(cuts, changes)


def _unmatched(
    before: list[_Row], after: list[_Row], key: Callable[[_Row], Hashable]
) -> tuple[list[_Row], list[_Row]]:
    """What is left of both lists once rows with equal keys are paired off."""

    def surplus(rows: list[_Row], others: list[_Row]) -> list[_Row]:
        partners = Counter(map(key, others))
        left = []
        for row in rows:
            partners[key(row)] -= 1
            if partners[key(row)] < 0:
                left.append(row)
        return left

    return surplus(before, after), surplus(after, before)


def _column_changes(original: Problem, other: Problem, place: IntArray) -> Iterator[str]:
    shared = np.flatnonzero(place >= 0)
    for what, old, new in (
        ("lower bound", original.lower, other.lower),
        ("upper bound", original.upper, other.upper),
        ("cost", original.cost, other.cost),
    ):
        for j in shared[old[place[shared]] != new[shared]].tolist():
            yield f"the {what} of {other.column_names[j]} {_from_to(old[place[j]], new[j])}"
    for j in shared[original.integer[place[shared]] != other.integer[shared]].tolist():
        yield f"{other.column_names[j]} became {'integer' if other.integer[j] else 'continuous'}"


def _from_to(old: float, new: float) -> str:
    return f"changed from {float(old)!r} to {float(new)!r}"


def _rows(problem: Problem, place: IntArray, *, split: bool) -> Iterator[_Row]:
    """The rows over the columns that `place` gives. With `split`, each side is a row."""
    columns = place[problem.columns]
    order = np.lexsort((columns, problem._entry_rows()))
    indices, values = columns[order].tolist(), problem.coefficients[order].tolist()
    spans = pairwise(problem.row_start.tolist())
    for name, (start, end), lower, upper in zip(
        problem.row_names, spans, problem.row_lower, problem.row_upper, strict=True
    ):
        sides = sides_as_cuts(indices[start:end], values[start:end], lower, upper)
        yield from (_Row(name, (side,)) for side in sides) if split else [_Row(name, sides)]


def sides_as_cuts(
    columns: Sequence[int], coefficients: Sequence[float], lower: float, upper: float
) -> tuple[Cut, ...]:
    """Each finite side of a row in the form `>=`."""
    return tuple(
        Cut("added", tuple(columns), tuple(sign * a for a in coefficients), side)
        for sign, side in ((1.0, float(lower)), (-1.0, -float(upper)))
        if side > -np.inf
    )
