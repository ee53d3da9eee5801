"""The master LP: multipliers on the linking rows, by column generation in a trust region.

A *proposal* is a solution of one block. The master LP combines the known proposals of each block so
that the linking rows hold, and its duals are the next multipliers. A box around the last ones is
the trust region. Only *candidates*, the proposals that could be a block's best within the box,
enter the master, so it stays small.
"""

from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import LP_TOLERANCE, NEGLIGIBLE
from pyomo_rowcuts.presolve.program import Entries, Program, packed
from pyomo_rowcuts.solvers.decomposition.partition import Partition
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.relaxation import Relaxation

# The first box lets the multipliers move by what would charge this share of the whole cost.
_FIRST_BOX = 0.1
# A box widens while its multiplier keeps running into one side, and narrows when it turns round.
# Once it is this much wider than at first, the multipliers have diverged.
_WIDENING = 1.5
_NARROWING = 0.5
_MOST_WIDENING = 1_000


@dataclass
class Proposals:
    """One proposal for each block, of which those that are `known` count.

    A *load* is what one block adds to one linking row. `columns` and `values` are the nonzeros.
    """

    cost: FloatArray
    loads: FloatArray
    columns: np.ndarray
    values: FloatArray
    known: BoolArray
    is_integral: BoolArray


class MasterSolution(NamedTuple):
    """The best `multipliers` in the box, the most that they can `gain`, and the primal `values`.

    Those combine proposals. If the master `is_feasible`, they are a point of the whole LP.
    """

    multipliers: FloatArray
    gain: float
    values: FloatArray
    is_feasible: bool


