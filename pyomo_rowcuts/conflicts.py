"""Why a problem has no plan: a few rows, bounds and fixed values that cannot hold together."""

import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from pyomo_rowcuts.feasibility import excess, fixed_bounds
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.numerics.tolerances import (
    FEASIBILITY,
    FINEST_LP_TOLERANCE,
    HARMLESS_SHARE,
    NEGLIGIBLE,
)
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.rendering import number
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.solvers.mip import LIGHT, Answer, solve_mip
from pyomo_rowcuts.solvers.outcome import Outcome
from pyomo_rowcuts.solvers.warm_lp import WarmLp

# Solvers print six to nine digits. A miss below this share of the frozen terms comes from that.
_PRINTED_DIGITS = 1e-5
# A set of rows that HiGHS does not refute within these nodes is taken to have a plan.
_NODES_PER_TRIAL = 200
_NAMES_SHOWN = 8


@dataclass(frozen=True)
class Conflict:
    """Parts of a model that cannot hold together, in the user's names.

    The first of the `rows` is missed by `amount` when the others hold; that is None if it is not
    known. `fixed` has the values of the fixed variables among the causes, and `bounds` the bounds
    of the others, such as `stock >= 0`. A conflict that `needs_integers` has fractional solutions.
    One that `is_rounding` is no larger than the digits that the fixed values may have lost.
    """

    rows: tuple[str, ...]
    fixed: dict[str, float]
    bounds: tuple[str, ...]
    amount: float | None
    needs_integers: bool = False
    is_rounding: bool = False

    def to_dict(self) -> dict[str, Any]:
        lists = {"rows": list(self.rows), "bounds": list(self.bounds)}
        return asdict(self) | lists | {"text": str(self)}

    def __str__(self) -> str:
        if not self.rows:
            return f"no {'whole ' * self.needs_integers}value has {' and '.join(self.bounds)}"
        miss = "cannot hold" if self.amount is None else f"is missed by {self.amount:,.6g}"
        fixed = [f"{name} = {number(value)}" for name, value in self.fixed.items()]
        given = {"the rows": self.rows[1:], "the fixed values": fixed, "the bounds": self.bounds}
        causes = [f"{kind} {_abridged(names)}" for kind, names in given.items() if names]
        causes += ["whole numbers for the integers"] * self.needs_integers
        text = f"row {self.rows[0]} {miss}" + (f", given {'; '.join(causes)}" if causes else "")
        if self.is_rounding:
            text += ". That is a rounding error: fix the values with all their digits, or leave "
            text += "one quantity of that row free"
        return text


def find_conflict(problem: Problem, seconds: float, *, integers: bool = True) -> Conflict | None:
    """Find a conflict, within the time. None if there is none, or if none was found.

    The LP relaxation is examined first. With `integers`, so is a problem that HiGHS's branch and
    bound refutes in few nodes.
    """
    with Worker() as worker:
        finder = _Finder(problem, time.perf_counter() + seconds, worker)
        conflict = finder.of_bounds() or finder.of_relaxation()
        return conflict or (finder.of_integers() if integers and problem.integer.any() else None)


def fails_presolve(problem: Problem, seconds: float, worker: Worker) -> bool:
    """Tell whether HiGHS's presolve calls a problem infeasible. Only a conflict confirms that."""
    program, settings = _without_costs(problem), {**LIGHT, "mip_max_nodes": 0}
    answer = solve_mip(program, problem.integer, seconds, settings=settings, worker=worker)
    return answer.outcome is Outcome.INFEASIBLE


def _without_costs(problem: Problem) -> Program:
    lower, upper = fixed_bounds(problem)
    zeros = np.zeros(problem.num_columns)
    return Program.of(problem)._replace(lower=lower, upper=upper, cost=zeros, offset=0.0)


