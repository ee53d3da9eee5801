"""The block `model.rowcuts`: the cuts as constraints, and the guard against their going stale."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import InequalityExpression, LinearExpression, MonomialTermExpression

from pyomo_rowcuts.adapters.pyomo.extraction import Extraction
from pyomo_rowcuts.adapters.pyomo.guard import Guard
from pyomo_rowcuts.adapters.pyomo.internals import GuardedBlock, GuardedRows, owners
from pyomo_rowcuts.adapters.pyomo.premises import Premises
from pyomo_rowcuts.adapters.pyomo.scope import require_concrete_block
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut, Report, Skip

BLOCK_NAME = "rowcuts"


class CutBlock(GuardedBlock):
    """`cuts[k]` is the constraint for `report.cuts[k]`. Deleting the block undoes everything."""

    report: Report
    guard: Guard
    _problem: Problem
    _rows: Sequence[Any]
    _owners: Sequence[Any]
    _recorded: bool
    _premises: Premises | None

    def sources(self, k: int) -> list[Any]:
        """The model's constraints that were combined into `cuts[k]`.

        A cut that states an implied bound combines none; it gives those that hold its variables.
        """
        cut, problem = self.report.cuts[k], self._problem
        rows = cut.rows or np.unique(problem.entry_rows()[np.isin(problem.columns, cut.columns)])
        return [self._rows[i] for i in rows]

    def check(self) -> None:
        """Raise StaleCutsError if the model has changed in a way that can make a cut invalid.

        Pyomo's writers and solver interfaces make the same check, unless the guard is off.
        """
        host = self.parent_block()
        if host is None or not (host.active and self.active and self.report.cuts):
            return
        if not self._recorded:
            raise InputError("the cuts were made with guard=False, so there is no record to check")
        self.guard._check()


def extract_with_cuts(
    block: Any, fixed_are_data: bool, *, passed_over: bool
) -> tuple[Problem, list[Skip], int | None]:
    """Read a block with its active cuts as the last rows, all as they are now.

    Return the problem, what it skips, and the number of cuts. That is None if they are to be
    `passed_over`, or if the block was not strengthened.
    """
    require_concrete_block(block)
    blocks = () if passed_over else block.block_data_objects(active=True)
    holders = [each for each in blocks if isinstance(each, CutBlock)]
    cuts = dict.fromkeys(row for holder in holders for row in holder._switched_on_cuts())
    extraction = Extraction(block, fixed_are_data, further_rows=list(cuts))
    for row in filter(cuts.__contains__, extraction.unusable_rows):
        raise InputError(f"{row.name} is not a linear constraint")
    return extraction.problem, list(extraction.skipped), len(cuts) if holders else None


def require_free_name(block: Any) -> None:
    if hasattr(block, BLOCK_NAME) and not isinstance(getattr(block, BLOCK_NAME), CutBlock):
        raise InputError(
            f"{block.name} has its own attribute {BLOCK_NAME}, where the cuts go; rename it"
        )


def write_back(
    block: Any,
    extraction: Extraction,
    report: Report,
    *,
    guard: bool,
    keep_when_relaxed: bool = False,
) -> None:
    """Put the cuts on the block, in place of any earlier ones. They are complete before that."""
    with PauseGC():
        cut_block = CutBlock(concrete=True)
        cut_block.report = report
        cut_block._problem = extraction.problem
        cut_block._rows = extraction.constraints
        cut_block._owners = owners(extraction.constraints, extraction.variables)
        cut_block._premises = Premises(extraction) if guard and report.cuts else None
        cut_block._recorded = guard
        cut_block.guard = Guard(cut_block, active=guard, keep_when_relaxed=keep_when_relaxed)
        bodies = _bodies(report.cuts, extraction.variables)
        cut_block.cuts = constraints = GuardedRows(range(len(bodies)))
        for k, (cut, body) in enumerate(zip(report.cuts, bodies, strict=True)):
            constraints[k] = InequalityExpression((cut.lower, body), False)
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
