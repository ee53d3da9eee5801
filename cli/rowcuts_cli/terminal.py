"""Text for people. Users' names pass through it as plain text, whatever they hold."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO


def printable(line: str) -> str:
    """The line with its control characters spelled out, so that they cannot steer a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)


def say(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    shown = "\n".join(map(printable, text.split("\n")))
    print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def complain(kind: str, message: str) -> None:
    """One line on standard error."""
    say(f"rowcuts: {kind}: {printable(message)}", sys.stderr)


@contextmanager
def status_line(wanted: bool = True) -> Iterator[Callable[[str], None]]:
    """A function that says what is going on, in a line that only a terminal shows."""
    if not (wanted and sys.stderr.isatty()):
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
        redirect_stdout=False,
        redirect_stderr=False,
    ) as progress:
        task = progress.add_task("")
        yield lambda text: progress.update(task, description=printable(text))
