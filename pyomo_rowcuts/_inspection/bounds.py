"""The variable bounds and the extended bounds that the structure holds."""

import math
from collections import defaultdict

from pyomo_rowcuts._inspection.findings import Finding
from pyomo_rowcuts._inspection.view import View
from pyomo_rowcuts._inspection.wording import figure, linear


def variable_bounds(view: View) -> list[Finding]:
    bounds = view.structure.bounds
    findings = []
    for k in range(bounds.size):
        variable, switch = view.column_names[bounds.column[k]], view.column_names[bounds.switch[k]]
        row = view.row_names[bounds.row[k]] if bounds.row[k] >= 0 else None
        sense = "<=" if bounds.side[k] else ">="
        offset, slope = float(bounds.offset[k]), float(bounds.slope[k])
        origin = "implied" if row is None else f"from {row}" if bounds.derived[k] else row
        findings.append(
            {
                "text": f"{variable} {sense} {linear(offset, [(slope, switch)])}  ({origin})",
                "variable": variable,
                "sense": sense,
                "offset": offset,
                "slope": slope,
                "switch": switch,
                "constraint": row,
            }
        )
    return findings


def extended_bounds(view: View) -> list[Finding]:
    """One finding for each row, even if it bounds two variables."""
    types = view.structure.row_types
    bounded = defaultdict(list)
    for k in range(types.bounds):
        bounded[int(types.bound_row[k])].append(int(types.bound_column[k]))
    return [
        {
            "text": f"{_solved_for(view, row, columns[0])}  ({view.row_names[row]})",
            "constraint": view.row_names[row],
            "variables": [view.column_names[column] for column in columns],
        }
        for row, columns in bounded.items()
    ]


def _solved_for(view: View, row: int, column: int) -> str:
    terms = view.terms(row)
    pivot = terms.pop(column)
    others = [(-a / pivot, view.column_names[j]) for j, a in terms.items()]
    low, high = sorted((view.row_lower[row] / pivot, view.row_upper[row] / pivot))
    name = view.column_names[column]
    if low == high:
        return f"{name} == {linear(low, others)}"
    if low == -math.inf:
        return f"{name} <= {linear(high, others)}"
    width = "" if high == math.inf else f", by at most {figure(high - low)}"
    return f"{name} >= {linear(low, others)}{width}"
