"""`rowcuts solve`: the best plan that the time allows, and its proof."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats import storage
from pyomo_rowcuts.rendering import counted, number, printable
from rowcuts_cli import flags
from rowcuts_cli.errors import INTERRUPTED, NO_PLAN, NO_SOLUTION, fail
from rowcuts_cli.inputs import check_model, read_source
from rowcuts_cli.outputs import check_outputs, json_bytes
from rowcuts_cli.settings import chosen_options
from rowcuts_cli.terminal import abandon, complain, say, status_line

if TYPE_CHECKING:
    from pyomo_rowcuts.formats.model_file import ModelFile
    from pyomo_rowcuts.search.result import Result, Step

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def solve(
    context: typer.Context,
    model: flags.Model,
    data: flags.Data = None,
    time_limit: Annotated[
        str | None,
        typer.Option(metavar="S", help="Stop after S seconds, reading included. [default: none]"),
    ] = None,
    gap: Annotated[
        float | None,
        typer.Option(
            metavar="G",
            help="Stop once the plan is within this share of the bound. [default: 0.0001]",
        ),
    ] = None,
    threads: Annotated[
        str | None, typer.Option(metavar="N", help="Use N threads. [default: 0, for all cores]")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds the search's random choices.")] = 0,
    start: Annotated[
        Path | None,
        flags.path_option(
            help="A solution file to start from, such as last week's. It is matched by name."
        ),
    ] = None,
    solution: Annotated[
        Path | None, flags.path_option(help=f"Write the plan: {flags.PLAN_FORMATS}.")
    ] = None,
    report_path: flags.ReportPath = None,
    preset: flags.Preset = "default",
    settings: flags.Settings = None,
    model_name: flags.ModelName = None,
    max_size: flags.MaxSize = storage.DEFAULT_MAX_MEGABYTES,
    quiet: flags.Quiet = False,
) -> None:
    """Find the best plan that the time allows. Ctrl-C stops with the best so far."""
    began = context.obj or time.perf_counter()
    options = chosen_options(preset, settings, time_limit=time_limit, threads=threads)
    check_model(model, data, model_name, "--solution")
    _check_files(model, data, start, solution, report_path)
    log = _log(quiet, [solution, report_path])
    with _one_interruption() as ignore_interruptions:
        source = read_source(model, data, model_name, max_size, quiet=quiet)
        if solution is not None:
            source.check_plan_target(solution)
        for warning in source.warnings:
            complain("warning", warning)
        from pyomo_rowcuts.formats.solving import solve_file

        values = None
        if start is not None:
            from pyomo_rowcuts.formats.solutions import read_values

            values = read_values(start, max_size, source.problem.column_names)
        log(_header(model, source, solution))
        with status_line(not quiet) as show:

            def progress(step: "Step") -> None:
                show(_state(step))
                if step.finder is not None:
                    log(str(step))

            show("no plan yet")
            result = solve_file(
                source, values, gap=gap, seed=seed, progress=progress, options=options, began=began
            )
            ignore_interruptions()
        files: dict[Path, storage.Content] = {}
        if solution is not None and result.objective is not None:
            files[solution] = source.plan_file(result.values, result.objective, solution)
        if report_path is not None:
            warnings = [*source.warnings, *result.warnings]
            files[report_path] = json_bytes(result.to_dict() | {"warnings": warnings})
        storage.write_whole(files, [model, data, start])
    log(f"\n{result}")
    if solution in files and not storage.is_standard_output(solution):
        log(printable(f"Wrote {solution}"))
    _exit_with_status(result, model, solution)


def _check_files(
    model: Path, data: Path | None, start: Path | None, solution: Path | None, report: Path | None
) -> None:
    if start is not None:
        storage.check_readable(start)
        if start == model == storage.STANDARD_STREAM:
            raise InputError("the model and the start cannot both come from standard input")
    # The plan may replace its start: it is no worse, and arrives whole or not at all.
    check_outputs(
        {"the plan": solution, "the report": report}, {"the model": model, "the data": data}
    )
    check_outputs({"the report": report}, {"the start": start})


def _log(quiet: bool, outputs: list[Path | None]) -> Callable[[str], None]:
    """A function that prints the run, on standard error if an output takes standard output."""
    is_taken = any(path is not None and storage.is_standard_output(path) for path in outputs)

    def log(text: str) -> None:
        stream = sys.stderr if is_taken else sys.stdout
        if quiet or stream is None:
            return
        try:
            say(text, stream)
        except (BrokenPipeError, InputError):
            # A log that nobody takes any more must not cost the plan.
            abandon(stream)

    return log


@contextmanager
def _one_interruption() -> Iterator[Callable[[], None]]:
    """Take SIGTERM for Ctrl-C, and only the first of them, so that the plan is still written.

    The function that is given ignores the first as well.
    """
    is_armed = True

    def disarm() -> None:
        nonlocal is_armed
        is_armed = False

    def interrupt(*_: object) -> None:
        if is_armed:
            disarm()
            raise KeyboardInterrupt

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for each in _STOP_SIGNALS:
                stack.callback(signal.signal, each, signal.signal(each, interrupt))
        yield disarm


def _header(model: Path, source: "ModelFile", solution: Path | None) -> str:
    problem = source.problem
    size = (
        f"{counted(problem.num_rows, 'rows')}, {counted(problem.num_columns, 'columns')} "
        f"({int(problem.integer.sum()):,} integer), {counted(len(problem.columns), 'nonzeros')}"
    )
    sense = "Maximising" if problem.maximize else "Minimising"
    advice = "" if solution else "\nWithout --solution FILE the plan is not saved."
    return printable(f"{sense} {storage.input_label(model)}: {size}") + advice


def _state(step: "Step") -> str:
    parts = ["no plan yet" if step.objective is None else f"plan {number(step.objective)}"]
    if step.bound is not None:
        parts.append(f"bound {number(step.bound)}")
    if step.gap is not None:
        parts.append(f"gap {step.gap:.2%}")
    return ", ".join(parts)


def _exit_with_status(result: "Result", model: Path, solution: Path | None) -> None:
    is_interrupted = result.stop_reason == "interrupted"
    if result.objective is not None:
        if is_interrupted:
            raise SystemExit(INTERRUPTED)
        return
    if result.status != "no-plan":
        why = "" if result.conflict is None else f": {result.conflict}"
        message, status = f"the model is {result.status}{why}", NO_SOLUTION
    elif is_interrupted:
        message, status = "interrupted before the first plan", INTERRUPTED
    else:
        when = " within the time limit" if result.stop_reason == "time-limit" else ""
        message, status = f"no plan was found{when}", NO_PLAN
    if solution is not None and not storage.is_stream(solution) and solution.exists():
        message += f". {solution} is left as it was, and is no result of this run"
    fail(f"{storage.input_label(model)}: {message}", status)
