"""Which parts of a Pyomo block hold unconditionally, so that cuts may rest on them."""

from collections import defaultdict
from typing import Any

from pyomo.core import Block, Constraint, Objective, Suffix
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.gdp import Disjunct

from pyomo_rowcuts.adapters.pyomo.internals import active_members
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.report import Skip

Skipped = defaultdict[Skip, list[Any]]

_REASON_BY_KIND = {
    "SOSConstraint": "SOS constraints",
    "LogicalConstraint": "logical constraints",
    "Disjunction": "disjunctions (apply gdp.bigm or gdp.hull first)",
    "Disjunct": "disjuncts",
}


class HoldsCuts:
    """Marks a block of our own cuts. New cuts never rest on old ones, which may be stale."""


def require_concrete_block(block: Any) -> None:
    if isinstance(block, Block) and not isinstance(block, BlockData):
        raise InputError(f"{block.name} is an indexed block; take one member, or the model")
    if not isinstance(block, BlockData):
        kind = f"{type(block).__module__}.{type(block).__qualname__}".removeprefix("builtins.")
        raise InputError(f"rowcuts needs a pyomo.environ ConcreteModel or Block, not a {kind}")
    if not block.parent_component().is_constructed():
        raise InputError("the model is abstract; take the result of create_instance()")
    if not block.active:
        raise InputError(f"block {block.name} is deactivated")
    if isinstance(block, HoldsCuts):
        raise InputError("this block holds the cuts; strengthen the block around it")
    ancestor = block
    while ancestor is not None:
        if ancestor.ctype is Disjunct:
            raise InputError(
                f"cuts cannot be kept inside the Disjunct {ancestor.name}; "
                "apply gdp.bigm or gdp.hull, then strengthen the model"
            )
        ancestor = ancestor.parent_block()


def active_rows(block: Any) -> tuple[list[Any], Skipped]:
    """The constraints that hold whenever the block is solved, and the others that it shows."""
    rows: list[Any] = []
    skipped: Skipped = defaultdict(list)
    obstacles: dict[int, str | None] = {id(block): None}
    parts = (part.component_map(Constraint, active=True) for part in _own_blocks(block))
    for component in (component for part in parts for component in part.values()):
        members = active_members(component)
        if component.is_reference():
            groups = [(row.parent_block(), [row]) for row in members]
        else:
            groups = [(component.parent_block(), members)]
        for parent, group in groups:
            obstacle = _obstacle(parent, obstacles)
            if obstacle is None:
                rows += group
            elif obstacle:
                skipped[Skip(obstacle)] += group
    for reason, group in skipped.items():
        skipped[reason] = list(dict.fromkeys(group))
    return list(dict.fromkeys(rows)), skipped


def other_restrictions(block: Any) -> Skipped:
    """The active components that restrict the model but are no algebraic constraints."""
    skipped: Skipped = defaultdict(list)
    blocks = _own_blocks(block)
    kinds = block.collect_ctypes() - {Block, Constraint, Objective, Suffix}
    for kind in sorted(kinds, key=lambda kind: str(kind.__name__)):
        if issubclass(kind, ActiveComponent):
            reason = _REASON_BY_KIND.get(kind.__name__, f"components of type {kind.__name__}")
            walks = (b.component_data_objects(kind, True, descend_into=False) for b in blocks)
            skipped[Skip(reason)] += {id(part): part for walk in walks for part in walk}.values()
    return skipped


def _own_blocks(block: Any) -> list[Any]:
    """The block and the active ones in it, but none with cuts: a walk would set off the guard."""
    return [b for b in block.block_data_objects(active=True) if not isinstance(b, HoldsCuts)]


def _obstacle(block: Any, known: dict[int, str | None]) -> str | None:
    """Why the rows of a block, which a Reference may lead to, are not used. Empty for our cuts."""
    if block is None:
        return None
    if id(block) not in known:
        if isinstance(block, HoldsCuts):
            known[id(block)] = ""
        elif block.ctype is Disjunct:
            known[id(block)] = "constraints referenced from a Disjunct"
        elif not block.active:
            known[id(block)] = "constraints referenced from a deactivated block"
        else:
            known[id(block)] = _obstacle(block.parent_block(), known)
    return known[id(block)]