class Master:
    """Keeps `multipliers`, one for each linking row. Those of inequalities are never negative."""

    def __init__(
        self,
        program: Program,
        partition: Partition,
        start: FloatArray,
        worker: Worker,
        meter: Meter,
    ) -> None:
        self._program, self._partition = program, partition
        self._worker, self._meter = worker, meter
        self._links = links = program.take(partition.linking)
        self._entry_row = links.entry_rows()
        self._floor = np.where(np.isfinite(links.row_upper), -np.inf, 0.0)
        self.multipliers = np.maximum(start, self._floor)
        self._loose = np.flatnonzero(partition.of_column < 0)
        block = partition.of_column[links.columns]
        self._in_block = block >= 0
        pairs = np.stack((block, self._entry_row))[:, self._in_block]
        shape = (partition.blocks, max(links.height, 1))
        loads, self._load_of_entry = np.unique(
            np.ravel_multi_index(tuple(pairs), shape), return_inverse=True
        )
        self._block_of_load, self._row_of_load = np.unravel_index(loads, shape)
        self._proposals: list[Proposals] = []
        self._first_box: FloatArray | None = None
        self._widening = np.ones(links.height)
        self._direction = np.zeros(links.height)

    def cost(self) -> FloatArray:
        """Compute each column's cost, less what it earns in the linking rows."""
        links = self._links
        earned = links.coefficients * self.multipliers[self._entry_row]
        return np.asarray(links.cost - np.bincount(links.columns, earned, links.width))

    def bound(self, values: FloatArray) -> float:
        """Compute the Lagrangian bound, from the blocks' optima at these multipliers."""
        cost = self.cost()
        blocks = (cost * values)[self._partition.of_column >= 0].sum()
        side = np.where(self.multipliers < 0, self._links.row_upper, self._links.row_lower)
        sides = (self.multipliers * side).sum()
        return float(self._program.offset + blocks + sides + self._least_of_loose(cost))

    def has_diverged(self) -> bool:
        """Tell whether the multipliers keep rising, as they do if the linking rows cannot hold."""
        return bool(self._widening.max(initial=0) > _MOST_WIDENING)

    def forget_fractional(self, but_for: int) -> None:
        """Keep only the proposals that no cut can have removed, and those of some last steps."""
        for proposals in self._proposals[: max(len(self._proposals) - but_for, 0)]:
            proposals.known[~proposals.is_integral] = False

    def forget_all(self) -> None:
        self._proposals = []

    def solve(self, values: FloatArray, is_integral: BoolArray) -> MasterSolution | None:
        """Add the blocks' optima at the multipliers, and solve the master. None if that fails."""
        height, best = self._links.height, self._as_proposals(values, is_integral)
        if self._first_box is None:
            self._first_box = self._size_box(best)
        box = self._first_box * self._widening
        master, owners = self._build(best, box)
        lp = Relaxation(master, self._worker, self._meter)
        if self.has_diverged() or lp.solve() is not Outcome.OPTIMAL:
            return None
        objective, amounts, duals = lp.solution()
        ends = np.cumsum([*map(len, owners), height, height])
        *shares, missing, spare, loose = np.split(amounts, ends)
        combination = self._combination(values, owners, shares)
        combination[self._loose] = loose
        self._remember(best)

        is_held_up = self.multipliers - box > self._floor
        blocked = (missing > LP_TOLERANCE) * 1.0 - ((spare > LP_TOLERANCE) & is_held_up)
        turn = blocked * self._direction
        self._widening *= np.select([turn > 0, turn < 0], [_WIDENING, _NARROWING], 1.0)
        self._direction = np.where(blocked != 0, blocked, np.sign(duals[:height]))
        multipliers = np.maximum(self.multipliers + duals[:height], self._floor)
        gain = objective - self._least_of_loose(self.cost())
        return MasterSolution(multipliers, gain, combination, not blocked.any())

    def _as_proposals(self, values: FloatArray, is_integral: BoolArray) -> Proposals:
        links, partition = self._links, self._partition
        cost = np.bincount(partition.of_column + 1, links.cost * values, partition.blocks + 1)[1:]
        terms = (links.coefficients * values[links.columns])[self._in_block]
        loads = np.bincount(self._load_of_entry, terms, len(self._row_of_load))
        columns = np.flatnonzero((values != 0) & (partition.of_column >= 0))
        numbers = cost.astype(float), loads.astype(float), columns, values[columns]
        return Proposals(*numbers, np.ones(partition.blocks, bool), is_integral)

    def _remember(self, best: Proposals) -> None:
        self._proposals = [
            proposals for proposals in (*self._proposals, best) if proposals.known.any()
        ]
        for proposals in self._proposals:
            stays = proposals.known[self._partition.of_column[proposals.columns]]
            proposals.columns, proposals.values = proposals.columns[stays], proposals.values[stays]

    def _combination(
        self, best: FloatArray, owners: list[np.ndarray], shares: list[FloatArray]
    ) -> FloatArray:
        """Add up the candidates in their shares. The best proposals have the rest."""
        block, size = self._partition.of_column, self._partition.blocks + 1
        combination, rest = np.zeros(len(best)), np.ones(size)
        for proposals, owner, share in zip(self._proposals, owners, shares, strict=True):
            weight = np.bincount(owner, share, size)
            combination[proposals.columns] += weight[block[proposals.columns]] * proposals.values
            rest -= weight
        return np.asarray(combination + rest[block] * best)

    def _least_of_loose(self, cost: FloatArray) -> float:
        """Compute the least cost of the loose columns. HiGHS lets a tiny reduced cost pass too."""
        cost = cost[self._loose]
        ends = np.where(
            cost > 0, self._program.lower[self._loose], self._program.upper[self._loose]
        )
        counts = np.isfinite(ends) | (np.abs(cost) > LP_TOLERANCE)
        return float((cost[counts] * ends[counts]).sum())

    def _size_box(self, best: Proposals) -> FloatArray:
        height = self._links.height
        size = np.bincount(self._row_of_load, np.abs(best.loads), height)
        size = np.maximum(size, median(size[size > 0].tolist() or [1.0]))
        return np.asarray(_FIRST_BOX * max(np.abs(best.cost).sum(), 1.0) / (height * size))

    def _by_block(self, per_load: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self._block_of_load, per_load, self._partition.blocks), float)

    def _candidates(
        self, proposals: Proposals, best: Proposals, box: FloatArray
    ) -> tuple[BoolArray, FloatArray]:
        """Mark the proposals that may beat the best within the box, and find their reduced costs.

        One that is cheaper has been cut off since, and a repeat is known from now on as the best.
        """
        change = proposals.loads - best.loads
        extra = (
            proposals.cost
            - best.cost
            - self._by_block(change * self.multipliers[self._row_of_load])
        )
        noise = LP_TOLERANCE * (1 + np.abs(best.cost))
        is_repeat = self._by_block(np.abs(change) > LP_TOLERANCE * (1 + np.abs(best.loads))) == 0
        proposals.known[is_repeat | (extra < -noise)] = False
        reach = self._by_block(np.abs(change) * box[self._row_of_load])
        return proposals.known & (extra < reach), np.maximum(extra, 0.0)

    def _build(self, best: Proposals, box: FloatArray) -> tuple[Program, list[np.ndarray]]:
        """Build the LP of the changes from the best proposals, and list the candidates' blocks.

        Its columns are the candidates' shares, what each linking row is missing, what it has to
        spare, and the loose columns. Its costs are reduced costs, so its duals are steps.
        """
        links, height = self._links, self._links.height
        entries: list[Entries] = []
        owners, costs, width = [], [], 0
        for proposals in self._proposals:
            is_candidate, extra = self._candidates(proposals, best, box)
            change = proposals.loads - best.loads
            own = np.flatnonzero(is_candidate[self._block_of_load] & (np.abs(change) > NEGLIGIBLE))
            column = width + np.cumsum(is_candidate) - 1
            entries.append((self._row_of_load[own], column[self._block_of_load[own]], change[own]))
            owners.append(np.flatnonzero(is_candidate))
            costs.append(extra[is_candidate])
            width += len(owners[-1])
        self._meter.add(len(self._proposals) * len(best.loads))
        owner = np.concatenate([np.zeros(0, int), *owners])
        contested, choice = np.unique(owner, return_inverse=True)
        rows, outside = np.arange(height), ~self._in_block
        loose = width + 2 * height + np.searchsorted(self._loose, links.columns[outside])
        entries += [
            (height + choice, np.arange(width), np.ones(width)),
            (rows, width + rows, np.ones(height)),
            (rows, width + height + rows, -np.ones(height)),
            (self._entry_row[outside], loose, links.coefficients[outside]),
        ]
        residual = links.row_lower - np.bincount(self._row_of_load, best.loads, height)
        costs += [box, np.minimum(box, self.multipliers - self._floor), self.cost()[self._loose]]
        return Program(
            *packed(entries, height + len(contested)),
            row_lower=np.append(residual, np.full(len(contested), -np.inf)),
            row_upper=np.append(residual, np.ones(len(contested))),
            lower=np.append(np.zeros(width + 2 * height), links.lower[self._loose]),
            upper=np.concatenate(
                (np.ones(width), np.full(2 * height, np.inf), links.upper[self._loose])
            ),
            cost=np.concatenate(costs),
        ), owners
