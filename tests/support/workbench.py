"""The machinery of one round without an LP, at a point of the test's choice."""

from functools import cached_property
from math import inf
from unittest.mock import patch

import numpy as np
from small_models.algebra import Linear, left_side

from pyomo_rowcuts import Options, Problem
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.writing import Writer
from pyomo_rowcuts.families.aggregation import SharedRow
from pyomo_rowcuts.families.custom import offer
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.registry import check_families
from pyomo_rowcuts.loop.pool import Pool
from pyomo_rowcuts.loop.schedule import Schedule
from pyomo_rowcuts.numerics.buffers import floats, floats_of
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import HUGE_RATIO, TYPICAL
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.presolve.units import Columns
from pyomo_rowcuts.recognition.analysis import Structure


def structure_of(model, options, meter=None):
    """A Problem gets the real normal form. A Model keeps its own columns, origins and units, so
    that a worked example keeps its numbers."""

    def own_columns(rows, integer, _):
        ones = np.ones(rows.width)
        size = np.maximum(TYPICAL, np.nan_to_num(rows.upper, posinf=0) / HUGE_RATIO)
        return Columns(0 * ones, ones, size, integer, rows.cost)

    if isinstance(model, Problem):
        return Structure(NormalForm(model), options, meter)
    with patch.multiple(
        "pyomo_rowcuts.presolve.form",
        choose_columns=own_columns,
        row_units=lambda rows, _: np.ones(rows.height),
        cost_unit=lambda _: 1.0,
    ):
        form = NormalForm(model.problem(), False)
    return Structure(form, options, meter)


class Workbench:
    """On a Model or a Problem, starting from the preset `thesis`.

    `at` gives values by name, or as a list for x1, x2, ...; the others are 0.
    """

    def __init__(self, model, at, **settings):
        self.model = model
        self.options = options = Options.preset("thesis", **settings)
        self.meter = meter = Meter(options.time_limit)
        self.structure = structure = structure_of(model, options, meter)
        self.point = Point(structure.matrix, structure.row_errors)
        self.pool = Pool(self.point, options, meter)
        self.gate = Gate(self.point, self.pool.cuts, structure.form, options, meter)
        self.context = Context(structure, options, self.point, self.gate, meter, None, None)
        self.move_to(at)

    def move_to(self, at):
        self.values = np.zeros(self.point.width)
        for name, given in at.items():
            many = enumerate(given, start=1) if isinstance(given, tuple | list) else [("", given)]
            for index, value in many:
                self.values[self.model.names.index(f"{name}{index}")] = value
        self._update()

    def move_at_random(self, rng):
        """To a point that lies on many of the bounds, and cares nothing for the other rows."""
        matrix, bounds = self.structure.matrix, self.structure.bounds.all
        for j in range(matrix.width):
            unit = 1 if matrix.whole[j] or not isinstance(self.model, Problem) else TYPICAL / 5
            lower = max(matrix.lower[j], min(matrix.upper[j], 0) - 7 * unit)
            upper = min(matrix.upper[j], lower + 15 * unit)
            self.values[j] = rng.choice([lower, lower, upper, rng.uniform(lower, upper)])
        # The LP does not know the derived variable bounds, so a point may violate them.
        for bound in bounds if rng.random() < 0.7 else ():
            column, sign = bound.column, 1 if bound.side else -1
            limit = bound.at(self.values[bound.control])
            if not (matrix.is_binary(column) or bound.huge) and (
                sign * (self.values[column] - limit) > 0 or rng.random() < 0.5
            ):
                self.values[column] = limit
        self._update()

    def _update(self):
        self.point.update(floats_of(self.values), floats(self.point.rows.size))

    def cuts(self, rows=None, first=0):
        """The pool's cuts, each as the expression that it requires to be at least 0."""
        rows = rows or self.pool.cuts
        entries = (range(rows.start[k], rows.start[k + 1]) for k in range(first, rows.size))
        return [
            Linear({rows.column[entry]: rows.value[entry] for entry in own}, -rows.lower[k])
            for k, own in enumerate(entries, start=first)
        ]

    def written(self):
        """The pool's cuts as the user would get them, each once."""
        writer, cuts = Writer(self.structure.form, self.options), self.pool.cuts
        return list(dict.fromkeys(writer.write(cuts, k) for k in range(cuts.size)))

    def name_of(self, distance):
        """The name of the column that a distance to a plain bound belongs to."""
        distances = self.context.distances
        ends = [
            (distances.above_lower(j), distances.below_upper(j)) for j in range(self.point.width)
        ]
        return next(
            name for name, own in zip(self.model.names, ends, strict=True) if distance in own
        )

    def separate(self):
        """The cuts that the families of the options find at the point."""
        before = self.pool.cuts.size
        for separator in self._separators:
            separator.separate()
        return self.cuts(first=before)

    @cached_property
    def _separators(self):
        schedule = Schedule(self.context, check_families(self.options))
        while schedule.advance():
            pass
        return schedule.due(True)

    def offer(self, row):
        """What the gate makes of an inequality; None if it refuses it."""
        cut = at_least_zero(row)
        return self.cuts()[-1] if offer(self.context, cut.terms, -cut.constant, 0) else None

    def path(self, *steps):
        """The shared row machinery, on the sum of the given `(row, factor)` pairs."""
        shared = SharedRow(self.context)
        shared.path.prepare()
        shared.path.start(*self._step(*steps[0]))
        for step in steps[1:]:
            shared.path.append(*self._step(*step))
        return shared

    def _step(self, row, factor):
        """The normal form has negated the `<=` rows."""
        signs = self.structure.form.row_unit
        return row, factor * (signs[row] if row < len(signs) else 1.0)

    def generate(self, family, *steps, sign=1.0):
        """Lead one generator along a path. For each step its cut, or None."""
        shared = self.path(steps[0])
        generator = family(self.context, shared, 0)
        found = []
        for place, step in enumerate(steps):
            if place:
                shared.path.append(*self._step(*step))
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
