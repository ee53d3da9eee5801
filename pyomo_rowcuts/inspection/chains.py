"""The lot-sizing items that were recognised."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pyomo_rowcuts.inspection.findings import Finding
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import span
from pyomo_rowcuts.recognition.lot_sizing.items import Item
from pyomo_rowcuts.recognition.lot_sizing.near_misses import near_misses
from pyomo_rowcuts.rendering import counted


class PeriodView(NamedTuple):
    """A period in the user's rows and columns."""

    rows: tuple[int, ...]
    stock: tuple[int, ...]
    setups: tuple[int, ...]


class Chains:
    """`rows` are the rows of all items, and `final_stock` the columns that they end with."""

    def __init__(self, view: View) -> None:
        self._view = view
        items = [(item, _periods(view, item)) for item in view.structure.chains.items]
        items.sort(key=lambda pair: (pair[0].level, pair[1][0].rows))
        self.rows = {row for _, periods in items for period in periods for row in period.rows}
        self._appearances = Counter(column for row in self.rows for column in view.terms(row))
        self.final_stock: list[int] = []
        self.findings: list[Finding] = []
        has_levels = any(item.level for item, _ in items)
        for item, periods in items:
            before, last = periods[-2:]
            stock = last.stock or self._surplus(before.rows, before.stock, last.rows)
            periods[-1] = last._replace(stock=stock)
            self.final_stock += stock
            self.findings.append(_finding(view, item, periods, has_levels))

    def _surplus(
        self, earlier_rows: Sequence[int], opening: Sequence[int], rows: Sequence[int]
    ) -> tuple[int, ...]:
        """Find the last period's closing stock, which links no two rows and so is in no chain.

        It is the one loose outflow there, unless periods have such an outflow anyway, as for sales.
        """
        if not opening or self._loose_flows(earlier_rows, opening[0], 1.0):
            return ()
        outflows = self._loose_flows(rows, opening[0], -1.0)
        return outflows if len(outflows) == 1 else ()

    def _loose_flows(self, rows: Sequence[int], link: int, sign: float) -> tuple[int, ...]:
        """List the continuous columns in no other balance whose sign is `sign` times the link's."""
        return tuple(
            column
            for terms in map(self._view.terms, rows)
            for column, a in terms.items()
            if sign * a * terms.get(link, 0.0) > 0
            and self._appearances[column] == 1
            and not self._view.integer[column]
        )


def near_balances(view: View) -> list[Finding]:
    """Say, for rows that nearly are the balances of an item, what kept them out."""
    findings = []
    for miss in near_misses(view.structure.chains):
        if names := [view.row_names[row] for row in view.rows_of(miss.rows)]:
            variables = [view.column_names[view.column_of[j]] for j in miss.columns]
            text = f"{span(names)}: read as no stock balance, since {miss.cause.format(*variables)}"
            findings.append(
                {"text": text, "kind": "near-balance", "constraints": names, "variables": variables}
            )
    return findings


def _periods(view: View, item: Item) -> list[PeriodView]:
    column_of = view.column_of
    return [
        PeriodView(
            tuple(view.rows_of(own.rows)),
            tuple(column_of[j] for j in period.carried if j < len(column_of) and j in own.terms),
            tuple(column_of[j] for flow in period.flows for j in flow.switches[0].controls),
        )
        for own, period in zip(item.balances, item.periods, strict=True)
    ]


def _finding(view: View, item: Item, periods: Sequence[PeriodView], has_levels: bool) -> Finding:
    named = [
        {
            "constraints": [view.row_names[row] for row in period.rows],
            "stock": [view.column_names[column] for column in period.stock],
            "setups": [view.column_names[column] for column in period.setups],
        }
        for period in periods
    ]
    rows, stock, setups = (
        [period[key][0] for period in named if period[key]]
        for key in ("constraints", "stock", "setups")
    )
    features = sorted(item.features)
    facts = [counted(len(named), "periods"), *[f"level {item.level}"] * has_levels, *features]
    text = f"{', '.join(facts)}: {span(rows)}, with {' and '.join(stock[-1:] + setups[-1:])}"
    return {"text": text, "level": item.level, "features": features, "periods": named}
