"""The normal form of a problem, and the way back to the user's rows and columns."""

from collections.abc import Iterable
from fractions import Fraction
from math import inf, nextafter

import numpy as np

from pyomo_rowcuts.numerics.buffers import (
    LOWER,
    UPPER,
    BoolArray,
    FloatArray,
    Floats,
    floats_of,
    ints,
    ints_of,
)
from pyomo_rowcuts.numerics.tolerances import (
    ABSOLUTE_GAP,
    DATA_ERROR,
    FAINT_COST,
    FAINT_SHARE,
    FEASIBILITY,
    HUGE_RATIO,
    NEGLIGIBLE,
)
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.presolve.reduction import Reduction
from pyomo_rowcuts.presolve.repeats import merge_repeats
from pyomo_rowcuts.presolve.substitution import Substitution
from pyomo_rowcuts.presolve.units import Columns, choose_columns, cost_unit, power_of_two, row_units
from pyomo_rowcuts.problem import Problem

# The big M of an indicator. Solvers take 1e20 for infinite, so no point can tell the difference.
_ENDLESS_M = 2.0**100
# Where an M must leave the digits of a limit, it is this many times what the indicator changes.
_LONG_M_RATIO = 2.0**24


class NormalForm:
    """The problem reduced, turned round and scaled, with the same LP relaxation.

    Column j stands for the user's `column[j]`, which is `origin[j] + unit[j] * x[j]`. Row i times
    `row_unit[i]` is the user's `source[i]`, after substitution. `program` is the LP, and `matrix`
    the same rows for recognition and separation. Without `reduce`, all columns and rows stay.
    """

    def __init__(self, problem: Problem, reduce: bool = True) -> None:
        self.problem = problem
        given = Program.of(problem).with_rows(_indicator_rows(problem))
        self._substitution = substitution = Substitution(given, problem.integer)
        bounds, errors = self._reduce(given, reduce)
        integer = problem.integer[self.column]
        draft, side_errors = self._with_sides(self._draft(given, bounds), given)
        columns = choose_columns(draft, integer, side_errors == 0)
        self.origin, self.unit = columns.origin, columns.unit
        substitution.change_variables(self._of_targets(self.origin), self._of_targets(self.unit))
        bounds, errors = self._moved_bounds(bounds, errors)
        moved = draft._replace(
            coefficients=draft.coefficients * self.unit[draft.columns],
            lower=bounds[LOWER],
            upper=bounds[UPPER],
            cost=draft.cost * self.unit,
        )
        program, side_errors = self._with_sides(moved, given)
        units, money = row_units(program, columns.whole), cost_unit(program.cost)
        self.row_unit = np.where(self._way == UPPER, -units, units)
        self.cost_unit = -money if problem.maximize else money
        program = program.with_row_units(units)
        program = program._replace(cost=program.cost / money, offset=program.offset / money)
        pinned = self._target[list(problem.pinned)]
        pins = (np.array(list(problem.pinned.values())) - self.origin[pinned]) / self.unit[pinned]
        self.program = _widened(program, errors, side_errors / units).with_pins(pinned, pins)
        self.matrix = Matrix(program, integer)
        self._complete_matrix(columns, errors, side_errors / units)

    def _reduce(self, given: Program, wanted: bool) -> tuple[FloatArray, FloatArray]:
        """Choose the columns that stay, and return their bounds and the errors of those."""
        substitution, frozen = self._substitution, np.full(given.width, not wanted)
        frozen[list(self.problem.pinned)] = True
        reduction = Reduction(substitution, given, frozen)
        reduction.run()
        self._twin = merge_repeats(substitution) if wanted else ints(given.height, -1)
        if has_twins := np.max(self._twin, initial=-1) >= 0:
            reduction.run()
        self._defining_row = reduction.defining_row
        self._has_hidden_rows = has_twins or np.max(self._defining_row, initial=-1) >= 0
        self.column = substitution.staying()
        # The last place stays -1, which is where the target of a fixed column leads.
        place = np.full(given.width + 1, -1, dtype=np.int32)
        place[self.column] = np.arange(len(self.column))
        self._target = place[np.asarray(substitution.target)]
        bounds, errors = np.array([reduction.bound, reduction.bound_error])[:, :, self.column]
        return bounds, errors

    def _of_targets(self, values: FloatArray) -> Floats:
        """Give each of the user's columns the value of its target, or 0 if it is fixed."""
        return floats_of(np.append(values, 0.0)[self._target])

    def user_objective(self, objective: float) -> float:
        return objective * self.cost_unit + 0.0

    def user_values(self, values: FloatArray) -> FloatArray:
        """Map a point to the user's columns."""
        substitution, targets = self._substitution, self._of_targets(values)
        return np.asarray(np.add(substitution.constant, np.multiply(substitution.factor, targets)))

    def user_rows(self, rows: Iterable[int]) -> tuple[int, ...]:
        """List the user's rows behind some rows, with those that define their aliases."""
        found = set(map(self.source.item, rows))
        waiting = list(found) if self._has_hidden_rows else []
        start, column = self._substitution.row_start, self._substitution.column
        while waiting:
            row = waiting.pop()
            behind = {self._defining_row[column[k]] for k in range(start[row], start[row + 1])}
            behind = (behind | {self._twin[row]}) - found - {-1}
            found |= behind
            waiting += behind
        return tuple(sorted([row for row in found if row < self.problem.num_rows]))

    def beside_fixed_integer(self) -> BoolArray:
        """Mark the columns that shared an inequality of two terms with an integer that is gone."""
        problem = self.problem
        is_pair = (np.diff(problem.row_start) == 2) & (problem.row_lower < problem.row_upper)
        pairs = problem.columns[problem.row_start[:-1][is_pair] + np.array([[0], [1]])]
        targets = self._target[pairs]
        partners = targets[::-1][problem.integer[pairs] & (targets < 0)]
        return np.bincount(partners + 1, minlength=len(self.column) + 1)[1:] > 0

    def faint_costs(self) -> FloatArray:
        """List the user's costs that are too small for solvers, if they matter to the objective.

        A solver then stops at a vertex that only looks optimal, and any further row, however
        sound, may change at which.
        """
        costs = np.abs(self.program.cost * self.cost_unit)
        weights, per_unit = costs * np.asarray(self.matrix.size), costs / np.abs(self.unit)
        noticeable = FAINT_SHARE * weights.sum()
        is_faint = (per_unit > 0) & ((per_unit < FAINT_COST) | (noticeable < ABSOLUTE_GAP))
        return np.asarray(per_unit[is_faint & (weights[is_faint].sum() > noticeable)])

    def summary(self) -> dict[str, int]:
        """Count what was changed, for the report."""
        live = np.count_nonzero(np.bincount(self.source)[: self.problem.num_rows])
        return {
            "substituted_variables": self.problem.num_columns - len(self.column),
            "removed_constraints": self.problem.num_rows - int(live),
            "implied_integers": int(np.sum(np.not_equal(self.matrix.whole, self.matrix.integer))),
        }

    def _draft(self, given: Program, bounds: FloatArray) -> Program:
        """Write the rows that are left in the columns that stay, each with a side of 0."""
        self.source, self._way, is_equation = self._substitution.normal_rows()
        start, columns, values = self._substitution.packed(ints_of(self.source), ints_of(self._way))
        costs = given.cost * np.asarray(self._substitution.factor)
        cost = np.bincount(self._target + 1, costs, len(self.column) + 1)[1:].astype(np.float64)
        sides = np.zeros(len(self.source)), np.where(is_equation, 0.0, np.inf)
        matrix = start, self._target[columns], values
        return Program(*matrix, *sides, bounds[LOWER], bounds[UPPER], cost)

    def _with_sides(self, program: Program, given: Program) -> tuple[Program, FloatArray]:
        """Make the sides from the user's, so that big Ms cancel before anything is rounded."""
        sides, errors = self._substitution.sides(ints_of(self.source), ints_of(self._way))
        upper = np.where(np.isinf(program.row_upper), np.inf, sides)
        offset = given.offset + float(np.sum(given.cost * np.asarray(self._substitution.constant)))
        return program._replace(row_lower=sides, row_upper=upper, offset=offset), errors

    def _moved_bounds(
        self, bounds: FloatArray, errors: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        moved = (bounds - self.origin) / self.unit + 0.0
        is_rounded = (self.origin != 0) & (moved != 0) & np.isfinite(moved)
        errors = errors + DATA_ERROR * np.where(is_rounded, np.abs(bounds) + np.abs(self.origin), 0)
        errors /= np.abs(self.unit)
        is_turned = self.unit < 0
        return np.where(is_turned, moved[::-1], moved), np.where(is_turned, errors[::-1], errors)

    def _complete_matrix(
        self, columns: Columns, errors: FloatArray, side_errors: FloatArray
    ) -> None:
        """Round the bounds of whole columns, and leave out the bounds that are huge."""
        matrix = self.matrix
        for bound, outward, error in (
            (matrix.lower, -1, errors[LOWER]),
            (matrix.upper, 1, errors[UPPER]),
        ):
            values = np.asarray(bound)
            rounded = outward * np.floor(outward * values + error + FEASIBILITY) + 0.0
            values[:] = np.where(columns.whole, rounded, values)
            is_huge = np.abs(values) > HUGE_RATIO * columns.size
            values[is_huge] = outward * np.inf
            error[columns.whole | is_huge] = 0.0
        np.asarray(matrix.bound_error)[:] = errors
        np.asarray(matrix.side_error)[:] = side_errors
        np.asarray(matrix.whole)[:] = columns.whole
        np.asarray(matrix.size)[:] = columns.size
        np.asarray(matrix.cost)[:] = columns.steering_cost / abs(self.cost_unit)


def _widened(program: Program, bound_errors: FloatArray, side_errors: FloatArray) -> Program:
    """Move bounds and sides out by the errors that the LP could notice, so it loses no point."""
    bounds, sides = (errors * (errors > NEGLIGIBLE) for errors in (bound_errors, side_errors))
    return program._replace(
        lower=program.lower - bounds[LOWER],
        upper=program.upper + bounds[UPPER],
        row_lower=program.row_lower - sides,
        row_upper=program.row_upper + sides,
    )


def _indicator_rows(problem: Problem) -> list[tuple[dict[int, float], float]]:
    """Write each indicator as a row, with an M so large that the LP stays as it was.

    If the limit holds at 1, the side has both it and the M. An endless M would swallow the limit,
    so a finite one is taken, which needs a bound on the column.
    """
    rows = []
    for column, switch, closed, limit, upper in problem.shutoffs:
        sign, bound = (-1.0, problem.upper[column]) if upper else (1.0, problem.lower[column])
        if closed == 0:
            rows.append(({column: sign, switch: _ENDLESS_M}, sign * limit))
        elif limit == 0:
            rows.append(({column: sign, switch: -_ENDLESS_M}, -_ENDLESS_M))
        elif np.isfinite(bound):
            big_m = _LONG_M_RATIO * float(power_of_two(abs(limit - bound)))
            side = sign * limit - big_m
            is_too_high = Fraction(side) > Fraction(sign * limit) - Fraction(big_m)
            rows.append(
                ({column: sign, switch: -big_m}, nextafter(side, -inf) if is_too_high else side)
            )
    return rows
