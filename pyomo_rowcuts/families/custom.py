"""Separators that users write in plain Python."""

import math
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.feasibility import row_sums
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.problem import Problem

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
        """Write the cut as one or two of `terms >= lower`."""
        try:
            given, lower = cut
            pairs, lower = [(key, float(a)) for key, a in given.items()], float(lower)
        except (AttributeError, TypeError, ValueError):
            raise InputError(f"cuts are {self.cut_forms}, not {cut!r}") from None
        return [({self.column(key): a for key, a in pairs}, lower)]


class SpokenProblem(Problem):
    """A problem with its modelling layer, which has its own words for it."""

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
    """Speaks to a user's separator in the user's own rows and columns, none of which is removed."""

    def __init__(self, build: BuildSeparator, context: Context, family: int) -> None:
        problem = context.structure.form.problem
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

    def separate(self) -> None:
        context = self._context
        cuts = self._separate(self._lp_point())
        if not isinstance(cuts, Iterable):
            raise InputError(f"the separator {self._name} must yield its cuts or return a list")
        context.meter.add(context.point.width)
        for cut in cuts:
            for terms, lower in self._checked(cut):
                offer(context, terms, lower, self._family)
            if context.meter.expired():
                break

    def _lp_point(self) -> LPPoint:
        point, form = self._context.point, self._context.structure.form
        problem = form.problem
        values = form.user_values(np.asarray(point.value))
        activity, _ = row_sums(problem, values)
        slacks = np.minimum(activity - problem.row_lower, problem.row_upper - activity).clip(0)
        duals = np.asarray(point.dual)[: len(form.source)] * form.cost_unit / form.row_unit
        duals = np.bincount(form.source, duals, problem.num_rows)[: problem.num_rows]
        return LPPoint(values, slacks, duals.astype(np.float64), self._vocabulary)

    def _checked(self, cut: Any) -> list[tuple[Terms, float]]:
        try:
            inequalities = self._vocabulary.inequalities(cut)
            for terms, lower in inequalities:
                if not all(map(math.isfinite, [lower, *terms.values()])):
                    raise InputError("one of its numbers is not finite")
        except InputError as error:
            raise InputError(f"the separator {self._name} yielded a bad cut: {error}") from None
        return inequalities


def offer(context: Context, terms: Terms, lower: float, family: int) -> bool:
    """Offer the gate a cut in the user's columns, of a normal form that has kept them all."""
    gate, form = context.gate, context.structure.form
    gate.begin()
    gate.add_side(lower)
    for column, coefficient in terms.items():
        gate.add_term(column, coefficient * float(form.unit[column]))
        gate.add_side(-coefficient * float(form.origin[column]))
    return gate.submit(family)
