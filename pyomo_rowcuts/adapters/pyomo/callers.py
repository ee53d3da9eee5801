"""Who is listing the model's constraints, and how a warning gets past them to the user."""

import logging
import os
import stat
import sys
import weakref
from collections.abc import Iterator
from types import FrameType
from typing import Any

logger = logging.getLogger(__name__)

# A notebook's stream may have a pipe behind it too.
_USUAL_STREAMS = (sys.__stderr__, sys.stderr)
_SOLVING = (
    "pyomo.repn.",
    "pyomo.solvers.",
    "pyomo.contrib.solver.",
    "pyomo.contrib.appsi.",
    "pyomo.contrib.observer.",
)
_PRESOLVING = ("pyomo.contrib.fbbt.", "pyomo.contrib.appsi.fbbt", "pyomo.contrib.preprocessing.")


class Callers:
    """The calls within Pyomo that led to this package, the innermost first.

    Pyomo does not tell a block who asks, so the call stack has to. Only the unbroken run of Pyomo's
    own calls counts. So a solver whose callback solves another model is no caller of that model.
    """

    def __init__(self) -> None:
        frame: FrameType | None = sys._getframe()
        while frame is not None and _module(frame).startswith("pyomo_rowcuts."):
            frame = frame.f_back
        self._frames: list[FrameType] = []
        while frame is not None and _module(frame).startswith("pyomo."):
            self._frames.append(frame)
            frame = frame.f_back
        modules = set(map(_module, self._frames))
        # Whether a writer or a solver interface is among them.
        self.solving = any(module.startswith(_SOLVING) for module in modules)
        # Whether a tool that turns constraints into bounds and fixed values is.
        self.presolving = any(module.startswith(_PRESOLVING) for module in modules)

    def within(self, method: str) -> Iterator[Any]:
        """The objects whose method of this name is running."""
        scopes = (frame.f_locals for frame in self._frames if frame.f_code.co_name == method)
        return (scope["self"] for scope in scopes if "self" in scope)


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def warn(text: str) -> None:
    """Log a warning. If it was bound for a captured console, print it when the capture ends.

    Several interfaces, HiGHS's among them, turn standard error into a pipe to their own log while
    they read the model. That is just when the guard has something to say.
    """
    logger.warning("%s", text)
    streams = [getattr(handler, "stream", None) for handler in logging.root.handlers]
    to_console = not logger.hasHandlers() or sys.__stderr__ in streams or sys.__stdout__ in streams
    if logger.isEnabledFor(logging.WARNING) and to_console and _is_captured():
        _print_after_capture(text)


def _print_after_capture(text: str) -> None:
    if _is_captured():  # Captures can be nested. Each lets go of its stream when it ends.
        weakref.finalize(sys.stderr, _print_after_capture, text)
    else:
        print(text, file=sys.stderr, flush=True)


def _is_captured() -> bool:
    try:
        is_pipe = stat.S_ISFIFO(os.fstat(sys.stderr.fileno()).st_mode)
    except (AttributeError, OSError, ValueError):
        return False
    return is_pipe and sys.stderr not in _USUAL_STREAMS
