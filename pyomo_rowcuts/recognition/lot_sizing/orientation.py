"""Which way a chain is to be read: inflows positive, and stock moving forward in time.

Chains that share flows, set-ups or capacities are put on one axis of time, and run the same way.
"""

from collections import defaultdict

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.recognition.lot_sizing.balances import Balances, Equations
from pyomo_rowcuts.recognition.standard_form import TermArrays

# Two chains are tied if the periods in which they meet are correlated at least this well.
_LEAST_CORRELATION = 0.95
_FEWEST_MEETINGS = 3
# A sign is passed down this many levels of a bill of materials, each of which reads all terms.
_MOST_LEVELS = 32


class Places:
    """The terms of some chains as arrays, sorted by `position`, `chain` and `period`.

    A term `is_once` unless its chain has it in several periods, as it has a stock, and `is_flow`
    unless any chain has. `length` has the periods of each chain.
    """

    def __init__(self, chains: list[Equations]) -> None:
        node, position, value = TermArrays.of(balance for chain in chains for balance in chain)
        order = np.argsort(position, kind="stable")
        self.length = np.array([len(chain) for chain in chains], int)
        self.position, self.value = position[order], value[order]
        self.chain = np.repeat(np.arange(len(chains)), self.length)[node[order]]
        self.period = node[order] - (np.cumsum(self.length) - self.length)[self.chain]
        is_new = np.diff(self.position * len(chains) + self.chain, prepend=-1, append=-1) != 0
        self.is_once = is_new[:-1] & is_new[1:]
        self.is_flow = _in_one_period(self.position, self.chain, self.period)

    def sum(self, amounts: np.ndarray) -> np.ndarray:
        """Add up an amount for each term, by chain."""
        return np.bincount(self.chain, amounts, len(self.length))


def orient(chains: list[Equations], balances: Balances) -> list[int]:
    """Turn the chains in place so that they run the same way, and find where in time each starts.

    Stock that then runs backwards shows a wrong sign. The exception is a store that only switched
    flows empty, as for returns: its cuts need those as inflows, and its stock as a backlog.
    """
    rows, places = balances.rows, Places(chains)
    is_switched = np.append(balances.roles.switched | rows.binary, np.zeros(rows.height, bool))
    is_switched = is_switched[places.position]
    demand = np.array([np.sign([each.rhs for each in chain]).sum() for chain in chains])
    # A few sides of one sign may be receipts, and do not settle a chain's sign.
    has_demand = np.abs(demand) > np.maximum(1, places.length / 4)
    sign = _signs(places, demand, has_demand, places.sum(is_switched * np.sign(places.value)))
    places.value *= sign[places.chain]
    way, is_certain = _leanings(places, np.append(rows.form.matrix.cost, np.zeros(rows.height)))
    root, origin, step = _positions(places, balances)

    # Whether time runs the way of a root is decided by the surest evidence that there is. A first
    # balance is the shorter, as its opening stock is a constant.
    growth = np.sign([len(chain[-1].terms) - len(chain[0].terms) for chain in chains])
    is_sure, verdict = is_certain & has_demand, np.zeros(len(chains))
    for evidence in (is_sure * way, is_sure * growth, is_certain * way, way):
        verdict = np.where(verdict, verdict, np.bincount(root, step * evidence, len(chains)))
    origin = np.where(verdict[root] < 0, places.length[root] - 1 - origin, origin)
    step = np.where(verdict[root] < 0, -step, step)

    is_drained = places.sum(is_switched & (places.value < 0)) == 0
    sign[is_certain & (way != step) & ~(is_drained & has_demand)] *= -1
    for chain, own_sign, own_step in zip(chains, sign.tolist(), step.tolist(), strict=True):
        chain[:] = [each.times(-1.0) if own_sign < 0 else each for each in chain[::own_step]]
    return list(map(int, np.where(step > 0, origin, origin - places.length + 1)))


def _signs(
    places: Places, demand: np.ndarray, has_demand: BoolArray, inflows: np.ndarray
) -> np.ndarray:
    """Choose each chain's sign: demand is positive, and what one chain makes, its parts' use up.

    `demand` counts by how many periods the sides are positive, and `inflows` by how many terms the
    switched flows are. The surest chains come first, and pass their signs down to their parts.
    """
    sign = np.zeros(len(demand))
    guess = np.where(np.where((np.abs(demand) > 1) | (inflows == 0), demand, inflows) < 0, -1, 1)
    for is_next in (has_demand, np.abs(demand) > 1, demand != 0, inflows != 0, True):
        votes = is_next * guess
        for _ in range(_MOST_LEVELS):
            if not (is_new := (sign == 0) & (votes != 0)).any():
                break
            sign[is_new] = np.sign(votes[is_new])
            is_inflow = places.is_flow & (places.value * sign[places.chain] > 0)
            is_made = np.bincount(places.position, is_inflow)[places.position] > 0
            votes = places.sum(is_made * -np.sign(places.value))
    return sign


