"""`rowcuts strengthen`: a model file in, the same file with cuts out."""

from pathlib import Path
from typing import TYPE_CHECKING

from pyomo_rowcuts.errors import RelaxationError
from pyomo_rowcuts.formats import storage
from pyomo_rowcuts.numerics.slow_mode import warn_once_if_interpreted
from pyomo_rowcuts.rendering import printable
from rowcuts_cli import flags
from rowcuts_cli.files import check_model, check_outputs, json_bytes, log_stream, read_source
from rowcuts_cli.flags import flag
from rowcuts_cli.terminal import NO_PLAN, NO_SOLUTION, complain, fail, say, status_line

if TYPE_CHECKING:
    from pyomo_rowcuts.report import Round


def strengthen(
    model: Path = flags.MODEL,
    data: Path | None = flags.DATA,
    output: Path | None = flag(
        "--output -o OUT",
        "Where the result goes, or - for standard output. The other extension converts. "
        "[default: NAME.strong.EXT beside MODEL]",
    ),
    preset: str = flags.PRESET,
    families: str | None = flags.FAMILIES,
    rounds: str | None = flags.ROUNDS,
    time_limit: str | None = flags.TIME_LIMIT,
    settings: list[str] | None = flags.SETTINGS,
    report_path: Path | None = flags.REPORT,
    warm_start: Path | None = flag(
        "--warm-start FILE", f"Also look for a plan, and write it: {flags.PLAN_FORMATS}."
    ),
    debug_solution: Path | None = flag(
        "--debug-solution FILE",
        "A feasible solution: stop with status 1 at the first cut that removes it.",
    ),
    model_name: str | None = flags.MODEL_NAME,
    max_size: float = flags.MAX_SIZE,
    quiet: bool = flags.QUIET,
) -> None:
    """Add cuts to an LP or MPS file, or to the model of a Pyomo script. Nothing else changes."""
    options = flags.chosen_options(
        preset, settings, families=families, rounds=rounds, time_limit=time_limit
    )
    output = output or _default_output(model)
    check_model(model, data, model_name, "-o")
    role = "the script" if storage.is_script(model) else "the model"
    check_outputs(
        {"the result": output, "the report": report_path, "the warm start": warm_start},
        {model: role, data: "the data", debug_solution: "the solution"},
    )
    from pyomo_rowcuts import strengthening
    from pyomo_rowcuts.formats import diagnosis
    from pyomo_rowcuts.loop import activity

    as_mps = storage.extension(output) == ".mps"
    source = read_source(model, data, model_name, max_size, quiet, as_mps)
    result = source.in_format_of(output)
    if warm_start is not None:
        result.check_plan_target(warm_start)
    known = None
    if debug_solution is not None:
        from pyomo_rowcuts.formats.solutions import read_point

        known = read_point(debug_solution, source.problem, max_size)
    warn_once_if_interpreted()
    last_round = ""
    with status_line(not quiet) as show, activity.watched(lambda text: show(last_round + text)):

        def progress(number: int, latest: "Round") -> None:
            nonlocal last_round
            last_round = f"round {number}: bound {latest.bound:.8g}, {latest.added} cuts added; "
            show(last_round.removesuffix("; "))

        show("solving the LP relaxation")
        try:
            report = strengthening.strengthen(
                source.problem,
                options,
                progress=progress,
                debug_solution=known,
                warm_start=warm_start is not None,
            )
        except RelaxationError as error:
            raise diagnosis.explained(error, source, options) from None
        report = source.report_for(report, output)
        show(f"writing {output}")
        files: dict[Path, storage.Content] = {output: result.chunks(report.cuts)}
    warnings = diagnosis.result_warnings(source, report, options)
    for warning in warnings:
        complain("warning", warning)
    plan = report.warm_start
    if warm_start is not None and plan is not None and plan.objective is not None:
        files[warm_start] = result.plan_file(plan.values, plan.objective, warm_start)
    if report_path is not None:
        warnings = [*source.warnings, *warnings]
        files[report_path] = json_bytes(report.to_dict() | {"warnings": warnings})
    storage.write_whole(files, [model, data])
    if not quiet:
        say(str(report), log_stream(files))
        for path in files:
            if path != report_path and not storage.is_standard_output(path):
                say(printable(f"Wrote {path}"), log_stream(files))
    if report.stop_reason == "infeasible":
        fail(f"{storage.input_label(model)}: the model has no integer solution", NO_SOLUTION)
    if plan is not None and plan.reason is not None:
        fail(f"{warm_start} is not written, since {plan.reason}", NO_PLAN)


def _default_output(model: Path) -> Path:
    if model == storage.STANDARD_STREAM:
        return model
    if storage.is_script(model):
        return model.with_suffix(".strong.lp")
    stem, extension, packing = storage.split_name(model)
    return model.parent / f"{stem}.strong{extension}{packing}"
