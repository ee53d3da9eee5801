"""Where a command's results go. `storage.write_whole` writes them."""

import json
import os
import re
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import (
    STANDARD_STREAM,
    check_writable,
    is_standard_output,
    is_stream,
    read_start,
    split_name,
)

THE_RESULT = "the result"

_MODEL_EXTENSIONS = (".lp", ".mps", ".rlp", ".rew", ".nl")
_SOURCE_EXTENSIONS = (".py", ".mod", ".gms")
# A line that only an MPS file, an LP file or a data file of Pyomo has.
_MODEL_LINE = re.compile(
    rb"^[ \t]*(ROWS\s*$|(min|max)(imum)?\s*$|(min|max)imi[sz]e\s|(param|set)\b.*:=)",
    re.IGNORECASE | re.MULTILINE,
)


def check_outputs(outputs: Mapping[str, Path | None], inputs: Mapping[str, Path | None]) -> None:
    """Refuse outputs that cannot be written, or would replace an input, a model or each other.

    The keys say in messages what each path is. Paths that are None were not asked for. Only
    THE_RESULT is a model itself, and so may replace an LP or MPS file.
    """
    written = [(role, path) for role, path in outputs.items() if path is not None]
    for role, path in written:
        check_writable(path)
        for source_role, source in inputs.items():
            if source is not None and source != STANDARD_STREAM and _same_file(path, source):
                raise InputError(f"{role} would replace {source_role}, {source}")
        if _holds_a_model(path, only_source=role == THE_RESULT):
            raise InputError(f"{role} would replace the model {path}; give it a name of its own")
    for (role, path), (other_role, other) in combinations(written, 2):
        if _same_file(path, other) and path != Path(os.devnull):
            raise InputError(f"{role} and {other_role} cannot both go to {path}")


def _holds_a_model(path: Path, *, only_source: bool) -> bool:
    """Whether a model is there. The shell puts one where a flag lacks its value: `--csv *.lp`."""
    if is_stream(path) or not path.exists() or not path.stat().st_size:
        return False
    extension = split_name(path)[1].lower()
    if extension in _SOURCE_EXTENSIONS or only_source:
        return extension in _SOURCE_EXTENSIONS
    # Without its zero bytes, ASCII in UTF-16 is plain ASCII.
    start = read_start(path, 10_000).translate(None, b"\0\xff\xfe\xef\xbb\xbf")
    return extension in _MODEL_EXTENSIONS or bool(_MODEL_LINE.search(start))


def _same_file(one: Path, other: Path) -> bool:
    if STANDARD_STREAM in (one, other):
        return is_standard_output(one) and is_standard_output(other)
    return os.path.realpath(one) == os.path.realpath(other)


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(content, indent=2) + "\n").encode()
