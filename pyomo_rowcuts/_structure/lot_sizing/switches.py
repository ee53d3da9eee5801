"""What switches a flow on: set-ups, batches, minimum lots and start-ups."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts._native.buffers import BoolArray
from pyomo_rowcuts._structure.analysis import Structure
from pyomo_rowcuts._structure.atoms import Atoms, Terms

_MOST_SWITCHES = 3
_LONGEST_SUM = 12


class Switch(NamedTuple):
    """`lot * count <= atom + base <= capacity * count` for a whole `count` that is not negative.

    The count is `terms + constant` over atoms, and `row` is where the capacity is stated, or -1.
    """

    terms: Terms
    constant: float
    capacity: float
    lot: float
    base: float
    row: int


class StartUp(NamedTuple):
    """`y <= previous + terms` for a set-up y, all in atoms."""

    previous: int
    terms: Terms
    row: int


class Switches:
    """`stated` marks the columns that a row of their own switches, and `known` all with a switch.

    A column stays `stated` when its set-up turns out to be fixed: it is still a flow.
    """

    def __init__(self, structure: Structure, atoms: Atoms) -> None:
        self._atoms = atoms
        bounds = structure.bounds
        column, switch, side, row = (
            np.asarray(field) for field in (bounds.column, bounds.switch, bounds.side, bounds.row)
        )
        direction = atoms.direction[column]
        offset, slope = direction * np.asarray(bounds.offset), direction * np.asarray(bounds.slope)
        limits = (side == 1) == (direction > 0)
        turned = (slope < 0) & atoms.binary[switch] & (atoms.lower[switch] == 0)
        off = np.where(turned, offset + slope, offset)
        base = direction * atoms.origin[column] - off
        from_zero = (base == 0) | ((off == 0) & (base > 0) & ~atoms.binary[switch])
        usable = from_zero & (turned | (slope > 0)) & (atoms.lower[switch] >= 0)
        usable &= ~atoms.free[column]
        self._upper = np.flatnonzero(usable & limits)
        self._lower = np.flatnonzero(usable & ~limits)
        self._fields = (column, switch, turned, atoms.lower[switch], np.abs(slope), base, row)

        self.known = np.zeros(atoms.width, dtype=bool)
        self.known[column[self._upper]] = True
        self._sum_entries = self._entries_switched_by_sums()
        self.known[atoms.column[self._sum_entries]] = True

        stated = self._upper[(row[self._upper] >= 0) & ~atoms.equation[row[self._upper]]]
        self.stated = self._beside_fixed_integer(structure)
        self.stated[column[stated]] = True
        self.stated[atoms.column[self._sum_entries]] = True
        self.partner = np.full(atoms.width, -1)
        self.partner[column[stated]] = switch[stated]

    def by_column(self) -> dict[int, list[Switch]]:
        """The switches of each column, the stated ones first and then the tightest."""
        column, switch, turned, _, slope, bases, row = self._fields
        keys = (column, switch, turned, bases)
        lowers = zip(*(field[self._lower].tolist() for field in keys), strict=True)
        lots = dict(zip(lowers, slope[self._lower].tolist(), strict=True))
        order = self._upper[np.lexsort((slope[self._upper], row[self._upper] < 0))]
        found: dict[int, list[Switch]] = defaultdict(list)
        seen = set()
        fields = (field[order].tolist() for field in self._fields)
        for x, y, flipped, least, capacity, base, source in zip(*fields, strict=True):
            known = found[x]
            if (x, y) in seen or len(known) == _MOST_SWITCHES or (known and known[0].base != base):
                continue
            seen.add((x, y))
            terms, constant = ({y: -1.0}, 1.0) if flipped else ({y: 1.0}, least)
            lot = lots.get((x, y, flipped, base), 0.0)
            known.append(Switch(terms, constant, capacity, lot, base, source))
        for entry in self._sum_entries.tolist():
            self._add_sum(found[int(self._atoms.column[entry])], entry)
        return dict(found)

    def start_ups(self) -> dict[int, list[StartUp]]:
        """For each set-up, the short rows that let it exceed another by a start-up only."""
        atoms = self._atoms
        is_setup = np.zeros(atoms.width, dtype=bool)
        is_setup[self._fields[1][self._upper]] = True
        short = (atoms.length >= 2) & (atoms.length <= 4) & (atoms.count_in_rows(atoms.free) == 0)
        found = defaultdict(list)
        candidates = short & atoms.limited & (atoms.rhs == 0) & (atoms.count_in_rows(is_setup) >= 2)
        for row in np.flatnonzero(candidates).tolist():
            terms = atoms.equation_of(row).terms
            for setup, pivot in terms.items():
                others = {
                    atom: -value / pivot for atom, value in terms.items() if value * pivot < 0
                }
                if setup >= atoms.width or any(atom >= atoms.width for atom in others):
                    continue
                for previous in (atom for atom, value in others.items() if value == 1):
                    rest = {atom: value for atom, value in others.items() if atom != previous}
                    found[setup].append(StartUp(previous, rest, row))
        return dict(found)

    def _entries_switched_by_sums(self) -> "np.ndarray":
        """The flows of rows like `x <= C (y + w)`, unless they have a switch already."""
        atoms = self._atoms
        room = atoms.value * atoms.sense[atoms.row] > 0
        integer = atoms.integer[atoms.column]
        givers = atoms.sum_by_row(room)
        shuts = (atoms.rhs == 0) & (givers >= 2) & (givers <= _LONGEST_SUM) & atoms.limited
        shuts &= (atoms.sum_by_row(room & ~integer) == 0) & (atoms.count_in_rows(atoms.free) == 0)
        wanted = ~self.known & ~atoms.binary
        return np.flatnonzero(shuts[atoms.row] & ~room & wanted[atoms.column])

    def _add_sum(self, known: list[Switch], entry: int) -> None:
        atoms = self._atoms
        row, pivot = int(atoms.row[entry]), float(atoms.value[entry])
        givers = {j: a for j, a in atoms.equation_of(row).terms.items() if a * pivot < 0}
        if len(known) < _MOST_SWITCHES:
            capacity = max(-value / pivot for value in givers.values())
            known.append(Switch(dict.fromkeys(givers, 1.0), 0.0, capacity, 0.0, 0.0, row))

    def _beside_fixed_integer(self, structure: Structure) -> BoolArray:
        atoms, problem = self._atoms, structure.problem
        integers = np.bincount(problem._entry_rows(), atoms.integer[problem.columns], atoms.height)
        pairs = (np.diff(problem.row_start) == 2) & (atoms.length == 1) & ~atoms.equation
        pairs &= integers > atoms.count_in_rows(atoms.integer)
        return atoms.count_in_columns(pairs) > 0
