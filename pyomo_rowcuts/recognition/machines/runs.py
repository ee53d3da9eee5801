"""Minimum runs: how long a binary must keep its value after it has changed.

The rows only suggest which binaries follow each other in time. How long a run must last is found
by propagation, so it does not matter how the model says it.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.recognition.machines.slots import Slots
from pyomo_rowcuts.recognition.paths import join_into_paths
from pyomo_rowcuts.recognition.propagation import Propagator
from pyomo_rowcuts.recognition.standard_form import StandardForm, marked

# A row on a change has at most a start-up and a switch-off beside the states.
_MOST_OTHER_TERMS = 2
_MOST_TIES = 2
_SHORTEST_LINE = 4
# A line is given up unless a change forces something at most of this many places.
_TRIAL_PLACES = 3
_WORK_PER_CHANGE = 5_000


class Unit(NamedTuple):
    """Binaries in the order of time, forward or backward, and for each the row that puts it there.

    If the one at place k changes to a value, all up to the place `until[value][k]` have that value.
    """

    binaries: list[int]
    rows: list[int]
    until: tuple[list[int], list[int]]

    def shortest_run(self, value: int) -> int:
        """Count the places that keep a value after any change that is not too near the end."""
        end = len(self.binaries) - 1
        runs = [(last - place + 1, last) for place, last in enumerate(self.until[value])][1:]
        return min([length for length, last in runs if last < end], default=runs[0][0])


def find_units(rows: StandardForm, slots: Slots) -> list[Unit]:
    """Find the lines of binaries with a minimum time on or off."""
    weights, sources = _neighbours(rows, slots)
    lines = join_into_paths([pair for pair, _ in weights.most_common()])
    lines = [line for line in lines if len(line) >= _SHORTEST_LINE]
    if not lines:
        return []
    propagator = Propagator(rows.form.matrix)
    propagator.settle(0)
    units = []
    for line in lines:
        trials = np.linspace(1, len(line) - 2, _TRIAL_PLACES).astype(int).tolist()
        hits = [sum([_forced_until(propagator, line, k, v) > k for k in trials]) for v in (0, 1)]
        if 2 * max(hits) > _TRIAL_PLACES:
            places = range(1, len(line))
            off, on = (
                [0] + [_forced_until(propagator, line, k, v) for k in places] for v in (0, 1)
            )
            links = [sources[min(line[k - 1 : k + 1]), max(line[k - 1 : k + 1])] for k in places]
            units.append(Unit(line, [-1, *links], (off, on)))
    return [unit for unit in units if max(unit.shortest_run(0), unit.shortest_run(1)) > 1]


def _neighbours(
    rows: StandardForm, slots: Slots
) -> tuple[Counter[tuple[int, int]], dict[tuple[int, int], int]]:
    """Count how often two states have the largest coefficients of a row, with opposite signs.

    That is how a change `y[t] - y[t-1]` stands in a row. Also returns one such row for each pair.
    """
    weights: Counter[tuple[int, int]] = Counter()
    sources: dict[tuple[int, int], int] = {}
    is_state = slots.operates & (rows.lower == 0)
    own = is_state[rows.column]
    rising, falling = (rows.sum_by_row(own & side) for side in (rows.value > 0, rows.value < 0))
    is_candidate = (rising > 0) & (falling > 0) & (rows.length > 2)
    is_candidate &= rows.length - rising - falling <= _MOST_OTHER_TERMS
    states, slot = marked(is_state), slots.slot.data
    for row in np.flatnonzero(is_candidate).tolist():
        terms = {j: a for j, a in rows.equation_of(row).terms.items() if j in states}
        highest, lowest = max(terms.values()), min(terms.values())
        ups, downs = ([j for j, a in terms.items() if a == end] for end in (highest, lowest))
        if max(len(ups), len(downs)) <= _MOST_TIES:
            for pair in [(min(one, two), max(one, two)) for one in ups for two in downs]:
                if slot[pair[0]] < 0 or slot[pair[0]] != slot[pair[1]]:
                    weights[pair] += len(terms) - 1
                    sources[pair] = row
    return weights, sources


def _forced_until(propagator: Propagator, line: list[int], place: int, value: int) -> int:
    """Find the last place that keeps a value after a change to it."""
    matrix, last = propagator.matrix, place
    is_possible = propagator.assume(line[place - 1], 1.0 - value, _WORK_PER_CHANGE)
    is_possible = is_possible and matrix.lower[line[place]] <= value <= matrix.upper[line[place]]
    if is_possible and propagator.assume(line[place], 1.0 * value, _WORK_PER_CHANGE):
        while last + 1 < len(line) and matrix.bound(1 - value, line[last + 1]) == value:
            last += 1
    propagator.undo()
    return last
