"""What a second model adds to the first, and what else differs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray, IntArray
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.verification.named_cuts import NamedCuts


class Additions(NamedTuple):
    """How two models differ: new rows as `cuts` over the original's columns, and `changes`."""

    cuts: NamedCuts
    changes: list[str]


def compare(original: Problem, other: Problem, *, converted: bool) -> Additions:
    """Find what the other model adds and changes.

    Columns are matched by name, and rows by a 64-bit hash of their exact numbers.
    A model that was `converted` to another format may rename rows and split ranges.
    """
    names, other_names = list(original.column_names), list(other.column_names)
    place, changes = np.arange(len(names), dtype=np.int32), []
    if names != other_names:
        index, kept = {name: j for j, name in enumerate(names)}, set(other_names)
        place = np.array([index.get(name, -1) for name in other_names], dtype=np.int32)
        changes += [f"variable {other_names[j]} was added" for j in np.flatnonzero(place < 0)]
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
    cuts, row_changes = _compare_rows(original, other, place, converted)
    return Additions(cuts, changes + row_changes)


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


def _compare_rows(original: Problem, other: Problem, place: IntArray, converted: bool) -> Additions:
    before = _Sides(original, original.columns, as_rows=not converted)
    after = _Sides(other, place[other.columns], as_rows=not converted)
    missing, added = _unmatched(before.named_keys, after.named_keys)
    # Unnamed rows are called by their position, which a new row before them shifts.
    lost, new = _unmatched(before.keys[missing], after.keys[added])
    names = set(after.names) if len(missing) else set()
    renamed = [] if converted else before.names_of(missing)
    fates = {name: "renamed" for name in renamed if name not in names}
    fates |= {n: "changed" if n in names else "removed" for n in before.names_of(missing[lost])}
    has_new_column = after.rows.by_row(np.maximum, after.rows.columns < 0) > 0
    cuts = added[new][~has_new_column[added[new]]]
    return Additions(
        NamedCuts(after.rows.take(cuts), after.names_of(cuts)),
        [f"row {name} was {fate}" for name, fate in fates.items()],
    )


class _Sides:
    """A problem's finite sides over the given `columns`, with keys that equal sides share.

    `as_rows` makes two sides equal only if their rows have the same other side too.
    """

    def __init__(self, problem: Problem, columns: IntArray, *, as_rows: bool) -> None:
        self.rows, self._owner = Program.of(problem)._replace(columns=columns).as_inequalities()
        self.names = list(problem.row_names)
        terms = _mixed(_mixed(self.rows.columns.astype(np.uint64)) + _bits(self.rows.coefficients))
        sums = np.append(np.uint64(0), np.cumsum(terms))[self.rows.row_start]
        self.keys = _mixed(_mixed(np.diff(sums)) + _bits(self.rows.row_lower))
        if as_rows:
            of_row = np.zeros(problem.num_rows, np.uint64)
            np.add.at(of_row, self._owner, self.keys)
            self.keys = _mixed(self.keys) + of_row[self._owner]
        name_keys = np.fromiter(map(hash, self.names), np.int64).view(np.uint64)
        self.named_keys = self.keys + name_keys[self._owner]

    def names_of(self, sides: np.ndarray) -> list[str]:
        return [self.names[row] for row in self._owner[sides].tolist()]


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
