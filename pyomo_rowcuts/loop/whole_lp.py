"""What the rounds ask of an LP, and the plain way to provide it: one LP with all the cuts."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.limits import Limits
from pyomo_rowcuts.loop.activity import announce
from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.solvers.decomposition.crash import crash
from pyomo_rowcuts.solvers.decomposition.partition import find_partition
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.relaxation import Relaxation, Solution

# For fewer new rows, pivoting on in the whole LP is quicker than any crash.
_MANY_ROWS = 5_000


class Bounder(Protocol):
    """Bounds the objective over the model's rows and the cuts that have been chosen.

    `solution` has a valid bound, and a dual for each row that it was solved with. It `is_exact` if
    its values solve the LP of those rows. If not, that LP's optimum is near the `estimate`, or up
    to `promise` above it.
    """

    solution: Solution
    is_exact: bool
    promise: float

    @property
    def estimate(self) -> float: ...

    def take_cuts(self, rows: Rows) -> bool:
        """Take the rows that are new. Tell whether another solve could change anything."""

    def solve(self, work: float) -> Outcome: ...

    def basic_rows(self) -> BoolArray: ...

    def delete_rows(self, doomed: BoolArray) -> None: ...

    def admits_stage(self) -> bool:
        """Tell whether further families are worth running on this LP."""

    def seconds_to_finish(self) -> float:
        """Estimate how long it would take to make the solution exact."""


class WholeLp:
    """The `Bounder` that solves the whole LP again from its last basis."""

    promise = 0.0

    def __init__(self, relaxation: Relaxation, form: NormalForm, limits: Limits) -> None:
        self.relaxation = relaxation
        self.solution = Solution(np.nan, np.zeros(0), np.zeros(0))
        self.is_exact = False
        self._is_large = form.program.width + form.program.height > limits.large_size

    @property
    def estimate(self) -> float:
        return self.solution.objective

    def solve_first(self, meanwhile: Callable[[], object] | None) -> Outcome:
        """Solve the plain LP. On a small model `meanwhile` is called while HiGHS works."""
        self._crash(self.relaxation.height)
        return self._read(self.relaxation.solve_first(meanwhile))

    def make_room(self) -> None:
        if self._is_large:
            self.relaxation.shed_workspace()

    def take_cuts(self, rows: Rows) -> bool:
        first = self.relaxation.height
        if rows.size > first:
            self.make_room()
            self.relaxation.add_rows(*rows.packed(first))
            self._crash(rows.size - first)
        return rows.size > first

    def solve(self, work: float) -> Outcome:
        announce("solving the LP")
        return self._read(self.relaxation.solve(work))

    def basic_rows(self) -> BoolArray:
        return self.relaxation.basic_rows()

    def delete_rows(self, doomed: BoolArray) -> None:
        if doomed.any():
            self.relaxation.delete_rows(np.flatnonzero(doomed).astype(np.int32))
        self.solution = self.solution._replace(duals=self.solution.duals[~doomed])

    def admits_stage(self) -> bool:
        return True

    def seconds_to_finish(self) -> float:
        return 0.0

    def _crash(self, new_rows: int) -> None:
        """Start from the blocks' bases if many rows are new, since blocks begin from scratch."""
        lp = self.relaxation
        if lp.is_large and new_rows >= max(_MANY_ROWS, lp.height / 10) and not lp.meter.expired():
            whole = lp.as_program()
            if partition := find_partition(whole):
                crash(lp, whole, partition, announce)

    def _read(self, outcome: Outcome) -> Outcome:
        if outcome is Outcome.OPTIMAL:
            self.solution, self.is_exact = self.relaxation.solution(), True
        return outcome
