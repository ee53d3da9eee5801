"""`solve` for a model file."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_rowcuts.formats import notes
from pyomo_rowcuts.formats.diagnosis import suspected_cause
from pyomo_rowcuts.formats.model_file import ModelFile
from pyomo_rowcuts.formats.semi_continuous import with_switches
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.search.driver import refuse_unsolvable, solve_problem
from pyomo_rowcuts.search.result import Result
from pyomo_rowcuts.search.start import changed_integers, checked_start, start_by_name

_logger = logging.getLogger("pyomo_rowcuts")

# The first are stated exactly here, and the second only choose among plans of the same cost.
_NO_OBSTACLES = (notes.SEMI_CONTINUOUS, notes.LOWER_OBJECTIVES)


def solve_file(
    source: ModelFile, start: Mapping[str, float] | None = None, **settings: Any
) -> Result:
    """Solve a file's model, from a `start` by name. The `settings` are those of `solve_problem`.

    The result has the file's columns and no others.
    """
    refuse_unsolvable(part for part in source.skipped if part not in _NO_OBSTACLES)
    problem = source.problem
    known: dict[int, float] = {}
    if start is not None:
        known, settings["unknown_in_start"] = start_by_name(problem, start)
        known = checked_start(problem, known)
        # Solvers write a semi-continuous 0 with noise, so the nearer end decides.
        settings["start"] = known | {
            switch: float(known[column] / threshold > 0.5)
            for switch, (column, threshold) in enumerate(source.thresholds, problem.num_columns)
            if column in known
        }
    result = solve_problem(with_switches(problem, source.thresholds), **settings)
    if source.thresholds:
        result = _without_switches(result, problem, known)
    if notes.LOWER_OBJECTIVES in source.skipped and result.status == "optimal":
        result = replace(result, status="feasible")
    warnings = list(_warnings(source, result, is_start_foreign=bool(start) and not known))
    for warning in warnings:
        _logger.warning("rowcuts: %s", warning)
    return replace(result, warnings=(*result.warnings, *warnings))


def _without_switches(result: Result, problem: Problem, start: Mapping[int, float]) -> Result:
    values, use = result.values[: problem.num_columns], result.start
    if use is not None and values:
        use = replace(use, changed_integers=changed_integers(problem, start, np.array(values)))
    return replace(result, values=values, names=problem.column_names, start=use)


def _warnings(source: ModelFile, result: Result, *, is_start_foreign: bool) -> Iterator[str]:
    if is_start_foreign:
        yield f"no name of the start is in the model, whose first is {result.names[0]}"
    if notes.LOWER_OBJECTIVES in source.skipped and result.values:
        yield "the objectives of lower priority are not optimised, so no plan is called optimal"
    if result.status in notes.FAILURES and (cause := suspected_cause(source, result.status)):
        yield f"the model may be {result.status} because of this: {cause}"
