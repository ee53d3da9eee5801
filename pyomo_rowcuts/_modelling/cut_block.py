"""The block `model.rowcuts`: the cuts as constraints, and the guard against their going stale."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.common.modeling import NOTSET
from pyomo.core import Constraint, Reals
from pyomo.core.base.block import ScalarBlock
from pyomo.core.base.param import ScalarParam
from pyomo.core.expr import InequalityExpression, LinearExpression, MonomialTermExpression

from pyomo_rowcuts._errors import InputError
from pyomo_rowcuts._modelling import solver_interfaces
from pyomo_rowcuts._modelling.errors import StaleCutsError
from pyomo_rowcuts._modelling.extraction import Extraction
from pyomo_rowcuts._modelling.premises import Premises
from pyomo_rowcuts._modelling.scope import HoldsCuts, owners
from pyomo_rowcuts._problem import Problem
from pyomo_rowcuts._report import Cut, Report

BLOCK_NAME = "rowcuts"


class CutBlock(ScalarBlock, HoldsCuts):  # type: ignore[misc]
    """`cuts[k]` is the constraint for `report.cuts[k]`. Deleting the block undoes everything."""

    report: Report
    _problem: Problem
    _rows: Sequence[Any]
    _owners: Sequence[Any]
    # Not reached by name, because core.scale_model and the like rename components.
    _guards: Sequence[Any]
    _premises: Premises | None

    def sources(self, k: int) -> list[Any]:
        """The model's constraints that were combined into `cuts[k]`.

        A cut that states an implied bound combines none; it gives those that hold its variables.
        """
        cut, problem = self.report.cuts[k], self._problem
        rows = cut.rows or np.unique(problem._entry_rows()[np.isin(problem.columns, cut.columns)])
        return [self._rows[i] for i in rows]

    def check(self) -> None:
        """Raise StaleCutsError if the model has changed in a way that can make a cut invalid.

        Pyomo's writers and solver interfaces cause this call, unless the guard is off.
        """
        host = self.parent_block()
        if host is None or not (host.active and self.active and self.report.cuts):
            return
        if not self._guards:
            raise InputError("the cuts were made with guard=False, so there is no record to check")
        # Pyomo's clone puts None in place of an attribute that it cannot copy.
        change = (
            "the copy lost their record"
            if self._premises is None
            else self._premises.harmful_change(host)
        )
        if change is not None:
            target = "model" if host.parent_block() is None else f"model.{host.name}"
            raise StaleCutsError(
                f"the cuts are out of date: {change}. Renew them with "
                f'TransformationFactory("rowcuts").apply_to({target}), '
                f"or remove them with del {target}.{BLOCK_NAME}"
            )


class GuardedSide(ScalarParam):  # type: ignore[misc]
    """A row's side. No solver can be given the row without asking for this value."""

    def __init__(self, side: float) -> None:
        super().__init__(initialize=side, mutable=True, within=Reals)
        self._side = side  # Code that sets all Params of a model must not move the row.

    def __call__(self, exception: Any = NOTSET) -> Any:
        block = self.parent_block()
        # display() and the like pass exception=False, and should work on a stale model.
        guarded = block is not None and any(row.active for row in block._guards)
        if guarded and exception is not False:
            try:
                block.check()
            except StaleCutsError:
                solver_interfaces.reset_interrupted_solvers()
                raise
        return self._side


solver_interfaces.accept_as_param(GuardedSide)


def require_free_name(block: Any) -> None:
    if hasattr(block, BLOCK_NAME) and not isinstance(getattr(block, BLOCK_NAME), CutBlock):
        raise InputError(
            f"{block.name} has its own attribute {BLOCK_NAME}, where the cuts go; rename it"
        )


def write_back(block: Any, extraction: Extraction, report: Report, *, guard: bool) -> None:
    """Put the cuts on the block, in place of any earlier ones. They are complete before that."""
    with PauseGC():
        cut_block = CutBlock(concrete=True)
        cut_block.report = report
        cut_block._problem = extraction.problem
        cut_block._rows = extraction.constraints
        cut_block._owners = owners(extraction.constraints, extraction.variables)
        cut_block._guards, cut_block._premises = [], None
        bodies = _bodies(report.cuts, extraction.variables)
        cut_block.cuts = constraints = Constraint(range(len(bodies)))
        for k, (cut, body) in enumerate(zip(report.cuts, bodies, strict=True)):
            constraints[k] = InequalityExpression((cut.lower, body), False)
        cut_block.guard = Constraint()
        if guard and bodies:
            # A copy of a short cut restricts nothing, and no writer drops it as empty. One with a
            # single term could be turned into a bound.
            k = min(range(len(bodies)), key=lambda k: (bodies[k].nargs() == 1, bodies[k].nargs()))
            cut_block.guarded_side = side = GuardedSide(report.cuts[k].lower)
            cut_block.guard.set_value(InequalityExpression((side, bodies[k]), False))
            cut_block._guards, cut_block._premises = [cut_block.guard], Premises(extraction)
    block.del_component(BLOCK_NAME)
    block.add_component(BLOCK_NAME, cut_block)


def _bodies(cuts: Sequence[Cut], variables: Sequence[Any]) -> list[Any]:
    used = {j for cut in cuts for j in cut.columns}
    units = {j: unit for j in used if (unit := variables[j].get_units()) is not None}
    bodies = []
    for cut in cuts:
        factors: Sequence[Any] = cut.coefficients
        if units:
            # Dimensionless terms keep a model's units consistent.
            factors = [
                a / units[j] if j in units else a for j, a in zip(cut.columns, factors, strict=True)
            ]
        terms = zip(factors, map(variables.__getitem__, cut.columns), strict=True)
        bodies.append(LinearExpression(list(map(MonomialTermExpression, terms))))
    return bodies
