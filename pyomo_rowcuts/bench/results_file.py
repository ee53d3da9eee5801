"""The results file: a line of JSON for each run, only ever appended to."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

import msgspec

from pyomo_rowcuts.bench.runs import (
    PACKAGE,
    TESTS,
    TRUNCATED,
    Key,
    Outcome,
    Run,
    Task,
    package_versions,
)
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import keep_private, read_bytes, writing

FORMAT_VERSION = 1
_OPENING = b'{"format_version": '


def as_record(run: Run) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, **asdict(run.task), **asdict(run.outcome)}


def read_results(paths: Iterable[Path]) -> list[Run]:
    """The runs of some files. Of two lines for one run, the later counts."""
    runs: dict[Key, Run] = {}
    for path in paths:
        found = _parsed(path, read_bytes(path))[0]
        require_comparable(path, [*runs.values(), *found.values()])
        runs |= found
    return list(runs.values())


@contextmanager
def appending(
    path: Path | None, sources: Iterable[Path] = ()
) -> Iterator[tuple[dict[Key, Run], Callable[[Run], None]]]:
    """The runs so far, and a function that adds one to them and puts it on the disk.

    The file is made no more readable than the `sources`.
    """
    if path is None:
        runs: dict[Key, Run] = {}
        yield runs, lambda run: runs.update({run.task.key: run})
        return
    with writing(path):
        if path.exists() and not path.is_file():
            raise OSError("it is not a plain file")
        stream = path.open("a+b", buffering=0)
    with stream:
        with writing(path):
            _lock(stream)
            stream.seek(0)
            data = stream.read()
            runs, sound = _parsed(path, data)
            keep_private(path, sources)
            if sound < len(data):
                stream.truncate(sound)
            elif data and not data.endswith(b"\n"):
                stream.write(b"\n")

        def append(run: Run) -> None:
            line = json.dumps(as_record(run), allow_nan=False).encode() + b"\n"
            with writing(path):
                if stream.write(line) < len(line):
                    raise OSError("the disk is full")
                os.fsync(stream.fileno())
            runs[run.task.key] = run

        yield runs, append


def require_comparable(path: Path | None, runs: Iterable[Run], tasks: Iterable[Task] = ()) -> None:
    """Refuse to let one name stand for two things, which would mix figures without a sign.

    The `tasks` are those to come. A preset's options may differ between versions of this package.
    """
    meanings: dict[str, object] = {}
    made = [(run.task, run.outcome.versions.get(PACKAGE)) for run in runs]
    for task, version in made + [(task, package_versions()[PACKAGE]) for task in tasks]:
        configuration = f"configuration {task.configuration} in the {task.test} test"
        facts: dict[str, object] = {
            f"content of the model {task.model}": task.sha256,
            f"options that version {version} had for the {configuration}": task.options,
            f"use of solve by the {configuration}": task.search,
            f"time limit of the {task.test} test": task.time_limit,
        }
        if task.test == TRUNCATED:
            facts[f"best known value of {task.model}"] = task.best_known
        for what, value in facts.items():
            earlier = meanings.setdefault(what, value)
            if earlier != value:
                raise InputError(
                    f"{path} does not go with the other runs in the {what}"
                    f"{_difference(earlier, value)}; keep such runs in separate results files"
                )


def _difference(one: object, other: object) -> str:
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return f" ({', '.join(key for key in {**one, **other} if one.get(key) != other.get(key))})"
    return (
        f" ({one:g} and {other:g})" if isinstance(one, float) and isinstance(other, float) else ""
    )


def _lock(stream: IO[bytes]) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OSError("another bench is writing to it") from None
        except OSError:
            return  # Some network file systems have no locks.


def _parsed(path: Path, data: bytes) -> tuple[dict[Key, Run], int]:
    """The runs, and the length of the data without a last line that a kill cut short."""
    runs: dict[Key, Run] = {}
    lines = data.split(b"\n")
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            if number == len(lines) and _OPENING.startswith(line[: len(_OPENING)]):
                return runs, len(data) - len(line)
            record = None
        run = _run_of(record, f"{path}, line {number}")
        runs[run.task.key] = run
    return runs, len(data)


def _run_of(record: object, place: str) -> Run:
    if not isinstance(record, dict) or "format_version" not in record:
        raise InputError(f"{place}: this is not a result of rowcuts bench")
    if record["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{place}: the format version is {record['format_version']!r}, and this rowcuts "
            f"reads version {FORMAT_VERSION}"
        )
    if record.get("test") not in TESTS:
        raise InputError(f"{place}: this is not a result of rowcuts bench")
    try:
        return Run(msgspec.convert(record, Task), msgspec.convert(record, Outcome))
    except msgspec.ValidationError as error:
        raise InputError(f"{place}: the result is damaged: {error}") from None
