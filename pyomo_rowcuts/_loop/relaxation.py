"""The LP relaxation: one HiGHS object, changed in place and solved from its last basis."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np

from pyomo_rowcuts._errors import InputError
from pyomo_rowcuts._native.buffers import BoolArray, FloatArray, IntArray
from pyomo_rowcuts._problem import Problem

_STATUS = highspy.HighsModelStatus
_ROW_WISE = 2
_DEVEX = 1
_MAX_VALUE_SCALING = 4
# Below this many nonzeros presolve costs more than it saves.
_LARGE_MODEL = 50_000
_UNWATCHED_ITERATIONS = 6_000
_BATCH = 5_000
_MOST_BATCHES = 10
_BATCH_ITERATIONS_PER_ROW = 3
_HEAD_START = 1e-4
# The first LP goes to the interior point method if simplex needs more, plus two per row.
_SIMPLEX_TRIAL_ITERATIONS = 20_000
# It goes there at once if every pivot would have to price very many columns for each row.
_WIDE_MODEL = 50_000
_WIDE_SHAPE = 20
# Work is counted like that of the separators, in nonzeros read. Large LPs solve hypersparsely.
_WORK_PER_NONZERO = 30
_MOST_ITERATION_WORK = 20_000


class Outcome(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    OUT_OF_TIME = auto()
    OUT_OF_WORK = auto()
    TROUBLE = auto()


_OUTCOMES = {
    _STATUS.kOptimal: Outcome.OPTIMAL,
    _STATUS.kInfeasible: Outcome.INFEASIBLE,
    _STATUS.kUnbounded: Outcome.UNBOUNDED,
    _STATUS.kTimeLimit: Outcome.OUT_OF_TIME,
    _STATUS.kIterationLimit: Outcome.OUT_OF_WORK,
}


class Relaxation:
    """The problem without integrality, always minimised. Use it as a context manager.

    HiGHS runs in a thread of its own. That keeps Ctrl-C alive, and HiGHS fixes its thread count
    per calling thread, so the user's own solves are free to choose theirs.
    """

    def __init__(
        self, problem: Problem, deadline: float, worker: ThreadPoolExecutor | None = None
    ) -> None:
        self.seconds = 0.0
        self.work = 0.0
        self.objective = 0.0
        self._deadline = deadline
        self._integer = problem.integer
        self._worker = worker or ThreadPoolExecutor(1, thread_name_prefix="rowcuts-lp")
        # Start the thread now: a Ctrl-C during its start would leave it unknown to `shutdown`.
        self._worker.submit(int).result()
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._set(output_flag=False, threads=1, small_matrix_value=1e-12)
        self._set(simplex_scale_strategy=_MAX_VALUE_SCALING)
        lower, upper = problem.lower.copy(), problem.upper.copy()
        pins = list(problem.pinned)
        lower[pins] = upper[pins] = list(problem.pinned.values())
        sign = -1.0 if problem.maximize else 1.0
        status = self._highs.passModel(
            problem.num_columns, problem.num_rows, len(problem.columns), _ROW_WISE, 1,
            sign * problem.offset, sign * problem.cost, lower, upper,
            problem.row_lower, problem.row_upper,
            problem.row_start[:-1], problem.columns, problem.coefficients,
            np.zeros(problem.num_columns, dtype=np.int32),
        )  # fmt: skip
        if status == highspy.HighsStatus.kError:
            raise InputError("HiGHS does not accept the model's numbers")

    def __enter__(self) -> "Relaxation":
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.shutdown()

    def solve_first(self, meanwhile: Callable[[], object]) -> Outcome:
        """On a small model `meanwhile` is called while HiGHS works; on others it is not called."""
        outcome = Outcome.OUT_OF_WORK
        small = self._highs.getNumNz() < _LARGE_MODEL
        if small:
            # The check for Ctrl-C needs the GIL in every iteration, so this short run has none.
            self._set(presolve="off")
            outcome = self._run(_UNWATCHED_ITERATIONS, meanwhile)
        self._highs.HandleUserInterrupt = True
        wide = self._highs.getNumCol() > _WIDE_MODEL + _WIDE_SHAPE * self._highs.getNumRow()
        if outcome is Outcome.OUT_OF_WORK and not wide:
            outcome = self._run(_SIMPLEX_TRIAL_ITERATIONS + 2 * self._highs.getNumRow())
        if outcome is Outcome.OUT_OF_WORK:
            self._highs.clearSolver()
            self._set(solver="ipm", presolve="choose")
            outcome = self._run()
        if outcome is Outcome.TROUBLE:
            # Also "infeasible or unbounded" from presolve, which plain simplex tells apart.
            self._highs.clearSolver()
            self._set(solver="simplex", presolve="off")
            outcome = self._run()
        # Steepest-edge weights are recomputed in full after every change of rows.
        self._set(solver="simplex", simplex_dual_edge_weight_strategy=_DEVEX)
        return outcome

    def solve(self, work: float = math.inf) -> Outcome:
        iterations = int(min(work / self._iteration_work() + 1, highspy.kHighsIInf))
        outcome = self._run(iterations)
        if outcome in (Outcome.TROUBLE, Outcome.INFEASIBLE, Outcome.UNBOUNDED):
            self._highs.clearSolver()
            outcome = self._run(iterations)
        return outcome

    def sibling(self, problem: Problem) -> "Relaxation":
        """A further LP, in the same thread and under the same deadline."""
        other = Relaxation(problem, self._deadline, self._worker)
        other._set(presolve="off", simplex_dual_edge_weight_strategy=_DEVEX)
        other._highs.HandleUserInterrupt = True
        return other

    def absorb_effort(self, other: "Relaxation") -> None:
        self.work += other.work
        other.work = 0.0

    def restate(self, cost: FloatArray, lower: FloatArray, upper: FloatArray) -> None:
        """New costs and limits, those of the columns first, for the same matrix and basis."""
        width, height = len(cost), len(lower) - len(cost)
        columns, rows = np.arange(width, dtype=np.int32), np.arange(height, dtype=np.int32)
        self._check(self._highs.changeColsCost(width, columns, cost))
        self._check(self._highs.changeColsBounds(width, columns, lower[:width], upper[:width]))
        self._check(self._highs.changeRowsBounds(height, rows, lower[width:], upper[width:]))

    def solution(self) -> tuple[FloatArray, FloatArray]:
        """The column values and the row duals."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def basic_variables(self) -> IntArray:
        """The variable at each position of the basis; row i is `-1 - i`."""
        return np.asarray(self._highs.getBasicVariables()[1])

    def basic_rows(self) -> BoolArray:
        basic = self.basic_variables()
        mask = np.zeros(self._highs.getNumRow(), dtype=bool)
        mask[-1 - basic[basic < 0]] = True
        return mask

    def basis_inverse_row(self, position: int) -> FloatArray:
        return np.asarray(self._highs.getBasisInverseRow(position)[1])

    def add_rows(
        self, lower: FloatArray, start: IntArray, columns: IntArray, values: FloatArray
    ) -> None:
        """Many new rows come into force in batches of neighbours, as a pivot costs more the more
        rows are violated. The last batch is left to `solve`."""
        count, first = len(lower), self._highs.getNumRow()
        upper = np.full(count, np.inf)
        if count < 2 * _BATCH:
            self._check(
                self._highs.addRows(count, lower, upper, len(columns), start, columns, values)
            )
            return
        self._check(self._highs.addRows(count, -upper, upper, len(columns), start, columns, values))
        place = np.maximum.reduceat(columns * self._integer[columns], start)
        batches = np.array_split(
            np.argsort(place, kind="stable"), min(count // _BATCH, _MOST_BATCHES)
        )
        for number, batch in enumerate(map(np.sort, batches)):
            if number:
                self._run(_BATCH_ITERATIONS_PER_ROW * len(batch))
            rows = (first + batch).astype(np.int32)
            self._check(self._highs.changeRowsBounds(len(rows), rows, lower[batch], upper[batch]))

    def delete_rows(self, rows: IntArray) -> None:
        self._check(self._highs.deleteRows(len(rows), rows))

    def _iteration_work(self) -> float:
        return float(min(self._highs.getNumNz() / 2 + 1, _MOST_ITERATION_WORK))

    def _timed_run(self) -> None:
        started = time.perf_counter()
        self._highs.run()
        self.seconds += time.perf_counter() - started

    def _run(
        self, iterations: int = highspy.kHighsIInf, meanwhile: Callable[[], object] | None = None
    ) -> Outcome:
        started = time.perf_counter()
        if started >= self._deadline:
            return Outcome.OUT_OF_TIME
        # The limit counts all runs of one HiGHS object together.
        self._set(time_limit=self._highs.getRunTime() + self._deadline - started)
        self._set(simplex_iteration_limit=iterations)
        try:
            running = self._worker.submit(self._timed_run)
            if meanwhile is not None:
                # Hand over the GIL, or HiGHS would only start at the next switch of threads.
                wait([running], timeout=_HEAD_START)
                meanwhile()
            while not wait([running], timeout=0.1).done:
                pass
        except BaseException:
            self._highs.cancelSolve()
            raise
        running.result()
        info = self._highs.getInfo()
        self.objective = info.objective_function_value
        self.work += _WORK_PER_NONZERO * self._highs.getNumNz()
        self.work += max(info.simplex_iteration_count, 0) * self._iteration_work()
        return _OUTCOMES.get(self._highs.getModelStatus(), Outcome.TROUBLE)

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            self._check(self._highs.setOptionValue(name, value))

    @staticmethod
    def _check(status: object) -> None:
        if status == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused a call that should always succeed")
