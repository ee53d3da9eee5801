"""Improving the best plan, by sub-MIPs on its neighbourhoods and by moves of single set-ups."""

from collections import defaultdict

import numpy as np

from pyomo_rowcuts.search.clock import Clock
from pyomo_rowcuts.search.incumbent import Incumbent
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.search.moves import Moves
from pyomo_rowcuts.search.neighbourhoods import Neighbourhoods
from pyomo_rowcuts.search.shares import Shares
from pyomo_rowcuts.search.sub_mips import solve_part
from pyomo_rowcuts.solvers.mip import LIGHT

_MOVES = "moves"
_FIRST_SIZE = 60
# The work of a sub-MIP at first. It grows to this share of the work since the last better plan.
_FIRST_WORK = 0.1
_SHARE_OF_FRUITLESS_WORK = 0.1
# The size of a kind changes by this factor at first, and ever less after that.
_FIRST_STEP = 0.8


class Improver:
    """One thread's search. `work` is all that it has spent, `fruitless` that since its last gain.

    Three choices are learnt apart: the kind of neighbourhood, whether the far quantities are free
    too, and whether the sub-MIP has the cuts. A neighbourhood grows if its sub-MIP was solved
    without a gain, and shrinks if the work ran out.
    """

    def __init__(self, model: Model, best: Incumbent, clock: Clock, seed: tuple[int, int]) -> None:
        self.work = self.fruitless = 0.0
        self._model, self._best, self._clock = model, best, clock
        self._random = np.random.default_rng(seed)
        self._neighbourhoods = Neighbourhoods(model, self._random)
        self._moves = Moves(model, best, clock, self._random)
        self._kinds = Shares([*reversed(self._neighbourhoods.kinds), *[_MOVES] * self._moves.apply])
        self._is_wide = Shares([False, True])
        self._has_cuts = Shares([True, False])
        self._decisions = int(model.decisions.sum())
        first = min(_FIRST_SIZE, self._decisions / 4 + 1)
        self._size: dict[tuple[str, bool], float] = defaultdict(lambda: first)
        self._turns: dict[tuple[str, bool], int] = defaultdict(int)

    def step(self) -> None:
        """Give one neighbourhood its turn. There must be a plan."""
        kind = self._kinds.next()
        allowed = max(_FIRST_WORK, _SHARE_OF_FRUITLESS_WORK * self.fruitless)
        gain, work = self._moves.run(allowed) if kind == _MOVES else self._solve(kind, allowed)
        self._kinds.record(kind, gain, work)
        self.work += work
        self.fruitless = 0.0 if gain > 0.1 * self._best.tolerance() else self.fruitless + work

    def _solve(self, kind: str, allowed: float) -> tuple[float, float]:
        model, best, near = self._model, self._best, self._neighbourhoods
        with best.lock:
            values, cost = best.values, best.cost
        assert values is not None
        is_wide, has_cuts = self._is_wide.next(), self._has_cuts.next()
        size = self._size[kind, is_wide]
        is_free = near.free(kind, near.seed(values), round(size), is_wide, values)
        part = (model.strong if has_cuts else model.plain).with_values(values, is_free)
        settings = LIGHT | {
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 0.5 * best.tolerance() * size / self._decisions,
            "random_seed": int(self._random.integers(2**30)),
        }
        found, is_closed, work = solve_part(
            part, model.integer, values, is_free, allowed, self._clock,
            start=values[is_free], settings=settings,
        )  # fmt: skip
        gain = 0.0
        if found is not None and model.cost(found) < cost - 0.01 * settings["mip_abs_gap"]:
            gain = self._offer(values, found, kind, cost)
        work += model.handling_work
        self._is_wide.record(is_wide, gain, work)
        self._has_cuts.record(has_cuts, gain, work)
        self._turns[kind, is_wide] += 1
        factor = 1 + _FIRST_STEP / self._turns[kind, is_wide] ** 0.4
        if not is_closed:
            size /= factor
        elif not gain or work < allowed / 3:
            size *= factor
        self._size[kind, is_wide] = min(max(size, 2.0), self._decisions)
        return gain, work

    def _offer(self, old: np.ndarray, new: np.ndarray, kind: str, cost: float) -> float:
        """Offer a sub-MIP's plan, and return its gain.

        If another thread has found a plan meanwhile, the change may apply to that one as well.
        """
        best = self._best
        latest = best.values
        gain = cost - best.offer(new, kind)
        if latest is not old and latest is not None:
            merged = np.where(self._model.rounded(new) != old, new, latest)
            best.offer(merged, kind)
        return max(gain, 0.0)
