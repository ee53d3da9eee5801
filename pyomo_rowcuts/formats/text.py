"""A file's text as bytes in which ASCII is ASCII, and edits of it by offset."""

import json
import re
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import Chunk

_LINE_END = re.compile(rb"\r*\n")
_LONE_RETURN = re.compile(rb"\r(?!\r?\r?\n)")
# Solvers differ on whether other control characters are blanks. DOS ends a file with 0x1A.
_TEXT_BYTES = b"\t\n\v\f\r\x1a" + bytes(range(ord(" "), 256))
_LONGEST_QUOTE = 60
# The offset of a flaw that belongs to no line.
NOWHERE: int = -1


class FlawError(Exception):
    """What is wrong at a byte offset. `Text.placing_flaws` adds the file's name and the line."""

    def __init__(self, at: int, cause: str) -> None:
        super().__init__(at, cause)
        self.at = at
        self.cause = cause


class Insertion(NamedTuple):
    """New lines, without their line ends, and the offset at which they go."""

    at: int
    lines: list[bytes]


@dataclass(frozen=True, repr=False)
class Text:
    """A file's text in a form that solvers read: no byte-order mark, no UTF-16, no lone CR."""

    label: str
    data: bytes

    @classmethod
    def of(cls, label: str, content: bytes) -> "Text":
        # Like JSON, each of our formats starts with ASCII, which gives away a wide encoding.
        codec = json.detect_encoding(content)
        try:
            data = content if codec.startswith("utf-8") else content.decode(codec).encode()
        except UnicodeError:
            raise InputError(f"{label}: this is not text, or damaged {codec.upper()}") from None
        data = data.removeprefix("\N{BYTE ORDER MARK}".encode())
        text = cls(label, _LONE_RETURN.sub(b"\n", data) if b"\r" in data else data)
        if control := data.translate(None, _TEXT_BYTES)[:1]:
            cause = f"this is binary data or damaged text: it holds the byte {control[0]:#04x}"
            raise InputError(f"{text.place(data.index(control))}: {cause}")
        return text

    @property
    def newline(self) -> bytes:
        found = _LINE_END.search(self.data)
        return found[0] if found else b"\n"

    def place(self, at: int) -> str:
        """The file and line of a byte offset. The end of the text counts as its last line."""
        at = min(at, len(self.data) - 1)
        line = self.data.count(b"\n", 0, max(at, 0)) + 1
        return f"{self.label}, line {line}"

    @contextmanager
    def placing_flaws(self) -> Iterator[None]:
        """Turn what is wrong with the content into an InputError that names the file and line."""
        try:
            yield
        except FlawError as flaw:
            place = self.label if flaw.at == NOWHERE else self.place(flaw.at)
            raise InputError(f"{place}: {flaw.cause}") from None
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from None

    def with_lines(self, insertions: Iterable[Insertion]) -> Iterator[Chunk]:
        """The file's bytes with lines put in at rising offsets, without a copy of it all."""
        view, newline, done = memoryview(self.data), self.newline, 0
        for at, lines in insertions:
            if lines:
                yield view[done:at]
                yield newline.join(lines) + newline
                done = at
        yield view[done:]

    def without(self, spans: Iterable[tuple[int, int]]) -> "Text":
        """The text less some pieces, each given by its start and end."""
        kept, done = [], 0
        for start, end in sorted(spans):
            kept.append(self.data[done:start])
            done = max(done, end)
        return replace(self, data=b"".join([*kept, self.data[done:]]))


def line_around(data: bytes, at: int) -> tuple[int, int]:
    """The start of the line with this offset, and that of the next."""
    return data.rfind(b"\n", 0, at) + 1, data.find(b"\n", at) + 1 or len(data)


@lru_cache(maxsize=4096)
def number_text(value: float) -> bytes:
    """The shortest digits that read back as the same float."""
    return repr(float(value) + 0.0).removesuffix(".0").encode()


def unused_name(stem: bytes, taken: Container[bytes]) -> bytes:
    candidates = (stem + (b"_%d" % k if k else b"") for k in count())
    return next(name for name in candidates if name not in taken)


def decoded(word: bytes) -> str:
    """A name as text. The code page only decides how it is shown: files get the bytes back."""
    for codec in ("utf-8", "cp1252"):
        try:
            return word.decode(codec)
        except UnicodeDecodeError:
            pass
    return word.decode("latin-1")


def quoted(word: bytes) -> str:
    """A piece of a file for a message: short, and with control characters spelled out."""
    text = decoded(word)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")
