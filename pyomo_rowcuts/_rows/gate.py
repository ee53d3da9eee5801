# rowcuts: compiled
"""The one gate between a family and the pool: every cut is cleaned and checked here.

A coefficient only ever changes by the repair rule: if `p x >= b` is valid, so is `q x >= c`
for `c = b + min((q - p) x)` over the bounds.
"""

from collections.abc import Sequence

from pyomo_rowcuts._errors import InvalidCutError
from pyomo_rowcuts._native.buffers import INF, Floats, floats, floats_of
from pyomo_rowcuts._native.ranking import Ranking
from pyomo_rowcuts._native.tolerances import ROUNDING, SMALLEST_VIOLATION
from pyomo_rowcuts._options import Options
from pyomo_rowcuts._problem import Problem
from pyomo_rowcuts._rows.accumulator import Accumulator
from pyomo_rowcuts._rows.point import Point
from pyomo_rowcuts._rows.store import Rows

# Rounding error below this share of the largest coefficient is far inside any solver's tolerance.
_HARMLESS_ERROR: float = 1e-10
# A term that can move the cut by less than this share of its widest term is not worth a nonzero.
_SMALLEST_EFFECT: float = 1e-7


class Gate:
    """A family calls `begin`, writes `cut >= cut.rhs` and its sources, and calls `submit`."""

    def __init__(self, point: Point, pool: Rows, options: Options) -> None:
        self.cut: Accumulator = Accumulator(point.width)
        self.accepted: int = 0
        self.work: int = 0
        self._point: Point = point
        self._pool: Rows = pool
        self._sources: Accumulator = Accumulator(point.matrix.height)
        self._order: Ranking = Ranking()
        self._smallest: float = options.min_coefficient
        self._largest: float = options.max_coefficient
        self._min_depth: float = options.min_depth
        self._max_length: int = options.max_cut_length
        self._tighten_coefficients: bool = options.tighten_coefficients
        self._families: Sequence[str] = options.families
        self._problem: Problem | None = None
        self._solution: Floats = floats(0)

    def protect(self, problem: Problem, solution: Sequence[float]) -> None:
        """From now on, raise InvalidCutError at the first cut that removes this point."""
        self._problem = problem
        self._solution = floats_of(solution)

    def begin(self) -> None:
        self.cut.clear()
        self.cut.reserve(self._point.width + self._point.rows.size)
        self._sources.clear()

    def note(self, row: int) -> None:
        """Record a row, or for a cut the rows behind it, as a source. -1 stands for no row."""
        rows = self._point.rows
        if row >= 0:
            for entry in range(rows.source_start[row], rows.source_start[row + 1]):
                self._sources.add(rows.source[entry], 1.0)

    def submit(self, family: int) -> bool:
        """Pass the cut to the pool if it is sound and cuts off the point."""
        self._expand_slacks()
        self._remove_fixed()
        if self._tighten_coefficients:
            self._tighten()
        return self._clean() and self._store(family, self._point.value)

    def submit_bound(self, family: int) -> bool:
        """The same for an implied bound, which the point was moved to satisfy but the LP not."""
        return self._clean() and self._store(family, self._point.raw)

    def offer(self, terms: dict[int, float], lower: float, family: int) -> bool:
        """All three steps at once, for Python code."""
        self.begin()
        self.cut.rhs = lower
        for column, coefficient in terms.items():
            self.cut.add(column, coefficient)
        return self.submit(family)

    def _expand_slacks(self) -> None:
        cut = self.cut
        point = self._point
        for place in range(cut.size):
            position = cut.index[place]
            if position >= point.width and cut.value[position] != 0.0:
                row = position - point.width
                point.add_row(cut, row, -cut.value[position] * point.sense[row])
                self.note(row)
        self.work += cut.size

    def _remove_fixed(self) -> None:
        cut = self.cut
        for place in range(cut.size):
            column = cut.index[place]
            if cut.value[column] != 0.0 and self._point.matrix.is_fixed(column):
                self._replace(column, 0.0)

    def _replace(self, column: int, coefficient: float) -> None:
        """The repair rule. The right side becomes -inf where the needed bound is missing."""
        cut = self.cut
        matrix = self._point.matrix
        change = coefficient - cut.value[column]
        shift = change * (matrix.lower[column] if change > 0.0 else matrix.upper[column])
        cut.rhs += shift
        cut.mass += abs(shift)
        cut.value[column] = coefficient

    def _tighten(self) -> None:
        """No integer needs a coefficient above what lifts the least activity to the right side."""
        cut = self.cut
        matrix = self._point.matrix
        need = cut.rhs
        mass: float = cut.mass
        for place in range(cut.size):
            column = cut.index[place]
            coefficient = cut.value[column]
            if coefficient != 0.0:
                least = coefficient * (
                    matrix.lower[column] if coefficient > 0.0 else matrix.upper[column]
                )
                need -= least
                mass += abs(least)
        if not SMALLEST_VIOLATION < need < INF:
            return
        for place in range(cut.size):
            column = cut.index[place]
            coefficient = cut.value[column]
            if abs(coefficient) > need * (1.0 + 1e-9) and matrix.integer[column]:
                tight = need if coefficient > 0.0 else -need
                bound = matrix.lower[column] if coefficient > 0.0 else matrix.upper[column]
                cut.rhs += (tight - coefficient) * bound
                cut.value[column] = tight
                cut.mass = mass

    def _clean(self) -> bool:
        """Bring the coefficients into range. The cut keeps its scale where it can."""
        cut = self.cut
        matrix = self._point.matrix
        largest = 0.0
        widest = 0.0
        for place in range(cut.size):
            column = cut.index[place]
            size = abs(cut.value[column])
            if not size < INF:
                return False
            if size > 0.0 and matrix.integer[column]:
                widest = max(widest, size)
            largest = max(largest, size)
        if largest <= 1e3 * ROUNDING * cut.mass or largest < 1e-12:
            return False
        scale = 1.0
        while largest * scale > self._largest:
            scale *= 0.5
        while largest < 0.05 and largest * scale < 1.0:
            scale *= 2.0
        cut.rhs *= scale
        cut.mass *= scale
        for place in range(cut.size):
            column = cut.index[place]
            if cut.value[column] != 0.0:
                cut.value[column] *= scale
                self._clean_term(column, widest * scale)
        error = ROUNDING * cut.mass
        if error > _HARMLESS_ERROR * min(largest * scale, 100.0):
            cut.rhs -= error
        return abs(cut.rhs) < 1e15

    def _clean_term(self, column: int, widest: float) -> None:
        matrix = self._point.matrix
        coefficient = self.cut.value[column]
        effect = abs(coefficient) * (matrix.upper[column] - matrix.lower[column])
        if effect < _SMALLEST_EFFECT * widest and not matrix.is_fixed(column):
            self._replace(column, 0.0)
        elif abs(coefficient) < self._smallest:
            # Drop the term or raise it to the limit, whichever costs less at the point.
            above = self._point.value[column] - matrix.lower[column]
            below = matrix.upper[column] - self._point.value[column]
            dropping = abs(coefficient) * (below if coefficient > 0.0 else above)
            raising = self._smallest * (above if coefficient > 0.0 else below)
            if dropping <= raising + SMALLEST_VIOLATION:
                self._replace(column, 0.0)
            else:
                self._replace(column, self._smallest if coefficient > 0.0 else -self._smallest)

    def _store(self, family: int, values: Floats) -> bool:
        cut = self.cut
        order = self._order
        order.clear()
        violation = cut.rhs
        largest = 0.0
        step = 0.0
        for place in range(cut.size):
            column = cut.index[place]
            if cut.value[column] != 0.0:
                order.add(column, 1.0 * column)
                violation -= cut.value[column] * values[column]
                largest = max(largest, abs(cut.value[column]))
                if self._point.matrix.integer[column]:
                    step = max(step, abs(cut.value[column]))
        if not 0 < order.size <= self._max_length:
            return False
        # Measured in steps of an integer, the depth does not depend on the units of the flows.
        if violation <= max(SMALLEST_VIOLATION, self._min_depth * (step if step else largest)):
            return False
        if self._problem is not None:
            self._check_solution(self._problem, family, largest)
        order.sort()
        for place in range(order.size):
            self._pool.add_term(order.item[place], cut.value[order.item[place]])
        for place in range(self._sources.size):
            self._pool.add_source(self._sources.index[place])
        self._pool.finish(cut.rhs + 0.0, family)
        self.accepted += 1
        return True

    def _check_solution(self, problem: Problem, family: int, largest: float) -> None:
        cut = self.cut
        violation = cut.rhs
        terms = []
        for place in range(self._order.size):
            column = self._order.item[place]
            violation -= cut.value[column] * self._solution[column]
            terms.append((cut.value[column], column))
        if violation > SMALLEST_VIOLATION * max(1.0, largest):
            left = " ".join([f"{a:+.9g} {problem.column_names[j]}" for a, j in terms])
            sources = sorted([self._sources.index[k] for k in range(self._sources.size)])
            rows = ", ".join([problem.row_names[row] for row in sources]) or "implied bounds"
            raise InvalidCutError(
                f"a {self._families[family]} cut of round {self._point.round} removes the known "
                f"solution by {violation:.3g}: {left} >= {cut.rhs:.9g}; it was made from {rows}"
            )
