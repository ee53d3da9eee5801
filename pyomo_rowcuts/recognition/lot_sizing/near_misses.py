"""Rows that nearly are the balances of an item, and what kept them out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.recognition.lot_sizing.chains import Chains
from pyomo_rowcuts.recognition.lot_sizing.items import SHORTEST, are_alike


class NearMiss(NamedTuple):
    """The `cause` has a pair of braces for the name of each of the `columns`."""

    rows: list[int]
    cause: str
    columns: list[int]


def near_misses(chains: Chains) -> Iterator[NearMiss]:
    balances, rows = chains.balances, chains.balances.rows
    in_items = {row for item in chains.items for balance in item.balances for row in balance.rows}
    has_demand = {
        chain.reading.sequence for chain in chains.all if any(p.demand > 0 for p in chain.periods)
    }
    for number, sequence in enumerate(balances.linked, start=len(balances.nested)):
        own = [row for row, _ in sequence]
        if len(own) < SHORTEST or not (rows.equation[own].all() and are_alike(rows.length[own])):
            continue
        if free := [row for row in own if row in balances.free_terms]:
            if balances.has_flows(sequence):
                yield NearMiss(free, "{} has no lower bound", [balances.free_terms[free[0]]])
        elif not in_items.isdisjoint(own):
            continue
        elif not balances.has_flows(sequence):
            if rows.rhs[own].any() and rows.integer.any():
                yield NearMiss(own, "no integer switches a flow there off", [])
        elif number not in has_demand:
            yield NearMiss(own, "there is no constant demand", [])
    is_switched = np.asarray(balances.switches.first) >= 0
    for row, *stocks in balances.clashes:
        if row in in_items and rows.equation[row] and not is_switched[stocks].any():
            cause = "{} and {} have the same sign, where one stock would enter and one leave"
            yield NearMiss([row], cause, sorted(stocks))
