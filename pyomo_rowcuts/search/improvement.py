"""Improving the best plan, by sub-MIPs on its neighbourhoods and by moves of single set-ups."""

from collections import Counter

import numpy as np

from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.search.clock import Clock, loading_work
from pyomo_rowcuts.search.incumbent import Incumbent
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.search.moves import Moves
from pyomo_rowcuts.search.neighbourhoods import Neighbourhoods
from pyomo_rowcuts.search.shares import Shares
from pyomo_rowcuts.search.sub_mips import Attempt, SubMip, SubSolver
from pyomo_rowcuts.solvers.mip import LIGHT

_MOVES = "moves"
_FIRST_SIZE = 50
# With more nonzeros, the far quantities always stay fixed.
_LARGE_MODEL = 80_000
# The work of a sub-MIP at first is this, and up to this many times as much on a larger model. It
# grows to this share of the work since the last better plan.
_FIRST_WORK = 0.08
_FIRST_EFFORT = 3
_SHARE_OF_FRUITLESS_WORK = 0.2
# The size of a kind changes by this share at first, and ever less after that.
_FIRST_STEP = 0.8
# A gain below this share of the gap's tolerance is no sign that the search still pays.
_NOTABLE_GAIN = 0.1
# After this work in vain, a sub-MIP may also run HiGHS's own, with this many times the work.
_STUCK = 0.5
_NESTED_EFFORT = 3
_NESTED = {"mip_heuristic_run_rens": True, "mip_heuristic_run_rins": True}


class Improver:
    """One thread's search. `work` is all that it has spent, `fruitless` that since its last gain.

    These choices are learnt apart: the kind of neighbourhood, whether the far quantities are free
    too, whether the sub-MIP has the cuts, which wide integers it relaxes, and whether it runs
    sub-MIPs of its own. A neighbourhood grows
    if its sub-MIP was solved with ease, and shrinks if the work ran out.
    """

    def __init__(self, model: Model, best: Incumbent, clock: Clock, seed: tuple[int, int]) -> None:
        self.work = self.fruitless = 0.0
        self._model, self._best, self._solver = model, best, SubSolver(model, clock)
        self._random = np.random.default_rng(seed)
        self._neighbourhoods = Neighbourhoods(model, self._random)
        self._moves = Moves(model, best, clock, self._random)
        self._kinds = Shares([*reversed(self._neighbourhoods.kinds), *[_MOVES] * self._moves.apply])
        self._frees_all = Shares([False, *[True] * (len(model.strong.columns) < _LARGE_MODEL)])
        self._has_cuts = Shares([True, False])
        self._nests = Shares([False, True])
        choices = (
            model.decisions,
            model.decisions & ~model.is_wide,
            model.integer & model.is_movable,
        )
        self._integers = {int(each.sum()): each for each in choices if each.any()}
        self._integer_count = Shares(self._integers)
        loading = min(loading_work(model.strong), _FIRST_WORK)
        self._first_work = max(_FIRST_WORK, _FIRST_EFFORT * loading)
        self._decisions = int(model.decisions.sum())
        self._size: dict[tuple[str, bool], float] = {}
        self._turns = Counter[tuple[str, bool]]()

    def step(self) -> None:
        """Give one neighbourhood its turn. There must be a plan."""
        kind = self._kinds.next()
        allowed = max(self._first_work, _SHARE_OF_FRUITLESS_WORK * self.fruitless)
        gain, work = self._moves.run(allowed) if kind == _MOVES else self._solve(kind, allowed)
        self._kinds.record(kind, gain, work)
        self.work += work
        is_notable = gain > _NOTABLE_GAIN * self._best.tolerance()
        self.fruitless = 0.0 if is_notable else self.fruitless + work

    def _solve(self, kind: str, allowed: float) -> tuple[float, float]:
        model, best, near = self._model, self._best, self._neighbourhoods
        with best.lock:
            values, cost = best.values, best.cost
        assert values is not None
        frees_all, has_cuts = self._frees_all.next(), self._has_cuts.next()
        count = self._integer_count.next()
        size = self._size.get((kind, frees_all), min(_FIRST_SIZE, self._decisions / 4 + 1))
        is_free = near.free(kind, near.seed(values), round(size), frees_all, values)
        part = SubMip.of(model.strong if has_cuts else model.plain, values, is_free)
        least_gain = 0.5 * best.tolerance() * size / self._decisions
        seed = int(self._random.integers(2**30))
        settings = LIGHT | {"mip_rel_gap": 0.0, "mip_abs_gap": least_gain, "random_seed": seed}
        nests = self.fruitless > _STUCK and self._nests.next()
        if nests:
            settings |= _NESTED
            allowed *= _NESTED_EFFORT
        found = self._solver.solve(part, self._integers[count], allowed, settings, has_start=True)
        gain = 0.0
        if found.values is not None and model.cost(found.values) < cost - 0.01 * least_gain:
            found = self._solver.make_whole(part, found, allowed / 2)
            if found.values is not None and model.cost(found.values) < cost:
                gain = max(cost - self._offer(values, found.values, kind), 0.0)
        self._frees_all.record(frees_all, gain, found.work)
        if self.fruitless > _STUCK:
            self._nests.record(nests, gain, found.work)
        self._has_cuts.record(has_cuts, gain, found.work)
        self._integer_count.record(count, gain, found.work)
        self._resize((kind, frees_all), size, found, is_easy=not gain or found.work < allowed / 3)
        return gain, found.work

    def _resize(self, kind: tuple[str, bool], size: float, found: Attempt, is_easy: bool) -> None:
        self._turns[kind] += 1
        factor = 1 + _FIRST_STEP / self._turns[kind] ** 0.4
        size *= 1 / factor if not found.is_closed else factor if is_easy else 1.0
        self._size[kind] = min(max(size, 2.0), self._decisions)

    def _offer(self, old: FloatArray, new: FloatArray, kind: str) -> float:
        """Offer a sub-MIP's plan, and return its cost.

        If another thread has found a plan meanwhile, the change may apply to that one as well.
        """
        latest = self._best.values
        cost = self._best.offer(new, kind)
        if latest is not old and latest is not None:
            self._best.offer(np.where(self._model.rounded(new) != old, new, latest), kind)
        return cost
