"""Keep the cuts in a persistent solver in step with the model.

Such a solver need never list the model's constraints again: the user updates it by hand, or lets it
follow the Params alone. So a solver that loads a cut gets a check before each of its runs.
"""

from functools import update_wrapper
from typing import Any

from pyomo_rowcuts.adapters.pyomo.internals import held_rows, is_updated_by_hand


def watch(solver: Any, block: Any) -> None:
    """Have the solver run only with those cuts of a block that its guard allows."""
    if not isinstance(check := vars(solver).get(_method(solver)), _Check):
        check = _Check(solver)
    if id(block) not in check.copies:
        check.copies[id(block)] = _Copy(block)


def release(solver: Any, block: Any) -> None:
    """Stop watching a block of cuts that the user is removing from the solver."""
    if isinstance(check := vars(solver).get(_method(solver)), _Check):
        check.copies.pop(id(block), None)


def _method(solver: Any) -> str:
    return "solve" if is_updated_by_hand(solver) else "update"


class _Copy:
    """One block's cuts in one solver, and those that were taken out until they hold again."""

    def __init__(self, block: Any) -> None:
        self._block, self._cuts = block, block._cut_rows()
        self._taken_out: list[Any] = []
        self._held: Any = None

    def bring_in_step(self, solver: Any) -> bool:
        """Take cuts out and put them back. Return whether any are left to watch."""
        held = held_rows(solver)
        if held is not self._held:  # The solver has loaded a model afresh.
            self._held, self._taken_out = held, []
        loaded = [row for row in self._cuts.values() if row in held]
        taken_out = [row for row in self._taken_out if row not in held]
        if not (loaded or taken_out):
            return False
        allowed = self._block.guard._cuts_for_copy(held)
        leaving = [row for row in loaded if row not in allowed]
        returning = [row for row in taken_out if row in allowed]
        for method, rows in (("remove_constraint", leaving), ("add_constraint", returning)):
            if is_updated_by_hand(solver):
                for row in rows:
                    getattr(solver, method)(row)
            elif rows:
                getattr(solver, f"{method}s")(rows)
        may_return = [] if self._block.parent_block() is None else loaded + taken_out
        self._taken_out = [row for row in may_return if row not in allowed]
        return True


class _Check:
    """Wraps `solve` or `update` on one solver object, until no cuts are left to watch."""

    def __init__(self, solver: Any) -> None:
        self._solver = solver
        self._method = getattr(solver, _method(solver))
        update_wrapper(self, self._method, updated=())
        setattr(solver, _method(solver), self)
        self.copies: dict[int, _Copy] = {}

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if is_updated_by_hand(self._solver):
            self._check()
            return self._method(*args, **kwargs)
        result = self._method(*args, **kwargs)
        self._check()
        return result

    def _check(self) -> None:
        solver = self._solver
        self.copies = {key: copy for key, copy in self.copies.items() if copy.bring_in_step(solver)}
        if not self.copies and vars(solver).get(_method(solver)) is self:
            delattr(solver, _method(solver))
