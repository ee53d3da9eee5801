"""The variable bounds and the extended bounds that the structure holds."""

import math
from collections import defaultdict

from pyomo_rowcuts.inspection.findings import Finding
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import figure, linear
from pyomo_rowcuts.problem import INFINITE_BOUND


def variable_bounds(view: View) -> list[Finding]:
    findings = []
    names, lines = view.column_names, [each.tolist() for each in view.switched]
    for column, control, is_upper, offset, at_one, source, derived in zip(*lines, strict=True):
        variable, switch, slope = names[column], names[control], at_one - offset
        if not math.isfinite(slope):
            continue
        row = None if source < 0 else view.row_names[source]
        sense = "<=" if is_upper else ">="
        origin = "implied" if row is None else f"from {row}" if derived else row
        text = f"{variable} {sense} {linear(offset, [(slope, switch)])}  ({origin})"
        if abs(slope) >= INFINITE_BOUND:
            closed = abs(at_one) < abs(offset)
            limit = figure(at_one if closed else offset)
            text = f"{variable} {sense} {limit} if {switch} = {closed:d}  (indicator)"
        findings.append(
            {
                "text": text,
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
    """Make one finding for each row, even if it bounds two variables."""
    bounded: dict[int, list[int]] = defaultdict(list)
    for bound in view.structure.row_types.extended_bounds:
        row, column = view.row_of[bound.row], view.column_of[bound.column]
        if row >= 0 and column in view.terms(row) and column not in bounded.get(row, ()):
            bounded[row].append(column)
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
    sides = view.problem.row_lower[row], view.problem.row_upper[row]
    low, high = sorted(float(side) / pivot for side in sides)
    name = view.column_names[column]
    if low == high:
        return f"{name} == {linear(low, others)}"
    if low == -math.inf:
        return f"{name} <= {linear(high, others)}"
    width = "" if high == math.inf else f", by at most {figure(high - low)}"
    return f"{name} >= {linear(low, others)}{width}"
