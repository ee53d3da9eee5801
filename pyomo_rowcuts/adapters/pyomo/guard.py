"""The guard, which lets a solver have the cuts only while they are valid and wanted.

It has no row or Param that a tool could drop or reject. It works in three steps:

1. Whoever lists the model's active constraints gets the cuts only after a check. Stale cuts are
   left out. So they reach no solver and no presolve, and code that only reads raises no error.
2. Code that hands the model to a solver gives itself away, because it must not miss any kind of
   restriction. Writers ask each block for components of kinds that they do not know, and solver
   interfaces ask for SOS constraints. Only they get the error, or a warning.
3. A persistent solver that has loaded the cuts may never list constraints again. So it is made to
   call back before each run. Only to find such solvers does the guard look at the call stack.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress
from operator import is_
from typing import Any

from pyomo.core import SOSConstraint

from pyomo_rowcuts.adapters.pyomo import prices
from pyomo_rowcuts.adapters.pyomo.alerts import warn
from pyomo_rowcuts.adapters.pyomo.columns import read_columns
from pyomo_rowcuts.adapters.pyomo.errors import StaleCutsError
from pyomo_rowcuts.adapters.pyomo.internals import (
    UnknownKind,
    forget_model,
    loaded_rows,
    stored_relation,
    unload_rows,
)
from pyomo_rowcuts.adapters.pyomo.persistent import call_before_each_run, calling_solvers
from pyomo_rowcuts.errors import InputError

_RELAXED = (
    "rowcuts: some variables are no longer integer, but the cuts still assume that they are. The "
    "result is a valid bound, and tighter than the plain relaxation. For that one, call "
    "{block}.deactivate()"
)
_LEFTOVERS = (
    "rowcuts: cuts were deactivated and the bounds of {} tightened. If a tool made these bounds "
    "from the cuts, they are out of date too, and you have to reset them"
)
_STALE = (
    'the cuts are out of date: {change}. Renew them with TransformationFactory("rowcuts")'
    ".apply_to({host}), or remove them with del {block}. Before a tool that rewrites or drops "
    "constraints, call {block}.deactivate()"
)


@dataclass(frozen=True)
class _Verdict:
    """Whether a solver gets the cuts now, the change that made them stale, and what to warn of."""

    offered: bool = True
    change: str | None = None
    warnings: tuple[str, ...] = ()


class Guard:
    """`model.rowcuts.guard`. It is no Pyomo component, so only the user can switch it off."""

    def __init__(self, block: Any, *, active: bool) -> None:
        self._block = block
        self._active = active
        self._rows_at_probe: list[Any] | None = None
        self._verdict = _Verdict()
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
        """Raise on stale cuts and warn of relaxed integers, even if the guard is off."""
        verdict = self._judge(guarded=True)
        warnings = (_RELAXED,) if _RELAXED in verdict.warnings else ()
        self._announce(_Verdict(change=verdict.change, warnings=warnings))

    def _offers_cuts(self) -> bool:
        """Step 1: whether the cuts count among the active constraints."""
        self._verdict = self._judge()
        before, self._rows_at_probe = self._rows_at_probe, None
        # A tool that asks as writers do and then rewrites rows must not be stopped halfway.
        if before is not None and all(map(is_, before, map(stored_relation, self._block._rows))):
            self._announce(self._verdict)
        # A solver that is told to remove the block must find the cuts that it once loaded.
        return self._verdict.offered or any(map(self._is_held, calling_solvers("remove_block")))

    def _on_walk(self, ctype: Any, active: bool | None) -> None:
        """Step 2: react to a walk that looks for components of this kind.

        Writers ask just before they list the constraints, and solver interfaces just after. Both
        go by the check of that listing, so a solve pays for one check only.
        """
        cuts = self._block._cut_rows()
        if cuts is None or not cuts.switched_on:
            return
        if ctype is UnknownKind and active:
            self._rows_at_probe = list(map(stored_relation, self._block._rows))
        elif ctype is SOSConstraint and active:
            news = self._verdict.change or not self._warned.issuperset(self._verdict.warnings)
            if news and not any(calling_solvers("remove_block")):
                self._announce(self._judge())
            for solver in calling_solvers():
                call_before_each_run(solver, _Copy(self, self._block.parent_block()))

    def _watch_copy(self, solver: Any, host: Any) -> bool:
        """Step 3: check the cuts that a solver is about to run with. False if it has none."""
        block, cuts = self._block, self._block._cut_rows()
        if cuts is None or not (loaded := loaded_rows(solver, cuts.values())):
            return False
        if block.parent_block() is not None and block.active and cuts.switched_on:
            verdict = self._judge()
            if verdict.offered or verdict.change:
                self._announce(verdict)
                return True
        elif self._active and block._premises and block._premises.compare(host)[0] is not None:
            # The user has removed, renewed or deactivated them, but the solver did not notice.
            unload_rows(solver, loaded)
            return False
        if prices.imports_prices(host) and prices.none_left(self._integers()):
            self._announce(_Verdict(warnings=(prices.STILL_LOADED,)))
        return True

    def _judge(self, *, guarded: bool = False) -> _Verdict:
        block, relaxed = self._block, False
        if block.parent_block() is None or not block.report.cuts:
            return _Verdict()
        if guarded := block._recorded and (guarded or self._active):
            # Pyomo's clone puts None in place of an attribute that it cannot copy.
            if block._premises is None:
                return _Verdict(False, "the copy lost their record")
            change, relaxed = block._premises.compare(block.parent_block())
            if change is not None:
                return _Verdict(False, change)
        if prices.all_fixed(self._integers()):
            return _Verdict(False)
        warnings = (_RELAXED,) if relaxed else ()
        if not prices.imports_prices(block):
            return _Verdict(warnings=warnings)
        if guarded and prices.none_left(self._integers()):
            return _Verdict(False, warnings=(prices.LEFT_OUT,))
        return _Verdict(warnings=(*warnings, prices.DISTORTED))

    def _announce(self, verdict: _Verdict) -> None:
        parent = self._block.parent_block()
        host = "model" if parent is None or parent.parent_block() is None else f"model.{parent}"
        names = {"host": host, "block": f"{host}.{self._block.local_name}"}
        if verdict.change is not None:
            # Some solvers would go on with the half of the model that they have loaded.
            for solver in calling_solvers():
                forget_model(solver)
            self._warn_of_leftovers()
            raise StaleCutsError(_STALE.format(change=verdict.change, **names))
        for warning in verdict.warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                warn(warning.format(**names))

    def _warn_of_leftovers(self) -> None:
        """Name a bound that a tool may have made out of a cut, as it outlives stale cuts."""
        block, rows = self._block, self._block._cut_rows()
        dropped = [k for k, row in rows.items() if not row.active] if rows else []
        if not dropped or not rows.switched_on or self._judge(guarded=True).change is None:
            return
        problem = block._problem
        columns = {j for k in dropped for j in block.report.cuts[k].columns}
        with suppress(InputError):
            now = read_columns(problem.variables)
            tighter = (now.lower > problem.lower) | (now.upper < problem.upper)
            if names := [problem.variables[j].name for j in sorted(columns) if tighter[j]]:
                warn(_LEFTOVERS.format(", ".join(names[:5]) + ", ..." * (len(names) > 5)))

    def _integers(self) -> Iterator[Any]:
        return compress(self._block._problem.variables, self._block._problem.integer)

    def _is_held(self, solver: Any) -> bool:
        return bool(loaded_rows(solver, self._block._cut_rows().values()))


@dataclass(frozen=True)
class _Copy:
    """A solver's copy of the cuts. It keeps their host, which they forget when they are deleted."""

    guard: Guard
    host: Any = field(compare=False)

    def __call__(self, solver: Any) -> bool:
        return self.guard._watch_copy(solver, self.host)
