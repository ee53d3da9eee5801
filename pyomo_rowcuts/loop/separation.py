"""The separation side of a run: from an LP point to the cuts that go into the LP."""

from collections.abc import Sequence

import numpy as np

from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.writing import Writer
from pyomo_rowcuts.errors import InvalidCutError
from pyomo_rowcuts.families.interface import Context, Family
from pyomo_rowcuts.loop.activity import announce
from pyomo_rowcuts.loop.pool import Pool
from pyomo_rowcuts.loop.schedule import Schedule, Turn
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, flags_of, floats_of
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import ROUNDING, SMALLEST_VIOLATION
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.recognition.analysis import Structure
from pyomo_rowcuts.solvers.relaxation import Relaxation, Solution


class Separation:
    """The point, the separators, the gate and the pool of a run."""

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
        self.context = Context(structure, options, self.point, self.gate, meter, lp, lp.worker)
        self.seconds = 0.0
        self.schedule = Schedule(self.context, families)

    def room(self) -> int:
        """Count the nonzeros that the LP may still take."""
        rows, structure = self.point.rows, self.context.structure
        return structure.limits.cut_nonzeros + len(structure.matrix.column) - rows.start[rows.size]

    def move_to(self, solution: Solution) -> None:
        self.point.update(floats_of(solution.values), floats_of(solution.duals))

    def separate(self) -> int:
        """Run the separators that are due, or else all, and return the number of cuts chosen."""
        context = self.context
        announce("separating")
        nonzeros = min(context.options.nonzeros_per_round * self.schedule.budget.size, self.room())
        chosen = 0
        for resting_too in (False, True):
            if not chosen and ((due := self.schedule.due(resting_too)) or not resting_too):
                self.run(due)
                started = context.meter.elapsed()
                chosen = 0 if context.meter.expired() else self.pool.choose(int(nonzeros))
                self.seconds += context.meter.elapsed() - started
        return chosen

    def run(self, turns: list[Turn]) -> bool:
        """Run separators at the point and then at the mean point. Tell whether they found a cut."""
        before, started = self.gate.accepted, self.context.meter.elapsed()
        for turn in turns:
            turn.separate()
        if self.point.round > 1 and (again := [turn for turn in turns if turn.at_mean_point]):
            self.point.swap_with_mean()
            for turn in again:
                turn.separate()
            self.point.swap_with_mean()
        self.seconds += self.context.meter.elapsed() - started
        return self.gate.accepted > before

    def retire(self, duals: FloatArray, is_slack: BoolArray, added: int) -> BoolArray:
        """Rest the families whose new cuts do not pay. Take old slack cuts back, and mark them."""
        rows = self.point.rows
        new = slice(rows.size - added, rows.size)
        self.schedule.end_round(set(np.asarray(rows.family)[new][duals[new] != 0].tolist()))
        old = self.pool.retire(flags_of(is_slack), self.context.options.lp_age)
        return np.asarray(old).astype(bool)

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
