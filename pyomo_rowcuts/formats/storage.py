"""Bytes to and from the disk: compression, the size limit, and whole-or-nothing writing."""

import bz2
import gzip
import lzma
import os
import signal
import stat
import sys
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any, NamedTuple

from pyomo_rowcuts.errors import InputError

STANDARD_STREAM = Path("-")
MEGABYTE = 10**6
DEFAULT_MAX_MEGABYTES = 2000

Chunk = bytes | memoryview
Content = bytes | Iterable[Chunk]

# No more than this is held in memory of an input that may yet prove too large.
_ON_TRUST = 64 * MEGABYTE
_OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7z"}


class _Compression(NamedTuple):
    magic: bytes
    open: Callable[[IO[bytes]], Any]
    compress: Callable[[bytes], bytes]


# The levels are quick ones, and without a time stamp equal runs give equal bytes.
_COMPRESSIONS = {
    ".gz": _Compression(b"\x1f\x8b", gzip.open, partial(gzip.compress, compresslevel=4, mtime=0)),
    ".bz2": _Compression(b"BZh", bz2.open, bz2.compress),
    ".xz": _Compression(b"\xfd7zXZ\0", lzma.open, partial(lzma.compress, preset=1)),
}


def split_name(path: Path) -> tuple[str, str, str]:
    """The stem, the extension and the compression suffix: `a.mps.gz` gives a, .mps and .gz."""
    packing = path.suffix if path.suffix.lower() in _COMPRESSIONS else ""
    plain = Path(path.name.removesuffix(packing))
    return plain.stem, plain.suffix, packing


def extension(path: Path) -> str:
    """The extension that says what a file holds, in lower case."""
    return split_name(path)[1].lower()


def is_script(path: Path) -> bool:
    return path.suffix.lower() == ".py"


def is_standard_output(path: Path) -> bool:
    return path == STANDARD_STREAM or _descriptor(path) == 1


def input_label(path: Path) -> str:
    return "standard input" if path == STANDARD_STREAM else str(path)


def check_readable(path: Path) -> None:
    """Refuse a missing file before the slow imports."""
    with reading(path):
        if path != STANDARD_STREAM and stat.S_ISDIR(path.stat().st_mode):
            raise OSError("it is a folder")


def read_bytes(path: Path, max_megabytes: float | None = None) -> bytes:
    """The content of a file or of standard input, unpacked if its first bytes say it is packed.

    Only a command with the flag `--max-size` gives `max_megabytes`, as a refusal names that flag.
    """
    megabytes = max_megabytes or DEFAULT_MAX_MEGABYTES
    limit = int(min(megabytes * MEGABYTE, 2**60))
    with reading(path), _seekable(path, limit) as stored:
        if stored.seek(0, os.SEEK_END) <= limit:
            stream = _unpacking(stored)
            start: bytes = stream.read(min(limit + 1, _ON_TRUST))
            # Seeking in compressed data unpacks it without keeping it.
            stream.seek(max(limit, len(start)) if len(start) == _ON_TRUST else len(start))
            if len(start) <= limit and not stream.read(1):
                stream.seek(0)
                return start if len(start) < _ON_TRUST else bytes(stream.read())
    advice = "; raise it with --max-size" if max_megabytes else ""
    raise InputError(
        f"{input_label(path)}: the content is larger than the limit of {megabytes:g} MB{advice}"
    )


def read_start(path: Path, size: int) -> bytes:
    """The first bytes of a plain file's content."""
    with reading(path), path.open("rb") as stored:
        return bytes(_unpacking(stored).read(size))


@contextmanager
def _seekable(path: Path, limit: int) -> Iterator[IO[bytes]]:
    """The open file, or a copy of what a pipe gives up to just beyond the limit."""
    if path == STANDARD_STREAM and sys.stdin is None:
        raise OSError("it is closed")
    with ExitStack() as stack:
        stream = (
            sys.stdin.buffer if path == STANDARD_STREAM else stack.enter_context(path.open("rb"))
        )
        if path != STANDARD_STREAM and path.is_file():
            yield stream
            return
        copy = stack.enter_context(SpooledTemporaryFile(_ON_TRUST))
        while copy.tell() <= limit and (chunk := stream.read(MEGABYTE)):
            copy.write(chunk)
        yield copy


def _unpacking(stored: IO[bytes]) -> Any:
    stored.seek(0)
    start = stored.read(8)
    stored.seek(0)
    for magic, archive in _OTHER_ARCHIVES.items():
        if start.startswith(magic):
            raise OSError(f"this is a {archive} archive; unpack it first")
    found = (each.open(stored) for each in _COMPRESSIONS.values() if start.startswith(each.magic))
    return next(found, stored)


