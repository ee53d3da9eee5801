"""The flags of `rowcuts strengthen`."""

from pathlib import Path
from typing import Annotated

import typer

from pyomo_rowcuts.formats import storage
from rowcuts_cli import flags
from rowcuts_cli.settings import chosen_options
from rowcuts_cli.strengthening import strengthen_file


def strengthen(
    model: Annotated[
        Path,
        typer.Argument(
            metavar="MODEL",
            readable=False,
            help="An LP or MPS file, also compressed; - for standard input; or a Pyomo script.",
        ),
    ],
    data: Annotated[
        Path | None,
        typer.Argument(
            metavar="DATA", readable=False, help="The .dat file of a script's abstract model."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            readable=False,
            help="Where the result goes, or - for standard output. The other extension converts. "
            "[default: NAME.strong.EXT beside MODEL]",
        ),
    ] = None,
    preset: flags.Preset = "default",
    families: flags.Families = None,
    rounds: flags.Rounds = None,
    time_limit: flags.TimeLimit = None,
    settings: flags.Settings = None,
    report_path: Annotated[
        Path | None,
        typer.Option(
            "--report", metavar="FILE.json", readable=False, help="Write the report as JSON."
        ),
    ] = None,
    warm_start: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            readable=False,
            help="Also look for a feasible plan, and write it for HiGHS, SCIP and Gurobi, or for "
            "CBC if FILE ends in .cbc.",
        ),
    ] = None,
    debug_solution: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            readable=False,
            help="A feasible solution: stop with status 1 at the first cut that removes it.",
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
    strengthen_file(
        model,
        options,
        data=data,
        model_name=model_name,
        output=output,
        report_path=report_path,
        warm_start=warm_start,
        debug_solution=debug_solution,
        max_size=max_size,
        quiet=quiet,
    )
