"""Who is listing the model's constraints. Pyomo does not tell a block, so the call stack has to.

Only the unbroken run of Pyomo's own calls counts. So a solver whose callback solves another model
is no caller of that model.
"""

import sys
from collections.abc import Iterator
from types import FrameType
from typing import Any

_SOLVING = (
    "pyomo.repn.",
    "pyomo.solvers.",
    "pyomo.contrib.solver.",
    "pyomo.contrib.appsi.",
    "pyomo.contrib.observer.",
)
_PRESOLVING = ("pyomo.contrib.fbbt.", "pyomo.contrib.appsi.fbbt", "pyomo.contrib.preprocessing.")


class Callers:
    """The calls within Pyomo that led to this package, the innermost first."""

    def __init__(self) -> None:
        frame: FrameType | None = sys._getframe()
        while frame is not None and _module(frame).startswith("pyomo_rowcuts."):
            frame = frame.f_back
        self._frames = []
        while frame is not None and _module(frame).startswith("pyomo."):
            self._frames.append(frame)
            frame = frame.f_back

    @property
    def solving(self) -> bool:
        """Whether a writer or a solver interface is among them."""
        return any(_module(frame).startswith(_SOLVING) for frame in self._frames)

    @property
    def presolving(self) -> bool:
        """Whether a tool that turns constraints into bounds and fixed values is among them."""
        return any(_module(frame).startswith(_PRESOLVING) for frame in self._frames)

    def within(self, method: str) -> Iterator[Any]:
        """The objects whose method of this name is running."""
        scopes = (frame.f_locals for frame in self._frames if frame.f_code.co_name == method)
        return (scope["self"] for scope in scopes if "self" in scope)


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
