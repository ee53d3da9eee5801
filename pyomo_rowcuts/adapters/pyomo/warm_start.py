"""Load a plan into a Pyomo model, if it holds in the parts that the run did not see too."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.core import Objective, value
from pyomo.core.expr.visitor import identify_variables

from pyomo_rowcuts.adapters.pyomo.columns import FIXING_TOLERANCE, read_columns, with_gaps
from pyomo_rowcuts.adapters.pyomo.errors import BAD_DATA
from pyomo_rowcuts.adapters.pyomo.extraction import Extraction
from pyomo_rowcuts.adapters.pyomo.scope import active_rows, other_restrictions
from pyomo_rowcuts.feasibility import excess, is_feasible_when_rounded, rounded
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.report import WarmStart
from pyomo_rowcuts.search.result import Step


def load_plan(
    block: Any, extraction: Extraction, found: WarmStart, bound: float | None
) -> WarmStart:
    """Leave the better plan in the variables, and return it: that found, or the one that they hold.

    Without a plan no value changes.
    """
    held = _held_plan(block, extraction, bound, found.seconds)
    if not found.values:
        return held or found
    before = [(v, v.value, v.stale) for v in extraction.variables if not v.fixed]
    stays = False
    try:
        set_values(extraction.variables, found.values)
        if obstacle := _obstacle(block, extraction):
            return held or WarmStart(reason=obstacle, seconds=found.seconds)
        if any(skip.changes_objective for skip in extraction.skipped):
            found = replace(found, objective=_objective(extraction), gap=None)
        stays = held is None or _is_better(found, held, extraction.problem.maximize)
        return found if stays or held is None else held
    finally:
        for variable, amount, was_stale in () if stays else before:
            variable.set_value(amount, True)
            variable.stale = was_stale


def set_values(variables: Sequence[Any], values: Sequence[float]) -> None:
    """Give the variables that are not fixed these values."""
    for variable, amount in zip(variables, values, strict=True):
        if not variable.fixed:
            variable.set_value(round(amount) if variable.is_integer() else amount, True)


def _held_plan(
    block: Any, extraction: Extraction, bound: float | None, seconds: float
) -> WarmStart | None:
    """The variables' present values, if they are a plan."""
    problem = extraction.problem
    point = np.array([variable.value for variable in extraction.variables], dtype=np.float64)
    is_near = (abs(point - rounded(problem, point)) <= FIXING_TOLERANCE).all()  # None became NaN.
    if not (is_near and is_feasible_when_rounded(problem, point)) or _obstacle(block, extraction):
        return None
    step = Step.of(seconds, _objective(extraction), bound, None)
    return WarmStart(tuple(point.tolist()), step.objective, step.gap, seconds=seconds)


def _is_better(plan: WarmStart, other: WarmStart, maximize: bool) -> bool:
    if plan.objective is None or other.objective is None:
        return other.objective is None
    return plan.objective > other.objective if maximize else plan.objective < other.objective


def _obstacle(block: Any, extraction: Extraction) -> str | None:
    """Say why the variables' values are not known to be feasible for the whole model."""
    model = block.model()
    if model is block and not extraction.skipped:
        return None
    seen = set(map(id, extraction.constraints))
    parts = [row for row in active_rows(model)[0] if id(row) not in seen]
    parts += [part for group in other_restrictions(model).values() for part in group]
    for part in parts:
        try:
            holds = _CHECKS.get(part.ctype.__name__, lambda _: None)(part)
        except BAD_DATA:
            holds = None
        if not holds:
            verdict = "cannot be checked against" if holds is None else "violates"
            return f"the plan that was found {verdict} {part.name}"
    parts += model.component_data_objects(Objective, active=True)
    others = [variable for part in parts for variable in _variables_in(part)]
    for variable in _outside_domain([*extraction.variables, *others]):
        return f"the plan that was found violates the bounds or the domain of {variable.name}"
    return None


def _variables_in(part: Any) -> list[Any]:
    is_sos = part.ctype.__name__ == "SOSConstraint"
    return list(part.get_variables() if is_sos else identify_variables(part.expr))


def _outside_domain(variables: Sequence[Any]) -> Iterator[Any]:
    """The free variables whose value their bounds or their domain do not allow."""
    variables = [v for v in variables if not v.fixed and v.value is not None]
    columns, point = read_columns(variables), np.array([v.value for v in variables], dtype=float)
    fraction = np.where(columns.integer, abs(point - np.round(point)), 0.0)
    error = np.maximum(excess(point, columns.lower, columns.upper), fraction)
    yield from (variables[j] for j in np.flatnonzero(error > FIXING_TOLERANCE))
    yield from (v for v in with_gaps(variables) if v.value not in v.domain)


def _row_holds(row: Any) -> bool | None:
    lower, body, upper = row.to_bounded_expression()
    terms = [value(term, exception=False) for term in (lower, body, upper) if term is not None]
    if any(term is None for term in terms):
        return None
    return all(low <= high + FEASIBILITY for low, high in pairwise(terms))


def _sos_holds(sos: Any) -> bool | None:
    members = [variable.value for variable, _ in sorted(sos.get_items(), key=lambda item: item[1])]
    if None in members:
        return None
    places = [place for place, amount in enumerate(members) if abs(amount) > FEASIBILITY]
    return not places or places[-1] - places[0] < sos.level


def _objective(extraction: Extraction) -> float | None:
    """The objective at the variables' values, with the terms that the run skipped."""
    if extraction.objective is None:
        return 0.0
    try:
        return float(value(extraction.objective, exception=False))
    except BAD_DATA:
        return None


_CHECKS = {"Constraint": _row_holds, "SOSConstraint": _sos_holds}
