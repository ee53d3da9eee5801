"""The numbers behind each picture, picked from results files and reports."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pyomo_rowcuts.bench.measures import Comparison, best_values
from pyomo_rowcuts.bench.runs import Run
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import read_bytes
from pyomo_rowcuts.options import unknown_name
from pyomo_rowcuts.report import FORMAT_VERSION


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


def bounds_by_round(path: Path) -> list[float]:
    """Read the LP bound, then the bound after each round, from a report of `strengthen`."""
    content = read_bytes(path)
    try:
        report = json.loads(content)
        version, first = report["format_version"], report["lp_bound"]
        if version == FORMAT_VERSION and first is not None:
            bounds = [float(first), *(float(entry["bound"]) for entry in report["history"])]
            if not all(map(math.isfinite, bounds)):
                raise ValueError
            return bounds
    except (ValueError, KeyError, TypeError, RecursionError, OverflowError):
        raise InputError(f"{path} is not a report of rowcuts strengthen --report") from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: the format version is {version!r}, and this rowcuts reads {FORMAT_VERSION}"
        )
    raise InputError(f"{path}: the report has no bound, as the time limit ended the first LP")
