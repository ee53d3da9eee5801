"""Warnings that reach the user although a solver interface is capturing all output.

Several interfaces, HiGHS's among them, turn standard error into a pipe to their own log while they
read the model. That is just when the guard has something to say.
"""

import logging
import os
import stat
import sys
import weakref

logger = logging.getLogger(__name__)
# A notebook's stream may have a pipe behind it too.
_USUAL_STREAMS = (sys.__stderr__, sys.stderr)


def warn(text: str) -> None:
    """Log a warning. If it was bound for a captured console, print it when the capture ends."""
    logger.warning("%s", text)
    if logger.isEnabledFor(logging.WARNING) and _logs_to_console() and _is_captured():
        _print_after_capture(text)


def _print_after_capture(text: str) -> None:
    if _is_captured():  # Captures can be nested. Each lets go of its stream when it ends.
        weakref.finalize(sys.stderr, _print_after_capture, text)
    else:
        print(text, file=sys.stderr, flush=True)


def _logs_to_console() -> bool:
    streams = [getattr(handler, "stream", None) for handler in logging.root.handlers]
    return not logger.hasHandlers() or sys.__stderr__ in streams or sys.__stdout__ in streams


def _is_captured() -> bool:
    try:
        is_pipe = stat.S_ISFIFO(os.fstat(sys.stderr.fileno()).st_mode)
    except (AttributeError, OSError, ValueError):
        return False
    return is_pipe and sys.stderr not in _USUAL_STREAMS
