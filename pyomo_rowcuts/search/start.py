"""A start, such as last week's plan, in the columns of a problem."""

import math
from collections.abc import Mapping

import numpy as np

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.problem import Problem


def start_by_name(problem: Problem, values: Mapping[str, float]) -> tuple[dict[int, float], int]:
    """Match values with columns by name, and count the names that the problem lacks."""
    columns = {name: column for column, name in enumerate(problem.column_names)}
    start = {columns[name]: value for name, value in values.items() if name in columns}
    return start, len(values) - len(start)


def checked_start(problem: Problem, start: Mapping[int, float]) -> dict[int, float]:
    """Refuse what is no number. A value of None or NaN counts as absent."""
    checked = {}
    for column, value in start.items():
        try:
            number = math.nan if value is None else float(value)
        except (TypeError, ValueError):
            number = math.inf
        if math.isinf(number):
            raise InputError(f"the start's value for {problem.column_names[column]} is {value!r}")
        if not math.isnan(number):
            checked[column] = number
    return checked


def changed_integers(problem: Problem, start: Mapping[int, float], plan: FloatArray) -> int:
    """Count the integers in which a plan differs from a start.

    A start without any zero is taken to leave its zeros out, as solution files do.
    """
    given = np.full(problem.num_columns, np.nan if 0 in start.values() else 0.0)
    given[list(start)] = list(start.values())
    return int((problem.integer & (np.abs(plan - given) > 0.5)).sum())
