"""The LP relaxation: one HiGHS object, changed in place and solved from its last basis."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import highspy
import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, IntArray
from pyomo_rowcuts.numerics.memory import release_freed_memory
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import (
    FEASIBILITY,
    FINEST_LP_TOLERANCE,
    HUGE_RATIO,
    LP_TOLERANCE,
    SMALLEST_ENTRY,
    TYPICAL,
)
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.presolve.units import power_of_two
from pyomo_rowcuts.problem import INFINITE_BOUND
from pyomo_rowcuts.solvers.highs import Worker, check, load, new_highs, set_options
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.violation import is_plainly_infeasible

# HiGHS moves a nonbasic variable to the bound that its dual asks for.
_NONBASIC_OR_BASIC = np.array(
    [highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], object
)
_DEVEX, _STEEPEST_EDGE = 1, 2
# Steepest edge takes fewer pivots, but first has to weigh every row anew. That pays from this many
# pivots for each row.
_STEEPEST_EDGE_SHARE = 0.1
_MAX_VALUE_SCALING = 4
LP_SETTINGS = {
    "small_matrix_value": SMALLEST_ENTRY,
    "large_matrix_value": math.inf,
    "simplex_scale_strategy": _MAX_VALUE_SCALING,
}
WARM_SETTINGS = {"presolve": "off", "simplex_dual_edge_weight_strategy": _DEVEX}
_DEFAULTS = {
    "presolve": "choose",
    "simplex_scale_strategy": 2,
    "simplex_dual_edge_weight_strategy": -1,
}
# An LP of this many nonzeros is large. Below that, presolve costs more than it saves.
LARGE_LP = 50_000
_UNWATCHED_ITERATIONS = 6_000
_LONG_RUN = 3_000
# The first LP goes to the interior point method if simplex needs more, plus two per row.
_SIMPLEX_TRIAL_ITERATIONS = 20_000
# It goes there at once if every pivot would have to price very many columns for each row.
_WIDE_MODEL = 50_000
_WIDE_SHAPE = 20
# The interior point method takes as long as this many pivots, if the basis inverse is dense.
_INTERIOR_POINT_PIVOTS = 2_500
# The density of the basis inverse is taken from this many rows, after ten pivots for each.
_SAMPLED_ROWS = 16
# Work is counted like that of the separators, in nonzeros read. Large LPs solve hypersparsely.
_WORK_PER_NONZERO = 30
_MOST_ITERATION_WORK = 20_000
_DOUBTFUL = (Outcome.TROUBLE, Outcome.INFEASIBLE, Outcome.UNBOUNDED)


class Solution(NamedTuple):
    objective: float
    values: FloatArray
    duals: FloatArray


def divide_huge_rows(
    program: Program, huge: float = HUGE_RATIO * TYPICAL
) -> tuple[Program, FloatArray]:
    """Divide each row with a huge M by it, and return each row's divisor too.

    HiGHS then ignores the row until the flow is large enough for its switch to cost something, and
    never pivots on the flow's tiny share.
    """
    if np.abs(program.coefficients).max(initial=0) <= huge:
        return program, np.ones(program.height)
    # The M of a fixed switch is a constant, and goes to the side.
    value = np.where(program.lower == program.upper, program.lower, np.nan)[program.columns]
    is_constant = ~np.isnan(value) & (np.abs(program.coefficients) > huge)
    constants = program.by_row(np.add, np.where(is_constant, program.coefficients * value, 0.0))
    program = program._replace(
        coefficients=np.where(is_constant, 0.0, program.coefficients),
        row_lower=program.row_lower - constants,
        row_upper=program.row_upper - constants,
    )
    largest = program.by_row(np.maximum, np.abs(program.coefficients))
    units = np.where(largest > huge, power_of_two(largest), 1.0)
    return program.with_row_units(units), units


def may_be_too_high(info: Any, width: int) -> bool:
    """Tell whether the reduced costs of the wrong sign that HiGHS let pass could matter."""
    excess = info.max_dual_infeasibility * TYPICAL * width
    return bool(excess > LP_TOLERANCE * abs(info.objective_function_value))


def simplex_work(nonzeros: int, iterations: int) -> int:
    return _WORK_PER_NONZERO * nonzeros + max(iterations, 0) * _iteration_work(nonzeros)


def _iteration_work(nonzeros: int) -> int:
    return min(nonzeros // 2 + 1, _MOST_ITERATION_WORK)


class Relaxation:
    """A program in HiGHS. Its work goes to the meter. `settings` are options of HiGHS.

    `density` is the share of nonzeros in the basis inverse, after the last long run of simplex.
    """

    def __init__(
        self,
        program: Program,
        worker: Worker,
        meter: Meter,
        settings: Mapping[str, object] | None = None,
    ) -> None:
        self.objective = self.density = 0.0
        self._has_basis = True
        self.worker, self.meter = worker, meter
        self._program, self._width = program, program.width
        self._load(HUGE_RATIO * TYPICAL)
        self._set(**settings or {})

    def _load(self, huge: float) -> None:
        self._is_refined = False
        program, self._row_units = divide_huge_rows(self._program, huge)
        if program.width == 0:  # HiGHS does not look at the rows of an LP without columns.
            program = program._replace(lower=np.zeros(1), upper=np.zeros(1), cost=np.zeros(1))
        self._highs: Any = load(program, None, **LP_SETTINGS)

    @property
    def height(self) -> int:
        return int(self._highs.getNumRow())

    @property
    def is_large(self) -> bool:
        return bool(self._highs.getNumNz() >= LARGE_LP)

    def solve_first(self, meanwhile: Callable[[], object] | None = None) -> Outcome:
        """Solve from scratch. Only on a small model is `meanwhile` called, while HiGHS works."""
        outcome = Outcome.OUT_OF_WORK
        if not self.is_large:
            self._set(presolve="off")
            outcome = self._run(_UNWATCHED_ITERATIONS, meanwhile)
        wide = self._width > _WIDE_MODEL + _WIDE_SHAPE * self.height
        if outcome is Outcome.OUT_OF_WORK and not wide:
            outcome = self.try_simplex()
        if outcome is Outcome.OUT_OF_WORK:
            outcome = self._run_interior_point()
        outcome = self._checked(outcome, highspy.kHighsIInf)
        if outcome is Outcome.UNBOUNDED and (self._row_units > 1).any():
            # A flow does grow until its huge M stops it, so that M is a number after all.
            self._load(INFINITE_BOUND)
            outcome = self._checked(self._run(), highspy.kHighsIInf)
        self._set(simplex_dual_edge_weight_strategy=_DEVEX)
        return outcome

    def try_simplex(self, iterations: int | None = None) -> Outcome:
        """Make one limited run, without any remedy for trouble."""
        return self._run(iterations or _SIMPLEX_TRIAL_ITERATIONS + 2 * self.height)

    def solve(self, work: float = math.inf) -> Outcome:
        """Solve from the last basis. A very long run is begun anew, which ends any cycling."""
        iterations = int(
            min(work / _iteration_work(self._highs.getNumNz()) + 1, highspy.kHighsIInf)
        )
        if not self._has_basis and self._run_interior_point() is Outcome.OPTIMAL:
            return self._checked(Outcome.OPTIMAL, iterations)
        outcome, left, stint = Outcome.OUT_OF_WORK, iterations, _LONG_RUN + 2 * self.height
        while outcome is Outcome.OUT_OF_WORK and left > 0:
            outcome = self._run(min(stint, left))
            left, stint = left - stint, 2 * stint
        pivots = self._highs.getInfo().simplex_iteration_count
        if outcome is Outcome.OPTIMAL and pivots > 10 * _SAMPLED_ROWS:
            places = np.linspace(0, self.height - 1, _SAMPLED_ROWS).astype(int).tolist()
            self.density = float(np.mean([self.basis_inverse_row(k) != 0 for k in places]))
        is_hard = pivots > _STEEPEST_EDGE_SHARE * self.height
        self._set(simplex_dual_edge_weight_strategy=_STEEPEST_EDGE if is_hard else _DEVEX)
        return self._checked(outcome, iterations)

    def restate(self, cost: FloatArray, lower: FloatArray, upper: FloatArray) -> None:
        """Set new costs and limits, those of the columns first, for the same matrix and basis."""
        width, units = len(cost), self._row_units
        columns = np.arange(width, dtype=np.int32)
        check(self._highs.changeColsCost(width, columns, cost))
        check(self._highs.changeColsBounds(width, columns, lower[:width], upper[:width]))
        rows = np.arange(len(units), dtype=np.int32)
        sides = lower[width:] / units, upper[width:] / units
        check(self._highs.changeRowsBounds(len(rows), rows, *sides))

    def as_program(self) -> Program:
        """Read the LP as it stands."""
        rows = np.arange(self.height, dtype=np.int32)
        columns = np.arange(self._width, dtype=np.int32)
        row_lower, row_upper = self._highs.getRows(len(rows), rows)[2:4]
        start, index, value = self._highs.getRowsEntries(len(rows), rows)[1:]
        cost, lower, upper = self._highs.getCols(len(columns), columns)[2:5]
        size = self._highs.getNumNz()
        matrix = np.append(start, size), index[:size], value[:size]
        return Program(*matrix, row_lower, row_upper, lower, upper, cost)

    def solution(self) -> Solution:
        solution = self._highs.getSolution()
        values, duals = (
            np.fromiter(x, np.float64) for x in (solution.col_value, solution.row_dual)
        )
        return Solution(self.objective, values[: self._width], self._for_given_rows(duals))

    def start_from(self, columns: BoolArray, rows: BoolArray, multipliers: FloatArray) -> None:
        """Pivot on from these basic columns and rows, which are optimal at these `multipliers`.

        In each row that has one, a column that is fixed at 0 and costs the multiplier stands in for
        the slack. That makes the basis dual feasible.
        """
        priced = np.flatnonzero(multipliers).astype(np.int32)
        count, zeros = len(priced), np.zeros(len(priced))
        places = np.arange(count, dtype=np.int32)
        highs = self._highs
        check(
            highs.addCols(
                count, multipliers[priced], zeros, zeros, count, places, priced, zeros + 1
            )
        )
        basis = highspy.HighsBasis()
        basis.col_status = _NONBASIC_OR_BASIC[np.append(columns, np.ones(count, int))].tolist()
        basis.row_status = _NONBASIC_OR_BASIC[np.where(multipliers == 0, rows, 0)].tolist()
        basis.valid, basis.alien = True, False
        check(highs.setBasis(basis))
        self._set(simplex_dual_edge_weight_strategy=_DEVEX)
        if count:
            self.try_simplex()
            check(highs.deleteCols(count, places + len(columns)))

    def basic_variables(self) -> IntArray:
        """List the variable at each position of the basis; row i is `-1 - i`."""
        status, variables = self._highs.getBasicVariables()
        check(status)
        return np.asarray(variables)

    def basic_rows(self) -> BoolArray:
        basic = self.basic_variables()
        return np.bincount(-1 - basic[basic < 0], minlength=self.height) > 0

    def basic_columns(self) -> BoolArray:
        basic = self.basic_variables()
        return np.bincount(basic[basic >= 0], minlength=self._width) > 0

    def basis_inverse_row(self, position: int) -> FloatArray:
        return self._for_given_rows(np.array(self._highs.getBasisInverseRow(position)[1]))

    def shed_workspace(self) -> None:
        """Keep only the model and the basis. Simplex's arrays take several times as much."""
        options, lp, basis = self._highs.getOptions(), self._highs.getLp(), self._highs.getBasis()
        self._highs = new_highs()
        check(self._highs.passOptions(options))
        check(self._highs.passModel(lp))
        check(self._highs.setBasis(basis))
        del lp, basis
        release_freed_memory()

    def add_rows(
        self, start: IntArray, columns: IntArray, values: FloatArray, lower: FloatArray
    ) -> None:
        count, upper = len(lower), np.full(len(lower), np.inf)
        check(self._highs.addRows(count, lower, upper, len(columns), start[:-1], columns, values))

    def replace_rows(
        self, first: int, start: IntArray, columns: IntArray, values: FloatArray, lower: FloatArray
    ) -> None:
        """Put other rows in the place of those from `first` on. The basis is of no use then."""
        self.delete_rows(np.arange(first, self.height, dtype=np.int32))
        self.add_rows(start, columns, values, lower)
        self._has_basis = False

    def delete_rows(self, rows: IntArray) -> None:
        check(self._highs.deleteRows(len(rows), rows))

    def _run_interior_point(self) -> Outcome:
        """Solve from scratch, and cross over to a basis.

        HiGHS may list stale basic variables until simplex has run from that basis, so it does.
        """
        self._highs.clearSolver()
        is_tall = self.height > self._width  # Then the dual has the smaller normal equations.
        self._set(solver="ipm", presolve="choose", ipx_dualize_strategy=int(is_tall))
        outcome = self._run()
        self._set(solver="simplex")
        self._has_basis = outcome is not Outcome.OUT_OF_TIME
        self.meter.add(_INTERIOR_POINT_PIVOTS * _iteration_work(self._highs.getNumNz()))
        return self.try_simplex() if outcome is Outcome.OPTIMAL else outcome

    def _for_given_rows(self, multipliers: FloatArray) -> FloatArray:
        multipliers[: len(self._row_units)] /= self._row_units
        return multipliers

    def _checked(self, outcome: Outcome, iterations: int) -> Outcome:
        """Follow up a run that found no optimum, or one whose objective may be too high.

        Each remedy starts afresh: with HiGHS's default settings, then without presolve, which
        cannot tell infeasible from unbounded, and then with the tolerance of MIP solvers. If there
        is still no verdict, the least violation of the rows may give one.
        """
        remedies = (_DEFAULTS, {"presolve": "off"}, {"primal_feasibility_tolerance": FEASIBILITY})
        for settings in remedies:
            if outcome in _DOUBTFUL:
                self._highs.clearSolver()
                self._set(dual_feasibility_tolerance=LP_TOLERANCE, **settings)
                outcome = self._run(iterations)
        if outcome is Outcome.TROUBLE and is_plainly_infeasible(
            self.as_program(), self.worker, self.meter.deadline
        ):
            return Outcome.INFEASIBLE
        needs_check = outcome is Outcome.OPTIMAL and not self._is_refined
        if needs_check and may_be_too_high(self._highs.getInfo(), self._width):
            self._is_refined = True
            self._set(dual_feasibility_tolerance=FINEST_LP_TOLERANCE)
            return self._checked(self._run(iterations), iterations)
        return outcome

    def _run(
        self, iterations: int = highspy.kHighsIInf, meanwhile: Callable[[], object] | None = None
    ) -> Outcome:
        left = self.meter.seconds_left()
        if left <= 0:
            return Outcome.OUT_OF_TIME
        # The limit counts all runs of one HiGHS object together.
        self._set(time_limit=self._highs.getRunTime() + left, simplex_iteration_limit=iterations)
        outcome = self.worker.run(self._highs, meanwhile)
        info = self._highs.getInfo()
        self.objective = info.objective_function_value
        self.meter.add(simplex_work(self._highs.getNumNz(), info.simplex_iteration_count))
        return outcome

    def _set(self, **options: object) -> None:
        set_options(self._highs, **options)
