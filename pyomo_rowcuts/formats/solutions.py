"""The values in a solution file, by name or as a point of a problem."""

import math
from collections.abc import Container, Sequence
from pathlib import Path

import numpy as np

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.solution_dialects import statements
from pyomo_rowcuts.formats.storage import input_label, read_bytes
from pyomo_rowcuts.formats.text import FlawError, Text, quoted
from pyomo_rowcuts.problem import Problem

# A smaller excess can come from a solver's tolerances or from printing.
_CLEAR_EXCESS = 1e-4


def read_values(
    path: Path | str, max_megabytes: float | None = None, column_names: Sequence[str] = ()
) -> dict[str, float]:
    """The values that a solution file states, by name. They may be rounded, or of another model.

    GLPK's plain format has no names. It is matched with the `column_names` by position.
    """
    return _values(Path(path), max_megabytes, column_names, None)


def read_point(path: Path, problem: Problem, max_megabytes: float | None = None) -> list[float]:
    """A solution of this very problem, which must meet its shutoffs.

    A column that is left out is 0, or its value if it is fixed: solvers do not list the columns
    that stand for their constants.
    """
    names = list(problem.column_names)
    values = _values(path, max_megabytes, names, set(names))
    defaults = np.where(problem.lower == problem.upper, problem.lower, 0.0).tolist()
    point = [values.get(name, default) for name, default in zip(names, defaults, strict=True)]
    _require_shutoffs_met(problem, point, input_label(path))
    return point


def _values(
    path: Path, max_megabytes: float | None, names: Sequence[str], allowed: Container[str] | None
) -> dict[str, float]:
    text = Text.of(input_label(path), read_bytes(path, max_megabytes))
    values: dict[str, float] = {}
    with text.placing_flaws():
        for at, name, word in statements(text.data, names, exact=allowed is not None):
            try:
                value = float(word)
            except ValueError:
                value = math.nan
            if not math.isfinite(value):
                raise FlawError(
                    at, f"the value of {_shown(name)} must be a number, not {quoted(word)}"
                )
            if allowed is not None and name not in allowed:
                raise FlawError(at, f"the model has no variable {_shown(name)}")
            if values.setdefault(name, value) != value:
                raise FlawError(at, f"{_shown(name)} has a second value")
    return values


def _shown(name: str) -> str:
    return quoted(name.encode())


def _require_shutoffs_met(problem: Problem, point: Sequence[float], label: str) -> None:
    """Refuse a solution that breaks one of the problem's shutoffs, as cuts may rest on those."""
    names = problem.column_names
    for shutoff in problem.shutoffs:
        column, switch, closed, limit, is_upper = shutoff
        if (excess := shutoff.excess(point)) > _CLEAR_EXCESS * max(abs(limit), 1.0):
            raise InputError(
                f"{label} is not feasible: it violates the indicator {names[switch]} = {closed} "
                f"-> {names[column]} {'<=' if is_upper else '>='} {limit:g} by {excess:.3g}"
            )
