"""Bytes to and from the disk: compression, the size limit, and whole-or-nothing writing."""

import os
import stat
import sys
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib import import_module
from io import BytesIO
from pathlib import Path
from typing import IO, Any

from pyomo_rowcuts.errors import InputError

STANDARD_STREAM = Path("-")
MEGABYTE = 10**6
DEFAULT_MAX_MEGABYTES = 2000

Chunk = bytes | memoryview
Content = bytes | Iterable[Chunk]

_CHUNK = 1 << 22
_GZIP_FRAMING = 16 + zlib.MAX_WBITS
_MODULE_BY_SUFFIX = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_MODULE_BY_MAGIC = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\0": "lzma"}
_OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7z"}


def split_name(path: Path) -> tuple[str, str, str]:
    """The stem, the extension and the compression suffix: `a.mps.gz` gives a, .mps and .gz."""
    packing = path.suffix if path.suffix.lower() in _MODULE_BY_SUFFIX else ""
    plain = Path(path.name.removesuffix(packing))
    return plain.stem, plain.suffix, packing


def is_script(path: Path) -> bool:
    return path.suffix.lower() == ".py"


def is_standard_output(path: Path) -> bool:
    return path == STANDARD_STREAM or _descriptor(path) == 1


def input_label(path: Path) -> str:
    return "standard input" if path == STANDARD_STREAM else str(path)


def check_readable(path: Path) -> None:
    """Refuse a missing file before the slow imports."""
    with _reading(path):
        if path != STANDARD_STREAM and stat.S_ISDIR(path.stat().st_mode):
            raise OSError("it is a folder")


def read_bytes(path: Path, max_megabytes: float = DEFAULT_MAX_MEGABYTES) -> bytes:
    """The content of a file or of standard input, unpacked if its first bytes say it is packed."""
    label, limit = input_label(path), max_megabytes * MEGABYTE
    with _reading(path):
        if path == STANDARD_STREAM:
            data = _read_up_to(sys.stdin.buffer, limit)
        elif path.stat().st_size > limit:
            data = None
        else:
            with path.open("rb") as stream:
                data = _read_up_to(stream, limit)
    if data is not None:
        data = _unpacked(data, label, limit)
    if data is None:
        raise InputError(
            f"{label}: the content is larger than the limit of {max_megabytes:g} MB; "
            "raise it with --max-size"
        )
    return data


def _read_up_to(stream: IO[bytes], limit: float) -> bytes | None:
    content = BytesIO()
    while chunk := stream.read(_CHUNK):
        if content.tell() + len(chunk) > limit:
            return None
        content.write(chunk)
    return content.getvalue()


def _unpacked(data: bytes, label: str, limit: float) -> bytes | None:
    for magic, archive in _OTHER_ARCHIVES.items():
        if data.startswith(magic):
            raise InputError(f"{label}: this is a {archive} archive; unpack it first")
    for magic, name in _MODULE_BY_MAGIC.items():
        if data.startswith(magic):
            module = import_module(name)
            try:
                with module.open(BytesIO(data)) as stream:
                    return _read_up_to(stream, limit)
            except (OSError, EOFError, zlib.error, getattr(module, "LZMAError", OSError)) as error:
                raise InputError(
                    f"{label}: the compressed data is damaged or cut short ({error})"
                ) from None
    return data


def _packed(path: Path, content: Content) -> Iterator[Chunk]:
    chunks = [content] if isinstance(content, bytes) else content
    name = _MODULE_BY_SUFFIX.get(path.suffix.lower())
    if name is None:
        yield from chunks
        return
    packer = _packer(name)
    yield from map(packer.compress, chunks)
    yield packer.flush()


def _packer(name: str) -> Any:
    """A compressor. Its level is quick, and it writes no time stamp, so runs give equal bytes."""
    if name == "gzip":
        return zlib.compressobj(4, wbits=_GZIP_FRAMING)
    module = import_module(name)
    return module.BZ2Compressor() if name == "bz2" else module.LZMACompressor(preset=1)


def check_writable(path: Path) -> None:
    """Refuse, before any long work, a place that `write_whole` would fail on."""
    if path == STANDARD_STREAM:
        return
    with writing(path):
        if path.is_dir():
            raise OSError("it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError("it is read-only")
        if _is_stream(path):
            return
        folder = Path(os.path.realpath(path)).parent
        if not folder.is_dir():
            raise OSError(f"there is no folder {path.parent}")
        if not os.access(folder, os.W_OK):
            raise OSError("its folder is read-only")


def write_whole(files: Mapping[Path, Content]) -> None:
    """Write files, packed as their suffixes say. None is replaced until all are on the disk."""
    with ExitStack() as cleanup:
        drafts: dict[Path, tuple[Path, Path]] = {}
        for path, data in files.items():
            with writing(path):
                if not _is_stream(path):
                    target = Path(os.path.realpath(path))
                    draft = target.with_name(f".rowcuts-{os.urandom(6).hex()}.tmp")
                    with draft.open("xb", buffering=_CHUNK) as stream:
                        cleanup.callback(draft.unlink, missing_ok=True)
                        _fill(stream, draft, target, _packed(path, data))
                    drafts[path] = draft, target
        for path, data in files.items():
            with writing(path):
                if is_standard_output(path):
                    sys.stdout.buffer.writelines(_packed(path, data))
                    sys.stdout.buffer.flush()
                elif path not in drafts:
                    # Appending leaves a file whole that the shell has opened with >>.
                    with path.open("ab") as pipe:
                        pipe.writelines(_packed(path, data))
        for path, (draft, target) in drafts.items():
            with writing(path):
                draft.replace(target)


def _fill(stream: IO[bytes], draft: Path, target: Path, chunks: Iterable[Chunk]) -> None:
    replaces = target.exists()
    if replaces:
        draft.chmod(stat.S_IMODE(target.stat().st_mode))
    stream.writelines(chunks)
    stream.flush()
    if replaces:
        # Only then can a power cut lose something, so only then is the wait worth it.
        os.fsync(stream.fileno())


def _is_stream(path: Path) -> bool:
    """Whether this is a pipe or a device, which is written to and never replaced."""
    is_open = path == STANDARD_STREAM or _descriptor(path) is not None
    return is_open or (path.exists() and not path.is_file())


def _descriptor(path: Path) -> int | None:
    """The number of the open file that a path such as /dev/stdout stands for."""
    if path.parent.as_posix() in ("/dev/fd", "/proc/self/fd") and path.name.isdecimal():
        return int(path.name)
    return {"/dev/stdout": 1, "/dev/stderr": 2}.get(path.as_posix())


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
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
