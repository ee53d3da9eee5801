"""Persistent solvers, which keep their own copy of the model and of its cuts.

Such a solver need never read the model again: the user updates it by hand, or lets it follow the
Params alone. So one that loads cuts is made to call back before each run.
"""

import inspect
from collections.abc import Callable, Iterator
from typing import Any

from pyomo_rowcuts.adapters.pyomo.internals import is_updated_by_hand

# It gets the solver, and returns whether it is to be called before the next run too.
_Callback = Callable[[Any], bool]


def calling_solvers(method: str | None = None) -> Iterator[Any]:
    """The persistent solvers that are in the midst of a call, or of a call of this method.

    Pyomo tells a model nothing about who reads it, so only the call stack leads to them.
    """
    frame = inspect.currentframe()
    while frame is not None:
        if method in (None, frame.f_code.co_name) and "self" in frame.f_code.co_varnames:
            caller = frame.f_locals.get("self")
            # The interfaces have no common base class, but all have this method.
            if hasattr(type(caller), "set_instance") and _is_from_pyomo(type(caller)):
                yield caller
        frame = frame.f_back


def call_before_each_run(solver: Any, callback: _Callback) -> None:
    """Register a callback with this solver object alone. To do so again changes nothing."""
    method = "solve" if is_updated_by_hand(solver) else "update"
    if not hasattr(type(solver), method):  # It leaves the updates to a writer, which has one.
        return
    if not isinstance(hook := getattr(solver, method), _Hook):
        setattr(solver, method, hook := _Hook(solver, method))
    if callback not in hook.callbacks:
        hook.callbacks.append(callback)


class _Hook:
    """Stands in for a solver's `solve` or `update`, and calls back when its copy is ready."""

    def __init__(self, solver: Any, method: str) -> None:
        self.callbacks: list[_Callback] = []
        self._solver = solver
        self._method = getattr(solver, method)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if is_updated_by_hand(self._solver):
            self._call_back()
            return self._method(*args, **kwargs)
        result = self._method(*args, **kwargs)
        self._call_back()
        return result

    def _call_back(self) -> None:
        self.callbacks = [callback for callback in self.callbacks if callback(self._solver)]


def _is_from_pyomo(kind: type) -> bool:
    return any(base.__module__.startswith("pyomo.") for base in kind.__mro__)
