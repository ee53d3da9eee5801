"""Which parts of a Pyomo block hold unconditionally, so that cuts may rest on them."""

from collections import defaultdict
from functools import cache, partial
from typing import Any

from pyomo.core import Block, Constraint, Objective, Suffix
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.gdp import Disjunct

from pyomo_rowcuts.adapters.pyomo.internals import GuardedBlock, active_members
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.report import Skip

Skipped = defaultdict[Skip, list[Any]]

_REASON_BY_KIND = {
    "SOSConstraint": "SOS constraints",
    "LogicalConstraint": "logical constraints",
    "Disjunction": "disjunctions (apply gdp.bigm or gdp.hull first)",
    "Disjunct": "disjuncts",
}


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
    if isinstance(block, GuardedBlock):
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
    """The constraints that hold whenever the block is solved, and the others that it shows.

    Our own cuts are neither: new cuts never rest on old ones, which may be stale.
    """
    by_obstacle: dict[str | None, list[Any]] = defaultdict(list)
    obstacle_to = cache(partial(_obstacle, block))
    for part in _own_blocks(block):
        for component in part.component_map(Constraint, active=True).values():
            if component.is_reference():
                for row in active_members(component):
                    by_obstacle[obstacle_to(row.parent_block())].append(row)
            else:
                by_obstacle[obstacle_to(component.parent_block())] += active_members(component)
    groups = {obstacle: list(dict.fromkeys(rows)) for obstacle, rows in by_obstacle.items()}
    skipped = {Skip(obstacle): rows for obstacle, rows in groups.items() if obstacle}
    return groups.get(None, []), defaultdict(list, skipped)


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
    return [b for b in block.block_data_objects(active=True) if not isinstance(b, GuardedBlock)]


def _obstacle(root: Any, block: Any) -> str | None:
    """Why the rows of a block, which a Reference may lead to, are not used. Empty for our cuts."""
    while block is not None and block is not root:
        if isinstance(block, GuardedBlock):
            return ""
        if block.ctype is Disjunct:
            return "constraints referenced from a Disjunct"
        if not block.active:
            return "constraints referenced from a deactivated block"
        block = block.parent_block()
    return None
