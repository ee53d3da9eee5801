"""What in a Pyomo model keeps the cuts weak, in words that name the remedy."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pyomo_rowcuts.adapters.pyomo.errors import BAD_DATA
from pyomo_rowcuts.adapters.pyomo.extraction import Extraction
from pyomo_rowcuts.adapters.pyomo.linear import LinearReader, UnusableRowError
from pyomo_rowcuts.rendering import counted
from pyomo_rowcuts.report import Report

logger = logging.getLogger(__name__)

# A bound that moved by less than this share of its size has gained nothing worth having.
_LITTLE_GAIN = 0.01


def model_hints(extraction: Extraction) -> list[dict[str, Any]]:
    """The hints that need no LP, as findings of an inspection."""
    found: list[dict[str, Any]] = []
    if names := [variable.name for variable in _fixed_data(extraction)]:
        text = (
            f"{counted(len(names), 'fixed variables')}, such as {names[0]}, may be unfixed later, "
            "so no cut uses their values; if they are data, pass assume_fixed_vars_permanent=True"
        )
        found.append({"text": text, "kind": "fixed-variables", "variables": names})
    if not extraction.problem.cost.any():
        lack = "no active objective" if extraction.objective is None else "no linear objective"
        text = f"the model has {lack}, so nothing steers the search for cuts; add one first"
        found.append({"text": text, "kind": "no-objective"})
    return found


def with_hints(report: Report, extraction: Extraction) -> Report:
    """The report with the reasons why the run may have gained little. Each is also a warning."""
    hints = {hint["kind"]: hint["text"] for hint in model_hints(extraction)}
    if report.stop_reason == "integral":
        hints.pop("fixed-variables", None)  # No gap is left.
    skipped = [f"{reason}: {count:,}" for reason, count in report.skipped.items() if count]
    before, after = report.lp_bound or 0.0, report.bound or 0.0
    barely_moved = report.bound is not None and abs(after - before) <= _LITTLE_GAIN * abs(after)
    if skipped and barely_moved and report.stop_reason != "integral":
        hints["skipped"] = f"the bound barely moved, and the cuts skipped {'; '.join(skipped)}"
    for text in hints.values():
        logger.warning("rowcuts: %s", text)
    return replace(report, hints=(*hints.values(), *report.hints))


def _fixed_data(extraction: Extraction) -> list[Any]:
    """The fixed variables whose values would tell the cuts something.

    A fixed binary in a linear row is a decision, and a variable at its lower bound of 0 does no
    harm. But any fixed variable counts that alone makes a row nonlinear.
    """
    problem, found = extraction.problem, {}
    in_rows = set(problem.columns.tolist()) if problem.pinned else set()
    for j, value in problem.pinned.items():
        lower, upper = problem.lower[j], problem.upper[j]
        binary = problem.integer[j] and upper - lower <= 1
        if j in in_rows and lower < upper and not binary and not value == lower == 0:
            found[id(extraction.variables[j])] = extraction.variables[j]
    found.update(_behind_unusable_rows(extraction))
    return list(found.values())


def _behind_unusable_rows(extraction: Extraction) -> Iterator[tuple[int, Any]]:
    reader = LinearReader(lambda _: True)
    for row in extraction.unusable_rows:
        reader.data_variables.clear()
        with suppress(UnusableRowError, *BAD_DATA):
            reader.read_row(getattr(row, "expr", None))
            yield from reader.data_variables.items()
