"""`rowcuts strengthen`: a model file in, the same file with cuts out."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pyomo_rowcuts.errors import RelaxationError
from pyomo_rowcuts.formats import storage
from pyomo_rowcuts.formats.storage import STANDARD_STREAM
from pyomo_rowcuts.numerics.slow_mode import warn_once_if_interpreted
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.rendering import printable
from rowcuts_cli import flags
from rowcuts_cli.errors import NO_PLAN, NO_SOLUTION, fail
from rowcuts_cli.inputs import check_model, read_source
from rowcuts_cli.outputs import THE_RESULT, check_outputs, json_bytes
from rowcuts_cli.settings import chosen_options
from rowcuts_cli.terminal import complain, say, status_line

if TYPE_CHECKING:
    from pyomo_rowcuts.formats.model_file import ModelFile
    from pyomo_rowcuts.report import Report, Round


def strengthen(
    model: flags.Model,
    data: flags.Data = None,
    output: Annotated[
        Path | None,
        flags.path_option(
            "--output",
            "-o",
            metavar="OUT",
            help="Where the result goes, or - for standard output. The other extension converts. "
            "[default: NAME.strong.EXT beside MODEL]",
        ),
    ] = None,
    preset: flags.Preset = "default",
    families: flags.Families = None,
    rounds: flags.Rounds = None,
    time_limit: flags.TimeLimit = None,
    settings: flags.Settings = None,
    report_path: flags.ReportPath = None,
    warm_start: Annotated[
        Path | None,
        flags.path_option(help=f"Also look for a plan, and write it: {flags.PLAN_FORMATS}."),
    ] = None,
    debug_solution: Annotated[
        Path | None,
        flags.path_option(
            help="A feasible solution: stop with status 1 at the first cut that removes it."
        ),
    ] = None,
    model_name: flags.ModelName = None,
    max_size: flags.MaxSize = storage.DEFAULT_MAX_MEGABYTES,
    quiet: flags.Quiet = False,
) -> None:
    """Add cuts to an LP or MPS file, or to the model of a Pyomo script. Nothing else changes."""
    options = chosen_options(
        preset, settings, families=families, rounds=rounds, time_limit=time_limit
    )
    output = output or _default_output(model)
    extras = {"the report": report_path, "the warm start": warm_start}
    check_model(model, data, model_name, "-o")
    _check_files(model, data, debug_solution, output, extras)
    source = read_source(model, data, model_name, max_size, quiet=quiet, target=output)
    result = source.in_format_of(output)
    if warm_start is not None:
        result.check_plan_target(warm_start)
    warnings = list(source.warnings)
    for warning in warnings:
        complain("warning", warning)
    known = None
    if debug_solution is not None:
        from pyomo_rowcuts.formats.solutions import read_point

        known = read_point(debug_solution, source.problem, max_size)
    warn_once_if_interpreted()
    with status_line(not quiet) as show:
        found = _find_cuts(source, options, known, warm_start is not None, show)
        report = source.report_for(found, output)
        show(f"writing {output}")
        files: dict[Path, storage.Content] = {output: result.chunks(report.cuts)}
    from pyomo_rowcuts.formats.diagnosis import result_warnings

    for warning in result_warnings(source, report, options):
        complain("warning", warning)
        warnings.append(warning)
    plan = report.warm_start
    if warm_start is not None and plan is not None and plan.objective is not None:
        files[warm_start] = result.plan_file(plan.values, plan.objective, warm_start)
    if report_path is not None:
        files[report_path] = json_bytes(report.to_dict() | {"warnings": warnings})
    storage.write_whole(files, [model, data])
    if not quiet:
        stream = sys.stderr if any(map(storage.is_standard_output, files)) else sys.stdout
        say(str(report), stream)
        for path in files:
            if path != report_path and not storage.is_standard_output(path):
                say(printable(f"Wrote {path}"), stream)
    if report.stop_reason == "infeasible":
        fail(f"{storage.input_label(model)}: the model has no integer solution", NO_SOLUTION)
    if plan is not None and plan.reason is not None:
        fail(f"{warm_start} is not written, since {plan.reason}", NO_PLAN)


def _check_files(
    model: Path,
    data: Path | None,
    solution: Path | None,
    output: Path,
    extras: Mapping[str, Path | None],
) -> None:
    # The result may replace a model file: it holds all of it, and arrives whole or not at all.
    check_outputs(extras, {"the model": model})
    check_outputs(
        {THE_RESULT: output, **extras},
        {
            "the script": model if storage.is_script(model) else None,
            "the data": data,
            "the solution": solution,
        },
    )


def _default_output(model: Path) -> Path:
    if model == STANDARD_STREAM:
        return model
    if storage.is_script(model):
        return model.with_suffix(".strong.lp")
    stem, extension, packing = storage.split_name(model)
    return model.parent / f"{stem}.strong{extension}{packing}"


def _find_cuts(
    source: "ModelFile",
    options: Options,
    known: list[float] | None,
    wants_plan: bool,
    show: Callable[[str], None],
) -> "Report":
    from pyomo_rowcuts import strengthening
    from pyomo_rowcuts.formats.diagnosis import explained
    from pyomo_rowcuts.loop import activity

    last_round = ""

    def progress(number: int, result: "Round") -> None:
        nonlocal last_round
        last_round = f"round {number}: bound {result.bound:.8g}, {result.added} cuts added; "
        show(last_round.removesuffix("; "))

    show("solving the LP relaxation")
    try:
        with activity.watched(lambda text: show(last_round + text)):
            return strengthening.strengthen(
                source.problem,
                options,
                progress=progress,
                debug_solution=known,
                warm_start=wants_plan,
            )
    except RelaxationError as error:
        raise explained(error, source, options) from None
