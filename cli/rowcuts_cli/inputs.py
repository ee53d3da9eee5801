"""The model that a command is given: a file, standard input, or a Pyomo script."""

from pathlib import Path
from typing import TYPE_CHECKING

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats import storage
from rowcuts_cli.terminal import status_line

if TYPE_CHECKING:
    from pyomo_rowcuts.formats.model_file import ModelFile


def check_model(model: Path, data: Path | None, model_name: str | None, output_flag: str) -> None:
    """Refuse, before the slow imports, a missing model and what only a script takes.

    A second file that does not exist was probably meant to follow the `output_flag`.
    """
    storage.check_readable(model)
    if data is not None and not storage.is_script(model):
        advice = f"for the result use {output_flag} {data}"
        advice = "give one model at a time" if data.exists() else advice
        raise InputError(f"only a Pyomo script takes a second file; {advice}")
    if model_name is not None and not storage.is_script(model):
        raise InputError(f"--model-name goes with a Pyomo script, not with {model}")


def read_source(
    model: Path,
    data: Path | None,
    model_name: str | None,
    max_size: float,
    *,
    quiet: bool,
    target: Path | None = None,
) -> "ModelFile":
    """Read the file, or run the script. Its model is written as LP, unless `target` is MPS."""
    from pyomo_rowcuts.formats.conversion import NO_MAXIMUM_IN_MPS
    from pyomo_rowcuts.formats.model_file import ModelFile, named_format, read_model

    if not storage.is_script(model):
        with status_line(not quiet and model != storage.STANDARD_STREAM) as show:
            show(f"reading {model}")
            return read_model(model, max_size)
    from pyomo_rowcuts.adapters.pyomo.export import export_script

    as_mps = target is not None and named_format(target) == "mps"
    content = export_script(model, data, "mps" if as_mps else "lp", model_name=model_name)
    # The lines that messages cite are those of this text, not of the script.
    source = ModelFile(content, Path(f"{model} as {'MPS' if as_mps else 'LP'}"))
    if as_mps and source.problem.maximize:
        raise InputError(f"cannot write {model} as MPS: {NO_MAXIMUM_IN_MPS}; write an LP file")
    return source
