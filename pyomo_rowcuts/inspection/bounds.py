"""The variable bounds and the extended bounds that the structure holds."""

import math
from collections import defaultdict
from collections.abc import Iterator

from pyomo_rowcuts.inspection.findings import Finding
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import figure, linear
from pyomo_rowcuts.problem import INFINITE_BOUND


def variable_bounds(view: View) -> Iterator[Finding]:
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
        yield {
            "text": text,
            "variable": variable,
            "sense": sense,
            "offset": offset,
            "slope": slope,
            "switch": switch,
            "constraint": row,
        }


def extended_bounds(view: View) -> Iterator[Finding]:
    """Make one finding for each row, even if it bounds two variables."""
    bounded: dict[int, list[int]] = defaultdict(list)
    for bound in view.structure.row_types.extended_bounds:
        bounded[view.row_of[bound.row]].append(view.column_of[bound.column])
    for row, columns in bounded.items():
        terms = view.terms(row) if row >= 0 else {}
        if own := [column for column in dict.fromkeys(columns) if column in terms]:
            yield {
                "text": f"{_solved_for(view, row, terms, own[0])}  ({view.row_names[row]})",
                "constraint": view.row_names[row],
                "variables": [view.column_names[column] for column in own],
            }


def _solved_for(view: View, row: int, terms: dict[int, float], column: int) -> str:
    pivot, problem = terms[column], view.problem
    others = [(-a / pivot, view.column_names[j]) for j, a in terms.items() if j != column]
    low, high = sorted([problem.row_lower.item(row) / pivot, problem.row_upper.item(row) / pivot])
    name = view.column_names[column]
    if low == high:
        return f"{name} == {linear(low, others)}"
    if low == -math.inf:
        return f"{name} <= {linear(high, others)}"
    width = "" if high == math.inf else f", by at most {figure(high - low)}"
    return f"{name} >= {linear(low, others)}{width}"
