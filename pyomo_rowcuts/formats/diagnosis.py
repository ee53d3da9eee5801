"""What in a model file can explain a run that failed or gained nothing."""

import math

import numpy as np

from pyomo_rowcuts.errors import RelaxationError
from pyomo_rowcuts.formats.model_file import ModelFile
from pyomo_rowcuts.formats.notes import INFEASIBLE, UNBOUNDED
from pyomo_rowcuts.formats.storage import input_label
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.report import Report
from pyomo_rowcuts.strengthening import strengthen
from pyomo_rowcuts.variants import variant


def explained(error: RelaxationError, source: ModelFile, options: Options) -> RelaxationError:
    """The error with the file's name, and with the readings that may have caused it."""
    message = f"{input_label(source.path)}: {error}"
    if source.unmodelled:
        message += f" (read without its {', '.join(map(str, source.unmodelled))})"
    failure = INFEASIBLE if error.infeasible else UNBOUNDED
    if error.infeasible and source.assumed_binary and _feasible_as_general(source, options):
        message += f", because {_assumed_binary(source)}"
    elif failure in source.suspects:
        message += f"; the cause may be {source.suspects[failure]}"
    return RelaxationError(message, error.infeasible)


def suspected_cause(source: ModelFile, failure: str) -> str | None:
    """Name a reading of the file that may be why its model is infeasible, or unbounded."""
    if failure == INFEASIBLE and source.assumed_binary:
        return _assumed_binary(source)
    return source.suspects.get(failure)


def result_warnings(source: ModelFile, report: Report, options: Options) -> list[str]:
    """Name what may be why a search proved infeasibility, or why it left the bound as it was."""
    if report.stop_reason == "infeasible" and source.assumed_binary:
        return [f"the model may have no solution because {_assumed_binary(source)}"]
    if report.lp_bound is None or report.bound is None or options.rounds == 0:
        return []
    if not math.isclose(report.bound, report.lp_bound, rel_tol=1e-9, abs_tol=1e-9):
        return []
    problem, causes = source.problem, []
    # Writers stand in for a missing objective with a cost on a fixed variable.
    if not problem.cost[problem.lower < problem.upper].any():
        causes.append("the model has no linear objective to steer the search")
    if skipped := [part for part in source.restrictions if part in source.skipped]:
        causes.append(f"no cut uses the model's {', '.join(map(str, skipped))}")
    return [f"the bound did not move: {', and '.join(causes)}"] if causes else []


def _feasible_as_general(source: ModelFile, options: Options) -> bool:
    """Whether the LP has a point once the integers without bounds lose their upper bound of 1."""
    upper = source.problem.upper.copy()
    upper[list(source.assumed_binary)] = np.inf
    widened = variant(source.problem, upper=upper, cost=np.zeros(len(upper)))
    try:
        report = strengthen(widened, Options(rounds=0, time_limit=options.time_limit))
    except RelaxationError:
        return False
    return report.lp_bound is not None


def _assumed_binary(source: ModelFile) -> str:
    first, *others = source.assumed_binary
    more = f" and {len(others):,} more" if others else ""
    return (
        "a marked integer without bounds is binary, here as for solvers "
        f"({source.problem.column_names[first]}{more}); a general integer needs a bound, such as PL"
    )
