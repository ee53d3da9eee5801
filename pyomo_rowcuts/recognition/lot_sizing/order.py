"""Put the rows that may be balances in the order of time.

A sequence lists rows, each with the column that ties it to the row before.
"""

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, flags_of, ints_of
from pyomo_rowcuts.recognition.lot_sizing.roles import Roles
from pyomo_rowcuts.recognition.lot_sizing.sequences import Nesting, Paths
from pyomo_rowcuts.recognition.standard_form import StandardForm
from pyomo_rowcuts.recognition.switches import Switches

Sequence = list[tuple[int, int]]

_SHORTEST_NESTING = 3
# Stock and backlog on both sides and two more. A row with more links adds up several stores.
_MOST_LINKS = 6


def nested_rows(rows: StandardForm, roles: Roles) -> list[Sequence]:
    """Find cumulative balances: each row has all the flows of the one before it, and more."""
    entries = np.flatnonzero(roles.candidate[rows.row] & (roles.flow | rows.integer)[rows.column])
    if len(entries) == 0:
        return []
    row, values = rows.row[entries], rows.value[entries]
    counts, weights = (np.bincount(row, each, rows.height) for each in (None, np.abs(values)))
    demand = rows.rhs / np.where(weights > 0, weights, 1.0)
    rank = np.argsort(np.lexsort((-demand, counts)))
    order = np.lexsort((-demand, -counts))[: np.count_nonzero(counts)]
    nesting = Nesting(row, rows.column[entries], values, flags_of(rows.equation))
    nesting.find(ints_of(order), ints_of(rank))
    parents = np.asarray(nesting.parent)
    is_first = np.append(parents >= 0, False)
    is_first[parents] = False
    found = []
    for last in np.flatnonzero(is_first).tolist():
        sequence = [(last, -1)]
        while nesting.parent[last] >= 0:
            sequence.append((nesting.parent[last], nesting.shared_flow[last]))
            last = nesting.parent[last]
        if len(sequence) >= _SHORTEST_NESTING:
            found.append(sequence)
    return found


def linked_rows(
    rows: StandardForm, roles: Roles, switches: Switches, candidates: BoolArray
) -> Paths:
    """Find balances that stocks link. Each link joins its two best rows, the best links first.

    A row is better if it has no flow beside that flow's switch, then if it has few links, if it is
    an equation, if it has a flow, and if it is shorter. A link is better if it has no switch, then
    if its rows are of one kind, if they differ by fewer terms, if it is in fewer rows, and if it
    is cheaper. A row without a flow is a total or a limit, and no period, if it has many links
    or is an inequality while the link's other row is not.
    """
    links = roles.links(candidates)
    paths = Paths(rows.height)
    if not links.any():
        return paths
    flow_count, link_count = rows.count_in_rows(roles.flow), rows.count_in_rows(links)
    lacks_flow = rows.count_in_rows(roles.flow | (rows.integer & ~links)) == 0
    crowded = link_count > _MOST_LINKS
    kind = (lacks_flow, ~rows.equation, crowded, _has_own_switch(rows, switches))
    rank = np.argsort(np.lexsort((rows.length, *kind)))
    entries = np.flatnonzero((candidates & (rows.length > 1))[rows.row] & links[rows.column])
    entries = entries[np.lexsort((rank[rows.row[entries]], rows.column[entries]))]
    best = np.flatnonzero(np.diff(rows.column[entries], prepend=-1))
    first, second = rows.row[entries[best]], rows.row[entries[best + 1]]
    is_total = (rows.equation[first] > rows.equation[second]) | (crowded[second] > crowded[first])
    best = best[~(is_total & lacks_flow[second])]
    pairs = np.sort([entries[best], entries[best + 1]], axis=0)
    ends, columns = rows.row[pairs], rows.column[pairs[0]]

    # Stock and backlog join the same two rows, and together have both signs in each.
    bundle = np.unique(ends[0].astype(np.int64) * rows.height + ends[1], return_inverse=True)[1]
    means = [np.bincount(bundle, np.sign(v)) / np.bincount(bundle) for v in rows.value[pairs]]
    signs = np.trunc(means)[:, bundle]

    def difference(*traits: np.ndarray) -> np.ndarray:
        return np.asarray(sum(np.abs(1.0 * trait[ends[0]] - trait[ends[1]]) for trait in traits))

    degree = np.bincount(rows.column, minlength=rows.width)[columns]
    cost, is_switched = np.asarray(rows.form.matrix.cost)[columns], np.asarray(switches.first) >= 0
    order = np.lexsort(
        (cost, degree, difference(flow_count, link_count), difference(*kind), is_switched[columns])
    )
    paths.join(ints_of(ends[:, order]), ints_of(signs[:, order]), ints_of(columns[order]))
    return paths


def _has_own_switch(rows: StandardForm, switches: Switches) -> BoolArray:
    """Mark the rows with a flow beside its control: capacities, costs and bounds."""
    control = np.asarray(switches.gate)[rows.column]
    place = rows.row.astype(np.int64) * rows.width
    present = np.sort(np.append((place + rows.column)[rows.integer[rows.column]], -1))
    nearest = present[np.searchsorted(present, place + control, side="right") - 1]
    return rows.sum_by_row((control >= 0) & (nearest == place + control)) > 0
