"""What a second model adds to the first, and what else differs."""

from collections.abc import Iterator, Sequence

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray, IntArray
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.variants import variant


def without_rows(problem: Problem, rows: Sequence[int]) -> Problem:
    """The model that these rows were added to."""
    kept = np.delete(np.arange(problem.num_rows), rows)
    rest, names = Program.of(problem).take(kept), list(problem.row_names)
    return variant(
        problem,
        row_start=rest.row_start,
        columns=rest.columns,
        coefficients=rest.coefficients,
        row_lower=rest.row_lower,
        row_upper=rest.row_upper,
        column_names=problem.column_names,
        row_names=[names[i] for i in kept.tolist()],
        pinned=problem.pinned,
    )


def compare(
    original: Problem, other: Problem, *, converted: bool
) -> tuple[Program, np.ndarray, list[str]]:
    """Find the other model's new inequalities, the row that states each, and all other changes.

    The inequalities are over the original's columns.
    Columns are matched by name, and rows by a 64-bit hash of their exact numbers.
    A model that was `converted` to another format may rename rows and split ranges.
    """
    names, other_names = original.column_names, other.column_names
    place, changes = np.arange(len(names), dtype=np.int32), []
    if names is not other_names and list(names) != list(other_names):
        index, kept = {name: j for j, name in enumerate(names)}, set(other_names)
        place = np.array([index.get(name, -1) for name in other_names], dtype=np.int32)
        changes += [f"variable {name} was added" for name in other_names if name not in index]
        changes += [f"variable {name} was removed" for name in names if name not in kept]
    changes += _column_changes(original, other, place)
    if original.maximize != other.maximize:
        changes.append("the objective's sense changed")
    if original.offset != other.offset:
        changes.append(f"the objective's constant {_from_to(original.offset, other.offset)}")
    moved = {s._replace(column=place[s.column], switch=place[s.switch]) for s in other.shutoffs}
    if differing := moved.symmetric_difference(original.shutoffs):
        switch = max(shutoff.switch for shutoff in differing)
        name = names[switch] if switch >= 0 else "a new variable"
        changes.append(f"an indicator on {name} was changed")

    rows = _Sides(original, original.columns, as_rows=not converted)
    other_rows = _Sides(other, place[other.columns], as_rows=not converted)
    missing, added = _unmatched(rows.named_keys, other_rows.named_keys)
    # Unnamed rows are called by their position, which a new row before them shifts.
    lost, new = _unmatched(rows.keys[missing], other_rows.keys[added])
    present = set(other.row_names) if len(missing) else set()
    renamed = [] if converted else rows.names_of(missing)
    fates = {name: "renamed" for name in renamed if name not in present}
    fates |= {n: "changed" if n in present else "removed" for n in rows.names_of(missing[lost])}
    changes += [f"row {name} was {fate}" for name, fate in fates.items()]
    sides = other_rows.sides
    cuts = np.setdiff1d(added[new], sides.entry_rows()[sides.columns < 0])
    return sides.take(cuts), other_rows.owner[cuts], changes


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


class _Sides:
    """A problem's finite sides over the given `columns`, with keys that equal sides share.

    `as_rows` makes two sides equal only if their rows have the same range too.
    """

    def __init__(self, problem: Problem, columns: IntArray, *, as_rows: bool) -> None:
        sides, owner = Program.of(problem)._replace(columns=columns).as_inequalities()
        terms = _mixed(_mixed(sides.columns.astype(np.uint64)) + _bits(sides.coefficients))
        sums = np.append(np.uint64(0), np.cumsum(terms))[sides.row_start]
        self.keys = _mixed(_mixed(np.diff(sums)) + _bits(sides.row_lower))
        if as_rows:
            self.keys = _mixed(self.keys + _bits(problem.row_upper - problem.row_lower)[owner])
        self.sides, self.owner, self._names = sides, owner, problem.row_names
        name_keys = np.fromiter(map(hash, self._names), np.int64).view(np.uint64)
        self.named_keys = self.keys + name_keys[owner]

    def names_of(self, sides: np.ndarray) -> list[str]:
        return [self._names[row] for row in self.owner[sides].tolist()]


def _bits(values: FloatArray) -> np.ndarray:
    return np.asarray(values + 0.0).view(np.uint64)


def _mixed(keys: np.ndarray) -> np.ndarray:
    """Scramble 64-bit numbers one to one, as the generator SplitMix64 does."""
    keys = keys + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        keys = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(keys)


def _unmatched(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places of what is left in both arrays once equal keys are paired off."""

    def surplus(keys: np.ndarray, others: np.ndarray) -> np.ndarray:
        order = np.argsort(keys, kind="stable")
        keys, others = keys[order], np.sort(others)
        repeats_before = np.arange(len(keys)) - keys.searchsorted(keys)
        partners = others.searchsorted(keys, "right") - others.searchsorted(keys)
        return np.sort(order[repeats_before >= partners])

    return surplus(before, after), surplus(after, before)
