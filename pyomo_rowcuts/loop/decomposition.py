"""Rounds on the blocks apart, at prices on the rows that link them.

A pivot in a large LP whose shared capacities bind costs hundreds of times one in an item's own LP.
So each round cuts off the blocks' optima at given prices, and then moves the prices. Any prices
give a valid bound, and the best ones give that of the LP.
"""

import math
from collections.abc import Iterator

import numpy as np

from pyomo_rowcuts.feasibility import excess
from pyomo_rowcuts.loop.activity import announce
from pyomo_rowcuts.loop.pieces import Pieces
from pyomo_rowcuts.loop.prices import Forecast, Prices
from pyomo_rowcuts.loop.separation import Separation
from pyomo_rowcuts.loop.split import Split, find_split
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, IntArray, flags_of
from pyomo_rowcuts.numerics.tolerances import DUALITY_GAP, FEASIBILITY
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.solvers.relaxation import Outcome, Relaxation, Solution
from pyomo_rowcuts.solvers.violation import is_refuted_by

# Smaller models are solved as quickly as a whole.
_FEWEST_COLUMNS = 3_000
_FEWEST_ITEMS = 8
# More cuts across blocks than this share say that the blocks are not independent after all.
_MOST_CROSSING_SHARE = 0.05
# Slack cuts stay for these further rounds, since many bind again at the next prices.
_EXTRA_AGE = 2
# A fractional plan informs the prices for these rounds, although cuts have likely removed it.
_MEMORY = 8
# A stall is judged over these rounds. The first stage goes on for a smaller gain than `stall_gain`.
_STALL_ROUNDS = 3
_FIRST_STAGE_STRICTNESS = 0.02
# The next stage joins if this share of the blocks is still fractional.
_FRACTIONAL_SHARE = 0.1
# With this many blocks for each price, few are undecided, and cuts across blocks gain little.
_BLOCKS_PER_PRICE = 2
_MOST_CLOSING_STEPS = 50
# The rest of a time limit is for finding the LP bound of the cuts.
_SHARE_OF_TIME = 0.6


def split_for_rounds(separation: Separation) -> Split | None:
    """Find the blocks of a large lot-sizing model, if the first round's cuts stay within them."""
    structure, program = separation.context.structure, separation.context.structure.form.program
    if program.width < _FEWEST_COLUMNS or not separation.schedule.specialists:
        return None
    if len(structure.chains.items) < _FEWEST_ITEMS or not (split := find_split(program)):
        return None
    start, columns, _, _ = separation.point.rows.packed(program.height)
    crossing = np.diff(start)[split.of_rows(start, columns) < 0].sum()
    return split if crossing <= _MOST_CROSSING_SHARE * len(columns) else None


