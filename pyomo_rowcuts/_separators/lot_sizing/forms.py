# rowcuts: compiled
"""Affine forms in the model's columns, with their values at the point."""

from collections.abc import Collection

from pyomo_rowcuts._native.buffers import Floats, floats, floats_of, grown
from pyomo_rowcuts._rows.accumulator import Accumulator
from pyomo_rowcuts._rows.gate import Gate
from pyomo_rowcuts._rows.store import Rows
from pyomo_rowcuts._structure.atoms import Atoms
from pyomo_rowcuts._structure.matrix import Matrix


class Forms:
    """Form 0 is zero."""

    def __init__(self, matrix: Matrix, atoms: Atoms) -> None:
        self.level: Floats = floats(0)
        self._matrix: Matrix = matrix
        self._origin: Floats = floats_of(atoms.origin)
        self._direction: Floats = floats_of(atoms.direction)
        self._sense: Floats = floats_of(atoms.sense)
        self._side: Floats = floats_of(atoms.side)
        self._sum: Accumulator = Accumulator(matrix.width)
        # The `lower` of a row is the form's constant.
        self._rows: Rows = Rows()
        self._rows.finish(0.0, 0)

    def add(self, terms: dict[int, float], constant: float, sources: Collection[int]) -> int:
        """The number of a new form, given in atoms, that rests on some rows of the model."""
        if not terms and constant == 0.0 and not sources:
            return 0
        total = self._sum
        total.clear()
        total.rhs = constant
        for atom, coefficient in terms.items():
            self._add_atom(atom, coefficient)
        for place in range(total.size):
            if total.value[total.index[place]] != 0.0:
                self._rows.add_term(total.index[place], total.value[total.index[place]])
        for row in sources:
            self._rows.add_source(row)
        self._rows.finish(total.rhs, 0)
        return self._rows.size - 1

    def evaluate(self, values: Floats) -> int:
        """Compute `level`, and return the work."""
        rows = self._rows
        self.level = grown(self.level, rows.size)
        for form in range(rows.size):
            self.level[form] = max(rows.activity(form, values) + rows.lower[form], 0.0)
        return rows.start[rows.size]

    def price(self, form: int, cost: Floats) -> float:
        return self._rows.activity(form, cost)

    def length(self, form: int) -> int:
        return self._rows.length(form)

    def put(self, gate: Gate, form: int, factor: float) -> None:
        """Add a multiple of a form to the left side of the gate's cut."""
        rows = self._rows
        gate.cut.add_terms(rows.column, rows.value, rows.start[form], rows.start[form + 1], factor)
        gate.cut.rhs -= factor * rows.lower[form]
        gate.cut.mass += abs(factor * rows.lower[form])
        self.note(gate, form)

    def note(self, gate: Gate, form: int) -> None:
        for entry in range(self._rows.source_start[form], self._rows.source_start[form + 1]):
            gate.note(self._rows.source[entry])

    def _add_atom(self, atom: int, coefficient: float) -> None:
        matrix = self._matrix
        if atom < matrix.width:
            self._sum.add(atom, coefficient * self._direction[atom])
            self._sum.rhs -= coefficient * self._direction[atom] * self._origin[atom]
            return
        row = atom - matrix.width
        factor = coefficient * self._sense[row]
        first = matrix.row_start[row]
        self._sum.add_terms(matrix.column, matrix.value, first, matrix.row_start[row + 1], factor)
        self._sum.rhs -= factor * self._side[row]
