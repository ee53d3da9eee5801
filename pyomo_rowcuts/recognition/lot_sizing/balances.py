"""From sequences of rows to balance equations, in which a stock cancels between neighbours."""

from collections.abc import Iterator

from pyomo_rowcuts.recognition.lot_sizing.order import Sequence, linked_rows, nested_rows
from pyomo_rowcuts.recognition.lot_sizing.roles import Roles
from pyomo_rowcuts.recognition.lot_sizing.splits import bent_rows, splits
from pyomo_rowcuts.recognition.row_types import RowTypes
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm, marked
from pyomo_rowcuts.recognition.switches import Switches

Equations = list[Equation]

# Decay compounds. Past this factor a chain is cut and rescaled, to keep its numbers in range.
_WIDEST_SCALE = 1e12
_SUBSTITUTION_DEPTH = 4


class Balances:
    """The sequences of rows that may be stock balances, `nested` ones and `linked` ones.

    `definitions` has the equations that can replace each helper, of which the first is used.
    `free_terms` maps the rows that ended a reading to a term without a lower bound there.
    """

    def __init__(self, rows: StandardForm, switches: Switches, row_types: RowTypes) -> None:
        self.rows = rows
        self.switches = switches
        self.free_terms: dict[int, int] = {}
        self.roles = roles = Roles(rows, switches, row_types)
        self.definitions = {
            helper: found
            for helper, own in roles.definitions.items()
            if (found := [e for e in splits(rows, helper, own) if _defines(rows, helper, e)])
        }
        self._free = marked(rows.free)
        self._unlimited = marked(roles.unlimited)
        self.nested = nested_rows(rows, roles)
        candidates = roles.candidate.copy()
        candidates[[row for sequence in self.nested for row, _ in sequence]] = False
        self._bent = bent_rows(rows, roles.candidate & ~candidates, roles.flow | rows.integer)
        paths = linked_rows(rows, roles, candidates)
        self.linked, self.clashes = paths.sequences(), paths.clashes
        self._has_flow = marked(rows.has(roles.switched | roles.flow | roles.loads | rows.integer))

    def has_flows(self, sequence: Sequence) -> bool:
        return sum([row in self._has_flow for row, _ in sequence]) >= 2

    def readings(self) -> Iterator[tuple[Equations, int]]:
        """Yield the balances of each sequence and its number, with the helpers replaced."""
        linked = self.linked if any(map(self.has_flows, self.linked)) else []
        helpers = {helper: found[0] for helper, found in self.definitions.items()}
        for number, sequence in enumerate(self.nested + linked):
            for equations in self._scaled(sequence, number < len(self.nested)):
                for _ in range(_SUBSTITUTION_DEPTH if helpers else 0):
                    if all(helpers.keys().isdisjoint(each.terms) for each in equations):
                        break
                    equations = [each.replaced(helpers) for each in equations]
                for piece in self._without_free_terms(equations):
                    yield piece, number

    def _scaled(self, sequence: Sequence, differences: bool) -> Iterator[Equations]:
        """Scale the rows so that linking columns cancel, in sums or else in differences."""
        before = first = self._equation(sequence[0][0])
        chain = [first.copy() if differences else first]
        smallest = largest = max(map(abs, first.terms.values()))
        for row, column in sequence[1:]:
            equation = self._equation(row)
            factor = before.terms[column] / equation.terms[column] * (1 if differences else -1)
            size = abs(before.terms[column])
            if not smallest <= size <= largest:
                smallest, largest = min(smallest, size), max(largest, size)
            if largest > _WIDEST_SCALE * smallest and len(chain) > 1:
                yield chain
                before, factor = before.times(1 / size), factor / size
                chain, smallest, largest = [], 1.0, 1.0
            if factor != 1:
                equation = equation.times(factor)
            if differences:
                chain.append(equation.copy())
                chain[-1].add(before, -1.0)
            elif chain and self._is_midway(column, before, equation):
                chain[-1] = chain[-1].copy()
                chain[-1].add(equation, 1.0)
            else:
                chain.append(equation)
            before = equation
        yield chain

    def _equation(self, row: int) -> Equation:
        return self._bent.get(row) or self.rows.equation_of(row)

    def _is_midway(self, link: int, one: Equation, two: Equation) -> bool:
        """Tell whether a link, like the stock on hand before sales, only parts a period in two."""
        roles = self.roles
        if link in self._unlimited:
            has_flows = [
                roles.flow[[j for j in e.terms if j < self.rows.width]].any() for e in (one, two)
            ]
            return link not in roles.definitions and (link in self._free or not all(has_flows))
        if not (_stands_alone(link, two) and _stands_alone(link, one)):
            return False
        return max(one.rhs / one.terms[link], two.rhs / two.terms[link]) >= 0

    def _without_free_terms(self, equations: Equations) -> Iterator[Equations]:
        """Split the balances at those with a free term, from which nothing follows."""
        piece: Equations = []
        for equation in equations:
            if self._free.isdisjoint(equation.terms):
                piece.append(equation)
                continue
            self.free_terms[equation.rows[0]] = min(self._free.intersection(equation.terms))
            if piece:
                yield piece
            piece = []
        if piece:
            yield piece


def _defines(rows: StandardForm, helper: int, split: Equation) -> bool:
    """Tell whether a split is worth using. A limit at or below the helper's own bound is not."""
    is_above = rows.free[helper] or split.rhs / split.terms[helper] > 0
    return bool(is_above or rows.equation[split.rows[0]])


def _stands_alone(position: int, equation: Equation) -> bool:
    """Tell whether a term is the only one of its sign."""
    pivot = equation.terms[position]
    for other, coefficient in equation.terms.items():
        if coefficient * pivot > 0 and other != position:
            return False
    return True
