"""What a run is doing right now, for a status line. A round of a large model takes many seconds."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_watchers: list[Callable[[str], None]] = []


def announce(text: str) -> None:
    for show in _watchers:
        show(text)


@contextmanager
def watched(show: Callable[[str], None]) -> Iterator[None]:
    """Pass on what any thread of this process announces."""
    _watchers.append(show)
    try:
        yield
    finally:
        _watchers.remove(show)
