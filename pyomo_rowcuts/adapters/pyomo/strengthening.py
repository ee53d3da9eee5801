"""Strengthen a Pyomo block: extract, run the rounds, write back."""

import logging
from dataclasses import replace
from typing import Any

from pyomo_rowcuts.adapters.pyomo.cut_block import require_free_name, write_back
from pyomo_rowcuts.adapters.pyomo.extraction import Extraction
from pyomo_rowcuts.adapters.pyomo.warm_start import load_plan
from pyomo_rowcuts.errors import InputError, RelaxationError
from pyomo_rowcuts.options import OPTION_TABLE, Options
from pyomo_rowcuts.report import Report, with_skipped
from pyomo_rowcuts.strengthening import strengthen

logger = logging.getLogger(__name__)

# A bound that moved by less than this share of its size has gained nothing worth having.
_LITTLE_GAIN = 0.01


def strengthen_block(block: Any, config: Any) -> Report:
    """Put cuts into `block.rowcuts`, by the transformation's `config`. An error changes nothing."""
    overrides = {name: config[name] for name in OPTION_TABLE if config[name] is not None}
    options = Options.preset(config.preset, **overrides)
    extraction = Extraction(block, config.assume_fixed_vars_permanent)
    require_free_name(block)
    counts = {}
    for skip, names in extraction.skipped.items():
        logger.info("skipped %s: %s%s", skip, ", ".join(names[:5]), ", ..." * (len(names) > 5))
        counts[skip] = len(names)
    known = config.debug_solution
    try:
        report = strengthen(
            extraction.problem,
            options,
            progress=config.progress,
            debug_solution=None if known is None else _point(known, extraction),
            warm_start=config.warm_start,
        )
    except RelaxationError as error:
        raise RelaxationError(f"{error}{_circumstances(extraction)}", error.infeasible) from None
    report = with_skipped(report, counts, whole_model=block.parent_block() is None)
    report = _with_hints(report, extraction)
    write_back(
        block, extraction, report, guard=config.guard, keep_when_relaxed=config.keep_when_relaxed
    )
    if report.warm_start is not None:
        plan = load_plan(extraction, report.warm_start, report.bound)
        if plan.reason is not None:
            logger.warning("rowcuts: no warm start, since %s", plan.reason)
        report = block.rowcuts.report = replace(report, warm_start=plan)
    logger.info("strengthened %s\n%s", block.name, report)
    return report


def _point(solution: Any, extraction: Extraction) -> list[float]:
    point = []
    for variable in extraction.variables:
        try:
            point.append(float(solution.get(variable, variable.value if variable.fixed else None)))
        except (TypeError, ValueError):
            raise InputError(f"debug_solution has no value for {variable.name}") from None
    return point


def _circumstances(extraction: Extraction) -> str:
    """How the LP differs from the model, which may be why it has no solution."""
    notes = [f"skipped {reason}: {len(names)}" for reason, names in extraction.skipped.items()]
    if extraction.block.parent_block() is not None:
        notes.append(f"only the constraints in {extraction.block.name} were read")
    if fixed := len(extraction.problem.pinned) + len(extraction.reader.data_variables):
        notes.append(f"fixed variables: {fixed}")
    return f" ({'; '.join(notes)})" if notes else ""


def _with_hints(report: Report, extraction: Extraction) -> Report:
    """The report with the reasons why the run may have gained little. Each is also a warning."""
    hints = {hint["kind"]: hint["text"] for hint in extraction.hints()}
    skipped = [f"{reason}: {count:,}" for reason, count in report.skipped.items() if count]
    before, after = report.lp_bound or 0.0, report.bound or 0.0
    if report.stop_reason == "integral":
        hints.pop("fixed-variables", None)  # No gap is left.
    elif skipped and report.bound is not None and abs(after - before) <= _LITTLE_GAIN * abs(after):
        hints["skipped"] = f"the bound barely moved, and the cuts skipped {'; '.join(skipped)}"
    for text in hints.values():
        logger.warning("rowcuts: %s", text)
    return replace(report, hints=(*hints.values(), *report.hints))
