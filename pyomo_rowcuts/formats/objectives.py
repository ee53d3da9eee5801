"""The one objective that steers the search, out of those that a file has."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.formats.tables import Table
from pyomo_rowcuts.formats.text import FlawError


class Objective(NamedTuple):
    """One of a file's objectives. Its terms have the `item`, and `at` is its offset."""

    item: int
    at: int
    priority: float = 0.0
    weight: float = 1.0


class Blend(NamedTuple):
    """A weighted sum of the objectives `items`."""

    items: list[int]
    costs: Table
    offset: float


def leading_blend(objectives: Sequence[Objective], terms: Table, constants: Table) -> Blend:
    """The weighted sum of the objectives of the highest priority, which solvers optimise first.

    A priority without any cost decides nothing, and is passed over.
    """
    for objective in objectives:
        if not (math.isfinite(objective.priority) and math.isfinite(objective.weight)):
            raise FlawError(objective.at, "an objective's priority and weight must be numbers")
    terms = terms.where(np.isin(terms.item, [each.item for each in objectives]))
    has_cost = np.flatnonzero(np.bincount(terms.item[terms.value != 0]))
    deciding = [each for each in objectives if each.item in has_cost and each.weight]
    top = max((each.priority for each in deciding or objectives), default=0.0)
    weights = {each.item: each.weight for each in objectives if each.priority == top}

    def weighted(table: Table) -> Table:
        table = table.where(np.isin(table.item, list(weights)))
        by_item = np.zeros(max(weights, default=0) + 1)
        by_item[list(weights)] = list(weights.values())
        return replace(table, value=table.value * by_item[table.item])

    return Blend(list(weights), weighted(terms), float(weighted(constants).value.sum()) + 0.0)
