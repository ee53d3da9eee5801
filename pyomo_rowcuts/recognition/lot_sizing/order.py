"""Put the rows that may be balances in the order of time.

A sequence lists rows, each with the column that ties it to the row before.
"""

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, distinct, ints_of
from pyomo_rowcuts.numerics.tolerances import SAME_RATIO
from pyomo_rowcuts.recognition.lot_sizing.crossings import Edges
from pyomo_rowcuts.recognition.lot_sizing.roles import MOST_LINKS, Roles
from pyomo_rowcuts.recognition.paths import Paths
from pyomo_rowcuts.recognition.standard_form import StandardForm

Sequence = list[tuple[int, int]]

_SHORTEST_NESTING = 3
# The sets of cumulative rows over the same flows, as for demand, safety stock and store limit.
_MOST_NESTINGS = 5
_NESTING_TRIES = 4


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
    steps = _nesting_steps(rows, np.flatnonzero(candidates[rows.row] & flows[rows.column]))
    found = []
    for row in sorted(steps.keys() - {following for following, _ in steps.values()}):
        sequence = [(row, -1)]
        while step := steps.get(sequence[-1][0]):
            sequence.append(step)
        found.append(sequence)
    return found


def _nesting_steps(rows: StandardForm, entries: np.ndarray) -> dict[int, tuple[int, int]]:
    """Find for each row the next that has a multiple of all its flows and more, and one such flow.

    A row tries the next longer ones that have its rarest flow, and are equations if it is one.
    Where several find the same row, the longest gets it. The `entries` are those of the flows.
    """
    row, column, value = rows.row[entries].astype(int), rows.column[entries], rows.value[entries]
    counts, weights = (np.bincount(row, each, rows.height) for each in (None, np.abs(value)))
    demand = rows.rhs / np.where(weights > 0, weights, 1.0)
    is_mixed = np.abs(np.bincount(row, np.sign(value), rows.height)) < counts
    rank = np.argsort(np.lexsort((-demand, is_mixed, counts)))
    group = 2 * column.astype(int) + rows.equation[row]
    queue = np.argsort(group * rows.height + rank[row])
    by_length = group * (rows.width + 1) + counts[row]
    rarity = np.bincount(column)[column] * len(row) + np.arange(len(row))
    trying = np.minimum.reduceat(rarity, np.flatnonzero(np.diff(row, prepend=-1))) % len(row)
    place = np.searchsorted(by_length[queue], by_length[trying], side="right")
    cells = row * rows.width + column
    by_cell = np.argsort(cells, kind="stable")
    parent, shared = np.full((2, rows.height), -1)
    for _ in range(_NESTING_TRIES):
        is_open = (place < len(queue)) & (parent[row[trying]] < 0)
        is_open &= group[queue[place % len(queue)]] == group[trying]
        trying, place = trying[is_open], place[is_open]
        if not len(trying):
            break
        own, tried, ratio = row[trying], queue[place], np.zeros(rows.height)
        parent[own], shared[own] = row[tried], column[trying]
        ratio[own] = value[tried] / value[trying]
        inner = np.flatnonzero(ratio[row])
        wanted = parent[row[inner]] * rows.width + column[inner]
        outer = by_cell[np.searchsorted(cells[by_cell], wanted) % len(cells)]
        # Files round their numbers; what is left of a flow stays in the equation.
        fits = np.abs(ratio[row[inner]] * value[inner] / value[outer] - 1) <= SAME_RATIO
        parent[row[inner[~fits | (cells[outer] != wanted)]]] = -1
        parent[(ratio < 0) & ~rows.equation] = -1
        place += 1
    children = np.flatnonzero(parent >= 0)
    children = children[np.lexsort((-demand[children], -counts[children]))]
    children = children[np.unique(parent[children], return_index=True)[1]]
    steps = np.array([children, parent[children], shared[children]]).T.tolist()
    return {child: (following, flow) for child, following, flow in steps}


def linked_rows(rows: StandardForm, roles: Roles, candidates: BoolArray) -> Paths:
    """Find balances that stocks link. Each link joins its two best rows, the best links first.

    A row is better if it has no flow beside that flow's switch, then if it has few links, if it is
    an equation, if it has a flow, and if it is shorter. A link is better if it has no switch, then
    if its rows are of one kind, if they differ by fewer terms, if it is in fewer rows, and if it
    is cheaper. Links to a total or a limit are left out, and so are those across time.
    """
    links = roles.links(candidates)
    paths = Paths(rows.height)
    if not links.any():
        return paths
    flow_count, link_count = rows.count_in_rows(roles.flow), rows.count_in_rows(links)
    lacks_flow = ~rows.has(roles.flow | (rows.integer & ~links))
    crowded = link_count > MOST_LINKS
    kind = (lacks_flow, ~rows.equation, crowded, roles.beside_switch)
    rank = np.argsort(np.lexsort((rows.length, *kind)))
    entries = np.flatnonzero((candidates & (rows.length > 1))[rows.row] & links[rows.column])
    entries = entries[np.lexsort((rank[rows.row[entries]], rows.column[entries]))]
    best = np.flatnonzero(np.diff(rows.column[entries], prepend=-1))
    first, second = rows.row[entries[best]], rows.row[entries[best + 1]]
    one_way = np.abs(rows.sum_by_row(np.sign(rows.value) * links[rows.column]))
    is_sum = (one_way > 1) & rows.homogeneous
    # A row only names the stocks of others, as a total does, if most of its links have two better
    # rows, or if some have and it adds them up.
    joined = np.bincount(np.append(first, second), minlength=rows.height)
    is_outsider = (2 * joined < link_count) | (is_sum & (joined < link_count))
    # `sum(x) == load` looks like a first period, but the rows that it leads to have no flow.
    is_load = is_sum & (one_way == link_count)
    is_stray = (lacks_flow[second] > lacks_flow[first]) & (is_outsider[second] | is_load[first])
    is_limit = rows.equation[first] > rows.equation[second]
    is_total = lacks_flow | is_outsider
    is_total |= _gathers_stocks(rows, first[is_limit], entries[best + 1][is_limit])
    is_stray |= is_total[second] & (is_limit | (crowded[second] > crowded[first]))
    best = best[~is_stray]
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
        (
            cost,
            degree,
            difference(flow_count, link_count),
            difference(*kind),
            roles.switched[columns],
        )
    )
    paths.join(ints_of(ends[:, order]), ints_of(signs[:, order]), ints_of(columns[order]))
    return paths


def _gathers_stocks(rows: StandardForm, partners: np.ndarray, entries: np.ndarray) -> BoolArray:
    """Mark the rows, like a shared store, with links of one sign to several partners."""
    sides = 2 * rows.row[entries].astype(np.int64) + (rows.value[entries] > 0)
    linked = distinct(sides * rows.height + partners) // rows.height
    return np.asarray(np.bincount(linked, minlength=2 * rows.height).reshape(-1, 2).max(1) > 1)
