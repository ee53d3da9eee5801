# rowcuts: compiled
"""The family `implication`: what probing a binary shows, as cliques and as `BigMRows`.

A literal is a binary or its complement. If each literal l of a set raises the lower bound of x by
gain[l], and no two of them can hold together, then (Savelsbergh 1994; Atamtürk, Nemhauser and
Savelsbergh 2000)

    x >= lower + sum(gain[l] * l)

and the same goes for upper bounds. With one literal that is an implied variable bound, and with a
binary for x it is a clique inequality.

The literal `column == value` has the number `2 * column + value`, and a bound the number
`2 * column + side`. So a literal that moves a binary's bound excludes the literal of that number.
"""

import numpy as np

from pyomo_rowcuts.cutting.big_m_rows import BigMRows
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.trace import Trace
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.buffers import UPPER, Flags, FloatTable, Ints, flags, floats_of, ints
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import FloatVector, IntVector
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.propagation import Propagator

# The work that probing may take in a round, in nonzeros read.
_WORK_PER_NONZERO: int = 20
_LEAST_WORK: int = 100_000
# Each case has its share of that, within these limits.
_LEAST_WORK_PER_CASE: int = 300
_MOST_WORK_PER_CASE: int = 5000
# A bound must move by this share of the column's size to be kept.
_SMALLEST_GAIN: float = 1e-3
# The greedy search for a clique starts from each of this many heaviest literals.
_SEEDS: int = 3


