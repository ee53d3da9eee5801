"""Scenario trees: balances whose closing stock opens several others, one for each outcome."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.recognition.lot_sizing.balances import Balances
from pyomo_rowcuts.recognition.lot_sizing.periods import Period, PeriodReader
from pyomo_rowcuts.recognition.standard_form import Equation

# Gains and losses compound. A component or a branch ends at this factor, to keep numbers in range.
WIDEST_SCALE = 1e6
_FEWEST_NODES = 5


class TreeNode(NamedTuple):
    """`period` is the `balance` without the stocks that link it to its parent and its children.

    The `stock` at its end is a column and a weight, which is the same in all its children.
    """

    parent: int
    balance: Equation
    period: Period
    stock: tuple[int, float] | None


# A parent comes before its children, and those stand together. The root's parent is -1.
Tree = list[TreeNode]


def find_trees(balances: Balances) -> list[Tree]:
    """Find the trees that fork somewhere, and have demand and a switched inflow in most nodes."""
    links = _Links(balances)
    if not links.children:
        return []
    reader = PeriodReader(balances.rows, balances.switches)
    trees = [links.read(root, reader) for root in links.roots() if links.forks(root)]
    return [tree for tree in trees if _is_lot_sizing(tree)]


class _Links:
    """The `children` of each row, and its `stock`: a column that leaves it and enters only them.

    Backlog looks the same between two rows, and is the dearer. Siblings are alike: beside a row
    with a flow, or beside an equation, a row without is a limit on the stock and no outcome.
    Without a fork there are no links.
    """

    def __init__(self, balances: Balances) -> None:
        self.children: dict[int, list[int]] = {}
        self.stock: dict[int, int] = {}
        self._parent: dict[int, int] = {}
        self._rows = rows = balances.rows
        roles = balances.roles
        sign = np.sign(rows.sum_by_row(np.sign(rows.value) * roles.flow[rows.column]))
        self._sign = np.where(sign == 0, np.sign(rows.rhs), sign) * roles.candidate
        self._sign[rows.has(rows.free)] = 0
        values = rows.value * self._sign[rows.row] * ~roles.flow[rows.column]
        leaves, enters = (np.bincount(rows.column, e, rows.width) for e in (values < 0, values > 0))
        is_link = (enters >= 1) & (leaves == 1)
        if (is_link & (enters > 1)).any():
            has_flow = rows.has(roles.flow)
            self._likeness = (2 * has_flow + rows.equation).tolist()
            # An outcome takes in one stock, and backlog if it passes stock on. A total takes more.
            shared = values * (enters + leaves > 1)[rows.column]
            is_total = rows.sum_by_row(shared > 0) > 1 + (rows.sum_by_row(shared < 0) > 0)
            is_ceiling = ~(has_flow | rows.equation) & (self._sign < 0)
            values[(is_total | is_ceiling)[rows.row] & (values > 0)] = 0.0
            self._join(np.flatnonzero(is_link[rows.column] & (values != 0)), values)

    def roots(self) -> list[int]:
        return sorted(self.children.keys() - self._parent.keys())

    def forks(self, root: int) -> bool:
        while len(own := self.children.get(root, [])) == 1:
            root = own[0]
        return bool(own)

    def read(self, root: int, reader: PeriodReader) -> Tree:
        """Scale each balance so that its opening stock cancels against its parent's closing one."""
        rows, tree = self._rows, []
        queue = [(-1, root, -1, rows.equation_of(root).times(float(self._sign[root])))]
        for place, (parent, row, opening, balance) in enumerate(queue):
            rest, closing = balance.copy(), self.stock.get(row, -1)
            rest.terms.pop(opening, None)
            weight = -rest.terms.pop(closing, 0.0)
            goes_on = 1 / WIDEST_SCALE < weight < WIDEST_SCALE
            stock = (closing, weight) if goes_on else None
            tree.append(TreeNode(parent, balance, reader.read([rest])[0], stock))
            for child in self.children[row] if goes_on else ():
                own = rows.equation_of(child)
                queue.append((place, child, closing, own.times(weight / own.terms[closing])))
        return tree

    def _join(self, entries: np.ndarray, values: np.ndarray) -> None:
        rows, cost = self._rows, self._rows.form.matrix.cost
        left, entered = {}, defaultdict(list)
        for entry in entries.tolist():
            if values[entry] < 0:
                left[int(rows.column[entry])] = int(rows.row[entry])
            else:
                entered[int(rows.column[entry])].append(int(rows.row[entry]))
        for column in sorted(entered, key=lambda j: (len(entered[j]) == 1, cost[j], j)):
            row = left[column]
            own = [
                k for k in entered[column] if k not in self._parent and self._parent.get(row) != k
            ]
            best = max([self._likeness[k] for k in own], default=0)
            own = [k for k in own if self._likeness[k] == best]
            if own and row not in self.children:
                self.children[row], self.stock[row] = own, column
                self._parent |= dict.fromkeys(own, row)


def _is_lot_sizing(tree: Tree) -> bool:
    flowing = sum([bool(node.period.flows) for node in tree])
    demanding = sum([node.period.demand > 0 for node in tree])
    return 2 * min(flowing, demanding) > len(tree) >= _FEWEST_NODES
