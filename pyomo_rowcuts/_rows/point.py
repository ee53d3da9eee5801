# rowcuts: compiled
"""The LP point of a round, and all that depends on it alone."""

from pyomo_rowcuts._native.buffers import INF, Flags, Floats, Ints, flags, floats, grown, ints
from pyomo_rowcuts._native.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts._options import Options
from pyomo_rowcuts._rows.accumulator import Accumulator
from pyomo_rowcuts._rows.store import Rows
from pyomo_rowcuts._structure.analysis import Structure
from pyomo_rowcuts._structure.matrix import Matrix
from pyomo_rowcuts._structure.row_types import RowTypes
from pyomo_rowcuts._structure.variable_bounds import VariableBounds


class Point:
    """Position j < `width` is a column and position `width + i` the slack of row i.

    Row i is the equation `row + sense[i] * slack = side[i]`, with the side nearer to the point
    and `sense` 0 for an equality. `value` is the LP's solution `raw`, moved into the implied
    bounds. Slot `2 * j + side` of the arrays on bounds is for the lower (0) or upper (1) side of
    column j: the distance to its tightest bound, and which variable bound that is, if any.
    """

    def __init__(self, structure: Structure, options: Options) -> None:
        self.matrix: Matrix = structure.matrix
        self.bounds: VariableBounds = structure.bounds
        self.row_types: RowTypes = structure.row_types
        self.rows: Rows = Rows()
        self.rows.load(self.matrix)
        width = self.matrix.width
        self.width: int = width
        self.round: int = 0
        self.fractional_count: int = 0
        self.raw: Floats = floats(width)
        self.value: Floats = floats(width, INF)
        self.fractional: Flags = flags(width)
        # A row is `unsettled` if it has a fractional integer, or a column that one may bound.
        self.unsettled: Flags = flags(0)
        self._unsettles: Flags = flags(width)
        self.moved_in: Ints = ints(width)
        self.magnitude: Floats = floats(width)
        self.gap: Floats = floats(2 * width)
        self.tightest: Ints = ints(2 * width)
        self.extended_gap: Floats = floats(2 * width)
        self.extended: Ints = ints(2 * width)
        self.on_off: Ints = ints(width)
        self.dual: Floats = floats(0)
        self.side: Floats = floats(0)
        self.sense: Floats = floats(0)
        self.mass: Floats = floats(0)
        self.extended_substitution: bool = options.substitution == "extended"
        self._max_length: int = options.max_row_length
        self._boundable: Flags = flags(width)
        self._mark_boundable(options.integer_bounds)

    def update(self, values: Floats, duals: Floats) -> None:
        size = self.rows.size
        self.round += 1
        self.raw = values
        self.dual = duals
        self.value = grown(self.value, self.width + size)
        self.side = grown(self.side, size)
        self.sense = grown(self.sense, size)
        self.mass = grown(self.mass, size)
        self._read_columns()
        self._read_rows()
        self._choose_variable_bounds()
        self._choose_extended_bounds()
        self._mark_unsettled()

    def add_row(self, target: Accumulator, row: int, factor: float) -> None:
        """Add a multiple of a row's equation, slack included."""
        rows = self.rows
        target.add_terms(rows.column, rows.value, rows.start[row], rows.start[row + 1], factor)
        if self.sense[row] != 0.0:
            target.add(self.width + row, factor * self.sense[row])
        target.rhs += factor * self.side[row]
        target.mass += abs(factor) * self.mass[row]

    def add_gap(self, target: Accumulator, gap: int, factor: float) -> None:
        """Add a multiple of the distance to a bound to the left side of `target`.

        Gap `4 * position + 2 * variable + side` is to the plain or to the tightest variable bound.
        """
        position = gap // 4
        side = gap % 2
        if side:
            factor = -factor
        target.add(position, factor)
        if position >= self.width:
            return
        if gap & 2:
            k = self.tightest[2 * position + side]
            target.add(self.bounds.switch[k], -factor * self.bounds.slope[k])
            target.rhs += factor * self.bounds.offset[k]
        else:
            plain = self.matrix.upper[position] if side else self.matrix.lower[position]
            target.rhs += factor * plain

    def gap_value(self, gap: int) -> float:
        position = gap // 4
        if position >= self.width:
            return self.value[position]
        if gap & 2:
            return self.gap[2 * position + gap % 2]
        if gap % 2:
            return self.matrix.upper[position] - self.value[position]
        return self.value[position] - self.matrix.lower[position]

    def distance(self, column: int) -> float:
        return min(self.gap[2 * column], self.gap[2 * column + 1])

    def _mark_boundable(self, integer_bounds: bool) -> None:
        """An integer that bounds others stays an integer; any other may take a binary's bound."""
        matrix = self.matrix
        for column in range(self.width):
            general = integer_bounds and not matrix.is_binary(column)
            self._boundable[column] = general or not matrix.integer[column]
        for k in range(self.bounds.size):
            self._boundable[self.bounds.switch[k]] = 0

    def _read_columns(self) -> None:
        matrix = self.matrix
        self.fractional_count = 0
        for column in range(self.width):
            lower = matrix.lower[column]
            upper = matrix.upper[column]
            raw = self.raw[column]
            value = min(max(raw, lower), upper)
            if abs(value - self.value[column]) > NEGLIGIBLE:
                self.moved_in[column] = self.round
            self.value[column] = value
            if matrix.integer[column]:
                self.fractional[column] = abs(value - (value + 0.5) // 1.0) > INTEGRALITY
                self.fractional_count += 1 if abs(raw - (raw + 0.5) // 1.0) > NEGLIGIBLE else 0
            self.magnitude[column] = max(
                abs(lower) if lower > -INF else abs(value),
                abs(upper) if upper < INF else abs(value),
            )
            self.gap[2 * column] = value - lower
            self.gap[2 * column + 1] = upper - value
            self.on_off[column] = -1
        for slot in range(2 * self.width):
            self.tightest[slot] = -1
            self.extended[slot] = -1

    def _read_rows(self) -> None:
        rows = self.rows
        for row in range(rows.size):
            activity = 0.0
            mass = 0.0
            for entry in range(rows.start[row], rows.start[row + 1]):
                activity += rows.value[entry] * self.value[rows.column[entry]]
                mass += abs(rows.value[entry]) * self.magnitude[rows.column[entry]]
            use_upper = rows.upper[row] - activity < activity - rows.lower[row]
            side = rows.upper[row] if use_upper else rows.lower[row]
            sense = 0.0 if rows.lower[row] == rows.upper[row] else 1.0 if use_upper else -1.0
            slack = sense * (side - activity)
            self.side[row] = side
            self.sense[row] = sense
            self.mass[row] = mass + abs(side)
            self.value[self.width + row] = slack if slack > NEGLIGIBLE else 0.0

    def _choose_variable_bounds(self) -> None:
        bounds = self.bounds
        for k in range(bounds.size):
            column = bounds.column[k]
            if not self._boundable[column]:
                continue
            limit = self._limit(k)
            gap = limit - self.value[column] if bounds.side[k] else self.value[column] - limit
            slot = 2 * column + bounds.side[k]
            margin = NEGLIGIBLE if self.tightest[slot] < 0 else -NEGLIGIBLE
            if (self.extended_substitution or bounds.offset[k] == 0.0) and gap <= self.gap[
                slot
            ] + margin:
                self.gap[slot] = gap
                self.tightest[slot] = k
            if self._is_on_off(k) and (
                self.on_off[column] < 0 or limit < self._limit(self.on_off[column])
            ):
                self.on_off[column] = k

    def _mark_unsettled(self) -> None:
        rows = self.rows
        for column in range(self.width):
            extended = max(self.extended[2 * column], self.extended[2 * column + 1]) >= 0
            self._unsettles[column] = self.fractional[column] != 0 or extended
        for k in range(self.bounds.size):
            if self.fractional[self.bounds.switch[k]]:
                self._unsettles[self.bounds.column[k]] = 1
        self.unsettled = grown(self.unsettled, rows.size)
        for row in range(rows.size):
            entry = rows.start[row]
            while entry < rows.start[row + 1] and not self._unsettles[rows.column[entry]]:
                entry += 1
            self.unsettled[row] = entry < rows.start[row + 1]

    def _limit(self, k: int) -> float:
        return self.bounds.offset[k] + self.bounds.slope[k] * self.value[self.bounds.switch[k]]

    def _is_on_off(self, k: int) -> bool:
        """Whether the bound is `0 <= x <= u y` or `0 <= x <= u (1 - y)` with a binary y."""
        bounds = self.bounds
        return (
            bounds.side[k] == 1
            and self.matrix.lower[bounds.column[k]] == 0.0
            and self.matrix.is_binary(bounds.switch[k])
            and min(bounds.offset[k], bounds.offset[k] + bounds.slope[k]) == 0.0
        )

    def _choose_extended_bounds(self) -> None:
        types = self.row_types
        for k in range(types.bounds if self.extended_substitution else 0):
            row = types.bound_row[k]
            coefficient = types.bound_coefficient[k]
            gap = self.value[self.width + row] / abs(coefficient)
            for side in range(2):
                slot = 2 * types.bound_column[k] + side
                on_this_side = self.sense[row] * coefficient * (2 * side - 1) >= 0.0
                best = self.gap[slot] if self.extended[slot] < 0 else self.extended_gap[slot]
                if (
                    on_this_side
                    and gap < best - NEGLIGIBLE
                    and types.length[row] <= self._max_length
                ):
                    self.extended[slot] = k
                    self.extended_gap[slot] = gap
