"""Load a plan into a Pyomo model, if it holds in the parts that the run did not see too."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import compress, pairwise
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, SOSConstraint, value
from pyomo.core.expr.visitor import identify_variables

from pyomo_rowcuts.adapters.pyomo.columns import FIXING_TOLERANCE, read_columns
from pyomo_rowcuts.adapters.pyomo.errors import BAD_DATA
from pyomo_rowcuts.adapters.pyomo.extraction import Extraction
from pyomo_rowcuts.adapters.pyomo.scope import active_rows, other_restrictions
from pyomo_rowcuts.feasibility import excess, is_feasible_when_rounded, rounded
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.report import WarmStart
from pyomo_rowcuts.search.result import Step


def load_plan(extraction: Extraction, found: WarmStart, bound: float | None) -> WarmStart:
    """Leave the better plan in the variables, and return it: that found, or the one that they hold.

    Without a plan no value changes.
    """

    def checked(values: Sequence[float]) -> WarmStart:
        """The plan that the variables now hold, or why it is none for the whole model."""
        for flaw in _flaws(extraction):
            return WarmStart(reason=f"the plan that was found {flaw}", seconds=found.seconds)
        step = Step.of(found.seconds, _objective(extraction), bound, None)
        return WarmStart(tuple(values), step.objective, step.gap, seconds=found.seconds)

    problem, variables = extraction.problem, extraction.variables
    point = np.array([variable.value for variable in variables], dtype=np.float64)  # None is NaN.
    is_near = (abs(point - rounded(problem, point)) <= FIXING_TOLERANCE).all()
    is_plan = is_near and is_feasible_when_rounded(problem, point)
    best = held = checked(point.tolist()) if is_plan else WarmStart()
    before = [(v, v.value, v.stale) for v in variables if not v.fixed]
    try:
        if found.values:
            extraction.set_values(found.values)
            found = checked(found.values)
        best = min(held, found, key=lambda plan: _rank(plan, problem.maximize))
    finally:
        for variable, amount, was_stale in () if best is found and best.values else before:
            variable.set_value(amount, True)
            variable.stale = was_stale
    return best if best.values else found


def _rank(plan: WarmStart, maximize: bool) -> tuple[bool, bool, float]:
    """Lower is better. A plan whose objective has no value comes after the others."""
    cost = plan.objective or 0.0
    return not plan.values, plan.objective is None, -cost if maximize else cost


def _flaws(extraction: Extraction) -> Iterator[str]:
    """Say why the variables' values are not known to be feasible beyond the extracted rows."""
    model = extraction.block.model()
    if model is extraction.block and not extraction.skipped:
        return
    seen = set(map(id, extraction.constraints))
    parts = [row for row in active_rows(model)[0] if id(row) not in seen]
    parts += [part for group in other_restrictions(model).values() for part in group]
    for part in parts:
        if not (holds := _holds(part)):
            yield f"{'cannot be checked against' if holds is None else 'violates'} {part.name}"
    variables = list(extraction.variables)
    for part in (*parts, *model.component_data_objects(Objective, active=True)):
        is_sos = part.ctype is SOSConstraint
        variables += part.get_variables() if is_sos else identify_variables(part.expr)
    variables = [v for v in variables if not v.fixed and v.value is not None]
    columns, point = read_columns(variables), np.array([v.value for v in variables], dtype=float)
    fraction = np.where(columns.integer, abs(point - np.round(point)), 0.0)
    error = np.maximum(excess(point, columns.lower, columns.upper), fraction)
    outside = [variables[j] for j in np.flatnonzero(error > FIXING_TOLERANCE)]
    outside += [v for v in compress(variables, columns.has_gaps) if v.value not in v.domain]
    yield from (f"violates the bounds or the domain of {v.name}" for v in outside)


def _holds(part: Any) -> bool | None:
    """Whether a constraint or an SOS holds. None for any other part, or if a value is missing."""
    with suppress(*BAD_DATA):
        if part.ctype is Constraint:
            terms = (term for term in part.to_bounded_expression() if term is not None)
            values = [float(value(term, exception=False)) for term in terms]
            return all(low <= high + FEASIBILITY for low, high in pairwise(values))
        if part.ctype is SOSConstraint:
            members = sorted(part.get_items(), key=lambda item: item[1])
            places = [k for k, (v, _) in enumerate(members) if abs(v.value) > FEASIBILITY]
            return not places or places[-1] - places[0] < part.level
    return None


def _objective(extraction: Extraction) -> float | None:
    """The objective at the variables' values, with the terms that the run skipped."""
    with suppress(*BAD_DATA):
        objective = extraction.objective
        return 0.0 if objective is None else float(value(objective, exception=False))
    return None
