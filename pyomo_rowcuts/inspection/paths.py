"""Paths: usable rows in sequence, with a variable that flows out of each and into the next."""

import math
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from pyomo_rowcuts.inspection.findings import Finding
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import span

# For each row, its neighbours with the column that leads to each.
_Links = dict[int, dict[int, int]]


def paths(view: View, taken: Collection[int]) -> list[Finding]:
    """Find disjoint paths among the rows that are not taken, the longest first.

    A network holds far more paths than these. The separators choose theirs at each LP point.
    """
    links = _links(view, taken)
    visited: set[int] = set()
    findings: list[Finding] = []
    for start in sorted(links, key=lambda row: (len(links[row]), row)):
        if start in visited:
            continue
        visited.add(start)
        forward, backward = _walk(start, links, visited), _walk(start, links, visited)
        rows = [*reversed(backward), start, *forward]
        if len(rows) > 1:
            names = [view.row_names[row] for row in rows]
            through = [view.column_names[links[a][b]] for a, b in pairwise(rows)]
            text = f"{len(rows):,} rows: {span(names)}, through {span(through)}"
            findings.append({"text": text, "constraints": names, "links": through})
    return sorted(findings, key=lambda finding: -len(finding["constraints"]))


def _walk(row: int, links: _Links, visited: set[int]) -> list[int]:
    rows = []
    while unvisited := links[row].keys() - visited:
        row = min(unvisited, key=lambda other: (len(links[other]), other))
        visited.add(row)
        rows.append(row)
    return rows


def _links(view: View, taken: Collection[int]) -> _Links:
    ends, types = defaultdict(list), view.structure.row_types
    is_bound = np.bitwise_or(types.inactive, types.variable_bound)
    left_out = {*taken, *view.rows_of(np.flatnonzero(is_bound).tolist())}
    for row in range(view.problem.num_rows):
        if row not in left_out and len(view.terms(row)) > 1:
            for column, direction in _flows(view, row).items():
                ends[column].append((row, direction))
    links: _Links = defaultdict(dict)
    for column, rows in ends.items():
        if len(rows) == 2:
            (one, direction), (other, other_direction) = rows
            if direction * other_direction <= 0:
                links[one].setdefault(other, column)
                links[other].setdefault(one, column)
    return links


def _flows(view: View, row: int) -> dict[int, float]:
    """Sign the row's continuous variables: above 0 for an inflow, below for an outflow.

    A row with two sides can be read both ways, so its flows get 0.
    """
    sign = (view.row_lower[row] > -math.inf) - (view.row_upper[row] < math.inf)
    flows = {
        column: sign * coefficient
        for column, coefficient in view.terms(row).items()
        if not view.integer[column] and view.lower[column] < view.upper[column]
    }
    is_capacity = all(direction < 0 for direction in flows.values())
    return {} if is_capacity else flows
