"""Best known objective values, from a MIPLIB `.solu` file or a table as spreadsheets save it."""

import csv
import math
import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import read_bytes
from pyomo_rowcuts.formats.text import Text, decoded

_NAME_TITLES = ("name", "model", "instance")
_VALUE_TITLES = ("best", "best_known", "objective")
_EXTENSION = re.compile(r"\.(lp|mps)(\.(gz|bz2|xz))?$", re.IGNORECASE)

# The line, the model's name, and its value as text.
_Entry = tuple[int, str, str]
# The first row of data, the column of the names, and that of the values.
_Layout = tuple[int, int, int]


def read_best_known(path: Path) -> dict[str, float]:
    """The values by model name. Models that the file lists without a value are left out."""
    lines = decoded(Text.of(str(path), read_bytes(path)).data).splitlines()
    is_solu = any(re.match(r"=\w+=\s", line) for line in lines)
    values: dict[str, float] = {}
    try:
        for line, name, word in _of_solu(lines) if is_solu else _of_table(path, lines):
            if (value := _number(word)) is None:
                raise InputError(f"{path}, line {line}: the value of {name} is {word!r}, no number")
            if values.setdefault(_EXTENSION.sub("", name), value) != value:
                raise InputError(f"{path}, line {line}: {name} has a second value")
    except csv.Error as error:
        raise InputError(f"{path}: {error}") from None
    if not values:
        raise InputError(f"{path}: the file has no best known value")
    return values


def _number(word: str) -> float | None:
    try:
        return value if math.isfinite(value := float(word)) else None
    except ValueError:
        return None


def _of_solu(lines: list[str]) -> Iterator[_Entry]:
    for line, text in enumerate(lines, 1):
        kind, name, word, *_ = [*text.split(), "", "", ""]
        if kind in ("=opt=", "=best="):
            yield line, name, word


def _of_table(path: Path, lines: list[str]) -> Iterator[_Entry]:
    for find_layout, delimiter in product((_by_titles, _two_columns), ";\t,"):
        reader = csv.reader(lines, delimiter=delimiter)
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if any(row)]
        if layout := find_layout([row for _, row in rows]):
            break
    else:
        raise InputError(f"{path}: expected a .solu file, or a CSV with the columns name and best")
    first, name, value = layout
    for line, row in rows[first:]:
        if len(row) > max(name, value) and (word := row[value]):
            # Semicolons go with decimal commas. Elsewhere 1,261 could be either, and is refused.
            is_decimal = delimiter == ";" or not re.search(r",\d{3}$", word)
            yield line, row[name], word.replace(",", ".") if is_decimal else word


def _by_titles(rows: list[list[str]]) -> _Layout | None:
    for number, row in enumerate(rows, 1):
        titles = [cell.lower() for cell in row]
        names = [titles.index(title) for title in _NAME_TITLES if title in titles]
        values = [titles.index(title) for title in _VALUE_TITLES if title in titles]
        if names and values:
            return number, names[0], values[0]
    return None


def _two_columns(rows: list[list[str]]) -> _Layout | None:
    if rows and len(rows[0]) != 2:
        return None
    has_titles = bool(rows) and not re.match(r"[-+.]*\d", rows[0][1])
    return int(has_titles), 0, 1
