"""`solve` for a model file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pyomo_rowcuts.formats import draft
from pyomo_rowcuts.formats.model_file import ModelFile
from pyomo_rowcuts.search.driver import refuse_unsolvable, solve_problem
from pyomo_rowcuts.search.result import Result
from pyomo_rowcuts.search.start import start_by_name


def solve_file(
    source: ModelFile, start: Mapping[str, float] | None = None, **settings: Any
) -> Result:
    """Solve a file's model, from a `start` by name. The `settings` are those of `solve_problem`."""
    refuse_unsolvable(part for part in source.skipped if part != draft.LOWER_OBJECTIVES)
    if start is not None:
        settings["start"], settings["unknown_in_start"] = start_by_name(source.problem, start)
    result = solve_problem(source.problem, **settings)
    if draft.LOWER_OBJECTIVES in source.skipped and result.status == "optimal":
        result = replace(result, status="feasible")
    return result
