"""Read the solution files of HiGHS, SCIP, Gurobi, MIPLIB and CBC, and JSON objects by name."""

import json
import math
import re
from collections.abc import Container, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import DEFAULT_MAX_MEGABYTES, input_label, read_bytes
from pyomo_rowcuts.formats.text import Text, decoded, quoted
from pyomo_rowcuts.problem import Problem

# A smaller excess can come from a solver's tolerances or from printing.
_CLEAR_EXCESS = 1e-4
_HEADING = re.compile(
    r"#|=obj=\s|(solution status|objective value)\s*:|.* - objective value\s", re.IGNORECASE
)
_NO_SOLUTION = re.compile(
    r"=infeas=|no solution available|(integer )?infeasible - |unbounded - |.*no integer solution",
    re.IGNORECASE,
)
_SCIP_COST = re.compile(r"\s+\(obj:[^)]*\)$")
_CBC_LINE = re.compile(r"(?:\*\*\s*)?(\d+)\s+(\S.*?)\s+(\S+)\s+\S+")


class _Statement(NamedTuple):
    """A variable's value as the file has it. `line` is 0 in JSON."""

    line: int
    name: str
    value: object


def read_point(
    path: Path, problem: Problem, max_megabytes: float = DEFAULT_MAX_MEGABYTES
) -> list[float]:
    """A solution of the problem, which must meet its shutoffs.

    A fixed column may be left out, as solvers do not list those that stand for their constants.
    """
    fixed = np.where(problem.lower == problem.upper, problem.lower, 0.0).tolist()
    point = read_solution(path, problem.column_names, max_megabytes, fixed)
    _require_shutoffs_met(problem, point, input_label(path))
    return point


def read_solution(
    path: Path | str,
    column_names: Sequence[str],
    max_megabytes: float = DEFAULT_MAX_MEGABYTES,
    defaults: Sequence[float] | None = None,
) -> list[float]:
    """A value for each column, which is its default or 0 if the file leaves it out."""
    label = input_label(Path(path))
    data = Text.of(label, read_bytes(Path(path), max_megabytes)).data
    index = {name: column for column, name in enumerate(column_names)}
    values: dict[int, float] = {}
    for line, name, word in _statements(label, data, index):
        place = f"{label}, line {line}" if line else label
        value = _number(word)
        if value is None:
            found = quoted(str(word).encode(errors="replace"))
            raise InputError(f"{place}: the value of {name!r} must be a number, not {found}")
        if name not in index:
            raise InputError(f"{place}: the model has no variable {name!r}")
        if values.setdefault(index[name], value) != value:
            raise InputError(f"{place}: {name!r} has a second value")
    defaults = defaults or [0.0] * len(column_names)
    return [values.get(column, default) for column, default in enumerate(defaults)]


def _require_shutoffs_met(problem: Problem, point: Sequence[float], label: str) -> None:
    """Refuse a solution that breaks one of the problem's shutoffs, as cuts may rest on those."""
    names = problem.column_names
    for column, switch, closed, limit, is_upper in problem._shutoffs:
        excess = point[column] - limit if is_upper else limit - point[column]
        if round(point[switch]) == closed and excess > _CLEAR_EXCESS * max(abs(limit), 1.0):
            raise InputError(
                f"{label} is not feasible: it violates the indicator {names[switch]} = {closed} "
                f"-> {names[column]} {'<=' if is_upper else '>='} {limit:g} by {excess:.3g}"
            )


def _number(word: object) -> float | None:
    if isinstance(word, bool) or not isinstance(word, str | int | float):
        return None
    try:
        value = float(word)
    except (ValueError, OverflowError):
        return None
    return value if math.isfinite(value) else None


def _statements(label: str, data: bytes, names: Container[str]) -> Iterator[_Statement]:
    if data.lstrip().startswith((b"{", b"[")):
        return _of_json(label, decoded(data))
    numbered = enumerate(data.splitlines(), 1)
    lines = [(number, decoded(line).strip()) for number, line in numbered if line.strip()]
    if not lines:
        raise InputError(f"{label}: the file is empty")
    for number, line in lines[:3]:
        if _NO_SOLUTION.match(line):
            raise InputError(f"{label}, line {number}: the file says that it has no solution")
    if lines[0][1] == "Model status":
        return _of_highs(label, lines)
    if lines[0][1] == "Columns":
        raise InputError(f"{label}: HiGHS's pretty style is rounded; write the default style")
    if " - objective value" in lines[0][1]:
        return _of_cbc(label, lines[1:])
    return (
        _pair(label, number, line)
        for number, line in lines
        if not _HEADING.match(line) or line.rsplit(maxsplit=1)[0] in names
    )


def _of_json(label: str, text: str) -> Iterator[_Statement]:
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{label}, line {error.lineno}: bad JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        content = None
    if not isinstance(content, dict):
        raise InputError(f"{label}: expected a JSON object of values by name")
    return (_Statement(0, name, value) for name, value in content.items())


def _pair(label: str, number: int, line: str) -> _Statement:
    words = _SCIP_COST.sub("", line).rsplit(maxsplit=1)
    if len(words) != 2:
        found = quoted(line.encode())
        raise InputError(f"{label}, line {number}: expected a name and a value, found {found}")
    return _Statement(number, *words)


def _of_highs(label: str, lines: list[tuple[int, str]]) -> Iterator[_Statement]:
    """The statements in HiGHS's first block of columns. Rows and duals follow that block."""
    for place, (number, line) in enumerate(lines):
        if line.startswith("# Dual"):
            break
        if heading := re.fullmatch(r"# Columns (-?)(\d{1,12})( sparse)?", line):
            block = lines[place + 1 : place + 1 + int(heading[2])]
            if len(block) < int(heading[2]):
                raise InputError(f"{label}, line {number}: the file is cut short")
            if heading[1]:
                # The sparse style gives the name, the value and the column's number.
                return (_pair(label, k, entry.rsplit(maxsplit=1)[0]) for k, entry in block)
            return (_pair(label, k, entry) for k, entry in block)
    raise InputError(f"{label}: the file says that it has no solution")


def _of_cbc(label: str, lines: list[tuple[int, str]]) -> Iterator[_Statement]:
    statements: list[_Statement] = []
    previous = -1
    for number, line in lines:
        found = _CBC_LINE.fullmatch(line)
        if not found:
            raise InputError(
                f"{label}, line {number}: expected a number, a name, a value and a cost, "
                f"found {quoted(line.encode())}"
            )
        # With `printingOptions all` the rows come first, and the count starts again.
        if float(found[1]) <= previous:
            statements.clear()
        previous = int(found[1][:18])
        statements.append(_Statement(number, found[2], found[3]))
    return iter(statements)
