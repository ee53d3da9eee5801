"""Moves of single set-ups, each judged by solving one warm LP again.

Where few set-ups steer a large LP, a sub-MIP spends its work on the root. A move takes a few
pivots, and ends as soon as its LP is known to cost too much.
"""

import math
from functools import cached_property

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.search.clock import Clock, loading_work, lp_work
from pyomo_rowcuts.search.incumbent import Incumbent
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.warm_lp import WarmLp

# Moves are tried where there are this many other columns for each decision.
_QUANTITIES_PER_DECISION = 4
# A move may cost more by about this share of the gap, so that the walk leaves a local optimum.
_TEMPERATURE = 0.001


class Moves:
    """A walk over the decisions' values. It goes on from the best plan whenever that changes."""

    def __init__(
        self, model: Model, best: Incumbent, clock: Clock, random: np.random.Generator
    ) -> None:
        self._model, self._best, self._clock, self._random = model, best, clock, random
        self._columns = columns = np.flatnonzero(model.decisions)
        has_large_lp = (~model.integer).sum() >= _QUANTITIES_PER_DECISION * len(columns)
        self.apply = bool(
            has_large_lp
            and (model.integer & model.is_movable).sum() == len(columns)
            and not model.problem.shutoffs
        )
        self._lower, self._upper = model.plain.lower[columns], model.plain.upper[columns]
        self._item, self._period = model.timeline.owner[columns], model.timeline.period[columns]
        self._levels: FloatArray = np.zeros(0)
        self._cost = self._known_cost = math.inf

    @cached_property
    def _lp(self) -> WarmLp:
        return WarmLp(self._model.plain)

    def run(self, allowed: float) -> tuple[float, float]:
        """Walk for some work. Return the gain over the best plan, and the work."""
        best, plain, columns = self._best, self._model.plain, self._columns
        work = 0.0 if len(self._levels) else loading_work(plain)
        with best.lock:
            values, first_cost = best.values, best.cost
        if first_cost < self._known_cost and values is not None:
            self._levels, self._cost = values[columns], first_cost
            self._lp.set_bounds(columns, self._levels, self._levels)
        record, least = None, first_cost
        temperature = _TEMPERATURE * min(first_cost - best.bound, abs(first_cost))
        while work < allowed and not best.is_over():
            places, levels = self._move()
            self._lp.set_bounds(columns[places], levels, levels)
            cutoff = self._cost + temperature * self._random.exponential()
            outcome = self._lp.solve(self._clock.left(), cutoff)
            work += lp_work(plain, self._lp.pivots)
            if outcome is Outcome.OPTIMAL and self._lp.objective <= cutoff:
                self._levels[places], self._cost = levels, self._lp.objective
                if self._cost < least - 0.01 * best.tolerance():
                    record, least = self._lp.values(), self._cost
            else:
                self._lp.set_bounds(columns[places], self._levels[places], self._levels[places])
        cost = first_cost if record is None else min(best.offer(record, "moves"), first_cost)
        self._known_cost = cost
        return first_cost - cost, work

    def _move(self) -> tuple[np.ndarray, FloatArray]:
        """Draw a move: open or close a set-up, shift it in time, or swap it with another item's."""
        random, levels = self._random, self._levels
        is_on, has_room = levels > self._lower, levels < self._upper
        draw = random.random()
        if (draw < 0.15 and has_room.any()) or not is_on.any():
            alone = random.choice(np.flatnonzero(has_room), 1)
            return alone, levels[alone] + 1
        closed = int(random.choice(np.flatnonzero(is_on)))
        item, period = self._item[closed], self._period[closed]
        distance = np.abs(self._period - period)
        is_shift = draw < 0.8
        is_partner = (self._item == item) & (distance <= 2) if is_shift else distance == 0
        is_partner[closed] = False
        partners = np.flatnonzero(is_partner & has_room)
        if draw < 0.3 or not len(partners):
            return np.array([closed]), levels[[closed]] - 1
        opened = int(random.choice(partners))
        places, steps = [closed, opened], [-1, 1]
        if is_shift and draw > 0.55:  # Another item makes room, by shifting the other way.
            leaving = np.flatnonzero(is_on & (self._period == self._period[opened]))
            other = int(random.choice(leaving)) if len(leaving) else closed
            coming = np.flatnonzero(has_room & (distance == 0) & (self._item == self._item[other]))
            if self._item[other] != item and len(coming) and other != coming[0]:
                places, steps = [*places, other, int(coming[0])], [*steps, -1, 1]
        order = np.argsort(places)
        return np.array(places)[order], (levels[places] + steps)[order]
