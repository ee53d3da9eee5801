# rowcuts: compiled
"""The one gate between a family and the pool: every cut is cleaned, settled and checked here.

A coefficient changes in two ways. Repair: if `p x >= b` is valid, so is `q x >= c` for
`c = b + min((q - p) x)` over the bounds. Tightening: no integer needs a coefficient above what
lifts the least activity to the side. Then the error of the whole derivation comes off the side.

The gate does not check a family's theorem. Its premises must be rows, bounds and switches, or be
checked where the cut is made, as in `families/dicut/premises.py`.
"""

from collections.abc import Callable

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.cutting.trace import RowSum, Trace
from pyomo_rowcuts.numerics.buffers import INF, LOWER, UPPER, Floats, floats_of
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import (
    HARMLESS_SHARE,
    LARGEST_ERROR,
    LARGEST_SCALE,
    NEGLIGIBLE,
    ROUNDING,
    SMALLEST_AS_WRITTEN,
    SMALLEST_SCALE,
    SMALLEST_TERM,
    SMALLEST_VIOLATION,
)
from pyomo_rowcuts.numerics.vectors import Accumulator
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.variable_bounds import VariableBound


class Gate:
    """A family calls `begin`, adds up the cut `terms >= side`, and calls `submit`.

    `watcher`, if there is one, is told the place in the pool of each cut that passes.
    """

    def __init__(
        self, point: Point, pool: Rows, form: NormalForm, options: Options, meter: Meter
    ) -> None:
        self.accepted: int = 0
        self._point: Point = point
        self._matrix: Matrix = point.matrix
        self._pool: Rows = pool
        self._meter: Meter = meter
        self._cut: RowSum = RowSum(point.matrix, point.rows)
        self._sources: Accumulator = Accumulator(point.matrix.height)
        self._order: Ranking = Ranking()
        self._unit: Floats = floats_of(abs(form.unit))
        # A cut is written times a power of two, which can use only half of the allowed range.
        self._narrowest: float = min(2.0 * options.min_coefficient / options.max_coefficient, 1.0)
        self._min_depth: float = options.min_depth
        self._max_length: int = options.max_cut_length
        is_lowered = options.max_cut_length < Options.max_cut_length
        self._max_collection_length: int = self._max_length if is_lowered else point.matrix.width
        self._tighten_coefficients: bool = options.tighten_coefficients
        self._watcher: Callable[[int], None] | None = None
        self._error: float = 0.0

    def watch(self, watcher: Callable[[int], None]) -> None:
        self._watcher = watcher

    def begin(self) -> None:
        self._cut.clear()

    def rest_on(self, trace: Trace) -> None:
        """Say that the cut is derived from what this trace describes."""
        self._cut.trace.absorb(trace)

    def rest_on_bound(self, bound: VariableBound) -> None:
        trace = self._cut.trace
        trace.charge(abs(bound.at_zero) + abs(bound.slope * self._point.value[bound.control]))
        trace.charge(bound.slope)
        trace.note(bound.row)

    def rest_on_form(self, forms: Rows, form: int, factor: float) -> None:
        trace = self._cut.trace
        trace.inherit(abs(factor) * forms.error[form])
        for entry in range(forms.source_start[form], forms.source_start[form + 1]):
            trace.note(forms.source[entry])

    def add_form(self, forms: Rows, form: int, factor: float) -> None:
        """Add a multiple of a row's terms less its side."""
        first = forms.start[form]
        self._cut.terms.add_terms(forms.column, forms.value, first, forms.start[form + 1], factor)
        self._cut.side += factor * forms.lower[form]
        self.rest_on_form(forms, form, factor)

    def add_term(self, column: int, coefficient: float) -> None:
        self._cut.terms.add(column, coefficient)

    def add_distance(self, distances: Distances, distance: int, factor: float) -> None:
        distances.add_to(self._cut, distance, factor)

    def add_side(self, amount: float) -> None:
        self._cut.add_side(amount)

    def submit(self, family: int) -> bool:
        """Pass the cut to the pool if it is sound and cuts off the point."""
        self._prepare()
        return self._clean() and self._store(family, self._point.value, self._max_length)

    def submit_collection(self, family: int) -> bool:
        """Do the same for a cut that stands for the many short ones of a whole network."""
        self._prepare()
        return self._clean() and self._store(family, self._point.value, self._max_collection_length)

    def submit_bound(self, family: int, side: int, column: int) -> bool:
        """Pass on an implied bound, which the point was moved to satisfy but the LP not."""
        inward = -1.0 if side == UPPER else 1.0
        self.begin()
        self.add_term(column, inward)
        self.add_side(inward * self._matrix.bound(side, column))
        return self._clean() and self._store(family, self._point.raw, self._max_length)

    def _prepare(self) -> None:
        self._expand_slacks()
        self._remove_fixed()
        if self._tighten_coefficients:
            self._tighten()

    def _expand_slacks(self) -> None:
        terms = self._cut.terms
        for place in range(terms.size):
            position = terms.index[place]
            if position >= self._matrix.width and terms.value[position] != 0.0:
                self._cut.add_row(position - self._matrix.width, terms.value[position])
        self._meter.add(terms.size)
        terms.drop_zeros()

    def _remove_fixed(self) -> None:
        terms = self._cut.terms
        for place in range(terms.size):
            if self._matrix.is_fixed(terms.index[place]):
                self._repair(terms.index[place], 0.0)

    def _repair(self, column: int, coefficient: float) -> None:
        """Change a coefficient. The side becomes -inf where the needed bound is missing."""
        change = coefficient - self._cut.terms.value[column]
        self._cut.add_side(change * self._matrix.bound(LOWER if change > 0.0 else UPPER, column))
        self._cut.trace.inherit(abs(change) * self._matrix.term_error(column))
        self._cut.terms.value[column] = coefficient

    def _tighten(self) -> None:
        cut = self._cut
        terms = cut.terms
        matrix = self._matrix
        need = cut.side
        magnitude = 0.0
        for place in range(terms.size):
            column = terms.index[place]
            coefficient = terms.value[column]
            if coefficient != 0.0:
                least = coefficient * matrix.bound(LOWER if coefficient > 0.0 else UPPER, column)
                need -= least
                magnitude += abs(least)
        if not SMALLEST_VIOLATION < need < INF:
            return
        for place in range(terms.size):
            column = terms.index[place]
            coefficient = terms.value[column]
            if abs(coefficient) > need * (1.0 + NEGLIGIBLE) and matrix.whole[column]:
                tight = need if coefficient > 0.0 else -need
                bound = matrix.bound(LOWER if coefficient > 0.0 else UPPER, column)
                cut.add_side((tight - coefficient) * bound)
                terms.value[column] = tight
                cut.trace.charge(magnitude)
                magnitude = 0.0

    def _clean(self) -> bool:
        """Repair the terms that are too small beside the largest, and settle the error."""
        terms = self._cut.terms
        largest = 0.0
        least_written = 0.0
        for place in range(terms.size):
            column = terms.index[place]
            size: float = abs(terms.value[column])
            if not size < INF:
                return False
            largest = max(largest, size * self._step(column))
            share: float = 0.0 if self._matrix.integer[column] else SMALLEST_AS_WRITTEN
            share = max(share, self._narrowest)
            least_written = max(least_written, share * size / self._unit[column])
            self._cut.trace.inherit(size * self._matrix.term_error(column))
        for place in range(terms.size):
            column = terms.index[place]
            least: float = SMALLEST_TERM * largest / self._step(column)
            least = max(least, least_written * self._unit[column])
            if 0.0 < abs(terms.value[column]) < least:
                self._repair_small(column, least, largest)
        self._error = self._cut.trace.error()
        if not (self._error < LARGEST_ERROR * largest and abs(self._cut.side) < INF):
            return False
        if self._error > HARMLESS_SHARE * largest:
            self._cut.side -= self._error + ROUNDING * abs(self._cut.side)
            self._error = 0.0
        return True

    def _step(self, column: int) -> float:
        """Get the change of a column that its coefficient is judged by."""
        return 1.0 if self._matrix.whole[column] else self._matrix.size[column]

    def _repair_small(self, column: int, least: float, largest: float) -> None:
        """Drop a term or raise it to the least allowed, whichever costs less at the point."""
        coefficient = self._cut.terms.value[column]
        above = self._point.value[column] - self._matrix.lower[column]
        below = self._matrix.upper[column] - self._point.value[column]
        dropping: float = abs(coefficient) * (below if coefficient > 0.0 else above)
        raising = least * (above if coefficient > 0.0 else below)
        if dropping <= raising + SMALLEST_TERM * largest:
            self._repair(column, 0.0)
        else:
            self._repair(column, least if coefficient > 0.0 else -least)

    def _store(self, family: int, values: Floats, max_length: int) -> bool:
        terms = self._cut.terms
        terms.drop_zeros()
        violation = self._cut.side
        largest = 0.0
        step = 0.0
        for place in range(terms.size):
            column = terms.index[place]
            violation -= terms.value[column] * values[column]
            largest = max(largest, abs(terms.value[column]))
            if self._matrix.whole[column]:
                step = max(step, abs(terms.value[column]))
        if not 0 < terms.size <= max_length:
            return False
        scale = 1.0
        while largest * scale > LARGEST_SCALE:
            scale *= 0.5
        while largest < SMALLEST_SCALE and largest * scale < 1.0:
            scale *= 2.0
        depth: float = self._min_depth * (step if step else largest)
        if violation <= max(SMALLEST_VIOLATION / scale, depth):
            return False
        self._write(family, scale)
        return True

    def _write(self, family: int, scale: float) -> None:
        terms = self._cut.terms
        pool = self._pool
        order = self._order
        order.clear()
        # As a row of later sums the cut brings along the error that it kept, and what any row does.
        error = self._error + ROUNDING * abs(self._cut.side)
        for place in range(terms.size):
            column = terms.index[place]
            order.add(column, 1.0 * column)
            error += abs(terms.value[column]) * self._matrix.term_error(column)
        order.sort()
        for place in range(order.size):
            pool.add_term(order.item[place], scale * terms.value[order.item[place]])
        self._write_sources()
        pool.finish(scale * self._cut.side + 0.0, scale * error, family)
        self.accepted += 1
        if self._watcher is not None:
            self._watcher(pool.size - 1)

    def _write_sources(self) -> None:
        rows = self._point.rows
        used = self._cut.trace.rows
        sources = self._sources
        sources.clear()
        for place in range(used.size):
            row = used.item[place]
            for entry in range(rows.source_start[row], rows.source_start[row + 1]):
                sources.add(rows.source[entry], 1.0)
        for place in range(sources.size):
            self._pool.add_source(sources.index[place])
