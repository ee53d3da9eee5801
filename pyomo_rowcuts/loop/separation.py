"""The separation side of a run: from an LP point to the cuts that go into the LP."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.writing import Writer
from pyomo_rowcuts.errors import InvalidCutError
from pyomo_rowcuts.families.interface import Context, Family, Separator
from pyomo_rowcuts.loop.activity import announce
from pyomo_rowcuts.loop.pool import Pool
from pyomo_rowcuts.loop.schedule import Schedule
from pyomo_rowcuts.loop.splitting import Splitter
from pyomo_rowcuts.loop.stopping import SMALLEST_SIZE
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, flags_of, floats_of
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import ROUNDING, SMALLEST_VIOLATION
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.recognition.analysis import Structure
from pyomo_rowcuts.solvers.relaxation import Relaxation, Solution


class Separation:
    def __init__(
        self,
        structure: Structure,
        families: Sequence[Family],
        options: Options,
        lp: Relaxation,
        meter: Meter,
    ) -> None:
        self.point = Point(structure.matrix, structure.row_errors)
        self.pool = Pool(self.point, options, meter)
        self.gate = Gate(self.point, self.pool.cuts, structure.form, options, meter)
        self.context = Context(
            structure, options, self.point, self.gate, meter, lp, partial(Splitter, lp)
        )
        self.seconds = 0.0
        self.outlook = self.context.outlook
        self.schedule = Schedule(self.context, families)

    def room(self) -> int:
        """Count the nonzeros that the LP may still take."""
        rows, structure = self.point.rows, self.context.structure
        return structure.limits.cut_nonzeros + len(structure.matrix.column) - rows.start[rows.size]

    def move_to(self, solution: Solution) -> None:
        self.point.update(floats_of(solution.values), floats_of(solution.duals))

    def separate(self) -> int:
        """Run the separators that are due, or else all, and return the number of cuts chosen."""
        announce("separating")
        started = self.context.meter.elapsed()
        chosen = self._separate(False) or self._separate(True)
        self.seconds += self.context.meter.elapsed() - started
        return chosen

    def _separate(self, resting_too: bool) -> int:
        context = self.context
        due = self.schedule.due(resting_too)
        self.outlook.earlier_cuts = self.gate.accepted
        self._run(due)
        if self.point.round > 1 and (again := list(filter(self.schedule.wants_mean_point, due))):
            self.point.swap_with_mean()
            self._run(again)
            self.point.swap_with_mean()
        if not due or context.meter.expired():
            return 0
        size = max(len(self.point.matrix.column), SMALLEST_SIZE)
        return self.pool.choose(int(min(context.options.nonzeros_per_round * size, self.room())))

    def retire(self, duals: FloatArray, idle: BoolArray, added: int, age: int) -> BoolArray:
        """Rest the families whose new cuts do not pay. Take old slack cuts back, and mark them."""
        rows = self.point.rows
        new = slice(rows.size - added, rows.size)
        self.schedule.end_round(set(np.asarray(rows.family)[new][duals[new] != 0].tolist()))
        return np.asarray(self.pool.retire(flags_of(idle), age)).astype(bool)

    def _run(self, separators: list[Separator]) -> None:
        for separator in separators:
            if not self.context.meter.expired():
                separator.separate()

    def protect(self, solution: Sequence[float]) -> None:
        """From now on, raise InvalidCutError at the first cut that removes this point."""
        form, cuts, point = self.context.structure.form, self.pool.cuts, self.point
        writer, values = Writer(form, self.context.options), np.asarray(solution, dtype=float)
        columns, rows = form.problem.column_names, form.problem.row_names

        def check(place: int) -> None:
            cut = writer.write(cuts, place)
            terms = np.array(cut.coefficients) * values[list(cut.columns)]
            violation = cut.lower - terms.sum()
            largest = max(1.0, *map(abs, cut.coefficients))
            if violation > SMALLEST_VIOLATION * largest + ROUNDING * np.abs(terms).sum():
                pairs = zip(cut.coefficients, cut.columns, strict=True)
                left = " ".join(f"{a:+.9g} {columns[j]}" for a, j in pairs)
                sources = ", ".join(rows[row] for row in cut.rows) or "implied bounds"
                raise InvalidCutError(
                    f"a {cut.family} cut of round {point.round} removes the known solution by "
                    f"{violation:.3g}: {left} >= {cut.lower:.9g}; it was made from {sources}"
                )

        self.gate.watch(check)
