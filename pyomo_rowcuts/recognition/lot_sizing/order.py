"""Put the rows that may be balances in the order of time.

A sequence lists rows, each with the column that ties it to the row before.
"""

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, flags_of, ints_of
from pyomo_rowcuts.recognition.lot_sizing.crossings import Edges
from pyomo_rowcuts.recognition.lot_sizing.nesting import Nesting
from pyomo_rowcuts.recognition.lot_sizing.roles import MOST_LINKS, Roles
from pyomo_rowcuts.recognition.paths import Paths
from pyomo_rowcuts.recognition.standard_form import StandardForm
from pyomo_rowcuts.recognition.switches import Switches

Sequence = list[tuple[int, int]]

_SHORTEST_NESTING = 3
# The sets of cumulative rows over the same flows, as for demand, safety stock and store limit.
_MOST_NESTINGS = 5


def nested_rows(rows: StandardForm, roles: Roles) -> list[Sequence]:
    """Find cumulative balances: each row has all the flows of the one before it, and more."""
    candidates, found = roles.candidate.copy(), []
    # An integer may be a batch or a stock, and a stock may be counted in whole pallets.
    choices = [roles.flow | rows.integer, roles.flow | roles.loads]
    if (rows.integer & ~rows.binary).any():
        choices.append(roles.flow & (rows.count_in_columns(candidates & rows.equation) > 1))
    for tried, flows in enumerate({each.tobytes(): each for each in choices}.values()):
        # Three rows nest by chance too often to trust a second guess at the flows.
        shortest = _SHORTEST_NESTING + (tried > 0)
        for _ in range(_MOST_NESTINGS):
            more = [each for each in _nested_once(rows, flows, candidates) if len(each) >= shortest]
            if not more:
                break
            found += more
            candidates[[row for sequence in more for row, _ in sequence]] = False
    return found


def _nested_once(rows: StandardForm, flows: BoolArray, candidates: BoolArray) -> list[Sequence]:
    """Find one set of cumulative rows for each stock."""
    entries = np.flatnonzero(candidates[rows.row] & flows[rows.column])
    if len(entries) == 0:
        return []
    row, values = rows.row[entries], rows.value[entries]
    counts, weights = (np.bincount(row, each, rows.height) for each in (None, np.abs(values)))
    demand = rows.rhs / np.where(weights > 0, weights, 1.0)
    is_mixed = np.abs(np.bincount(row, np.sign(values), rows.height)) < counts
    rank = np.argsort(np.lexsort((-demand, is_mixed, counts)))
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
        found.append(sequence)
    return found


def linked_rows(
    rows: StandardForm, roles: Roles, switches: Switches, candidates: BoolArray
) -> Paths:
    """Find balances that stocks link. Each link joins its two best rows, the best links first.

    A row is better if it has no flow beside that flow's switch, then if it has few links, if it is
    an equation, if it has a flow, and if it is shorter. A link is better if it has no switch, then
    if its rows are of one kind, if they differ by fewer terms, if it is in fewer rows, and if it
    is cheaper. Links to a total or a limit are left out, and so are those across time.
    """
    is_switched = np.asarray(switches.first) >= 0
    links = roles.links(candidates)
    paths = Paths(rows.height)
    if not links.any():
        return paths
    flow_count, link_count = rows.count_in_rows(roles.flow), rows.count_in_rows(links)
    lacks_flow = rows.count_in_rows(roles.flow | (rows.integer & ~links)) == 0
    crowded = link_count > MOST_LINKS
    kind = (lacks_flow, ~rows.equation, crowded, _has_own_switch(rows, switches))
    rank = np.argsort(np.lexsort((rows.length, *kind)))
    entries = np.flatnonzero((candidates & (rows.length > 1))[rows.row] & links[rows.column])
    entries = entries[np.lexsort((rank[rows.row[entries]], rows.column[entries]))]
    best = np.flatnonzero(np.diff(rows.column[entries], prepend=-1))
    first, second = rows.row[entries[best]], rows.row[entries[best + 1]]
    is_limit = rows.equation[first] > rows.equation[second]
    is_outsider = _names_other_stocks(rows, entries, best)
    is_total = lacks_flow | is_outsider
    is_total |= _gathers_stocks(rows, first[is_limit], entries[best + 1][is_limit])
    is_odd = is_limit | (crowded[second] > crowded[first])
    is_odd |= is_outsider[second] & (lacks_flow[second] > lacks_flow[first])
    # `sum(x) == load` looks like a first period, but the rows that it leads to have no flow.
    one_way = np.abs(rows.sum_by_row(np.sign(rows.value) * links[rows.column]))
    is_sum = (one_way > 1) & (one_way == link_count) & rows.homogeneous
    is_load = is_sum[first] & (lacks_flow[second] > lacks_flow[first])
    best = best[~(is_odd & is_total[second] | is_load)]
    pairs = np.sort([entries[best], entries[best + 1]], axis=0)
    edges = Edges.of(rows.row[pairs], rows.value[pairs])
    has_forks = np.bincount(edges.ends.ravel()).max(initial=0) > 2
    is_kept = ~edges.along_and_across()[1] if has_forks else slice(None)
    pairs, signs = pairs[:, is_kept], edges.signs[:, edges.of_link[is_kept]]
    ends, columns = rows.row[pairs], rows.column[pairs[0]]

    def difference(*traits: np.ndarray) -> np.ndarray:
        return np.asarray(sum(np.abs(1.0 * trait[ends[0]] - trait[ends[1]]) for trait in traits))

    degree = np.bincount(rows.column, minlength=rows.width)[columns]
    cost = np.asarray(rows.form.matrix.cost)[columns]
    order = np.lexsort(
        (cost, degree, difference(flow_count, link_count), difference(*kind), is_switched[columns])
    )
    paths.join(ints_of(ends[:, order]), ints_of(signs[:, order]), ints_of(columns[order]))
    return paths


def _names_other_stocks(rows: StandardForm, entries: np.ndarray, best: np.ndarray) -> BoolArray:
    """Mark the rows, like a total cost, most of whose links have two better rows."""
    links = np.bincount(rows.row[entries], minlength=rows.height)
    joined = np.bincount(rows.row[entries[np.append(best, best + 1)]], minlength=rows.height)
    return np.asarray(2 * joined < links)


def _gathers_stocks(rows: StandardForm, partners: np.ndarray, entries: np.ndarray) -> BoolArray:
    """Mark the rows, like a shared store, with links of one sign to several partners."""
    sides = 2 * rows.row[entries].astype(np.int64) + (rows.value[entries] > 0)
    distinct = np.unique(sides * rows.height + partners) // rows.height
    return np.asarray(np.bincount(distinct, minlength=2 * rows.height).reshape(-1, 2).max(1) > 1)


def _has_own_switch(rows: StandardForm, switches: Switches) -> BoolArray:
    """Mark the rows with a flow beside its control: capacities, costs and bounds."""
    control = np.asarray(switches.gate)[rows.column]
    place = rows.row.astype(np.int64) * rows.width
    present = np.sort(np.append((place + rows.column)[rows.integer[rows.column]], -1))
    nearest = present[np.searchsorted(present, place + control, side="right") - 1]
    return rows.sum_by_row((control >= 0) & (nearest == place + control)) > 0
