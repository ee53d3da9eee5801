"""The guard: a solver gets the cuts only while they cannot change its answer.

The cuts count among the model's active constraints only after a check. That alone keeps every
answer right, whoever lists the constraints. On top of it, a writer or solver interface gets an
error for stale cuts, and a warning for cuts that are left out for another reason.
"""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from pyomo.core import Objective, Suffix, maximize

from pyomo_rowcuts.adapters.pyomo import persistent
from pyomo_rowcuts.adapters.pyomo.callers import Callers, warn
from pyomo_rowcuts.adapters.pyomo.columns import Columns, read_columns
from pyomo_rowcuts.adapters.pyomo.errors import StaleCutsError
from pyomo_rowcuts.adapters.pyomo.internals import drop_cbc_start, forget_model, held_rows, keeper
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.variants import CutMatrix

# A fixed value's own error may move a cut by this much. No solver's tolerance is as small.
_UNNOTICED = 1e-9

_STALE = (
    'the cuts are out of date: {change}. Renew them with TransformationFactory("rowcuts")'
    ".apply_to({host}), or remove them with del {block}. Before a tool that rewrites or drops "
    "constraints, call {block}.deactivate()"
)
_RELAXED = (
    "rowcuts: some variables are no longer integer, so the cuts are left out. To keep them, as for "
    "relax-and-fix, call apply_to({host}, keep_when_relaxed=True) before relaxing"
)
_PRICES = (
    "rowcuts: duals or reduced costs are imported, so the cuts are left out, since they would take "
    "a share of them. To solve with the cuts, deactivate the Suffix until you need the prices"
)
_ROW_MISSING = "rowcuts: the solver lacks a constraint that the cuts rest on, so they are left out"
_CBC_START = (
    "rowcuts: CBC mistakes the sign of a start when it maximises, and can then call a worse plan "
    "optimal, so it gets no start. To give it one, minimise the negated objective"
)


@dataclass(frozen=True)
class _Verdict:
    """The cuts that a solver may have, the change that made them stale, and what to warn of."""

    cuts: Sequence[Any] = ()
    change: str | None = None
    warning: str | None = None


