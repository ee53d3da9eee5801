"""The model that a command is given, and where its results may go."""

import json
import os
import re
import sys
from collections.abc import Iterable, Mapping
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats import storage
from pyomo_rowcuts.formats.storage import STANDARD_STREAM, is_script, is_standard_output
from rowcuts_cli.terminal import complain, status_line

if TYPE_CHECKING:
    from pyomo_rowcuts.formats.model_file import ModelFile

# These outputs hold all of their input or better, and arrive whole or not at all.
_MAY_REPLACE = {"the result": "the model", "the plan": "the start"}
_MODEL_EXTENSIONS = (".lp", ".mps", ".rlp", ".rew", ".nl")
_SOURCE_EXTENSIONS = (".py", ".mod", ".gms")
# A line that only an MPS file, an LP file or a data file of Pyomo has.
_MODEL_LINE = re.compile(
    rb"^[ \t]*(ROWS\s*$|(min|max)(imum)?\s*$|(min|max)imi[sz]e\s|(param|set)\b.*:=)",
    re.IGNORECASE | re.MULTILINE,
)


def check_model(model: Path, data: Path | None, model_name: str | None, output_flag: str) -> None:
    """Refuse, before the slow imports, a missing model and what only a script takes.

    A second file that does not exist was probably meant to follow the `output_flag`.
    """
    storage.check_readable(model)
    if data is not None and not is_script(model):
        advice = f"for the result use {output_flag} {data}"
        advice = "give one model at a time" if data.exists() else advice
        raise InputError(f"only a Pyomo script takes a second file; {advice}")
    if model_name is not None and not is_script(model):
        raise InputError(f"--model-name goes with a Pyomo script, not with {model}")


def read_source(
    model: Path,
    data: Path | None,
    name: str | None,
    max_size: float,
    quiet: bool,
    as_mps: bool = False,
) -> "ModelFile":
    """Read the file and print its warnings, or run the script and write its model as LP or MPS."""
    from pyomo_rowcuts.formats.conversion import NO_MAXIMUM_IN_MPS
    from pyomo_rowcuts.formats.model_file import ModelFile, read_model

    if is_script(model):
        from pyomo_rowcuts.adapters.pyomo.export import export_script

        content = export_script(model, data, "mps" if as_mps else "lp", model_name=name)
        # The lines that messages cite are those of this text, not of the script.
        source = ModelFile(content, Path(f"{model} as {'MPS' if as_mps else 'LP'}"))
        if as_mps and source.problem.maximize:
            raise InputError(f"cannot write {model} as MPS: {NO_MAXIMUM_IN_MPS}; write an LP file")
    else:
        with status_line(not quiet and model != STANDARD_STREAM) as show:
            show(f"reading {model}")
            source = read_model(model, max_size)
    for warning in source.warnings:
        complain("warning", warning)
    return source


def check_outputs(outputs: Mapping[str, Path | None], inputs: Mapping[Path | None, str]) -> None:
    """Refuse outputs that cannot be written, or would replace an input, a model or each other.

    The words say in messages what each path is. Paths that are None were not asked for. Only
    "the result" is a model itself, and so may replace an LP or MPS file.
    """
    written = [(role, path) for role, path in outputs.items() if path is not None]
    for role, path in written:
        storage.check_writable(path)
        for source, source_role in inputs.items():
            is_kept = source != STANDARD_STREAM and source_role != _MAY_REPLACE.get(role)
            if source is not None and is_kept and _same_file(path, source):
                raise InputError(f"{role} would replace {source_role}, {source}")
        if _holds_a_model(path, only_source=role == "the result"):
            raise InputError(f"{role} would replace the model {path}; give it a name of its own")
    for (role, path), (other_role, other) in combinations(written, 2):
        if _same_file(path, other) and path != Path(os.devnull):
            raise InputError(f"{role} and {other_role} cannot both go to {path}")


def _holds_a_model(path: Path, *, only_source: bool) -> bool:
    """Whether a model is there. The shell puts one where a flag lacks its value: `--csv *.lp`."""
    if storage.is_stream(path) or not path.exists() or not path.stat().st_size:
        return False
    extension = storage.extension(path)
    if extension in _SOURCE_EXTENSIONS or only_source:
        return extension in _SOURCE_EXTENSIONS
    # Without its zero bytes, ASCII in UTF-16 is plain ASCII.
    start = storage.read_start(path, 10_000).translate(None, b"\0\xff\xfe\xef\xbb\xbf")
    return extension in _MODEL_EXTENSIONS or bool(_MODEL_LINE.search(start))


def _same_file(one: Path, other: Path) -> bool:
    if STANDARD_STREAM in (one, other):
        return is_standard_output(one) and is_standard_output(other)
    return os.path.realpath(one) == os.path.realpath(other)


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(content, indent=2) + "\n").encode()


def log_stream(outputs: Iterable[Path | None]) -> TextIO:
    """Where a command prints: standard error, if one of its outputs takes standard output."""
    return sys.stderr if any(map(is_standard_output, filter(None, outputs))) else sys.stdout
