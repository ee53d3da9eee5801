# rowcuts: compiled
"""Where a derived row comes from, and how wrong it can be.

Only this package and the structure write to a trace, and only the gate reads it. Each class that
hands numbers to a family charges them here, for what a short computation on them can lose. So the
family's own arithmetic is covered without its help.
"""

from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.numerics.tolerances import ROUNDING, SHORT_COMPUTATION
from pyomo_rowcuts.numerics.vectors import Accumulator, IntVector
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.network import Network


class Trace:
    """`rows` are the rows that were used, perhaps more than once."""

    def __init__(self) -> None:
        self.rows: IntVector = IntVector()
        self._error: float = 0.0
        self._steps: int = 0

    def clear(self) -> None:
        self.rows.clear()
        self._error = 0.0
        self._steps = 0

    def note(self, row: int) -> None:
        """Record a row that was used; -1 stands for none."""
        if row >= 0:
            self.rows.append(row)

    def inherit(self, error: float) -> None:
        self._error += error
        self._steps += 1

    def charge(self, number: float) -> None:
        """Allow for rounding in a computation with this number."""
        if number != 0.0:
            self.inherit(ROUNDING * abs(number))

    def absorb(self, other: "Trace") -> None:
        for place in range(other.rows.size):
            self.rows.append(other.rows.item[place])
        self._error += other._error
        self._steps += other._steps

    def error(self) -> float:
        """Bound the error. Each number was charged for a short sum, and a long one loses more."""
        return self._error * max(1.0, self._steps / SHORT_COMPUTATION)


class RowSum:
    """`terms == side`, a sum of rows. Position `width + i` is the slack of row i."""

    def __init__(self, matrix: Matrix, rows: Rows) -> None:
        self.terms: Accumulator = Accumulator(matrix.width)
        self.side: float = 0.0
        self.trace: Trace = Trace()
        self._matrix: Matrix = matrix
        self._rows: Rows = rows

    def clear(self) -> None:
        self.terms.clear()
        self.terms.reserve(self._matrix.width + self._rows.size)
        self.side = 0.0
        self.trace.clear()

    def add_row(self, row: int, factor: float) -> None:
        rows = self._rows
        self.terms.add_terms(rows.column, rows.value, rows.start[row], rows.start[row + 1], factor)
        if row >= self._matrix.height or not self._matrix.equation[row]:
            self.terms.add(self._matrix.width + row, -factor)
        self.side += factor * rows.lower[row]
        self.trace.inherit(abs(factor) * rows.error[row])
        self.trace.note(row)

    def add_balance(self, network: Network, node: int) -> None:
        first = network.first_term[node]
        end = network.first_term[node + 1]
        self.terms.add_terms(network.term_position, network.term_value, first, end, 1.0)
        self.add_side(network.side[node])
        self.trace.inherit(network.error[node])
        for entry in range(network.first_row[node], network.first_row[node + 1]):
            self.trace.note(network.row[entry])

    def add_side(self, amount: float) -> None:
        self.side += amount
        self.trace.charge(amount)

    def copy(self, other: "RowSum") -> None:
        self.clear()
        for place in range(other.terms.size):
            self.terms.add(other.terms.index[place], other.terms.value[other.terms.index[place]])
        self.side = other.side
        self.trace.absorb(other.trace)
