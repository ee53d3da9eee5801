"""A file's text as bytes in which ASCII is ASCII, and the way back to the file's own encoding."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import Chunk

_CODEC_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_LINE_END = re.compile(rb"\r*\n|\r")
# Solvers differ on whether other control characters are blanks. DOS ends a file with 0x1A.
_TEXT_BYTES = b"\t\n\v\f\r\x1a" + bytes(range(ord(" "), 256))
_LONGEST_QUOTE = 60


class FlawError(Exception):
    """What is wrong at a byte offset. `Text.refusal` gives it the file's name and the line."""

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
    """A file's text. `data` lacks the byte-order `mark`, and is UTF-8 if `codec` is a wide one."""

    label: str
    data: bytes
    mark: bytes = b""
    codec: str | None = None

    @classmethod
    def of(cls, label: str, content: bytes) -> "Text":
        mark, codec = _encoding(content)
        data = content[len(mark) :]
        if codec:
            try:
                data = data.decode(codec).encode()
            except UnicodeError:
                raise InputError(f"{label}: this is not text, or damaged {codec.upper()}") from None
        text = cls(label, data, mark, codec)
        if control := data.translate(None, _TEXT_BYTES)[:1]:
            cause = f"this is binary data or damaged text: it holds the byte {control[0]:#04x}"
            raise text.refusal(FlawError(data.index(control), cause))
        return text

    @property
    def newline(self) -> bytes:
        found = _LINE_END.search(self.data)
        return found[0] if found else b"\n"

    def place(self, at: int) -> str:
        """The file and line of a byte offset. The end of the text counts as its last line."""
        at = min(at, len(self.data) - len(self.newline))
        ending = self.newline[-1:]
        return f"{self.label}, line {self.data.count(ending, 0, max(at, 0)) + 1}"

    def refusal(self, flaw: FlawError) -> InputError:
        return InputError(f"{self.place(flaw.at)}: {flaw.cause}")

    def with_lines(self, insertions: Iterable[Insertion]) -> Iterator[Chunk]:
        """The file's bytes with lines put in at rising offsets, without a copy of it all."""
        yield self.mark
        for chunk in self._interleaved(insertions):
            yield str(chunk, "utf-8").encode(self.codec) if self.codec else chunk

    def _interleaved(self, insertions: Iterable[Insertion]) -> Iterator[Chunk]:
        view, newline, done = memoryview(self.data), self.newline, 0
        for at, lines in insertions:
            if lines:
                yield view[done:at]
                yield newline.join(lines) + newline
                done = at
        yield view[done:]


def _encoding(content: bytes) -> tuple[bytes, str | None]:
    if content.startswith(codecs.BOM_UTF8):
        return codecs.BOM_UTF8, None
    for mark, codec in _CODEC_BY_MARK.items():
        if content.startswith(mark):
            return mark, codec
    # Every format starts with ASCII, so its zero bytes give away UTF-16 without a mark.
    zeros = [byte == 0 for byte in content[:4]]
    if zeros == [False, True, False, True]:
        return b"", "utf-16-le"
    if zeros == [True, False, True, False]:
        return b"", "utf-16-be"
    return b"", None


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
