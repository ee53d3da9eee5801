"""Further stocks of a chain: the forms that other rows keep from falling below 0."""

from collections import defaultdict

import numpy as np

from pyomo_rowcuts.recognition.lot_sizing.balances import Balances, Equations
from pyomo_rowcuts.recognition.lot_sizing.items import SHORTEST
from pyomo_rowcuts.recognition.lot_sizing.splits import Replacements, splits
from pyomo_rowcuts.recognition.standard_form import Equation, marked, rows_in

_LONGEST_TARGET = 6
_MOST_TARGETS = 3
# A first balance may hold this many periods, whose stocks were substituted.
_MOST_MERGED = 2


class StockRows:
    """The rows beside the balances that limit a stock. The chains must run forward in time."""

    def __init__(self, chains: list[Equations], balances: Balances) -> None:
        self._chains = [chain if len(chain) >= SHORTEST else [] for chain in chains]
        self._balances = balances
        self._rows = rows = balances.rows
        self._is_other = ~rows.has(balances.roles.flow) & (rows.length > 1)
        self._is_other[rows_in(each for chain in self._chains for each in chain)] = False
        self._closes = self._closing_balances() if self._is_other.any() else {}
        self._is_stock = rows.mask(self._closes)

    def plain_chains(self) -> dict[int, Equations]:
        """Turn echelon stocks into plain ones, which are the slacks of `part >= 2 * product`."""
        rows = self._rows
        is_link = self._is_other & ~rows.equation & ~rows.has(~self._is_stock)
        is_link &= rows.sum_by_row(rows.value > 0) == 1
        is_link &= np.asarray(rows.form.matrix.side) >= 0
        entries = is_link[rows.row] & (rows.value > 0)
        links = dict(zip(rows.column[entries].tolist(), rows.row[entries].tolist(), strict=True))
        plain = {}
        for number, chain in enumerate(self._chains if links else ()):
            own = {j: rows.equation_of(links[j]) for e in chain for j in e.terms.keys() & links}
            if 2 * len(own) > len(chain):
                plain[number] = [self._without_stocks(each.replaced(own)) for each in chain]
        return plain

    def targets(self) -> list[Replacements]:
        """Split the stocks at the first level at which their cost bends, then at the next ones."""
        found: list[Replacements] = [{} for _ in range(_MOST_TARGETS)]
        for stock, own in self._target_rows().items():
            room = self._rows.upper[stock] - self._rows.lower[stock]
            inside = [
                e for e in splits(self._rows, stock, own) if 0 < e.rhs / e.terms[stock] < room
            ]
            for replacements, split in zip(found, inside, strict=False):
                replacements[stock] = split
        for net, (used, *others) in self._balances.definitions.items():
            for replacements, other in zip(found, others, strict=False):
                if leaving := used.terms.keys() - other.terms.keys():
                    replacements[min(leaving)] = used.without(net, other)
        # A term that can be negative is neither stock nor backlog.
        free = marked(self._rows.free)
        found = [{j: e for j, e in each.items() if free.isdisjoint(e.terms)} for each in found]
        return [replacements for replacements in found if replacements]

    def _closing_balances(self) -> dict[int, Equation]:
        """Find the columns that are left at the end of a period, each with that period."""
        is_flow, width = self._balances.roles.flow.tolist(), self._rows.width
        found = {}
        for chain in self._chains:
            for balance, following in zip(chain, chain[1:] + chain[-1:], strict=True):
                for j in balance.terms.keys() & following.terms.keys():
                    if j < width and balance.terms[j] < 0 and not is_flow[j]:
                        found[j] = balance
        return found

    def _target_rows(self) -> dict[int, list[int]]:
        """Find the short rows with one stock, and another term that can make up for it."""
        rows = self._rows
        is_stock = self._is_stock[rows.column]
        is_target = self._is_other & (rows.length <= _LONGEST_TARGET)
        is_target &= (rows.sum_by_row(is_stock) == 1) & (
            rows.equation | (rows.sum_by_row(~is_stock & (rows.value > 0)) > 0)
        )
        entries = is_target[rows.row] & is_stock
        found = defaultdict(list)
        for stock, row in np.array([rows.column, rows.row])[:, entries].T.tolist():
            found[stock].append(row)
        return found

    def _without_stocks(self, balance: Equation) -> Equation:
        """Subtract the balances of the consumers whose closing stocks are in a balance."""
        for _ in range(_MOST_MERGED):
            for stock in sorted(balance.terms.keys() & self._closes.keys()):
                other = self._closes[stock]
                if balance.terms.get(stock, 0.0) < 0 and other.rows[0] not in balance.rows:
                    balance.add(other, -balance.terms[stock] / other.terms[stock])
        return balance