def _packed(path: Path, content: Content) -> Iterable[Chunk]:
    chunks = [content] if isinstance(content, bytes) else content
    compression = _COMPRESSIONS.get(path.suffix.lower())
    return [compression.compress(b"".join(chunks))] if compression else chunks


def check_writable(path: Path) -> None:
    """Refuse, before any long work, a place that `write_whole` would fail on."""
    with writing(path):
        if is_standard_output(path) and sys.stdout is None:
            raise OSError("it is closed")
        if path == STANDARD_STREAM:
            return
        if path.is_dir():
            raise OSError("it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError("it is read-only")
        if is_stream(path):
            return
        folder = Path(os.path.realpath(path)).parent
        if not folder.is_dir():
            raise OSError(f"there is no folder {path.parent}")
        if not os.access(folder, os.W_OK):
            raise OSError("its folder is read-only")


def write_whole(files: Mapping[Path, Content], sources: Iterable[Path | None] = ()) -> None:
    """Write files, packed as their suffixes say. None is replaced until all are on the disk.

    Whoever may not read all the `sources`, from which they were made, may not read them.
    """
    sources = list(sources)
    packed = {path: _packed(path, content) for path, content in files.items()}
    targets = {path: Path(os.path.realpath(path)) for path in files if not is_stream(path)}
    drafts = {
        path: target.with_name(f".rowcuts-{os.urandom(6).hex()}.tmp")
        for path, target in targets.items()
    }
    # SIGTERM must unwind the stack here. At other times it must not wait for a solver to return.
    with (
        handling([signal.SIGTERM], lambda number, _: sys.exit(128 + number)),
        ExitStack() as cleanup,
    ):
        for path, draft in drafts.items():
            cleanup.callback(draft.unlink, missing_ok=True)
            with writing(path):
                _fill(draft, targets[path], packed[path], sources)
        for path in files:
            with writing(path):
                if is_standard_output(path):
                    sys.stdout.buffer.writelines(packed[path])
                    sys.stdout.buffer.flush()
                elif path not in drafts:
                    # Appending leaves a file whole that the shell has opened with >>.
                    with path.open("ab") as pipe:
                        pipe.writelines(packed[path])
        for path, draft in drafts.items():
            with writing(path):
                draft.replace(targets[path])


def keep_private(path: Path, sources: Iterable[Path | None]) -> None:
    """Take a file's permissions from the group and the others, if a source is closed to them."""
    status = path.stat()
    mode = stat.S_IMODE(status.st_mode)
    for source in sources:
        source = Path("/dev/stdin") if source == STANDARD_STREAM else source
        if source is not None and source.is_file():
            given = source.stat()
            if not given.st_mode & stat.S_IROTH:
                is_shared = given.st_mode & stat.S_IRGRP and given.st_gid == status.st_gid
                mode &= stat.S_IRWXU | (stat.S_IRWXG if is_shared else 0)
    if mode != stat.S_IMODE(status.st_mode):
        path.chmod(mode)


def _fill(draft: Path, target: Path, chunks: Iterable[Chunk], sources: list[Path | None]) -> None:
    replaces = target.exists()
    with draft.open("xb") as stream:
        if replaces:
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        keep_private(draft, sources)
        stream.writelines(chunks)
        stream.flush()
        if replaces:
            # Only then can a power cut lose something, so only then is the wait worth it.
            os.fsync(stream.fileno())


@contextmanager
def handling(signals: Iterable[int], handler: Callable[[int, Any], None]) -> Iterator[None]:
    """Handle some signals for a while. Only the main thread can."""
    with ExitStack() as stack:
        for each in signals if threading.current_thread() is threading.main_thread() else ():
            stack.callback(signal.signal, each, signal.signal(each, handler))
        yield


def is_stream(path: Path) -> bool:
    """Whether this is a pipe or a device, which is written to and never replaced."""
    is_open = path == STANDARD_STREAM or _descriptor(path) is not None
    return is_open or (path.exists() and not path.is_file())


def _descriptor(path: Path) -> int | None:
    """The number of the open file that a path such as /dev/stdout stands for."""
    if path.parent.as_posix() in ("/dev/fd", "/proc/self/fd") and path.name.isdecimal():
        return int(path.name)
    return {"/dev/stdout": 1, "/dev/stderr": 2}.get(path.as_posix())


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
        cause = f"the compressed data is damaged or cut short ({error})"
        raise InputError(f"{input_label(path)}: {cause}") from None
    except OSError as error:
        raise InputError(f"cannot read {input_label(path)}: {_cause(error)}") from None


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure into an InputError that names the place."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        label = "standard output" if path == STANDARD_STREAM else path
        raise InputError(f"cannot write {label}: {_cause(error)}") from None


def _cause(error: OSError) -> str:
    return error.strerror.lower() if error.strerror else str(error)
