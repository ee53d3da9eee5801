"""Where a command's results go. `storage.write_whole` writes them."""

import json
import os
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import STANDARD_STREAM, check_writable, is_standard_output


def check_outputs(outputs: Mapping[str, Path | None], inputs: Mapping[str, Path | None]) -> None:
    """Refuse outputs that cannot be written, or that would replace an input or each other.

    The keys say in messages what each path is. Paths that are None were not asked for.
    """
    written = [(role, path) for role, path in outputs.items() if path is not None]
    for role, path in written:
        check_writable(path)
        for source_role, source in inputs.items():
            if source is not None and source != STANDARD_STREAM and _same_file(path, source):
                raise InputError(f"{role} would replace {source_role}, {source}")
    for (role, path), (other_role, other) in combinations(written, 2):
        if _same_file(path, other) and path != Path(os.devnull):
            raise InputError(f"{role} and {other_role} cannot both go to {path}")


def _same_file(one: Path, other: Path) -> bool:
    if STANDARD_STREAM in (one, other):
        return is_standard_output(one) and is_standard_output(other)
    return os.path.realpath(one) == os.path.realpath(other)


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return (json.dumps(content, indent=2) + "\n").encode()
