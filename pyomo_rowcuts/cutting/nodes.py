# rowcuts: compiled
"""The rows of a path as nodes, without the links that leave one and enter a later one."""

from pyomo_rowcuts.cutting.path import Path
from pyomo_rowcuts.cutting.trace import RowSum
from pyomo_rowcuts.numerics.buffers import INF, Ints, ints
from pyomo_rowcuts.numerics.tolerances import RESIDUE
from pyomo_rowcuts.numerics.vectors import FloatVector, IntVector
from pyomo_rowcuts.presolve.matrix import Matrix


class Nodes:
    """Node k has the terms from `_start[k]` up to `_start[k + 1]`."""

    def __init__(self, path: Path) -> None:
        self.size: int = 0
        self._path: Path = path
        self._matrix: Matrix = path.point.matrix
        self._start: IntVector = IntVector()
        self._side: FloatVector = FloatVector()
        self._position: IntVector = IntVector()
        self._coefficient: FloatVector = FloatVector()
        self._node: IntVector = IntVector()
        self._outflow: Ints = ints(path.point.width, -1)
        self._row: RowSum = RowSum(path.point.matrix, path.point.rows)

    def follow_path(self) -> None:
        """Take in the row that the path has just added."""
        path = self._path
        if path.rows.size == 1:
            self._clear()
        scaled = self._row
        scaled.clear()
        scaled.add_row(path.rows.item[self.size], path.factors.item[self.size])
        self._side.append(scaled.side)
        for place in range(scaled.terms.size):
            position = scaled.terms.index[place]
            term = self._position.size
            self._position.append(position)
            self._coefficient.append(scaled.terms.value[position])
            self._node.append(self.size)
            if position < self._matrix.width and self._matrix.lower[position] > -INF:
                if scaled.terms.value[position] < 0.0:
                    self._outflow[position] = term
                elif self._outflow[position] >= 0:
                    self._remove_link(self._outflow[position], term)
        self.size += 1
        self._start.append(self._position.size)

    def row(self, node: int) -> RowSum:
        """Get a node's row. The first carries the trace of the whole path."""
        row = self._row
        row.clear()
        first = self._start.item[node]
        end = self._start.item[node + 1]
        row.terms.add_terms(self._position.item, self._coefficient.item, first, end, 1.0)
        row.add_side(self._side.item[node])
        if node == 0:
            row.trace.absorb(self._path.sum.trace)
        return row

    def _clear(self) -> None:
        for term in range(self._position.size):
            if self._position.item[term] < self._matrix.width:
                self._outflow[self._position.item[term]] = -1
        self.size = 0
        self._start.clear()
        self._start.append(0)
        self._side.clear()
        self._position.clear()
        self._coefficient.clear()
        self._node.clear()

    def _remove_link(self, leaving: int, entering: int) -> None:
        """Take out what two terms have in common, counted from its lower bound."""
        common: float = min(-self._coefficient.item[leaving], self._coefficient.item[entering])
        self._reduce(leaving, common)
        self._reduce(entering, -common)

    def _reduce(self, term: int, amount: float) -> None:
        rest = self._coefficient.item[term] + amount
        self._coefficient.item[term] = rest if abs(rest) > RESIDUE * abs(amount) else 0.0
        self._side.item[self._node.item[term]] += (
            amount * self._matrix.lower[self._position.item[term]]
        )
