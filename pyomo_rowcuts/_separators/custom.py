"""Separators that users write in plain Python."""

import math
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyomo_rowcuts._errors import InputError
from pyomo_rowcuts._native.buffers import FloatArray
from pyomo_rowcuts._problem import Problem
from pyomo_rowcuts._separators.interface import Context

Terms = dict[int, float]


class Vocabulary:
    """How a separator speaks of variables and cuts: here by column. A modelling layer adds more."""

    cut_forms = "pairs ({column: coefficient}, lower)"

    def __init__(self, width: int) -> None:
        self._width = width

    def value(self, key: Any, values: FloatArray) -> float:
        return float(values[self.column(key)])

    def column(self, key: Any) -> int:
        try:
            column = operator.index(key)
        except TypeError:
            column = -1
        if not 0 <= column < self._width:
            raise InputError(f"there is no column {key!r}")
        return column

    def inequalities(self, cut: Any) -> list[tuple[Terms, float]]:
        """The cut as one or two of `terms >= lower`."""
        try:
            given, lower = cut
            pairs, lower = [(key, float(a)) for key, a in given.items()], float(lower)
        except (AttributeError, TypeError, ValueError):
            raise InputError(f"cuts are {self.cut_forms}, not {cut!r}") from None
        return [({self.column(key): a for key, a in pairs}, lower)]


class SpokenProblem(Problem):
    """A problem that came from a modelling layer, which has its own words for it."""

    def _vocabulary(self) -> Vocabulary:
        return Vocabulary(self.num_columns)


@dataclass(frozen=True, eq=False)
class LPPoint:
    """A round's LP solution: a value for each column, a slack and a dual for each of the rows.

    A slack is the distance to the row's nearer side. Duals are in the problem's own sense.
    `point[j]` is the value of column j, and `point[x]` that of a Pyomo variable or linear
    expression.
    """

    values: FloatArray
    slacks: FloatArray
    duals: FloatArray
    _vocabulary: Vocabulary | None = field(default=None, repr=False)

    def __getitem__(self, key: Any) -> float:
        return (self._vocabulary or Vocabulary(len(self.values))).value(key, self.values)


# A cut is `({column: coefficient}, lower)` or a Pyomo inequality, and Pyomo has no types.
Separate = Callable[[LPPoint], Iterable[Any]]
BuildSeparator = Callable[[Problem], Separate]


class CustomSeparator:
    def __init__(self, build: BuildSeparator, context: Context, family: int) -> None:
        problem = context.structure.problem
        self._context = context
        self._family = family
        self._name = context.options.families[family]
        self._vocabulary = (
            problem._vocabulary()
            if isinstance(problem, SpokenProblem)
            else Vocabulary(problem.num_columns)
        )
        self._separate = build(problem)
        if not callable(self._separate):
            raise InputError(
                f"the separator {self._name} must take the Problem and return a function of the "
                f"LPPoint, not a {type(self._separate).__name__}"
            )

    def separate(self) -> int:
        context = self._context
        cuts = self._separate(self._lp_point())
        if not isinstance(cuts, Iterable):
            raise InputError(f"the separator {self._name} must yield its cuts or return a list")
        work = context.point.width
        for cut in cuts:
            for terms, lower in self._checked(cut):
                context.gate.offer(terms, lower, self._family)
                work += len(terms)
            if context.clock.expired():
                break
        return work

    def _lp_point(self) -> LPPoint:
        point, problem = self._context.point, self._context.structure.problem
        values = np.array(point.value)
        duals = np.array(point.dual)[: problem.num_rows]
        return LPPoint(
            values[: point.width],
            values[point.width : point.width + problem.num_rows],
            -duals if problem.maximize else duals,
            self._vocabulary,
        )

    def _checked(self, cut: Any) -> list[tuple[Terms, float]]:
        try:
            inequalities = self._vocabulary.inequalities(cut)
            for terms, lower in inequalities:
                if not all(map(math.isfinite, [lower, *terms.values()])):
                    raise InputError("one of its numbers is not finite")
        except InputError as error:
            raise InputError(f"the separator {self._name} yielded a bad cut: {error}") from None
        return inequalities
