"""`rowcuts bench`: do the cuts pay, and which configuration pays most?"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pyomo_rowcuts.errors import InputError, RowcutsError
from pyomo_rowcuts.formats import catalogue, storage
from pyomo_rowcuts.numerics.slow_mode import warn_once_if_interpreted
from pyomo_rowcuts.rendering import printable
from rowcuts_cli import flags
from rowcuts_cli.files import check_outputs
from rowcuts_cli.flags import flag
from rowcuts_cli.terminal import complain, say, status_line

if TYPE_CHECKING:
    from pyomo_rowcuts.bench.experiment import Experiment
    from pyomo_rowcuts.bench.measures import Comparison
    from pyomo_rowcuts.bench.runs import Run

DEFAULT_RESULTS = Path("rowcuts-bench.jsonl")


def bench(
    models: list[Path] = flags.MODELS,
    configurations: list[str] | None = flag(
        "--config -c TEXT",
        "A preset, `none` for no cuts, `solve` for rowcuts solve in the solver's place, "
        "or 'NAME: PRESET OPTION=VALUE ...'. Can be repeated. [default: none, default]",
    ),
    tests: list[str] | None = flag(
        "--test NAME",
        "rounds (the bound after k rounds), solve, or truncated (a solve that starts from "
        "the best known value). Can be repeated. [default: solve]",
    ),
    solvers: list[str] | None = flag(
        "--solver NAME", "highs, scip or cbc. Can be repeated. [default: highs]"
    ),
    seeds: int = flag("--seeds N", "Solve with this many seeds.", 1, min=1, max=10_000),
    rounds: int | None = flag(
        "--rounds K",
        "The most rounds of separation. [default: 10 in the test `rounds`, else the preset's]",
        min=0,
    ),
    time_limit: float = flag(
        "--time-limit S", "Seconds for each run, cuts and solve together.", 60.0
    ),
    memory_limit: float = flag("--memory-limit MB", "Megabytes for each run.", 8000.0),
    best: Path | None = flags.BEST_KNOWN,
    results: Path | None = flag(
        "--results -o FILE",
        "Append each run to this file, and skip the runs that it has. "
        f"[default: {DEFAULT_RESULTS}, or no file for a single model]",
    ),
    retry_failed: bool = flag("--retry-failed", "Repeat the file's runs that failed.", False),
    csv_path: Path | None = flag("--csv FILE", "Also write the runs as CSV."),
    jobs: int = flag("--jobs -j N", "Runs at a time.", 1, min=1),
    scheduler: str | None = flag("--scheduler ADDRESS", "Run on the Dask cluster at this address."),
    quiet: bool = flags.QUIET,
) -> None:
    """Measure whether cuts pay, or compare configurations over many models."""
    warn_once_if_interpreted()
    from pyomo_rowcuts.bench.best_known import read_best_known
    from pyomo_rowcuts.bench.experiment import NO_CUTS, Configuration, Experiment
    from pyomo_rowcuts.bench.measures import comparisons
    from pyomo_rowcuts.bench.spreadsheet import as_csv
    from pyomo_rowcuts.bench.summary import as_text

    experiment = Experiment(
        models=catalogue.find_models(models),
        configurations=list(map(Configuration.parse, configurations or [NO_CUTS, "default"])),
        tests=tests or ["solve"],
        solvers=solvers or ["highs"],
        seeds=seeds,
        rounds=rounds,
        time_limit=time_limit,
        memory_limit=memory_limit,
        best_known={} if best is None else read_best_known(best),
    )
    if results is None and len(experiment.models) > 1:
        results = DEFAULT_RESULTS
    if results == storage.STANDARD_STREAM:
        raise InputError("the results need a file; for standard output use --csv -")
    if scheduler is not None and jobs != 1:
        raise InputError(
            "--jobs is for local runs; a cluster takes one run for each of its threads"
        )
    inputs = dict.fromkeys([*experiment.models.values(), best], "an input")
    check_outputs({"the results": results, "the CSV": csv_path}, inputs)

    runs = _complete(experiment, results, retry_failed, jobs, scheduler, quiet)
    found = comparisons(runs, experiment.best_known)
    if csv_path is not None:
        storage.write_whole({csv_path: as_csv(found)}, inputs)
    if not quiet and csv_path != storage.STANDARD_STREAM and any(run.done for run in runs):
        say("\n\n".join(map(as_text, found)), sys.stdout)
        if results is not None:
            say(f"\nThe runs are in {printable(str(results))}", sys.stdout)
    _report_troubles(runs, found)


def _complete(
    experiment: "Experiment",
    results: Path | None,
    retry_failed: bool,
    jobs: int,
    scheduler: str | None,
    quiet: bool,
) -> list["Run"]:
    """The experiment's runs. Those that the results file has are not made again."""
    from pyomo_rowcuts.bench.cluster import run_on_cluster
    from pyomo_rowcuts.bench.isolation import run_locally
    from pyomo_rowcuts.bench.results_file import appending, require_comparable

    tasks = experiment.tasks()
    versions = experiment.versions(is_local=scheduler is None)
    models = experiment.models
    with appending(results, models.values()) as (known, append), status_line(not quiet) as show:
        require_comparable(results, known.values(), tasks)
        standing = {
            key: run
            for key, run in known.items()
            if run.was_made_by(versions)
            and (run.done or not (retry_failed or run.task.memory_limit < experiment.memory_limit))
        }
        open_tasks = [task for task in tasks if task.key not in standing]
        count = len(tasks) - len(open_tasks)
        if any(not standing[task.key].done for task in tasks if task.key in standing):
            complain("warning", f"{results} has failed runs; --retry-failed repeats them")

        def record(run: "Run") -> None:
            nonlocal count
            append(run)
            count += 1
            show(f"{count} of {len(tasks)} runs; the last was {run.label}")

        show(f"{count} of {len(tasks)} runs")
        if scheduler is None:
            run_locally(open_tasks, models, jobs, record)
        elif open_tasks:
            run_on_cluster(open_tasks, models, scheduler, record)
    return [known[task.key] for task in tasks]


def _report_troubles(runs: Sequence["Run"], found: Sequence["Comparison"]) -> None:
    from pyomo_rowcuts.bench.summary import contradictions

    for warning in dict.fromkeys(str(text) for run in runs for text in run.outcome.warnings):
        complain("warning", warning)
    failed = [run for run in runs if not run.done]
    if len(failed) == len(runs):
        raise InputError(f"no run succeeded; {failed[0].label}: {failed[0].outcome.message}")
    for run in failed:
        complain("warning", f"{run.label}: {run.outcome.status}: {run.outcome.message}")
    doubts = [text for comparison in found for text in contradictions(comparison)]
    for text in doubts:
        complain("warning", text)
    if doubts:
        raise RowcutsError(
            "a best known value, a solver or a cut is wrong; test the cuts with rowcuts verify"
        )
