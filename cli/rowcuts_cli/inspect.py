"""`rowcuts inspect`: what is recognised in a model, what is skipped, and advice."""

import json
import sys
from pathlib import Path

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats import storage
from rowcuts_cli import flags
from rowcuts_cli.files import read_source
from rowcuts_cli.flags import flag
from rowcuts_cli.terminal import say


def inspect(
    model: Path = flags.MODEL,
    data: Path | None = flags.DATA,
    as_json: bool = flag("--json", "Print every finding as JSON.", False),
    everything: bool = flag("--all", "List every finding, not just the first of each kind.", False),
    model_name: str | None = flags.MODEL_NAME,
    max_size: float = flags.MAX_SIZE,
) -> None:
    """Show a model's structure, what is skipped, and advice on the formulation."""
    if not storage.is_script(model) and (data is not None or model_name is not None):
        raise InputError(f"DATA and --model-name go with a Pyomo script, not with {model}")
    from pyomo_rowcuts.inspection import survey

    if storage.is_script(model):
        from pyomo_rowcuts.adapters.pyomo.scripts import load_script

        inspection = survey.inspect(load_script(model, data, model_name=model_name))
    else:
        source = read_source(model, data, model_name, max_size, quiet=True)
        inspection = survey.inspect_problem(source.problem, source.skipped)
    if as_json:
        say(json.dumps(inspection.to_dict(), indent=2), sys.stdout)
    else:
        say(inspection.text(None) if everything else inspection.text(), sys.stdout)
