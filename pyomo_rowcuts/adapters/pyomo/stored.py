"""Classes that only old pickles name. They turn what was stored into today's block of cuts."""

from types import SimpleNamespace
from typing import Any

from pyomo.core import Constraint
from pyomo.core.base.indexed_component import ActiveIndexedComponent
from pyomo.core.base.param import ScalarParam

from pyomo_rowcuts.adapters.pyomo import cut_block
from pyomo_rowcuts.adapters.pyomo.guard import Guard
from pyomo_rowcuts.adapters.pyomo.internals import GuardedRow, GuardedRows

# Parts of former guards. They are read, and then dropped.
GuardedSide = ScalarParam
_Verdict = SimpleNamespace


class UnknownKind(ActiveIndexedComponent):  # type: ignore[misc]
    """An empty component that a former guard kept in the block."""


class OptionalRows(GuardedRows):
    """Cuts whose rows are plain constraints."""

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state)
        self._upgrade()

    def _upgrade(self) -> None:
        self.__class__ = GuardedRows
        for row in self._data.values():
            row.__class__ = GuardedRow


class CutBlock(cut_block.CutBlock):
    """A block with a former guard: at first a row with a special side, later an object."""

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state)
        self.__class__ = cut_block.CutBlock
        if (rows := getattr(self, "_guards", None)) is None:
            active = self.guard.active
        else:
            self._recorded, active = bool(rows), any(row.active for row in rows)
        # Pickle may not have filled in the components yet, so they go by their names on the block.
        for name, part in list(vars(self).items()):
            if name.endswith("cuts") and isinstance(part, Constraint):
                part.__class__ = OptionalRows
                if "_data" in vars(part):
                    part._upgrade()
            elif name.endswith(("guard", "_guards", "guarded_side", "_writer_probe")):
                delattr(self, name)
        self.guard = Guard(self, active=active)
