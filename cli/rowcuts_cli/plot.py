"""`rowcuts plot`: pictures of results and reports."""

from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats import storage
from rowcuts_cli import flags
from rowcuts_cli.files import check_outputs
from rowcuts_cli.flags import argument, flag
from rowcuts_cli.terminal import complain

_FORMATS = ("png", "svg", "pdf")


class Kind(StrEnum):
    GAP_DIFFERENCE = "gap-difference"
    PROFILE = "profile"
    BOUND = "bound"
    SOLVE = "solve"


def plot(
    kind: Kind = argument(
        "KIND",
        "gap-difference or profile for results of `bench`, bound for reports of `strengthen`, "
        "solve for reports of `solve`.",
    ),
    files: list[Path] = argument("FILES...", "Results files, or reports."),
    outputs: list[Path] = flag(
        "--output -o OUT", "A .png, .svg or .pdf file. Can be repeated.", ...
    ),
    configurations: list[str] | None = flag(
        "--config -c NAME", "A configuration to show. Can be repeated. [default: all]"
    ),
    test: str | None = flag("--test NAME", "The test, if the results have several."),
    solver: str | None = flag("--solver NAME", "The solver, if the results have several."),
    best: Path | None = flags.BEST_KNOWN,
    relative: bool = flag(
        "--relative", "Measure the gap to the better bound, not to the best known value.", False
    ),
) -> None:
    """Draw a gap difference diagram, a profile, the bound by round, or a solve over time."""
    formats = {output: output.suffix.lower().removeprefix(".") for output in outputs}
    for output, file_format in formats.items():
        if file_format not in _FORMATS:
            raise InputError(f"the picture {output} must end in .png, .svg or .pdf")
        check_outputs({"the picture": output}, dict.fromkeys([*files, best], "an input"))
    if kind is not Kind.GAP_DIFFERENCE and (best or relative):
        raise InputError("--best and --relative are only for gap-difference")
    if kind in (Kind.BOUND, Kind.SOLVE) and (configurations or test or solver):
        raise InputError("--config, --test and --solver choose among results, not reports")
    if find_spec("matplotlib") is None:
        raise InputError(
            "plots need matplotlib; install it with: pip install 'pyomo-rowcuts[plot]'"
        )

    from pyomo_rowcuts.bench.best_known import read_best_known
    from pyomo_rowcuts.bench.results_file import read_results
    from pyomo_rowcuts.bench.runs import SOLVE, TESTS, TRUNCATED
    from pyomo_rowcuts.bench.summary import title
    from pyomo_rowcuts.plots import drawing, series

    selection = series.Selection(configurations or (), test, solver)
    is_distinct = len({path.stem for path in files}) == len(files)
    named = {path.stem if is_distinct else str(path): path for path in files}
    if kind is Kind.BOUND:
        figure = drawing.bound_by_round({n: series.bounds_by_round(p) for n, p in named.items()})
    elif kind is Kind.SOLVE:
        figure = drawing.plan_and_bound({n: series.steps_over_time(p) for n, p in named.items()})
    elif kind is Kind.PROFILE:
        comparison = selection.comparison(read_results(files), {}, (SOLVE, TRUNCATED))
        figure = drawing.performance_profile(comparison.performance_ratios(), title(comparison))
    else:
        given = {} if best is None else read_best_known(best)
        comparison = selection.comparison(read_results(files), given, TESTS)
        differences = series.gap_differences(comparison, relative)
        if lacking := [model for model in comparison.models if model not in differences]:
            complain("warning", f"left out for want of a best known value: {', '.join(lacking)}")
        figure = drawing.gap_difference_diagram(differences, comparison.configurations, relative)
    pictures = {path: drawing.as_bytes(figure, each) for path, each in formats.items()}
    storage.write_whole(pictures, [*files, best])
