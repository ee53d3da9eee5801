"""`rowcuts solve`: the best plan that the time allows, and its proof."""

import signal
import time
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats import storage
from pyomo_rowcuts.rendering import counted, number, printable
from rowcuts_cli import flags
from rowcuts_cli.files import check_model, check_outputs, json_bytes, log_stream, read_source
from rowcuts_cli.flags import flag
from rowcuts_cli.terminal import INTERRUPTED, NO_PLAN, NO_SOLUTION, abandon, fail, say, status_line

if TYPE_CHECKING:
    from pyomo_rowcuts.problem import Problem
    from pyomo_rowcuts.search.result import Result, Step


def solve(
    context: typer.Context,
    model: Path = flags.MODEL,
    data: Path | None = flags.DATA,
    time_limit: str | None = flag(
        "--time-limit S", "Stop after S seconds, reading included. [default: none]"
    ),
    gap: float | None = flag(
        "--gap G", "Stop once the plan is within this share of the bound. [default: 0.0001]"
    ),
    threads: str | None = flag("--threads N", "Use N threads. [default: 0, for all cores]"),
    seed: int = flag("--seed N", "Seeds the search's random choices.", 0),
    start: Path | None = flag(
        "--start FILE", "A solution file to start from, such as last week's. It is matched by name."
    ),
    solution: Path | None = flag("--solution FILE", f"Write the plan: {flags.PLAN_FORMATS}."),
    report_path: Path | None = flags.REPORT,
    preset: str = flags.PRESET,
    settings: list[str] | None = flags.SETTINGS,
    model_name: str | None = flags.MODEL_NAME,
    max_size: float = flags.MAX_SIZE,
    quiet: bool = flags.QUIET,
) -> None:
    """Find the best plan that the time allows. Ctrl-C stops with the best so far."""
    began = context.obj or time.perf_counter()
    options = flags.chosen_options(preset, settings, time_limit=time_limit, threads=threads)
    check_model(model, data, model_name, "--solution")
    if start is not None:
        storage.check_readable(start)
        if start == model == storage.STANDARD_STREAM:
            raise InputError("the model and the start cannot both come from standard input")
    outputs = {"the plan": solution, "the report": report_path}
    check_outputs(outputs, {start: "the start", model: "the model", data: "the data"})
    is_interruptible = True

    def interrupt(*_: object) -> None:
        """Take SIGTERM for Ctrl-C, and only the first of them, so that the plan is written."""
        nonlocal is_interruptible
        if is_interruptible:
            is_interruptible = False
            raise KeyboardInterrupt

    def log(text: str) -> None:
        try:
            if not quiet:
                say(text, log_stream(outputs.values()))
        except (BrokenPipeError, InputError):
            # A log that nobody takes any more must not cost the plan.
            abandon(log_stream(outputs.values()))

    with storage.handling([signal.SIGINT, signal.SIGTERM], interrupt):
        from pyomo_rowcuts.formats.solving import solve_file

        source = read_source(model, data, model_name, max_size, quiet)
        if solution is not None:
            source.check_plan_target(solution)
        values = None
        if start is not None:
            from pyomo_rowcuts.formats.solutions import read_values

            values = read_values(start, max_size, source.problem.column_names)
        log(_header(model, source.problem, solution))
        with status_line(not quiet) as show:

            def progress(step: "Step") -> None:
                show(_state(step))
                if step.finder is not None:
                    log(str(step))

            show("no plan yet")
            result = solve_file(
                source, values, gap=gap, seed=seed, progress=progress, options=options, began=began
            )
            is_interruptible = False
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


def _header(model: Path, problem: "Problem", solution: Path | None) -> str:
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
