"""Inspect a Pyomo model or a Problem."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyomo_rowcuts.inspection.advice import advice
from pyomo_rowcuts.inspection.bounds import extended_bounds, variable_bounds
from pyomo_rowcuts.inspection.chains import Chains, near_balances
from pyomo_rowcuts.inspection.findings import Finding, Inspection
from pyomo_rowcuts.inspection.machines import machines, minimum_runs
from pyomo_rowcuts.inspection.networks import networks
from pyomo_rowcuts.inspection.paths import paths
from pyomo_rowcuts.inspection.stores import stores
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import abridged
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Skip


def inspect(model: Any, *, assume_fixed_vars_permanent: bool = False) -> Inspection:
    """Say what structure a Pyomo model or a Problem has, what is skipped, and what to improve.

    No LP is solved and the model is not changed. Print the result, or take its `to_dict()`.
    """
    if isinstance(model, Problem):
        return inspect_problem(model, {})
    from pyomo_rowcuts.adapters.pyomo.extraction import extract
    from pyomo_rowcuts.adapters.pyomo.hints import model_hints

    extraction = extract(model, assume_fixed_vars_permanent=assume_fixed_vars_permanent)
    inspection = inspect_problem(extraction.problem, extraction.skipped)
    return replace(inspection, hints=model_hints(extraction))


def inspect_problem(problem: Problem, skipped: Mapping[Skip, Sequence[str] | int]) -> Inspection:
    """Inspect a problem. `skipped` has, by reason, the names or number of the parts left out."""
    view = View(problem)
    chains, found_stores = Chains(view), stores(view)
    return Inspection(
        size={
            "constraints": problem.num_rows,
            "variables": problem.num_columns,
            "integers": sum(view.integer),
            "nonzeros": len(problem.columns),
        },
        variable_bounds=variable_bounds(view),
        extended_bounds=extended_bounds(view),
        lot_sizing=chains.findings,
        paths=paths(view, chains.rows | _rows_named(view, found_stores)),
        skipped=[_skipped(skip.what, parts) for skip, parts in skipped.items() if parts],
        advice=advice(view, chains.final_stock) + near_balances(view),
        networks=networks(view),
        machines=machines(view),
        minimum_runs=minimum_runs(view),
        stores=found_stores,
    )


def _rows_named(view: View, found_stores: Sequence[Finding]) -> set[int]:
    names = {name for store in found_stores for name in (*store["constraints"], *store["bus"])}
    return {row for row, name in enumerate(view.row_names) if name in names}


def _skipped(reason: str, parts: Sequence[str] | int) -> Finding:
    count, names = (parts, []) if isinstance(parts, int) else (len(parts), list(parts))
    text = f"{reason}: {count:,}" + (f" ({abridged(names)})" if names else "")
    return {"text": text, "reason": reason, "count": count, "names": names}
