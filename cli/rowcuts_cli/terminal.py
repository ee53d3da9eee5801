"""Text for people, and exit statuses. Users' names pass as plain text, whatever they hold."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn, TextIO

from pyomo_rowcuts.formats.storage import STANDARD_STREAM, writing
from pyomo_rowcuts.rendering import printable

CHECK_FAILED = 1
BAD_INPUT = 2
NO_SOLUTION = 3
NO_PLAN = 4
INTERRUPTED = 130
READER_GONE = 141


def say(text: str, stream: TextIO | None) -> None:
    """Print lines, unless the stream is closed. A user's name in them must be `printable`."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    shown = "\n".join(map(printable, text.split("\n")))
    with writing(STANDARD_STREAM):
        print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def abandon(stream: TextIO) -> None:
    """Drop what a failed stream still holds, or Python would try it again on exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def complain(kind: str, message: str) -> None:
    """Print one line on standard error."""
    say(f"rowcuts: {kind}: {printable(message)}", sys.stderr)


def fail(message: str, status: int) -> NoReturn:
    """End the command with a line on standard error."""
    complain("error", message)
    try:
        print(end="", flush=True)
    except OSError:
        abandon(sys.stdout)
    raise SystemExit(status)


@contextmanager
def status_line(wanted: bool = True) -> Iterator[Callable[[str], None]]:
    """A function that says what is going on, in a line that only a terminal shows."""
    if not (wanted and sys.stderr and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    with Progress(
        SpinnerColumn("line"),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True, emoji=False),
        transient=True,
        # Lines for the same terminal then appear above the status.
        redirect_stdout=bool(sys.stdout and sys.stdout.isatty()),
    ) as progress:
        task = progress.add_task("")
        yield lambda text: progress.update(task, description=printable(text))