class Implications:
    """Implication k says that `_literal[k]` moves `_bound[k]` inward by `_gain[k]`.

    It comes from the step `_step[k]` of a propagation. A step has a row, and the step before it.
    A binary is probed once, in the first round in which it is fractional and there is time.
    """

    def __init__(self, context: Context, family: int) -> None:
        propagator = Propagator(context.point.matrix)
        propagator.settle(0)
        width = context.point.width
        self._point: Point = context.point
        self._matrix: Matrix = context.point.matrix
        self._gate: Gate = context.gate
        self._meter: Meter = context.meter
        self._propagator: Propagator = propagator
        self._family: int = family
        self._big_m_rows: BigMRows = BigMRows(
            context.structure, context.point, context.gate, context.meter, propagator, family
        )
        self._is_probed: Flags = flags(width)
        self._literal: IntVector = IntVector()
        self._bound: IntVector = IntVector()
        self._gain: FloatVector = FloatVector()
        self._step: IntVector = IntVector()
        self._row_of_step: IntVector = IntVector()
        self._step_before: IntVector = IntVector()
        self._trace: Trace = Trace()
        # A literal's implications follow each other, and those of a bound are a linked list.
        self._first: Ints = ints(2 * width)
        self._end: Ints = ints(2 * width)
        self._latest: Ints = ints(2 * width, -1)
        self._earlier: IntVector = IntVector()
        # The bounds outside any case. While a case is assumed, the matrix has that case's.
        self._plain: FloatTable = floats_of(np.array([self._matrix.lower, self._matrix.upper]))
        self._candidates: Ranking = Ranking()
        self._left: IntVector = IntVector()
        self._clique: IntVector = IntVector()
        self._excluded_by: Ints = ints(2 * width, -1)
        self._next_bound: int = 0

    def separate(self) -> None:
        work: int = _LEAST_WORK + _WORK_PER_NONZERO * len(self._matrix.column)
        per_case: int = work // (2 * self._point.fractional_count + 1)
        per_case = min(max(per_case, _LEAST_WORK_PER_CASE), _MOST_WORK_PER_CASE)
        self._probe(work, per_case)
        self._separate_bounds(work)
        self._big_m_rows.probe(work, per_case)
        self._big_m_rows.separate()

    def _probe(self, work: int, per_case: int) -> None:
        propagator = self._propagator
        before = propagator.work
        for column in range(self._point.width):
            # Under a big M, a binary is as good as on at a value that counts as whole.
            is_inside = NEGLIGIBLE < self._point.value[column] < 1.0 - NEGLIGIBLE
            is_due = (is_inside or self._point.fractional[column]) and not self._is_probed[column]
            if is_due and self._matrix.is_binary(column) and propagator.work - before < work:
                self._is_probed[column] = 1
                for value in range(2):
                    self._probe_literal(column, value, per_case)
        self._meter.add(self._point.width + propagator.work - before)

    def _separate_bounds(self, work: int) -> None:
        """Search the bounds in turn, from the one at which the last round's work ran out."""
        last = self._meter.work + work
        for _ in range(2 * self._point.width):
            bound = self._next_bound
            if self._meter.work > last or self._meter.expired_lately():
                return
            self._next_bound = (bound + 1) % (2 * self._point.width)
            if self._latest[bound] >= 0:
                self._separate_bound(bound)

    def _probe_literal(self, binary: int, value: int, work: int) -> None:
        propagator = self._propagator
        literal = 2 * binary + value
        self._first[literal] = self._literal.size
        first_step = self._row_of_step.size
        if propagator.assume(binary, 1.0 * value, work):
            for place in range(1, propagator.changed.size):
                before = propagator.after.item[place]
                self._row_of_step.append(propagator.cause.item[place])
                self._step_before.append(first_step + before - 1 if before > 0 else -1)
                for side in range(2):
                    self._note(literal, propagator.changed.item[place], side)
        else:
            self._add(literal, literal, 1.0, -1)
        propagator.undo()
        self._end[literal] = self._literal.size

    def _note(self, literal: int, column: int, side: int) -> None:
        """Keep what the assumed literal gains on a bound, as an implication of the last step."""
        matrix = self._matrix
        bound = 2 * column + side
        plain = self._plain[side, column]
        if self._latest[bound] < self._first[literal] and not matrix.is_huge(column, plain):
            inward = -1.0 if side == UPPER else 1.0
            limit = matrix.bound(side, column) - inward * matrix.bound_error[side, column]
            gain = inward * (limit - plain)
            if gain > (0.5 if matrix.whole[column] else _SMALLEST_GAIN * matrix.size[column]):
                self._add(literal, bound, gain, self._row_of_step.size - 1)

    def _add(self, literal: int, bound: int, gain: float, step: int) -> None:
        self._earlier.append(self._latest[bound])
        self._latest[bound] = self._literal.size
        self._literal.append(literal)
        self._bound.append(bound)
        self._gain.append(gain)
        self._step.append(step)

    def _weight(self, implication: int) -> float:
        literal = self._literal.item[implication]
        value = self._point.value[literal // 2]
        return self._gain.item[implication] * (value if literal % 2 else 1.0 - value)

    def _separate_bound(self, bound: int) -> None:
        column = bound // 2
        slack: float = abs(self._point.value[column] - self._plain[bound % 2, column])
        if self._matrix.is_binary(column) and slack > 1.0 - NEGLIGIBLE:
            return
        candidates = self._candidates
        candidates.clear()
        total = 0.0
        implication = self._latest[bound]
        while implication >= 0:
            candidates.add(implication, -self._weight(implication))
            total += self._weight(implication)
            implication = self._earlier.item[implication]
        self._meter.add(candidates.size)
        if total <= slack + INTEGRALITY:
            return
        candidates.sort()
        for seed in range(min(_SEEDS, candidates.size)):
            if self._grow(seed, slack + INTEGRALITY):
                self._submit(bound)
                return

    def _grow(self, seed: int, slack: float) -> bool:
        """Build a maximal clique, the heaviest literals first; False if it is not violated."""
        left = self._left
        left.clear()
        self._clique.clear()
        for place in range(seed, self._candidates.size):
            left.append(self._candidates.item[place])
        while left.size > 0:
            chosen = left.item[0]
            self._clique.append(chosen)
            slack -= self._weight(chosen)
            within_reach = self._keep_excluded(self._literal.item[chosen])
            if within_reach <= slack:
                return False
        return True

    def _keep_excluded(self, literal: int) -> float:
        """Keep the candidates after the first that a literal excludes, and add up their weights."""
        left = self._left
        self._excluded_by[literal ^ 1] = literal
        for implication in range(self._first[literal], self._end[literal]):
            self._excluded_by[self._bound.item[implication]] = literal
        implication = self._latest[literal]
        while implication >= 0:
            self._excluded_by[self._literal.item[implication]] = literal
            implication = self._earlier.item[implication]
        self._meter.add(left.size + self._end[literal] - self._first[literal])
        kept = 0
        total = 0.0
        for place in range(1, left.size):
            if self._excluded_by[self._literal.item[left.item[place]]] == literal:
                total += self._weight(left.item[place])
                left.item[kept] = left.item[place]
                kept += 1
        left.truncate(kept)
        return total

    def _submit(self, bound: int) -> None:
        gate = self._gate
        inward = -1.0 if bound % 2 == UPPER else 1.0
        self._trace.clear()
        gate.begin()
        gate.add_term(bound // 2, inward)
        gate.add_side(inward * self._plain[bound % 2, bound // 2])
        for place in range(self._clique.size):
            literal = self._literal.item[self._clique.item[place]]
            gain = self._gain.item[self._clique.item[place]]
            gate.add_term(literal // 2, -gain if literal % 2 else gain)
            gate.add_side(0.0 if literal % 2 else gain)
            step = self._step.item[self._clique.item[place]]
            while step >= 0:
                self._trace.note(self._row_of_step.item[step])
                step = self._step_before.item[step]
        gate.rest_on(self._trace)
        gate.submit(self._family)