class Guard:
    """`model.rowcuts.guard`. It is no Pyomo component, so only the user can switch it off."""

    def __init__(self, block: Any, *, active: bool, keep_when_relaxed: bool = False) -> None:
        self._block = block
        self._active = active
        self._keep_when_relaxed = keep_when_relaxed
        self._warned: set[str] = set()

    @property
    def active(self) -> bool:
        return self._active

    def activate(self) -> None:
        self._active = True

    def deactivate(self) -> None:
        """Hand the cuts to solvers unchecked."""
        self._active = False

    def _check(self) -> None:
        """Raise on stale cuts, even if the guard is off."""
        self._announce(_Verdict(change=self._judge(even_if_off=True).change))

    def _offers_cuts(self) -> bool:
        return bool(self._judge().cuts) or not self._block.report.cuts

    def _listed_cuts(self) -> Container[Any]:
        """The cuts that belong in the list of active constraints that Pyomo is now making."""
        callers = Callers()
        if (solver := next(callers.within("remove_block"), None)) is not None:
            persistent.release(keeper(solver), self._block)
            return held_rows(keeper(solver)) or ()
        if callers.presolving and self._is_on:
            return ()  # A bound that was made from a cut would outlive it.
        verdict = self._judge()
        if callers.solving:
            if verdict.change is not None:
                for solver in callers.within("set_instance"):
                    forget_model(solver)  # It would go on with the half that it has loaded.
            self._announce(verdict)
            if self._gave_start_to_maximum() and any(map(drop_cbc_start, callers.within("solve"))):
                self._announce(_Verdict(warning=_CBC_START))
        return set(verdict.cuts)

    def _watch(self, solver: Any) -> None:
        """Note that a persistent solver is loading one of the cuts."""
        if self._block._recorded:
            persistent.watch(solver, self._block)

    def _cuts_for_copy(self, held: Container[Any]) -> Container[Any]:
        """The cuts that a persistent solver may run with, given the constraints that it holds."""
        verdict = self._judge(held=held)
        if verdict.change is not None:
            verdict = _Verdict(change=self._judge().change, warning=_ROW_MISSING)
        self._announce(verdict)
        return set(verdict.cuts)

    @property
    def _is_on(self) -> bool:
        return bool(self._active and self._block._recorded)

    def _judge(self, *, even_if_off: bool = False, held: Container[Any] | None = None) -> _Verdict:
        """Apply the one rule. With `held`, only those constraints count as part of the model."""
        block, host = self._block, self._block.parent_block()
        cuts = block._switched_on_cuts()
        if host is None or not (host.active and block.active and cuts):
            return _Verdict()
        problem = block._problem
        # With all integers fixed the cuts add nothing, and the solve is usually made for prices.
        all_fixed = all(map(_has_one_value, compress(problem.variables, problem.integer)))
        if not (self._is_on or even_if_off):
            return _Verdict(() if all_fixed else cuts)
        if block._premises is None:  # Pyomo's clone puts None in place of what it cannot copy.
            return _Verdict(change="the copy lost their record")
        try:
            now = read_columns(problem.variables)
        except InputError as error:
            return _Verdict(change=str(error))
        if (change := block._premises.first_change(host, now, held)) or all_fixed:
            return _Verdict(change=change)
        relaxed = problem.integer & ~now.integer & np.isnan(now.fixed)
        if relaxed.any() and not self._keep_when_relaxed:
            return _Verdict(warning=_RELAXED)
        if _imports_prices(host):
            return _Verdict(warning=_PRICES)
        upset = _upset_by_fixed_values(block.report.cuts, problem, now)
        return _Verdict([row for row in cuts if row.index() not in upset] if upset else cuts)

    def _announce(self, verdict: _Verdict) -> None:
        parent = self._block.parent_block()
        host = "model" if parent is None or parent.parent_block() is None else f"model.{parent}"
        names = {"host": host, "block": f"{host}.{self._block.local_name}"}
        if verdict.change is not None:
            raise StaleCutsError(_STALE.format(change=verdict.change, **names))
        if verdict.warning is not None and verdict.warning not in self._warned:
            self._warned.add(verdict.warning)
            warn(verdict.warning.format(**names))

    def _gave_start_to_maximum(self) -> bool:
        plan = self._block.report.warm_start
        if plan is None or not plan.values:
            return False
        objectives = self._block.model().component_data_objects(Objective, active=True)
        return any(objective.sense == maximize for objective in objectives)


def _has_one_value(variable: Any) -> bool:
    return bool(variable.fixed or (variable.has_lb() and variable.lb == variable.ub))


def _imports_prices(block: Any) -> bool:
    """Whether the block, or one around it, has a Suffix that asks for duals or reduced costs."""
    if block is None:
        return False
    suffixes = (block.component(name) for name in ("dual", "rc"))
    return any(
        isinstance(suffix, Suffix) and suffix.active and suffix.import_enabled()
        for suffix in suffixes
    ) or _imports_prices(block.parent_block())


def _upset_by_fixed_values(cuts: Sequence[Cut], problem: Problem, now: Columns) -> set[int]:
    """The cuts that could turn a solver's tolerance in the fixed values into an infeasibility.

    Modellers fix values as solvers return them, such as a binary at 0.9999995. The cuts are exact.
    """
    if np.isnan(now.fixed).all():
        return set()
    matrix = CutMatrix.of(cuts)
    whole = np.where(problem.integer, np.round(now.fixed), now.fixed)
    error = np.nan_to_num(abs(now.fixed - whole.clip(problem.lower, problem.upper)))
    moved = np.bincount(matrix.owner, abs(matrix.values) * error[matrix.columns], len(cuts))
    # The activity is NaN if any variable is free.
    activity = np.bincount(matrix.owner, matrix.values * now.fixed[matrix.columns], len(cuts))
    violated = activity < matrix.lower - _UNNOTICED
    return set(np.flatnonzero((moved > _UNNOTICED) | violated).tolist())
