"""`rowcuts inspect`: what is recognised in a model, what is skipped, and advice."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats import storage
from rowcuts_cli import flags
from rowcuts_cli.terminal import complain, say

if TYPE_CHECKING:
    from pyomo_rowcuts.inspection.findings import Inspection


def inspect(
    model: Annotated[
        Path,
        typer.Argument(
            metavar="MODEL",
            readable=False,
            help="An LP or MPS file, also compressed, - for standard input, "
            "or a Pyomo script, which is run.",
        ),
    ],
    data: Annotated[
        Path | None,
        typer.Argument(metavar="[DATA]", readable=False, help="The .dat file of a Pyomo script."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every finding as JSON.")] = False,
    everything: Annotated[
        bool, typer.Option("--all", help="List every finding, not just the first of each kind.")
    ] = False,
    model_name: flags.ModelName = None,
    max_size: flags.MaxSize = storage.DEFAULT_MAX_MEGABYTES,
) -> None:
    """Show a model's structure, what is skipped, and advice on the formulation."""
    if storage.is_script(model):
        inspection = _of_script(model, data, model_name)
    elif data is None and model_name is None:
        inspection = _of_file(model, max_size)
    else:
        raise InputError(f"DATA and --model-name go with a Pyomo script, not with {model}")
    if as_json:
        say(json.dumps(inspection.to_dict(), indent=2))
    else:
        say(inspection.text(None) if everything else inspection.text())


def _of_script(script: Path, data: Path | None, model_name: str | None) -> "Inspection":
    from pyomo_rowcuts.adapters.pyomo.scripts import load_script
    from pyomo_rowcuts.inspection import survey

    return survey.inspect(load_script(script, data, model_name=model_name))


def _of_file(path: Path, max_size: float) -> "Inspection":
    from pyomo_rowcuts.formats.model_file import read_model
    from pyomo_rowcuts.inspection import survey

    storage.check_readable(path)
    source = read_model(path, max_size)
    for warning in source.warnings:
        complain("warning", warning)
    return survey.inspect_problem(source.problem, source.skipped)
