"""The lot-sizing items that were recognised."""

from collections.abc import Sequence

import numpy as np

from pyomo_rowcuts.inspection.findings import Finding
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import span, stem
from pyomo_rowcuts.recognition.lot_sizing.items import Item
from pyomo_rowcuts.recognition.lot_sizing.near_misses import near_misses
from pyomo_rowcuts.rendering import counted


class Items:
    """`is_described` marks the items' rows in the normal form, and `final_stock` has the user's
    columns that they end with. A chain through a scenario tree is no item of its own."""

    def __init__(self, view: View) -> None:
        self._view = view
        structure, problem = view.structure, view.problem
        trees = structure.scenario_trees
        in_trees = {row for tree in trees for node in tree for row in node.balance.rows}
        items = [i for i in structure.chains.items if in_trees.isdisjoint(i.balances[1].rows)]
        items.sort(key=lambda item: (item.level, view.rows_of(item.balances[0].rows)))
        rows = [row for item in items for balance in item.balances for row in balance.rows]
        self.is_described = np.isin(np.arange(structure.matrix.height), rows)
        columns = problem.columns[np.isin(problem.entry_rows(), view.rows_of(rows))]
        appearances = np.bincount(columns, minlength=problem.num_columns)
        self._is_loose = (appearances == 1) & ~problem.integer
        self._has_levels = any(item.level for item in items)
        self.final_stock: list[int] = []
        self.findings = [self._finding(item) for item in items]

    def _finding(self, item: Item) -> Finding:
        view = self._view
        width, names = len(view.column_of), view.column_names
        stocks = [
            [view.column_of[j] for j in period.carried if j < width and j in own.terms]
            for own, period in zip(item.balances, item.periods, strict=True)
        ]
        stocks[-1] = stocks[-1] or self._surplus(item, stocks[-2])
        self.final_stock += stocks[-1]
        periods = [
            {
                "constraints": view.constraints(own.rows),
                "stock": [names[column] for column in stock],
                "setups": view.variables([j for f in period.flows for j in f.switches[0].controls]),
            }
            for own, period, stock in zip(item.balances, item.periods, stocks, strict=True)
        ]
        rows, stock, setups = (
            [period[key][0] for period in periods if period[key]]
            for key in ("constraints", "stock", "setups")
        )
        features = sorted(item.features)
        level = [f"level {item.level}"] * self._has_levels
        facts = ", ".join([counted(len(periods), "periods"), *level, *features])
        text = f"{facts}: {span(rows)}, with {' and '.join(stock[-1:] + setups[-1:])}"
        return {"text": text, "level": item.level, "features": features, "periods": periods}

    def _surplus(self, item: Item, opening: Sequence[int]) -> list[int]:
        """Find the last period's closing stock, which links no two rows and so is in no chain.

        It is the one loose outflow there, unless periods have such an outflow anyway, as for sales.
        """
        if not opening or self._loose_flows(item.balances[-2].rows, opening[0], 1.0):
            return []
        outflows = self._loose_flows(item.balances[-1].rows, opening[0], -1.0)
        return outflows if len(outflows) == 1 else []

    def _loose_flows(self, rows: Sequence[int], link: int, sign: float) -> list[int]:
        """List the continuous columns in no other balance whose sign is `sign` times the link's."""
        return [
            column
            for terms in map(self._view.terms, self._view.rows_of(rows))
            for column, a in terms.items()
            if sign * a * terms.get(link, 0.0) > 0 and self._is_loose[column]
        ]


def near_balances(view: View) -> list[Finding]:
    """Say, for rows that nearly are the balances of an item, what kept them out."""
    findings = []
    groups: dict[tuple[str, str], str] = {}
    for miss in near_misses(view.structure.chains):
        if names := view.constraints(miss.rows):
            variables = view.variables(miss.columns)
            cause = miss.cause.format(*variables)
            findings.append(
                {
                    "text": f"{span(names)}: read as no stock balance, since {cause}",
                    "kind": "near-balance",
                    "group": groups.setdefault((stem(names[0]), miss.cause), names[0]),
                    "constraints": names,
                    "variables": variables,
                }
            )
    return findings
