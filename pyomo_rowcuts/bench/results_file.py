"""The results file: a line of JSON for each run, only ever appended to."""

import json
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any, TypeVar, get_args, get_origin, get_type_hints

from pyomo_rowcuts.bench.runs import TESTS, TRUNCATED, Key, Outcome, Run, Task
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import read_bytes, writing

FORMAT_VERSION = 1
_OPENING = b'{"format_version": '
_Part = TypeVar("_Part", Task, Outcome)


def as_record(run: Run) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, **asdict(run.task), **asdict(run.outcome)}


def read_results(paths: Iterable[Path]) -> list[Run]:
    """The runs of some files. Of two lines for one run, the later counts."""
    runs: dict[Key, Run] = {}
    for path in paths:
        found = _parsed(path, read_bytes(path))[0]
        require_comparable(path, (run.task for run in (*runs.values(), *found.values())))
        runs |= found
    return list(runs.values())


@contextmanager
def appending(path: Path | None) -> Iterator[tuple[dict[Key, Run], Callable[[Run], None]]]:
    """The runs so far, and a function that adds one to them and puts it on the disk."""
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


def require_comparable(path: Path | None, tasks: Iterable[Task]) -> None:
    """Refuse to let one name stand for two things, which would mix figures without a sign."""
    meanings: dict[str, object] = {}
    for task in tasks:
        facts: dict[str, object] = {
            f"content of the model {task.model}": task.sha256,
            f"options of the configuration {task.configuration} in the {task.test} test": (
                task.options
            ),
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
    record.setdefault("warnings", [])  # Files from before this field lack it.
    return Run(_part_of(Task, record, place), _part_of(Outcome, record, place))


def _part_of(kind: type[_Part], record: Mapping[str, Any], place: str) -> _Part:
    """The task or the outcome in a record. Fields that this version lacks are passed over."""
    for name, types in _FIELD_TYPES[kind].items():
        value = record.get(name, ...)
        if not isinstance(value, types) or (isinstance(value, float) and not math.isfinite(value)):
            raise InputError(f"{place}: the field {name} is missing or damaged")
    return kind(**{name: record[name] for name in _FIELD_TYPES[kind]})


def _field_types(kind: type) -> dict[str, tuple[type, ...]]:
    allowed = {}
    for name, hint in get_type_hints(kind).items():
        members = (hint,) if get_origin(hint) in (Mapping, list) else get_args(hint) or (hint,)
        types = tuple(get_origin(member) or member for member in members)
        allowed[name] = (*types, int) if float in types else types
    return allowed


_FIELD_TYPES = {kind: _field_types(kind) for kind in (Task, Outcome)}
