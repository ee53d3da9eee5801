"""A problem with some of its parts changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut

_PARTS = (
    "row_start", "columns", "coefficients", "row_lower", "row_upper", "lower", "upper", "integer",
    "cost", "offset", "maximize",
)  # fmt: skip


@dataclass(frozen=True)
class CutMatrix:
    """Cuts as arrays. Cut i has the entries `start[i]:start[i + 1]`, whose `owner` is i."""

    start: np.ndarray
    owner: np.ndarray
    columns: np.ndarray
    values: FloatArray
    lower: FloatArray

    @classmethod
    def of(cls, cuts: Sequence[Cut]) -> "CutMatrix":
        lengths = np.array([len(cut.columns) for cut in cuts], dtype=np.int64)
        return cls(
            start=np.concatenate([[0], np.cumsum(lengths)]),
            owner=np.repeat(np.arange(len(cuts)), lengths),
            columns=np.fromiter(chain.from_iterable(cut.columns for cut in cuts), np.int64),
            values=np.fromiter(chain.from_iterable(cut.coefficients for cut in cuts), np.float64),
            lower=np.array([cut.lower for cut in cuts], dtype=np.float64),
        )


def variant(problem: Problem, **changes: Any) -> Problem:
    """The problem with some parts replaced. It keeps its shutoffs, but not its names and pins."""
    changed = Problem(**{part: getattr(problem, part) for part in _PARTS} | changes)
    changed.shutoffs = problem.shutoffs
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
