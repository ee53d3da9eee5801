"""One axis of time for the chains that share flows, set-ups or capacities."""

from collections import defaultdict
from itertools import chain as joined
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.recognition.lot_sizing.balances import Balances, Equations

# Two chains are tied if the periods in which they meet are correlated at least this well.
_LEAST_CORRELATION = 0.95
_FEWEST_MEETINGS = 3


class Position(NamedTuple):
    """Period t of a chain is at `origin + step * t` of the chain `root`, the longest tied to it."""

    root: int
    origin: int
    step: int


def positions(chains: list[Equations], balances: Balances) -> list[Position]:
    """Place each chain within its root. Lead times shift no chain beyond the root's ends."""
    ties = _ties(chains, balances) if len(chains) > 1 else {}
    placed: dict[int, Position] = {}
    for root in sorted(range(len(chains)), key=lambda number: -len(chains[number])):
        queue = [] if root in placed else [root]
        placed.setdefault(root, Position(root, 0, 1))
        for one in queue:
            for two, trend, own_mean, mean in ties.get(one, ()):
                if two not in placed:
                    _, origin, step = placed[one]
                    origin = round(origin + step * (own_mean - trend * mean))
                    least = len(chains[two]) - 1 if step * trend < 0 else 0
                    most = least + len(chains[root]) - len(chains[two])
                    placed[two] = Position(root, min(max(origin, least), most), step * trend)
                    queue.append(two)
    return [placed[number] for number in range(len(chains))]


def _ties(
    chains: list[Equations], balances: Balances
) -> dict[int, list[tuple[int, int, float, float]]]:
    """List for each chain the others that it meets: with 1 or -1 as they run its way or not, and
    with its own and their mean period among the meetings."""
    group, chain, period = _members(chains, balances)
    leader = np.asarray(np.searchsorted(group, group))
    meets = np.flatnonzero(chain != chain[leader])
    pairs, pair, counts = np.unique(
        chain[leader[meets]] * len(chains) + chain[meets], return_inverse=True, return_counts=True
    )
    early, late = period[leader[meets]], period[meets]

    def mean(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.bincount(pair, values, len(pairs)) / counts)

    means = mean(early), mean(late)
    early, late = early - means[0][pair], late - means[1][pair]
    covariance = mean(early * late)
    is_tied = covariance**2 > _LEAST_CORRELATION**2 * mean(early**2) * mean(late**2)
    is_tied &= counts >= _FEWEST_MEETINGS
    columns = (*np.divmod(pairs, len(chains)), np.sign(covariance).astype(int), *means)
    ties = defaultdict(list)
    for one, two, trend, own, other in zip(*[c[is_tied].tolist() for c in columns], strict=True):
        ties[one].append((two, trend, own, other))
        ties[two].append((one, trend, other, own))
    return ties


def _members(chains: list[Equations], balances: Balances) -> np.ndarray:
    """Find where chains meet: in a column, or in a row with their flows or set-ups.

    The result has three lines, sorted: the column or row, a chain, and its only period there.
    """
    rows = balances.rows
    terms = [equation.terms for chain in chains for equation in chain]
    lengths, sizes = [len(chain) for chain in chains], [len(each) for each in terms]
    chain = np.repeat(np.arange(len(chains)), lengths)
    period = np.arange(len(chain)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    column = np.fromiter(joined.from_iterable(terms), np.int64)
    in_columns = np.array([column, np.repeat(chain, sizes), np.repeat(period, sizes)])
    in_columns = _in_one_period(in_columns[:, column < rows.width])

    # The last place takes the flows without a set-up.
    home = np.full((2, rows.width + 1), -1)
    home[:, np.asarray(balances.switches.gate)[in_columns[0]]] = in_columns[1:]
    home[:, in_columns[0]] = in_columns[1:]
    in_rows = np.vstack([rows.width + rows.row, home[:, rows.column]])
    return np.hstack([in_columns, _in_one_period(in_rows[:, in_rows[1] >= 0])])


def _in_one_period(members: np.ndarray) -> np.ndarray:
    """Drop the groups that a chain has in several periods, such as stocks and total costs."""
    members = members[:, np.lexsort(members[1::-1])]
    group, chain, period = np.diff(members, prepend=-1)
    is_repeated = (group == 0) & (chain == 0)
    is_spread = np.isin(members[0], members[0, is_repeated & (period != 0)])
    return members[:, ~is_repeated & ~is_spread]
