"""Keep the cuts out of shadow prices and reduced costs.

A binding cut takes duals that belong to the user's own rows, which changes their values and even
their signs. So the cuts stay out of every solve that needs no cuts or is made for its prices.
"""

from collections.abc import Iterable
from typing import Any

from pyomo.core import Suffix

LEFT_OUT = (
    "rowcuts: integrality is relaxed and duals or reduced costs are imported, so the cuts are "
    "left out: the prices and the LP bound are those of the plain model. To solve with the cuts, "
    "deactivate the Suffix or call {block}.guard.deactivate()"
)
DISTORTED = (
    "rowcuts: the cuts take a share of any duals and reduced costs of this solve. For those of "
    "the plain model, fix all integer variables or call {block}.deactivate(), and solve again"
)
STILL_LOADED = (
    "rowcuts: the persistent solver still holds the cuts, and they take a share of the duals and "
    "reduced costs. For those of the plain model, call its set_instance again, or its "
    "remove_block({block}), and solve again"
)


def imports_prices(block: Any) -> bool:
    """Whether the block, or one around it, has a Suffix that asks for duals or reduced costs."""
    if block is None:
        return False
    suffixes = (block.component(name) for name in ("dual", "rc"))
    return any(
        isinstance(suffix, Suffix) and suffix.active and suffix.import_enabled()
        for suffix in suffixes
    ) or imports_prices(block.parent_block())


def all_fixed(integers: Iterable[Any]) -> bool:
    """Whether each has one value left. The cuts then follow from the model's own rows."""
    return all(map(_is_fixed, integers))


def none_left(integers: Iterable[Any]) -> bool:
    """Whether each is fixed or relaxed, so that the model is an LP."""
    return all(variable.is_continuous() or _is_fixed(variable) for variable in integers)


def _is_fixed(variable: Any) -> bool:
    return bool(variable.fixed or (variable.has_lb() and variable.lb == variable.ub))