class Decomposition:
    """Takes over from the plain LP's solution, once the first cuts are chosen.

    `solution` always has a valid bound, and the duals of the cuts that prove it. It `is_exact` once
    its values solve the whole LP at that bound. `reason` says why the rounds ended, and is None if
    a piece or the master had no optimum.
    """

    def __init__(
        self, separation: Separation, split: Split, start: Solution, worker: Worker
    ) -> None:
        context = separation.context
        self.solution, self.split = start, split
        self.best_bounds = [start.objective]
        self.reason: str | None = None
        self.is_exact = False
        self._separation, self._options, self._meter = separation, context.options, context.meter
        self._rows = separation.point.rows
        self._program = program = context.structure.form.program
        self._integer = np.asarray(context.point.matrix.integer).astype(bool)
        self._pieces = Pieces(program, split, worker, self._meter)
        self._prices = Prices(program, split, start.duals[split.linking], worker, self._meter)
        self._stage_began = self._steps_without_cuts = self._cuts = self._crossing = 0
        self._promise = math.inf
        self._has_new_prices = True

    def rounds(self) -> Iterator[int]:
        """Yield the number of cuts that each round added, once its pieces are solved."""
        separation, pieces = self._separation, self._pieces
        blocks = self._take_cuts()
        while self._solve(blocks):
            age = self._options.lp_age + _EXTRA_AGE
            stays = ~separation.retire(pieces.duals, pieces.basic_rows, len(blocks), age)
            pieces.keep_rows(stays)
            self.solution = self.solution._replace(duals=self.solution.duals[stays])
            self.best_bounds.append(max(self.best_bounds[-1], self.solution.objective))
            yield len(blocks)
            if self._meter.elapsed() > _SHARE_OF_TIME * self._options.time_limit:
                self.reason = "time-limit"
                return
            separation.move_to(self.solution)
            if separation.outlook.is_settled or (self._has_stalled() and not self._advance()):
                self.reason = "stalled"
                return
            separation.separate()
            blocks = self._take_cuts()
            self._prices.forget_fractional_plans(
                _MEMORY if len(blocks) else self._steps_without_cuts
            )
            has_cut = np.bincount(blocks, minlength=self.split.blocks) > 0
            if not (forecast := self._forecast(~has_cut)):
                return
            self._steps_without_cuts = 0 if len(blocks) else self._steps_without_cuts + 1
            if not (self._move_prices(forecast) or len(blocks) or self._advance()):
                self.reason = "no-cuts"
                return

    def needs_whole_lp(self) -> bool:
        """Tell whether further rounds on the whole LP could gain enough for its dear pivots."""
        prices = np.count_nonzero(self._prices.values)
        is_entangled = self._crossing > _MOST_CROSSING_SHARE * self._cuts
        needs_basis = self._separation.schedule.needs_basis
        return bool(self.split.blocks < _BLOCKS_PER_PRICE * prices or is_entangled or needs_basis)

    def close(self) -> None:
        """Move the prices, without new cuts, until the bound is the LP's."""
        self._prices.forget_fractional_plans(self._steps_without_cuts)
        best = self.solution
        for _ in range(_MOST_CLOSING_STEPS):
            if not (forecast := self._forecast(np.ones(self.split.blocks, bool))):
                break
            if not self._move_prices(forecast):
                if self._solves_lp(forecast.mixture):
                    self.solution = self.solution._replace(values=forecast.mixture)
                    self.is_exact = True
                    return
                self._prices.forget_all_plans()
            if not self._solve(np.zeros(0, np.int32)):
                break
            best = max(best, self.solution, key=lambda solution: solution.objective)
        self.solution = best

    def is_overbooked(self) -> bool:
        """Tell whether prices that have run away prove that no plans fit the linking rows.

        They do if the blocks use too much at these prices, even when they care for nothing else.
        """
        if not self._prices.have_run_away():
            return False
        whole, scale = self._whole(), np.abs(self._prices.values).max(initial=1.0)
        charges = (self._prices.cost() - whole.cost) / scale
        if self._pieces.solve(whole._replace(cost=charges), None) is not Outcome.OPTIMAL:
            return False
        multipliers = self._pieces.duals.copy()
        multipliers[self.split.linking] = self._prices.values / scale
        return is_refuted_by(whole, multipliers)

    def hand_over(self, lp: Relaxation) -> None:
        """Give the plain LP the cuts, and the pieces' bases to go on from."""
        announce("joining the blocks")
        lp.add_rows(*self._rows.packed(self._program.height))
        prices = np.zeros(lp.height)
        prices[self.split.linking] = self._prices.values
        if not self._prices.have_run_away():
            lp.start_from(self._pieces.basic_columns, self._pieces.basic_rows, prices)
        self._separation.schedule.wake()

    def fractional_blocks(self) -> BoolArray:
        values = self.solution.values
        return self.split.blocks_with(self._integer & (abs(values - values.round()) > FEASIBILITY))

    def _whole(self) -> Program:
        return self._program.with_cuts(*self._rows.packed(self._program.height))

    def _solves_lp(self, values: FloatArray) -> bool:
        whole = self._whole()
        terms = whole.coefficients * values[whole.columns]
        outside = excess(whole.by_row(np.add, terms), whole.row_lower, whole.row_upper)
        return bool((outside <= FEASIBILITY * (1 + whole.by_row(np.add, abs(terms)))).all())

    def _take_cuts(self) -> IntArray:
        """Pass the new cuts to the pieces, except those across blocks. Return their blocks."""
        first = len(self._pieces.duals)
        blocks = self.split.of_rows(*self._rows.packed(first)[:2])
        crosses = blocks < 0
        self._rows.remove(first, flags_of(np.pad(crosses, (first, 0))))
        if self._stage_began == 0:
            self._cuts += len(blocks)
            self._crossing += int(crosses.sum())
        self._pieces.add_rows(blocks[~crosses])
        return blocks[~crosses]

    def _solve(self, blocks: IntArray) -> bool:
        """Solve all pieces after new prices, or else those of some blocks. False on a failure."""
        priced = self._whole()._replace(cost=self._prices.cost())
        due = None if self._has_new_prices else blocks
        if self._pieces.solve(priced, due) is not Outcome.OPTIMAL:
            return False
        values, duals = self._pieces.values.copy(), self._pieces.duals.copy()
        self.solution = Solution(self._prices.bound(values), values, duals)
        self._has_new_prices = False
        return True

    def _forecast(self, is_uncut: BoolArray) -> Forecast | None:
        if self._meter.expired():
            return None
        announce("pricing the shared constraints")
        forecast = self._prices.forecast(self.solution.values, is_uncut & ~self.fractional_blocks())
        self._promise = forecast.gain if forecast and forecast.fits else math.inf
        return forecast

    def _move_prices(self, forecast: Forecast) -> bool:
        """Take the master's prices; False if the present ones are as good."""
        if not self._promise <= DUALITY_GAP * abs(self.solution.objective) < math.inf:
            self._prices.values, self._has_new_prices = forecast.prices, True
        return self._has_new_prices

    def _has_stalled(self) -> bool:
        """Tell whether neither the last rounds nor the master show a gain to speak of."""
        best, options = self.best_bounds, self._options
        if options.stall_rounds == 0 or len(best) - self._stage_began <= _STALL_ROUNDS:
            return False
        strictness = _FIRST_STAGE_STRICTNESS if self._stage_began == 0 else 1.0
        wanted = strictness * options.stall_gain * (best[-1] - best[0])
        return max(best[-1] - best[-1 - _STALL_ROUNDS], self._promise) <= wanted

    def _advance(self) -> bool:
        """Let the next stage join, if it has blocks to work on and will not get the whole LP."""
        if self.needs_whole_lp() or self.fractional_blocks().mean() < _FRACTIONAL_SHARE:
            return False
        self._stage_began = len(self.best_bounds) - 1
        return self._separation.schedule.advance()
