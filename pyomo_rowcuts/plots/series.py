"""The numbers behind each picture, picked from results files and reports."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeVar

import msgspec

from pyomo_rowcuts.bench.measures import Comparison, best_values
from pyomo_rowcuts.bench.runs import PACKAGE, Finite, Run
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import read_bytes
from pyomo_rowcuts.options import unknown_name

_Report = TypeVar("_Report")


@dataclass(frozen=True)
class Selection:
    """Which runs to compare. What is left open is taken from the results, if they are clear."""

    configurations: Sequence[str]
    test: str | None
    solver: str | None

    def comparison(
        self, runs: Sequence[Run], given: Mapping[str, float], tests: Sequence[str]
    ) -> Comparison:
        """`tests` are those that suit the picture, the most suitable first."""
        best = best_values(runs, given)
        if self.test is not None and self.test not in tests:
            raise InputError(f"this picture needs the test {' or '.join(tests)}, not {self.test}")
        wanted = tests if self.test is None else [self.test]
        runs = [run for run in runs if self.solver in (None, run.task.solver)]
        test = next((t for t in wanted if any(run.task.test == t for run in runs)), None)
        if test is None:
            solver = f" with {self.solver}" if self.solver else ""
            raise InputError(f"the results have no run of the test {' or '.join(wanted)}{solver}")
        runs = [run for run in runs if run.task.test == test]
        if len(solvers := sorted({str(run.task.solver) for run in runs})) > 1:
            raise InputError(f"the results have the solvers {', '.join(solvers)}; choose --solver")
        known = list(dict.fromkeys(run.task.configuration for run in runs))
        names = list(dict.fromkeys(self.configurations)) or known
        for name in names:
            if name not in known:
                raise InputError(unknown_name("configuration", name, known))
            own = (run.outcome for run in runs if run.task.configuration == name)
            made_by = {outcome.versions.get(PACKAGE) for outcome in own}
            if len(versions := sorted(map(str, made_by - {None}))) > 1:
                raise InputError(
                    f"the runs of {name} are of the versions {' and '.join(versions)}; "
                    "run the bench again, which repeats those of another version"
                )
        ordered = [run for name in names for run in runs if run.task.configuration == name]
        comparison = Comparison(ordered, best)
        if not comparison.cases:
            raise InputError(f"no model has a run for each of {', '.join(names)}")
        return comparison


def gap_differences(comparison: Comparison, relative: bool) -> dict[str, float]:
    names = comparison.configurations
    if len(names) != 2:
        raise InputError(
            f"a gap difference diagram compares two configurations, not {len(names)} "
            f"({', '.join(names)}); choose them with --config A --config B"
        )
    differences = comparison.gap_differences(names[0], names[1], relative=relative)
    if not differences:
        raise InputError("no model has a best known value; give --best FILE, or use --relative")
    return differences


class Step(msgspec.Struct):
    """Where a run stood at one time: after a round, or at a step of `solve`."""

    seconds: Finite
    objective: Finite | None = None
    bound: Finite | None = None


class _SolveReport(msgspec.Struct):
    format_version: Literal[1]
    kind: Literal["solve"]
    seconds: Finite
    history: list[Step]


class _StrengthenReport(msgspec.Struct):
    format_version: Literal[1]
    lp_bound: Finite | None
    history: list[Step]


def bounds_by_round(path: Path) -> list[float]:
    """Read the LP bound, then the bound after each round, from a report of `strengthen`."""
    report = _read_report(path, _StrengthenReport, "strengthen")
    if report.lp_bound is None:
        raise InputError(f"{path}: the report has no bound")
    return [report.lp_bound, *(step.bound for step in report.history if step.bound is not None)]


def steps_over_time(path: Path) -> list[Step]:
    """Read the steps of a report of `solve`. The last one is repeated at the end of the run."""
    report = _read_report(path, _SolveReport, "solve")
    if all(step.objective is None and step.bound is None for step in report.history):
        raise InputError(f"{path}: the run found neither a plan nor a bound")
    last = report.history[-1]
    return [*report.history, Step(max(report.seconds, last.seconds), last.objective, last.bound)]


def _read_report(path: Path, kind: type[_Report], command: str) -> _Report:
    data = read_bytes(path)
    try:
        return msgspec.convert(json.loads(data), kind)
    except (ValueError, msgspec.ValidationError, RecursionError) as error:
        raise InputError(f"{path} is not a report of rowcuts {command} --report: {error}") from None
