"""`rowcuts plot`: pictures of results and reports."""

from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats import storage
from rowcuts_cli import flags
from rowcuts_cli.outputs import check_outputs
from rowcuts_cli.terminal import complain

_FORMATS = ("png", "svg", "pdf")


class Kind(StrEnum):
    GAP_DIFFERENCE = "gap-difference"
    PROFILE = "profile"
    BOUND = "bound"
    SOLVE = "solve"


def plot(
    kind: Annotated[
        Kind,
        typer.Argument(
            metavar="KIND",
            help="gap-difference or profile for results of `bench`, bound for reports of "
            "`strengthen`, solve for reports of `solve`.",
        ),
    ],
    files: Annotated[list[Path], flags.path_argument("FILES...", "Results files, or reports.")],
    outputs: Annotated[
        list[Path],
        flags.path_option(
            "--output", "-o", metavar="OUT", help="A .png, .svg or .pdf file. Can be repeated."
        ),
    ],
    configurations: Annotated[
        list[str] | None,
        typer.Option(
            "--config",
            "-c",
            metavar="NAME",
            help="A configuration to show. Can be repeated. [default: all]",
        ),
    ] = None,
    test: Annotated[
        str | None, typer.Option(metavar="NAME", help="The test, if the results have several.")
    ] = None,
    solver: Annotated[
        str | None, typer.Option(metavar="NAME", help="The solver, if the results have several.")
    ] = None,
    best: flags.BestKnown = None,
    relative: Annotated[
        bool,
        typer.Option(
            "--relative", help="Measure the gap to the better bound, not to the best known value."
        ),
    ] = False,
) -> None:
    """Draw a gap difference diagram, a profile, the bound by round, or a solve over time."""
    formats = {output: output.suffix.lower().removeprefix(".") for output in outputs}
    for output, file_format in formats.items():
        if file_format not in _FORMATS:
            raise InputError(f"the picture {output} must end in .png, .svg or .pdf")
        for source in (*files, best):
            check_outputs({"the picture": output}, {"an input": source})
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
