"""What a second model adds to the first, and what else differs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyomo_rowcuts._evaluation.validity.checker import NamedCut
from pyomo_rowcuts._native.buffers import IntArray
from pyomo_rowcuts._problem import Problem
from pyomo_rowcuts._report import Cut

_ADDED = "added"


@dataclass(frozen=True)
class Additions:
    """`cuts` are the new rows over the original's columns; `changes` are all other differences."""

    cuts: list[NamedCut]
    changes: list[str]


def compare(original: Problem, other: Problem, *, same_row_names: bool = True) -> Additions:
    """Columns are matched by name, and rows by their numbers, which must be exactly equal."""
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

    before = list(_inequalities(original, np.arange(original.num_columns, dtype=np.int32)))
    after = list(_inequalities(other, place))
    old_names, new_names = {name for name, _ in before}, set(other.row_names)
    old_rows, new_rows = {cut for _, cut in before}, {cut for _, cut in after}
    lost = {}
    for name, cut in before:
        if cut not in new_rows:
            lost[name] = "changed" if name in new_names else "removed"
        elif same_row_names and name not in new_names:
            lost[name] = "renamed or removed"
    changes += [f"row {name} was {fate}" for name, fate in lost.items()]
    cuts = [
        (name, cut)
        for name, cut in after
        # A row under an old name is the old row; under a new name, a copy still counts as added.
        if -1 not in cut.columns
        and not (cut in old_rows and (name in old_names or not same_row_names))
    ]
    return Additions(cuts, changes)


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


def _inequalities(problem: Problem, place: IntArray) -> Iterator[NamedCut]:
    """Each finite side of each row as `>=`, over the columns that `place` gives."""
    columns = place[problem.columns]
    order = np.lexsort((columns, problem._entry_rows()))
    indices, values = columns[order].tolist(), problem.coefficients[order].tolist()
    spans = pairwise(problem.row_start.tolist())
    for name, (start, end), lower, upper in zip(
        problem.row_names, spans, problem.row_lower, problem.row_upper, strict=True
    ):
        for sign, side in ((1.0, float(lower)), (-1.0, -float(upper))):
            if side > -np.inf:
                terms = tuple(sign * value for value in values[start:end])
                yield name, Cut(_ADDED, tuple(indices[start:end]), terms, side)
