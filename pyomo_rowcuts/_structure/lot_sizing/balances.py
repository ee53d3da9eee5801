# rowcuts: compiled, untyped
"""From rows to chains of balance equations, in which a stock cancels between neighbours."""

from collections.abc import Iterator

import numpy as np

from pyomo_rowcuts._native.buffers import flags_of, ints_of
from pyomo_rowcuts._structure.analysis import Structure
from pyomo_rowcuts._structure.atoms import Atoms, Equation
from pyomo_rowcuts._structure.lot_sizing.roles import Roles
from pyomo_rowcuts._structure.lot_sizing.sequences import Nesting, Paths
from pyomo_rowcuts._structure.lot_sizing.switches import Switches

Chain = list[Equation]
_Sequence = list[tuple[int, int]]

_SHORTEST_NESTING = 3
# Decay compounds. Past this factor a chain is cut and rescaled, to keep its numbers in range.
_WIDEST_SCALE = 1e12
_SUBSTITUTION_DEPTH = 4


def _stands_alone(atom: int, equation: Equation) -> bool:
    """Whether the atom is the only term of its sign."""
    pivot = equation.terms[atom]
    for other, coefficient in equation.terms.items():
        if coefficient * pivot > 0 and other != atom:
            return False
    return True


class Balances:
    def __init__(self, structure: Structure, atoms: Atoms, switches: Switches) -> None:
        self._atoms = atoms
        self._roles = Roles(structure, atoms, switches)
        self._free = set(np.flatnonzero(atoms.free).tolist())
        self._unlimited = set(np.flatnonzero(self._roles.unlimited).tolist())
        self._cumulative = self._nested_rows()
        for sequence in self._cumulative:
            self._roles.node[[row for row, _ in sequence]] = False
        self._linked = self._linked_rows(switches, np.asarray(structure.matrix.cost))
        flows = atoms.count_in_rows(switches.known | self._roles.flow | atoms.integer).tolist()
        if not any(sum(flows[row] > 0 for row, _ in rows) >= 2 for rows in self._linked):
            self._linked = []

    def chains(self) -> Iterator[Chain]:
        """Helper columns are replaced by what they stand for."""
        for sequences, differences in ((self._cumulative, True), (self._linked, False)):
            for sequence in sequences:
                for chain in self._scaled(sequence, differences):
                    yield from self._without_helpers(chain)

    def _nested_rows(self) -> list[_Sequence]:
        """Each row comes with a flow that it shares with the row before it."""
        atoms, roles = self._atoms, self._roles
        entries = np.flatnonzero(roles.node[atoms.row] & (roles.flow | atoms.integer)[atoms.column])
        if len(entries) == 0:
            return []
        rows = atoms.row[entries]
        sense = np.where(atoms.equation, 1.0, atoms.sense)
        values = atoms.value[entries] * sense[rows]
        counts = np.bincount(rows, minlength=atoms.height)
        demand = sense * atoms.rhs / np.maximum(np.bincount(rows, abs(values), atoms.height), 1e-12)
        rank = np.argsort(np.lexsort((-demand, counts)))
        order = np.lexsort((-demand, -counts))[: np.count_nonzero(counts)]
        nesting = Nesting(rows, atoms.column[entries], values, flags_of(atoms.equation))
        nesting.find(ints_of(order), ints_of(rank))
        parents = np.asarray(nesting.parent)
        found = []
        is_first = np.append(parents >= 0, False)
        is_first[parents] = False
        for row in np.flatnonzero(is_first).tolist():
            sequence = [(row, -1)]
            while nesting.parent[row] >= 0:
                sequence.append((nesting.parent[row], nesting.shared_flow[row]))
                row = nesting.parent[row]
            if len(sequence) >= _SHORTEST_NESTING:
                found.append(sequence)
        return found

    def _linked_rows(self, switches: Switches, cost: "np.ndarray") -> list[_Sequence]:
        """A stock joins the two of its rows that look most like balances, and these look alike."""
        atoms, roles = self._atoms, self._roles
        links = roles.links()
        if not links.any():
            return []
        entries = np.flatnonzero((roles.node & (atoms.length > 1))[atoms.row] & links[atoms.column])
        likeness = roles.likeness(links)
        entries = entries[np.lexsort((-likeness[atoms.row[entries]], atoms.column[entries]))]
        firsts = np.flatnonzero(np.diff(atoms.column[entries], prepend=-1))
        pairs = np.sort(np.stack((entries[firsts], entries[firsts + 1]), axis=1), axis=1)
        ends, columns = atoms.row[pairs], atoms.column[pairs[:, 0]]

        # Stock and backlog join the same two rows, and together have both signs in each.
        bundle = np.unique(ends[:, 0].astype(np.int64) * atoms.height + ends[:, 1],
                           return_inverse=True)[1]  # fmt: skip
        signs = np.zeros(ends.shape, dtype=np.intc)
        np.bitwise_or.at(signs, bundle, np.where(atoms.value[pairs] > 0, 1, 2))

        traits = (atoms.count_in_rows(roles.flow), atoms.count_in_rows(links), likeness.round())
        distance = sum(np.abs(trait[ends[:, 0]] - trait[ends[:, 1]]) for trait in traits)
        degree = np.bincount(atoms.column, minlength=atoms.width)[columns]
        order = np.lexsort((cost[columns], degree, distance + 4.0 * switches.known[columns]))
        paths = Paths(atoms.height)
        paths.join(
            ints_of(ends[order].ravel()),
            ints_of(signs[bundle][order].ravel()),
            ints_of(columns[order]),
        )
        return paths.sequences()

    def _scaled(self, sequence: _Sequence, differences: bool) -> Iterator[Chain]:
        """Scale the rows so that linking columns cancel, in sums or else in differences."""
        chain: Chain = []
        before = first = self._atoms.equation_of(sequence[0][0])
        chain.append(first.times(1.0) if differences else first)
        smallest = largest = max(map(abs, first.terms.values()))
        for row, column in sequence[1:]:
            equation = self._atoms.equation_of(row)
            factor = before.terms[column] / equation.terms[column] * (1 if differences else -1)
            size = abs(before.terms[column])
            smallest, largest = min(smallest, size), max(largest, size)
            if largest > _WIDEST_SCALE * smallest and len(chain) > 1:
                yield chain
                before, factor = before.times(1 / size), factor / size
                chain, smallest, largest = [], 1.0, 1.0
            if factor != 1:
                equation = equation.times(factor)
            if differences:
                chain.append(equation.times(1.0))
                chain[-1].add(before, -1.0)
            elif chain and self._is_midway(column, before, equation):
                chain[-1] = chain[-1].times(1.0)
                chain[-1].add(equation, 1.0)
            else:
                chain.append(equation)
            before = equation
        yield chain

    def _is_midway(self, link: int, one: Equation, two: Equation) -> bool:
        """Whether a link, like the stock on hand before sales, only parts a period in two."""
        roles = self._roles
        if link in self._unlimited:
            has_flows = [
                roles.flow[[j for j in e.terms if j < self._atoms.width]].any() for e in (one, two)
            ]
            return link not in roles.definitions and (link in self._free or not all(has_flows))
        if not (_stands_alone(link, two) and _stands_alone(link, one)):
            return False
        return max(one.rhs / one.terms[link], two.rhs / two.terms[link]) >= 0

    def _without_helpers(self, chain: Chain) -> Iterator[Chain]:
        """`over >= net` and `under >= -net` split a net stock in two ways, for two chains."""
        definitions = self._roles.definitions
        helpers = [atom for equation in chain for atom in equation.terms.keys() & definitions]
        if helpers:
            for choice in range(2 if any(len(definitions[atom]) > 1 for atom in helpers) else 1):
                yield from self._pieces(self._substituted(chain, choice))
        else:
            yield from self._pieces(chain)

    def _substituted(self, chain: Chain, choice: int) -> Chain:
        definitions = self._roles.definitions
        result = [equation.times(1.0) for equation in chain]
        for equation in result:
            for _ in range(_SUBSTITUTION_DEPTH):
                for atom in [atom for atom in equation.terms if atom in definitions]:
                    if atom in equation.terms:
                        definition = self._definition(atom, choice)
                        equation.add(definition, -equation.terms[atom] / definition.terms[atom])
        return result

    def _definition(self, atom: int, choice: int) -> Equation:
        """An equation if there is one, else a limit from above (choice 0) or below (1)."""
        atoms = self._atoms

        def preference(equation: Equation) -> float:
            slack = equation.terms.get(atoms.width + equation.rows[0], 0.0)
            return 0.0 if slack == 0 else 1.0 + ((slack * equation.terms[atom] > 0) == bool(choice))

        return min(map(atoms.equation_of, self._roles.definitions[atom]), key=preference)

    def _pieces(self, chain: Chain) -> Iterator[Chain]:
        """Nothing follows from a balance with a free term."""
        piece: Chain = []
        for equation in chain:
            if self._free.isdisjoint(equation.terms):
                piece.append(equation)
            elif piece:
                yield piece
                piece = []
        if piece:
            yield piece
