"""`rowcuts strengthen`: a model file in, the same file with cuts out."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from pyomo_rowcuts.errors import InputError, RelaxationError
from pyomo_rowcuts.formats import storage
from pyomo_rowcuts.formats.storage import STANDARD_STREAM
from pyomo_rowcuts.numerics.slow_mode import warn_once_if_interpreted
from pyomo_rowcuts.options import Options
from rowcuts_cli.outputs import check_outputs, json_bytes
from rowcuts_cli.terminal import complain, say, status_line

if TYPE_CHECKING:
    from pyomo_rowcuts.formats.model_file import ModelFile
    from pyomo_rowcuts.report import Report, Round


def strengthen_file(
    model: Path,
    options: Options,
    *,
    data: Path | None = None,
    model_name: str | None = None,
    output: Path | None = None,
    report_path: Path | None = None,
    warm_start: Path | None = None,
    debug_solution: Path | None = None,
    max_size: float = storage.DEFAULT_MAX_MEGABYTES,
    quiet: bool = False,
) -> None:
    output = output or _default_output(model)
    storage.check_readable(model)
    if data is not None and not storage.is_script(model):
        raise InputError(f"only a Pyomo script takes a second file; for the result use -o {data}")
    if model_name is not None and not storage.is_script(model):
        raise InputError(f"--model-name goes with a Pyomo script, not with {model}")
    # The result may replace a model file: it holds all of it, and arrives whole or not at all.
    extras = {"the report": report_path, "the warm start": warm_start}
    check_outputs(extras, {"the model": model})
    check_outputs(
        {"the result": output, **extras},
        {
            "the script": model if storage.is_script(model) else None,
            "the data": data,
            "the solution": debug_solution,
        },
    )

    if storage.is_script(model):
        source = _run_script(model, data, model_name, output)
    else:
        source = _read_file(model, max_size, quiet)
    warnings = [*source.warnings, *source.check_target(output)]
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
        files: dict[Path, storage.Content] = {output: source.chunks(report.cuts, output)}
    from pyomo_rowcuts.formats.diagnosis import result_warnings

    late_warnings = list(result_warnings(source, report, options))
    if warm_start is not None and (plan := report.warm_start) is not None:
        if plan.reason is None:
            files[warm_start] = source.start_file(plan, warm_start)
        else:
            late_warnings.append(f"{warm_start} is not written, since {plan.reason}")
    for warning in late_warnings:
        complain("warning", warning)
        warnings.append(warning)
    if report_path is not None:
        files[report_path] = json_bytes(report.to_dict() | {"warnings": warnings})
    storage.write_whole(files)
    if not quiet:
        stream = sys.stderr if any(map(storage.is_standard_output, files)) else sys.stdout
        say(str(report), stream)
        if not storage.is_standard_output(output):
            say(f"Wrote {output}", stream)
        if warm_start in files and not storage.is_standard_output(warm_start):
            say(f"Wrote {warm_start}", stream)


def _run_script(
    script: Path, data: Path | None, model_name: str | None, output: Path
) -> "ModelFile":
    from pyomo_rowcuts.adapters.pyomo.export import export_script
    from pyomo_rowcuts.formats.model_file import ModelFile, named_format

    as_mps = named_format(output) == "mps"
    content = export_script(script, data, "mps" if as_mps else "lp", model_name=model_name)
    # The lines that messages cite are those of this text, not of the script.
    return ModelFile(content, Path(f"{script} as {'MPS' if as_mps else 'LP'}"))


def _read_file(model: Path, max_size: float, quiet: bool) -> "ModelFile":
    from pyomo_rowcuts.formats.model_file import read_model

    with status_line(not quiet and model != STANDARD_STREAM) as show:
        show(f"reading {model}")
        return read_model(model, max_size)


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
