"""Separators that users write in plain Python."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from pyomo_rowcuts._errors import InputError
from pyomo_rowcuts._native.buffers import FloatArray
from pyomo_rowcuts._problem import Problem
from pyomo_rowcuts._separators.interface import Context


@dataclass(frozen=True)
class LPPoint:
    """A round's LP solution: a value for each column, a slack and a dual for each of the rows.

    A slack is the distance to the row's nearer side. Duals are in the problem's own sense.
    """

    values: FloatArray
    slacks: FloatArray
    duals: FloatArray


Separate = Callable[[LPPoint], Iterable[tuple[Mapping[int, float], float]]]
BuildSeparator = Callable[[Problem], Separate]


class CustomSeparator:
    def __init__(self, build: BuildSeparator, context: Context, family: int) -> None:
        self._separate = build(context.structure.problem)
        self._context = context
        self._family = family

    def separate(self) -> int:
        context = self._context
        point, problem = context.point, context.structure.problem
        values = np.array(point.value)
        duals = np.array(point.dual)[: problem.num_rows]
        lp_point = LPPoint(
            values=values[: point.width],
            slacks=values[point.width : point.width + problem.num_rows],
            duals=-duals if problem.maximize else duals,
        )
        work = point.width
        for cut in self._separate(lp_point):
            terms, lower = self._checked(cut)
            context.gate.offer(terms, lower, self._family)
            work += len(terms)
            if context.clock.expired():
                break
        return work

    def _checked(self, cut: tuple[Mapping[int, float], float]) -> tuple[dict[int, float], float]:
        name = self._context.options.families[self._family]
        try:
            given, lower = cut
            terms = {operator.index(j): float(a) for j, a in given.items()}
            lower = float(lower)
        except (AttributeError, TypeError, ValueError):
            raise InputError(
                f"the separator {name} must yield pairs ({{column: coefficient}}, lower), "
                f"not {cut!r}"
            ) from None
        if not all(0 <= column < self._context.point.width for column in terms):
            raise InputError(f"the separator {name} yielded a cut on a column that does not exist")
        if not all(map(math.isfinite, [lower, *terms.values()])):
            raise InputError(f"the separator {name} yielded a cut with a number that is not finite")
        return terms, lower
