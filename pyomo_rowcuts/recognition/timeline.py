"""Where each column stands in the plant: its item, its period and its resource.

The chains place their own flows, switches and stocks. A row then passes the place that its placed
columns agree on to its other columns, such as start-ups, changeovers and overtime.
"""

from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.recognition.lot_sizing.chains import Chains

# A changeover's cost variable is about this many rows away from a flow.
_MOST_STEPS = 4
# A row over more periods, such as a total, has no period to pass on.
_WIDEST_PERIODS = 2


class Timeline(NamedTuple):
    """The item, period and resource of each of the user's columns, or -1 where it has none.

    `owner` is the item too, or the first of the items that share a set-up. `uses` has a line
    for each pair of an item and one of its parts.
    """

    item: np.ndarray
    owner: np.ndarray
    period: np.ndarray
    resource: np.ndarray
    uses: np.ndarray

    @classmethod
    def empty(cls, width: int) -> "Timeline":
        nowhere = np.full(width, -1)
        return cls(nowhere, nowhere, nowhere, nowhere, np.zeros((0, 2), int))


def find_timeline(form: NormalForm, chains: Chains) -> Timeline:
    """Place the user's columns. A column that several items claim belongs to none."""
    program = Program.of(form.problem)
    claims, uses = _claims(chains, len(form.column))
    if not len(claims):
        return Timeline.empty(program.width)
    column, item, period = claims.T
    column = form.column[column]
    first, last = _extremes(column, item, program.width)
    is_shared = first < last
    item = _spread(program, np.where(is_shared, -1, last), 0, is_shared)
    period = _extremes(column, period, program.width)[1]
    period = _spread(program, period, _WIDEST_PERIODS, np.zeros(program.width, bool))
    owner = np.where(is_shared, first, item)
    return Timeline(item, owner, period, _resources(program, item, period), uses)


def _claims(chains: Chains, width: int) -> tuple[np.ndarray, np.ndarray]:
    """List (column, item, period) for the chains' own columns, and (item, part) for their uses."""
    claims: list[tuple[int, int, int]] = []
    uses = []
    for chain in chains.all:
        if chain.is_second or not chain.gives_cuts:
            continue
        item = chain.sequence
        uses += [(chains.all[u.consumer].sequence, item) for u in chain.echelon.uses]
        for time, (period, own) in enumerate(
            zip(chain.periods, chain.own, strict=True), chain.first_period
        ):
            columns = [j for j in (*period.carried, *period.owed) if j < width and j in own.terms]
            for flow in period.flows:
                if flow.column in own.terms:
                    columns += [flow.column, *flow.switches[0].controls[:1]]
            claims += [(j, item, time) for j in columns]
    return np.array(claims, int).reshape(-1, 3), np.array(uses, int).reshape(-1, 2)


def _extremes(groups: np.ndarray, labels: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Find the least and the greatest label in each group. Without any, the greatest is -1."""
    least, greatest = np.full(size, np.iinfo(np.int32).max), np.full(size, -1)
    is_known = labels >= 0
    np.minimum.at(least, groups[is_known], labels[is_known])
    np.maximum.at(greatest, groups[is_known], labels[is_known])
    return least, greatest


def _spread(program: Program, label: np.ndarray, widest: int, is_barred: np.ndarray) -> np.ndarray:
    """Pass labels on through the rows whose labels lie at most `widest` apart."""
    rows = program.entry_rows()
    for _ in range(_MOST_STEPS):
        least, greatest = _extremes(rows, label[program.columns], program.height)
        of_row = np.where(greatest - least <= widest, greatest, -1)
        least, greatest = _extremes(program.columns, of_row[rows], program.width)
        is_open = (label < 0) & (greatest >= 0) & ~is_barred
        is_barred = is_barred | (is_open & (greatest - least > widest))
        if not (is_open & ~is_barred).any():
            break
        label = np.where(is_open & ~is_barred, greatest, label)
    return label


def _resources(program: Program, item: np.ndarray, period: np.ndarray) -> np.ndarray:
    """Number the resources: the inequalities of one period each that the same items load."""
    rows, items = program.entry_rows(), item[program.columns]
    first, last = _extremes(rows, items, program.height)
    earliest, latest = _extremes(rows, period[program.columns], program.height)
    is_limit = (first < last) & (earliest == latest) & (program.row_lower < program.row_upper)
    # The first and the last item tell sets of items apart well enough.
    kind = np.unique(first * (item.max() + 1) + last, return_inverse=True)[1]
    resource = np.where(is_limit, kind, -1)
    return _extremes(program.columns, resource[rows], program.width)[1]
