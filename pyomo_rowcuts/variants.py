"""A problem with some of its parts changed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pyomo_rowcuts.formats.cut_rows import CutMatrix
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut

_PARTS = (
    "row_start", "columns", "coefficients", "row_lower", "row_upper", "lower", "upper", "integer",
    "cost", "offset", "maximize",
)  # fmt: skip


def variant(problem: Problem, **changes: Any) -> Problem:
    """The problem with some parts replaced. It keeps its shutoffs, but not its names and pins."""
    changed = Problem(**{part: getattr(problem, part) for part in _PARTS} | changes)
    changed._shutoffs = problem._shutoffs
    return changed


def with_cuts(problem: Problem, cuts: Sequence[Cut]) -> Problem:
    """The variant that has the cuts as further rows."""
    matrix = CutMatrix.of(cuts)
    return variant(
        problem,
        row_start=np.concatenate([problem.row_start, len(problem.columns) + matrix.start[1:]]),
        columns=np.concatenate([problem.columns, matrix.columns]),
        coefficients=np.concatenate([problem.coefficients, matrix.values]),
        row_lower=np.concatenate([problem.row_lower, matrix.lower]),
        row_upper=np.concatenate([problem.row_upper, np.full(len(cuts), np.inf)]),
    )