def _leanings(places: Places, cost: np.ndarray) -> tuple[np.ndarray, BoolArray]:
    """Find which way each chain's stock runs, as 1 or -1, and whether most links agree on it.

    Where they run both ways, backlog is the dearer.
    """
    position, chain, period = (
        np.diff(each, append=-1) for each in (places.position, places.chain, places.period)
    )
    way = ((position == 0) & (chain == 0) & (period == 1)) * -np.sign(places.value)
    is_certain = 3 * np.abs(places.sum(way)) > places.sum(np.abs(way))
    forward, backward = (
        places.sum((way == own) * cost[places.position] / np.abs(places.value)) for own in (1, -1)
    )
    is_forward = np.where(is_certain, places.sum(way) > 0, forward <= backward)
    return np.where(is_forward, 1, -1), is_certain


def _positions(places: Places, balances: Balances) -> np.ndarray:
    """Place each chain within its root, the longest that is tied to it, as three lines.

    Period t is at `origin + step * t` of the chain `root`. Lead times shift no chain beyond it.
    """
    ties, length = _ties(places, balances), places.length.tolist()
    placed: dict[int, tuple[int, int, int]] = {}
    for root in sorted(range(len(length)), key=lambda number: -length[number]):
        queue = [] if root in placed else [root]
        placed.setdefault(root, (root, 0, 1))
        for one in queue:
            for two, trend, own_mean, mean in ties.get(one, ()):
                if two not in placed:
                    _, origin, step = placed[one]
                    origin = round(origin + step * (own_mean - trend * mean))
                    least = length[two] - 1 if step * trend < 0 else 0
                    most = least + length[root] - length[two]
                    placed[two] = root, min(max(origin, least), most), step * trend
                    queue.append(two)
    return np.array([placed[number] for number in range(len(length))]).T


def _ties(places: Places, balances: Balances) -> dict[int, list[tuple[int, int, float, float]]]:
    """List for each chain the others that it meets: with 1 or -1 as they run its way or not, and
    with its own and their mean period among the meetings."""
    group, chain, period = _meetings(places, balances)
    count = len(places.length)
    leader = np.asarray(np.searchsorted(group, group))
    meets = np.flatnonzero(chain != chain[leader])
    pairs, pair, counts = np.unique(
        chain[leader[meets]] * count + chain[meets], return_inverse=True, return_counts=True
    )
    early, late = period[leader[meets]], period[meets]

    def mean(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.bincount(pair, values, len(pairs)) / counts)

    means = mean(early), mean(late)
    early, late = early - means[0][pair], late - means[1][pair]
    covariance = mean(early * late)
    is_tied = covariance**2 > _LEAST_CORRELATION**2 * mean(early**2) * mean(late**2)
    is_tied &= counts >= _FEWEST_MEETINGS
    columns = (*np.divmod(pairs, count), np.sign(covariance).astype(int), *means)
    ties = defaultdict(list)
    for one, two, trend, own, other in zip(*[c[is_tied].tolist() for c in columns], strict=True):
        ties[one].append((two, trend, own, other))
        ties[two].append((one, trend, other, own))
    return ties


def _meetings(places: Places, balances: Balances) -> np.ndarray:
    """Find where chains meet: in a column, or in a row with their flows or set-ups.

    The result has three lines, sorted: the column or row, a chain, and its only period there.
    """
    rows = balances.rows
    in_columns = np.array([places.position, places.chain, places.period])
    in_columns = in_columns[:, places.is_flow & (places.position < rows.width)]
    # The last place takes the flows without a set-up.
    home = np.full((2, rows.width + 1), -1)
    home[:, np.asarray(balances.switches.gate)[in_columns[0]]] = in_columns[1:]
    home[:, in_columns[0]] = in_columns[1:]
    in_rows = np.vstack([rows.width + rows.row, home[:, rows.column]])
    in_rows = in_rows[:, in_rows[1] >= 0]
    in_rows = in_rows[:, np.argsort(in_rows[0] * len(places.length) + in_rows[1], kind="stable")]
    return np.hstack([in_columns, in_rows[:, _in_one_period(*in_rows)]])


def _in_one_period(group: np.ndarray, chain: np.ndarray, period: np.ndarray) -> BoolArray:
    """Mark each chain once in each group, unless one of them has the group in several periods."""
    is_repeated = (np.diff(group, prepend=-1) == 0) & (np.diff(chain, prepend=-1) == 0)
    is_spread = np.bincount(group, is_repeated & (np.diff(period, prepend=-1) != 0)) > 0
    return np.asarray(~is_repeated & ~is_spread[group])
