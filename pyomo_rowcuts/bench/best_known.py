"""Best known objective values, from a MIPLIB `.solu` file or a CSV."""

import csv
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import read_bytes

_NAME_COLUMNS = ("name", "model", "instance")
_VALUE_COLUMNS = ("best", "best_known", "objective")
_EXTENSION = re.compile(r"\.(lp|mps)(\.(gz|bz2|xz))?$", re.IGNORECASE)

_Entry = tuple[int, str, str]


def read_best_known(path: Path) -> dict[str, float]:
    """The values by model name. Models that the file lists without a value are left out."""
    text = read_bytes(path).decode("utf-8-sig", "replace")
    is_solu = re.search(r"^=\w+=\s", text, re.MULTILINE)
    values: dict[str, float] = {}
    for line, name, word in _of_solu(path, text) if is_solu else _of_csv(path, text):
        value = _number(word)
        if value is None:
            raise InputError(f"{path}, line {line}: the value of {name} is {word!r}, not a number")
        if values.setdefault(_EXTENSION.sub("", name), value) != value:
            raise InputError(f"{path}, line {line}: {name} has a second value")
    if not values:
        raise InputError(f"{path}: the file has no best known value")
    return values


def _number(word: str) -> float | None:
    try:
        value = float(word)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _of_solu(path: Path, text: str) -> Iterator[_Entry]:
    for line, words in enumerate(map(str.split, text.splitlines()), 1):
        if words and words[0] in ("=opt=", "=best="):
            if len(words) < 3:
                raise InputError(f"{path}, line {line}: expected {words[0]} NAME VALUE")
            yield line, words[1], words[2]


def _of_csv(path: Path, text: str) -> Iterator[_Entry]:
    reader = csv.reader(io.StringIO(text, newline=""))
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if any(row)]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    if not rows:
        return
    heading = [cell.lower() for cell in rows[0][1]]
    places = [
        next((heading.index(title) for title in titles if title in heading), None)
        for titles in (_NAME_COLUMNS, _VALUE_COLUMNS)
    ]
    name, value = places
    if name is not None and value is not None:
        rows = rows[1:]
    elif len(heading) == 2:
        name, value = 0, 1
        rows = rows if _number(heading[1]) is not None else rows[1:]
    else:
        raise InputError(f"{path}: expected a .solu file, or a CSV with the columns name and best")
    for line, row in rows:
        if len(row) > max(name, value) and row[value]:
            yield line, row[name], row[value]
