"""Strengthen a Pyomo block: extract, run the rounds, write back."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from pyomo_rowcuts.adapters.pyomo.cut_block import require_free_name, write_back
from pyomo_rowcuts.adapters.pyomo.extraction import Extraction, extract
from pyomo_rowcuts.adapters.pyomo.hints import with_hints
from pyomo_rowcuts.adapters.pyomo.scope import require_concrete_block
from pyomo_rowcuts.adapters.pyomo.warm_start import load_plan
from pyomo_rowcuts.errors import InputError, RelaxationError
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.report import Report, Round, with_skipped
from pyomo_rowcuts.strengthening import strengthen

logger = logging.getLogger(__name__)


def strengthen_block(
    block: Any,
    options: Options,
    *,
    assume_fixed_vars_permanent: bool = False,
    guard: bool = True,
    keep_when_relaxed: bool = False,
    warm_start: bool = False,
    progress: Callable[[int, Round], None] | None = None,
    debug_solution: Mapping[Any, float] | None = None,
) -> Report:
    """Put cuts into `block.rowcuts`. After an error the block is as it was."""
    require_concrete_block(block)
    require_free_name(block)
    extraction = extract(block, assume_fixed_vars_permanent=assume_fixed_vars_permanent)
    for reason, names in extraction.skipped.items():
        logger.info("skipped %s: %s%s", reason, ", ".join(names[:5]), ", ..." * (len(names) > 5))
    point = None if debug_solution is None else _point(debug_solution, extraction)
    try:
        report = strengthen(
            extraction.problem,
            options,
            progress=progress,
            debug_solution=point,
            warm_start=warm_start,
        )
    except RelaxationError as error:
        raise RelaxationError(
            f"{error}{_circumstances(block, extraction)}", error.infeasible
        ) from None
    counts = {reason: len(names) for reason, names in extraction.skipped.items()}
    report = with_skipped(report, counts, whole_model=block.parent_block() is None)
    report = with_hints(report, extraction)
    write_back(block, extraction, report, guard=guard, keep_when_relaxed=keep_when_relaxed)
    if report.warm_start is not None:
        plan = load_plan(block, extraction, report.warm_start, report.bound)
        if plan.reason is not None:
            logger.warning("rowcuts: no warm start, since %s", plan.reason)
        report = block.rowcuts.report = replace(report, warm_start=plan)
    logger.info("strengthened %s\n%s", block.name, report)
    return report


def _point(solution: Mapping[Any, float], extraction: Extraction) -> list[float]:
    point = []
    for variable in extraction.variables:
        value = solution.get(variable, variable.value if variable.fixed else None)
        try:
            point.append(float(value))  # type: ignore[arg-type]
        except (TypeError, ValueError):
            raise InputError(f"debug_solution has no value for {variable.name}") from None
    return point


def _circumstances(block: Any, extraction: Extraction) -> str:
    """How the LP differs from the model, which may be why it has no solution."""
    notes = [f"skipped {reason}: {len(names)}" for reason, names in extraction.skipped.items()]
    if block.parent_block() is not None:
        notes.append(f"only the constraints in {block.name} were read")
    if fixed := len(extraction.problem.pinned) + len(extraction.reader.data_variables):
        notes.append(f"fixed variables: {fixed}")
    return f" ({'; '.join(notes)})" if notes else ""
