"""Load a plan into a Pyomo model, if it holds in the parts that the run did not see too."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from pyomo.core import Objective, value

from pyomo_rowcuts.adapters.pyomo.columns import with_gaps
from pyomo_rowcuts.adapters.pyomo.errors import BAD_DATA
from pyomo_rowcuts.adapters.pyomo.extraction import Extraction
from pyomo_rowcuts.adapters.pyomo.scope import active_rows, other_restrictions
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.report import WarmStart


def load_plan(block: Any, extraction: Extraction, plan: WarmStart) -> WarmStart:
    """Set the variables that are not fixed, and return the plan. If it fails, no value changes."""
    if not plan.values:
        return plan
    pairs = zip(extraction.variables, plan.values, strict=True)
    changes = [(v, v.value, v.stale, amount) for v, amount in pairs if not v.fixed]
    obstacle: str | None = "the check was interrupted"
    try:
        for variable, _, _, amount in changes:
            variable.set_value(round(amount) if variable.is_integer() else amount, True)
        obstacle = _obstacle(block, extraction)
    finally:
        for variable, before, was_stale, _ in changes if obstacle else ():
            variable.set_value(before, True)
            variable.stale = was_stale
    if obstacle:
        return plan._refused(obstacle)
    if any(skip.changes_objective for skip in extraction.skipped):
        return replace(plan, objective=_objective(block.model()), gap=None)
    return plan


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
    for variable in with_gaps(extraction.variables):
        if variable.value not in variable.domain:
            return f"the plan that was found violates the domain of {variable.name}"
    return None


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


def _objective(model: Any) -> float | None:
    objective = next(model.component_data_objects(Objective, active=True))
    try:
        return float(value(objective, exception=False))
    except BAD_DATA:
        return None


_CHECKS = {"Constraint": _row_holds, "SOSConstraint": _sos_holds}
