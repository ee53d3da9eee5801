"""The machinery of one round without an LP, at a point of the test's choice."""

from functools import cached_property
from math import inf

import numpy as np
from cut_audit import stored_cuts
from small_models.algebra import Linear, left_side

from pyomo_rowcuts import Options, Problem
from pyomo_rowcuts._loop.pool import Pool
from pyomo_rowcuts._native.buffers import floats, floats_of
from pyomo_rowcuts._rows.gate import Gate
from pyomo_rowcuts._rows.point import Point
from pyomo_rowcuts._separators.aggregation import SharedRow
from pyomo_rowcuts._separators.interface import Clock, Context
from pyomo_rowcuts._separators.registry import build_separators
from pyomo_rowcuts._structure.analysis import Structure


class Workbench:
    """On a Model or a Problem, starting from the preset `thesis`.

    `at` gives values by name, or as a list for x1, x2, ...; the others are 0.
    """

    def __init__(self, model, at, **settings):
        self.model = model
        self.problem = model if isinstance(model, Problem) else model.problem()
        self.options = Options.preset("thesis", **settings)
        self.structure = Structure(self.problem, self.options)
        self.point = Point(self.structure, self.options)
        self.pool = Pool(self.point, self.options)
        self.gate = Gate(self.point, self.pool.cuts, self.options)
        self.context = Context(
            self.structure, self.options, self.point, self.gate, Clock(inf), None, None
        )
        self.move_to(at)

    def move_to(self, at):
        self.values = np.zeros(self.problem.num_columns)
        for name, given in at.items():
            many = enumerate(given, start=1) if isinstance(given, tuple | list) else [("", given)]
            for index, value in many:
                self.values[self.model.names.index(f"{name}{index}")] = value
        self._update()

    def move_at_random(self, rng):
        """To a point that lies on many of the bounds, and cares nothing for the other rows."""
        matrix, bounds = self.structure.matrix, self.structure.bounds
        for j in range(matrix.width):
            lower = max(matrix.lower[j], min(matrix.upper[j], 0) - 7)
            upper = min(matrix.upper[j], lower + 15)
            self.values[j] = rng.choice([lower, lower, upper, rng.uniform(lower, upper)])
        # The LP does not know the derived variable bounds, so a point may violate them.
        for k in range(bounds.size if rng.random() < 0.7 else 0):
            column, sign = bounds.column[k], 1 if bounds.side[k] else -1
            limit = bounds.offset[k] + bounds.slope[k] * self.values[bounds.switch[k]]
            if not matrix.is_binary(column) and (
                sign * (self.values[column] - limit) > 0 or rng.random() < 0.5
            ):
                self.values[column] = limit
        self._update()

    def _update(self):
        self.point.update(floats_of(self.values), floats(self.point.rows.size))

    def cuts(self, rows=None, first=0):
        """The pool's cuts, each as the expression that it requires to be at least 0."""
        return [
            Linear(zip(cut.columns, cut.coefficients, strict=True), -cut.lower)
            for cut in stored_cuts(rows or self.pool.cuts, self.options.families, first)
        ]

    def separate(self):
        """The cuts that the families of the options find at the point."""
        before = self.pool.cuts.size
        for separator in self._separators:
            separator.separate()
        return self.cuts(first=before)

    @cached_property
    def _separators(self):
        return [staged.separator for staged in build_separators(self.context)]

    def offer(self, row):
        """What the gate makes of an inequality; None if it refuses it."""
        cut = at_least_zero(row)
        return self.cuts()[-1] if self.gate.offer(cut.terms, -cut.constant, 0) else None

    def path(self, *steps):
        """The shared row machinery, on the sum of the given `(row, factor)` pairs."""
        shared = SharedRow(self.context)
        shared.path.prepare()
        shared.path.start(*steps[0])
        for step in steps[1:]:
            shared.path.append(*step)
        return shared

    def generate(self, family, *steps, sign=1.0):
        """Lead one generator along a path. For each step its cut, or None."""
        shared = self.path(steps[0])
        generator = family(self.context, shared, 0)
        found = []
        for place, step in enumerate(steps):
            if place:
                shared.path.append(*step)
            found.append(self.cuts()[-1] if generator.generate(sign) else None)
        return found

    def is_same(self, cut, row):
        """Whether they agree in scale and in every coefficient, up to the model's equations."""
        equations = [at_least_zero(row) for row in self.model.rows if row.lower == row.upper]
        basis = np.array([self._vector(e) for e in [Linear(), *equations]]).T
        difference = self._vector(cut - at_least_zero(row))
        rest = difference - basis @ np.linalg.lstsq(basis, difference, rcond=None)[0]
        return np.abs(rest).max() < 1e-9

    def assert_among(self, cuts, row, violation=None):
        cuts = [cut for cut in cuts if cut is not None]
        shown = [
            f"{left_side(self.model.names, cut.terms, cut.terms.values())} >= {-cut.constant:g}"
            for cut in cuts
        ]
        assert any(self.is_same(cut, row) for cut in cuts), f"found instead: {shown}"
        if violation is not None:
            assert abs(at_least_zero(row).at(self.values) + violation) < 1e-9

    def _vector(self, expression):
        return np.append(self.model.dense(expression.terms), expression.constant)


def at_least_zero(row):
    left = Linear(row.terms)
    return left - row.lower if row.lower > -inf else row.upper - left