class _Finder:
    def __init__(self, problem: Problem, deadline: float, worker: Worker) -> None:
        self._problem, self._program = problem, _without_costs(problem)
        self._deadline, self._worker = deadline, worker

    def of_bounds(self) -> Conflict | None:
        """Find a column without a value between its bounds."""
        lower, upper = self._program.lower, self._program.upper
        is_crossed = lower > upper + FEASIBILITY
        has_no_integer = np.ceil(lower - FEASIBILITY) > upper + FEASIBILITY
        for j in np.flatnonzero(is_crossed | (self._problem.integer & has_no_integer)).tolist():
            bounds = self._bound(j, is_lower=True), self._bound(j, is_lower=False)
            return Conflict((), {}, bounds, None, needs_integers=not is_crossed[j])
        return None

    def of_relaxation(self) -> Conflict | None:
        """Minimise the largest violation of a row. The basic duals then mark rows that conflict,
        of which none can be left out (Gleeson and Ryan 1990)."""
        program = self._program
        sides, row = program.as_inequalities()
        places = np.arange(sides.height)
        elastic = sides.with_columns(places, 0 * places, np.ones(sides.height), np.ones(1))
        lp = WarmLp(elastic, self._worker, dual_feasibility_tolerance=FINEST_LP_TOLERANCE)
        if lp.solve(self._seconds_left()) is not Outcome.OPTIMAL:
            return None
        duals, values = lp.duals(), lp.values()[:-1]
        order = np.argsort(-duals, kind="stable")[: np.count_nonzero(duals > NEGLIGIBLE)]
        if lp.objective <= FEASIBILITY or not len(order):
            return None
        used = sides.take(order)
        terms = used.coefficients * duals[order][used.entry_rows()]
        total, mass = (np.bincount(used.columns, t, used.width) for t in (terms, np.abs(terms)))
        total[np.abs(total) <= NEGLIGIBLE * mass] = 0.0
        # The duals are a proof only if the bounds keep their sum of the rows from its side.
        ends = np.where(total > 0, program.upper, np.where(total < 0, program.lower, 0.0))
        shortfall = duals[order] @ used.row_lower - total @ ends
        if not shortfall > FEASIBILITY + HARMLESS_SHARE * (mass @ np.abs(values)):
            return None
        is_fixed = program.lower == program.upper
        bounded = np.flatnonzero((total != 0) & ~is_fixed).tolist()
        frozen_size = np.abs(total * ends)[is_fixed & ~self._problem.integer].sum()
        return Conflict(
            tuple(self._problem.row_names[i] for i in row[order].tolist()),
            self._fixed_values(total != 0),
            tuple(self._bound(j, total[j] < 0) for j in bounded),
            float(shortfall / duals[order[0]]),
            is_rounding=bool(shortfall <= _PRINTED_DIGITS * frozen_size),
        )

    def of_integers(self) -> Conflict | None:
        """Drop ever smaller groups of rows, as long as the rest is still refuted."""
        rows = np.arange(self._program.height)
        # HiGHS's presolve alone has refuted badly scaled problems that have plans.
        if not (self._is_refuted(rows) and self._is_refuted(rows, presolve="off")):
            return None
        size = len(rows)
        while size > 1 and self._seconds_left() > 0:
            size = (size + 1) // 2
            for group in np.split(rows, range(size, len(rows), size)):
                rest = np.setdiff1d(rows, group)
                if len(rest) and self._seconds_left() > 0 and self._is_refuted(rest):
                    rows = rest
        used = self._program.take(rows)
        misses = self._least_misses(used)
        rows = rows[np.argsort(-misses, kind="stable")]
        return Conflict(
            tuple(self._problem.row_names[i] for i in rows.tolist()),
            self._fixed_values(np.bincount(used.columns, minlength=used.width) > 0),
            (),
            float(misses.max()) if np.count_nonzero(misses > FEASIBILITY) == 1 else None,
            needs_integers=True,
        )

    def _is_refuted(self, rows: np.ndarray, **settings: object) -> bool:
        return self._solve(self._program.take(rows), **settings).outcome is Outcome.INFEASIBLE

    def _least_misses(self, program: Program) -> FloatArray:
        """Find by how much each row is missed at least in all, or zeros if that takes too long."""
        answer = self._solve(program.elastic(np.arange(program.height), np.ones(program.height)))
        if answer.outcome is not Outcome.OPTIMAL or answer.values is None:
            return np.zeros(program.height)
        return excess(program.activity(answer.values), program.row_lower, program.row_upper)

    def _solve(self, program: Program, **settings: object) -> Answer:
        integer = np.pad(self._problem.integer, (0, program.width - self._problem.num_columns))
        settings = {**LIGHT, "mip_max_nodes": _NODES_PER_TRIAL, **settings}
        seconds = self._seconds_left()
        return solve_mip(program, integer, seconds, settings=settings, worker=self._worker)

    def _seconds_left(self) -> float:
        return self._deadline - time.perf_counter()

    def _fixed_values(self, is_used: BoolArray) -> dict[str, float]:
        lower, names = self._program.lower, self._problem.column_names
        columns = np.flatnonzero(is_used & (lower == self._program.upper))
        return {names[j]: float(lower[j]) for j in columns.tolist()}

    def _bound(self, column: int, is_lower: bool) -> str:
        relation, bounds = (">=", self._program.lower) if is_lower else ("<=", self._program.upper)
        return f"{self._problem.column_names[column]} {relation} {number(bounds[column])}"


def _abridged(names: Sequence[str]) -> str:
    rest = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {rest:,} more" if rest > 0 else "")
