"""The problem as the search sees it, and the sub-MIPs that are cut out of it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pyomo_rowcuts.feasibility import fixed_bounds
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, distinct
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.presolve.units import power_of_two
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.recognition.timeline import Timeline
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.search.clock import loading_work
from pyomo_rowcuts.shutoffs import with_big_m
from pyomo_rowcuts.solvers.scaled_mip import is_badly_scaled
from pyomo_rowcuts.variants import with_cuts

_HANDLING_SHARE = 0.03
_WIDE_RANGE = 12


class Model:
    """A problem to be minimised, in the user's columns. Its objective is `unit` times ours.

    `plain` has its rows, and `strong` the cuts as well. In both, a shutoff without a moderate
    bound has a guessed M, so they serve to find plans. `relaxation` is without such guesses, and
    serves to prove bounds. `lp_values` is the solution of the LP with the cuts, once that is known.

    The `decisions` are the integers that a search fixes. The other integers count goods, and
    follow from the decisions much as continuous columns do. An integer with a long range `is_wide`.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.integer = problem, problem.integer
        # HiGHS's tolerances are absolute, so small costs are scaled up.
        scale = min(float(power_of_two(np.abs(problem.cost).max(initial=0) or 1.0)), 1.0)
        self.unit = -scale if problem.maximize else scale
        lower, upper = fixed_bounds(problem)
        self._lower = np.where(self.integer, np.ceil(lower - FEASIBILITY) + 0.0, lower)
        self._upper = np.where(self.integer, np.floor(upper + FEASIBILITY), upper)
        self.plain = self.strong = self._program(with_big_m(problem, guess=True))
        self.relaxation = self._program(with_big_m(problem))
        self.timeline = Timeline.empty(problem.num_columns)
        self.lp_values: FloatArray | None = None
        self.is_movable: BoolArray = self._lower < self._upper
        self.is_wide: BoolArray = self.integer & (self._upper - self._lower > _WIDE_RANGE)
        self.decisions: BoolArray = self.integer & self.is_movable & ~self._counts_goods()

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if cuts:
            problem = with_cuts(self.problem, cuts)
            self.strong = self._program(with_big_m(problem, guess=True))
            has_guesses = self.plain.height > self.relaxation.height
            self.relaxation = self._program(with_big_m(problem)) if has_guesses else self.strong

    @property
    def handling_work(self) -> float:
        """The work of cutting a sub-MIP out, and of checking its plan."""
        return _HANDLING_SHARE * loading_work(self.strong)

    def cost(self, values: FloatArray) -> float:
        return float((self.plain.cost * values).sum()) + self.plain.offset

    def rounded(self, values: FloatArray) -> FloatArray:
        """Make a point's integers whole, and move it into its bounds."""
        whole = np.where(self.integer, values.round(), values)
        return np.asarray(whole.clip(self._lower, self._upper) + 0.0)

    def is_fractional(self, values: FloatArray) -> BoolArray:
        """Mark the integers whose rounding would move a row by more than solvers allow."""
        return self.integer & (np.abs(values - values.round()) * self.leverage > FEASIBILITY)

    @cached_property
    def leverage(self) -> FloatArray:
        """The largest coefficient of each column, and at least 1."""
        return self.by_column.by_row(np.maximum, np.abs(self.by_column.coefficients)).clip(1.0)

    @cached_property
    def units(self) -> FloatArray | None:
        """The normal form's unit for each column, if the model is badly scaled."""
        if not is_badly_scaled(self.plain):
            return None
        return np.asarray(np.abs(NormalForm(self.problem, reduce=False).unit))

    @cached_property
    def by_column(self) -> Program:
        return self.plain.transposed()

    def rows_of(self, columns: np.ndarray) -> np.ndarray:
        return distinct(self.by_column.take(columns).columns)

    def _program(self, problem: Problem) -> Program:
        program, scale = Program.of(problem), abs(self.unit)
        cost, offset = program.cost / scale, program.offset / scale
        return program._replace(lower=self._lower, upper=self._upper, cost=cost, offset=offset)

    def _counts_goods(self) -> BoolArray:
        """Mark the wide integers that are the finest term of an equation."""
        plain = self.plain
        rows, sizes = plain.entry_rows(), np.abs(plain.coefficients)
        is_finest = sizes <= plain.by_row(np.minimum, sizes)[rows]
        entries = is_finest & (plain.row_lower == plain.row_upper)[rows]
        return self.is_wide & (np.bincount(plain.columns[entries], minlength=plain.width) > 0)
