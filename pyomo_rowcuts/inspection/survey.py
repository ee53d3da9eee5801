"""`inspect`: the findings on a model, part by part."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyomo_rowcuts.adapters.models import adapt
from pyomo_rowcuts.inspection import plant
from pyomo_rowcuts.inspection.advice import advice
from pyomo_rowcuts.inspection.bounds import extended_bounds, variable_bounds
from pyomo_rowcuts.inspection.findings import Finding, Inspection
from pyomo_rowcuts.inspection.networks import Networks
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import abridged
from pyomo_rowcuts.numerics.memory import collector_paused
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Skip


def inspect(model: Any, *, assume_fixed_vars_permanent: bool = False) -> Inspection:
    """Say what structure a model has, what is skipped, and what to improve.

    It takes a model of Pyomo, PuLP or linopy, a Problem, or the path of an LP or MPS file.
    No LP is solved and the model is not changed. Print the result, or take its `to_dict()`.
    """
    adapter = adapt(model, assume_fixed_vars_permanent=assume_fixed_vars_permanent)
    return replace(inspect_problem(adapter.problem, adapter.skipped), hints=adapter.hints())


@collector_paused()
def inspect_problem(problem: Problem, skipped: Mapping[Skip, Sequence[str] | int]) -> Inspection:
    """Inspect a problem. `skipped` has, by reason, the names or number of the parts left out."""
    view = View(problem)
    # In this order each part takes its rows, so that none is described twice.
    items = plant.Items(view)
    stores, capacities = list(plant.stores(view)), list(plant.capacities(view))
    networks = Networks(view)
    return Inspection(
        size={
            "constraints": problem.num_rows,
            "variables": problem.num_columns,
            "integers": int(problem.integer.sum()),
            "nonzeros": len(problem.columns),
        },
        variable_bounds=list(variable_bounds(view)),
        extended_bounds=list(extended_bounds(view)),
        lot_sizing=items.findings,
        paths=networks.paths(),
        skipped=[_skipped(skip.what, parts) for skip, parts in skipped.items() if parts],
        advice=advice(view, items.final_stock) + list(plant.near_balances(view)),
        networks=networks.findings,
        machines=list(plant.machines(view)),
        minimum_runs=list(plant.minimum_runs(view)),
        stores=stores,
        capacities=capacities,
    )


def _skipped(reason: str, parts: Sequence[str] | int) -> Finding:
    count, names = (parts, []) if isinstance(parts, int) else (len(parts), list(parts))
    text = f"{reason}: {count:,}" + (f" ({abridged(names)})" if names else "")
    return {"text": text, "reason": reason, "count": count, "names": names}
