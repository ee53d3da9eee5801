"""The oracle: minimise a linear function over all feasible points of a small problem.

It shares no code with the product. The integers are enumerated and fixed exactly, so that no big M
can hide behind an integrality tolerance. Most assignments need no LP of their own: the reduced
costs of one LP bound all the others, and one Farkas ray rules out many.
"""

from math import ceil, floor, inf

import highspy
import numpy as np
from small_models.algebra import dense_matrix

STATUS = highspy.HighsModelStatus
# An integer without a bound is followed for this many values.
WINDOW = 6
SETTINGS = {
    "output_flag": False,
    "presolve": "off",
    "simplex_strategy": 1,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
ATTEMPTS = ({}, {"simplex_strategy": 4}, {"presolve": "on"}, {"primal_feasibility_tolerance": 1e-7})


class Undecided(Exception):
    """HiGHS could not solve one of the LPs."""


def integer_values(lower, upper):
    if lower == -inf:
        lower = min(upper, WINDOW // 2) - WINDOW + 1
    if upper == inf:
        upper = max(lower, -WINDOW // 2) + WINDOW
    return np.arange(ceil(lower), floor(upper) + 1.0)


def integer_ranges(problem):
    return [
        integer_values(problem.lower[j], problem.upper[j]) for j in np.flatnonzero(problem.integer)
    ]


def most(weights, lower, upper):
    """The largest value of a linear function on a box."""
    rising, falling = weights > 0, weights < 0
    return weights[rising] @ upper[rising] + weights[falling] @ lower[falling]


class FeasibleSet:
    def __init__(self, problem):
        self.problem = problem
        self.integers = np.flatnonzero(problem.integer).astype(np.int32)
        grids = np.meshgrid(*integer_ranges(problem), indexing="ij")
        self.assignments = np.stack([grid.ravel() for grid in grids], axis=1)

        # Without this, a term like 1e-8 x with x up to 1e9 would drown in the LP's tolerances.
        matrix = dense_matrix(problem)
        largest = np.abs(matrix).max(axis=0, initial=0.0)
        tiny = (largest > 0) & (largest < 1e-3) & ~problem.integer
        self.unit = 1.0 / np.where(tiny, largest, 1.0)
        self.matrix = matrix * self.unit
        self.lower, self.upper = problem.lower / self.unit, problem.upper / self.unit

        self.lp = highspy.Highs()
        self._set(SETTINGS)
        self.lp.addVars(problem.num_columns, self.lower, self.upper)
        self.lp.addRows(
            problem.num_rows, problem.row_lower, problem.row_upper, len(problem.columns),
            problem.row_start[:-1], problem.columns,
            problem.coefficients * self.unit[problem.columns],
        )  # fmt: skip

    def minimum(self, cost, below=inf):
        """The least value and a point that has it, or `(below, None)` if none is below that."""
        cost = np.asarray(cost, dtype=float) * self.unit
        self.lp.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        best = below, None
        bounds = np.full(len(self.assignments), -inf)
        while len(bounds) and bounds.min() < best[0]:
            k = bounds.argmin()
            status = self._solve(self.assignments[k])
            if status == STATUS.kOptimal and self.lp.getObjectiveValue() < below < inf:
                # After many warm starts a point may have drifted, so an alarm is confirmed afresh.
                self.lp.clearSolver()
                status = self._solve(self.assignments[k])
            if status == STATUS.kInfeasible:
                kept = ~self._ruled_out()
                kept[k] = False
                self.assignments, bounds = self.assignments[kept], bounds[kept]
                continue
            solution = self.lp.getSolution()
            point = np.array(solution.col_value)
            if status == STATUS.kUnbounded:
                return -inf, point * self.unit
            value = cost @ point
            if value < best[0]:
                best = value, point * self.unit
            slopes = np.array(solution.col_dual)[self.integers]
            bounds = np.maximum(bounds, value + (self.assignments - self.assignments[k]) @ slopes)
            bounds[k] = inf
        return best

    def is_empty(self):
        return self.minimum(np.zeros(self.problem.num_columns))[1] is None

    def optimum(self):
        """The optimal value of the problem, and an optimal point."""
        sign = -1.0 if self.problem.maximize else 1.0
        value, point = self.minimum(sign * self.problem.cost)
        return sign * value + self.problem.offset, point

    def point_removed_by(self, columns, coefficients, lower):
        """The violation and the point, if a feasible one violates `coefficients @ x >= lower`."""
        cost = np.zeros(self.problem.num_columns)
        np.add.at(cost, list(columns), coefficients)
        tolerance = 1e-6 + 1e-11 * (abs(lower) + np.abs(cost).max())
        value, point = self.minimum(cost, below=lower - tolerance)
        return None if point is None else (lower - value, point)

    def _solve(self, assignment):
        self.lp.changeColsBounds(len(self.integers), self.integers, assignment, assignment)
        self.lp.run()
        # A warm start is not trusted with anything but an optimum.
        if self.lp.getModelStatus() == STATUS.kOptimal:
            return STATUS.kOptimal
        for attempt in ATTEMPTS:
            self.lp.clearSolver()
            self._set(attempt)
            self.lp.run()
            status = self.lp.getModelStatus()
            self._set(SETTINGS)
            if status in (STATUS.kOptimal, STATUS.kInfeasible, STATUS.kUnbounded):
                return status
        raise Undecided(status)

    def _set(self, settings):
        for name, value in settings.items():
            self.lp.setOptionValue(name, value)

    def _ruled_out(self):
        """The assignments that cannot reach the side of the rows' sum along the LP's ray."""
        _, exists, ray = self.lp.getDualRay()
        if not exists or not np.any(ray):
            return np.zeros(len(self.assignments), dtype=bool)
        ray = np.array(ray) / np.abs(ray).max()
        weights = ray @ self.matrix
        weights[np.abs(weights) <= 1e-13 * (np.abs(ray) @ np.abs(self.matrix))] = 0.0
        side = -most(-ray, self.problem.row_lower, self.problem.row_upper)
        real = ~self.problem.integer
        reach = most(weights[real], self.lower[real], self.upper[real])
        return self.assignments @ weights[self.integers] + reach < side - 1e-6
