"""Repair: let a point miss some rows at a penalty, and solve sub-MIPs around those rows."""

import math

import numpy as np

from pyomo_rowcuts.feasibility import excess
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.numerics.tolerances import FEASIBILITY
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.search.clock import Clock
from pyomo_rowcuts.search.incumbent import Incumbent
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.search.neighbourhoods import Neighbourhoods
from pyomo_rowcuts.search.sub_mips import SubMip, SubSolver
from pyomo_rowcuts.solvers.mip import LIGHT

# A unit that is missed costs this many times the largest cost.
_PENALTY = 100
_FIRST_SIZE = 40
_WORK_OF_A_STEP = 0.1
_SETTINGS = LIGHT | {"mip_rel_gap": 0.01}


class Repair:
    """The repair of one point. `cost` is that of the plan which it has made, or infinite."""

    def __init__(
        self,
        model: Model,
        best: Incumbent,
        clock: Clock,
        values: FloatArray,
        finder: str,
        seed: int,
    ) -> None:
        self.cost, self.work = math.inf, 0.0
        self._model, self._best, self._finder = model, best, finder
        self._random = np.random.default_rng(seed)
        self._solver, self._near = SubSolver(model, clock), Neighbourhoods(model, self._random)
        self._point, self._size = model.rounded(values), float(_FIRST_SIZE)
        self._is_hopeless = not model.decisions.any()

    def is_open(self) -> bool:
        return self.cost == math.inf and not self._is_hopeless and not self._best.is_over()

    def step(self) -> None:
        """First choose the quantities that miss the rows least, and later mend a row at a time."""
        if not self.work:
            self._choose_quantities()
        elif len(missed := np.flatnonzero(_misses(self._model.plain, self._point))):
            self._mend(self._random.choice(missed))
        if not _misses(self._model.plain, self._point).any():
            self.cost = self._best.offer(self._point, self._finder, complete=True)
            self._is_hopeless = self.cost == math.inf

    def _choose_quantities(self) -> None:
        model = self._model
        part = SubMip.of(model.plain, self._point, model.is_movable & ~model.decisions)
        part = self._elastic(part, np.arange(part.program.height))
        found = self._solver.solve(part, model.decisions, _WORK_OF_A_STEP)
        found = self._solver.make_whole(part, found, _WORK_OF_A_STEP)
        self.work += found.work
        if found.values is not None:
            self._point = model.rounded(found.values)

    def _mend(self, row: int) -> None:
        model, plain, random, point = self._model, self._model.plain, self._random, self._point
        columns = plain.columns[plain.row_start[row] : plain.row_start[row + 1]]
        self._is_hopeless = not len(columns) or self._size > 4 * model.decisions.sum() + _FIRST_SIZE
        if self._is_hopeless:
            return
        kind = str(random.choice(list(self._near.kinds)))
        frees_all = self._size > _FIRST_SIZE and random.random() < 0.5
        is_free = self._near.free(kind, random.choice(columns), round(self._size), frees_all, point)
        is_free[columns] |= (model.is_movable & ~model.decisions)[columns]
        part = SubMip.of(plain, point, is_free)
        part = self._elastic(part, np.flatnonzero(_misses(part.program, point[is_free])))
        integer = model.integer if random.random() < 0.5 else model.decisions
        found = self._solver.solve(part, integer, _WORK_OF_A_STEP, _SETTINGS)
        found = self._solver.make_whole(part, found, _WORK_OF_A_STEP)
        self.work += found.work
        new = point if found.values is None else model.rounded(found.values)
        if _misses(plain, new).sum() < 0.999 * _misses(plain, point).sum():
            self._point = new
        else:
            self._size *= 1.3 if found.is_closed else 0.8

    def _elastic(self, part: SubMip, rows: np.ndarray) -> SubMip:
        """Let some rows be missed. A miss counts in units of the row's finest term."""
        program = part.program._replace(offset=0.0)
        finest = program.by_row(np.minimum, np.abs(program.coefficients), 1.0)[rows]
        penalty = _PENALTY * max(np.abs(self._model.plain.cost).max(initial=0), 1.0)
        return part._replace(program=program.elastic(rows, penalty / finest.clip(1e-3, 1e3)))


def _misses(program: Program, values: FloatArray) -> FloatArray:
    miss = excess(program.activity(values), program.row_lower, program.row_upper)
    return np.where(miss > 10 * FEASIBILITY, miss, 0.0)
