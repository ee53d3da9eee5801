"""Give each run a process of its own. Whatever happens there comes back as an outcome.

As a program, this module is that process. It works in a folder that has the model, and leaves the
outcome there.
"""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict, replace
from pathlib import Path
from typing import IO

from pyomo_rowcuts.bench.experiment import model_bytes
from pyomo_rowcuts.bench.runs import CRASHED, OUT_OF_TIME, Outcome, Run, Task, package_versions
from pyomo_rowcuts.bench.trial import perform
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import MEGABYTE

_OUTCOME_FILE = "outcome.json"
_MODEL_FOLDER = "model"


def run_locally(
    tasks: Sequence[Task], models: Mapping[str, Path], jobs: int, record: Callable[[Run], None]
) -> None:
    """Make the runs, `jobs` at a time. `record` is called in this thread as each run ends."""

    def run(task: Task) -> Run:
        path = models[task.model]
        try:
            return Run(task, run_isolated(task, path.name, model_bytes(path, task.sha256), pipe))
        except OSError as error:
            raise InputError(f"cannot start a run of {task.model}: {error}") from None

    with ThreadPoolExecutor(jobs) as pool, lifeline() as pipe:
        try:
            for future in as_completed([pool.submit(run, task) for task in tasks]):
                record(future.result())
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


@contextlib.contextmanager
def lifeline() -> Iterator[IO[bytes]]:
    """A pipe for runs to listen to. They end when it closes, so also if this process is killed."""
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as pipe, os.fdopen(writing, "wb"):
        yield pipe


def run_isolated(task: Task, file_name: str, content: bytes, lifeline: IO[bytes]) -> Outcome:
    """Make a run. The model comes as bytes, since a cluster does not see the user's files."""
    with tempfile.TemporaryDirectory(prefix="rowcuts-", ignore_cleanup_errors=True) as folder:
        Path(folder, _MODEL_FOLDER).mkdir()
        Path(folder, _MODEL_FOLDER, file_name).write_bytes(content)
        outcome = _outcome_of_child(task, Path(folder), lifeline)
    return replace(outcome, versions={**package_versions(), **outcome.versions})


def _outcome_of_child(task: Task, folder: Path, lifeline: IO[bytes]) -> Outcome:
    search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    try:
        ended = subprocess.run(
            [sys.executable, "-m", __name__, json.dumps(asdict(task))],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
            stdin=lifeline,
            capture_output=True,
            errors="replace",
            timeout=task.kill_after,
            start_new_session=True,
        )
    except subprocess.TimeoutExpired:
        return Outcome(status=OUT_OF_TIME, message=f"it was stopped after {task.kill_after:.0f} s")
    if (status := ended.returncode) == 0:
        return Outcome(**json.loads((folder / _OUTCOME_FILE).read_bytes()))
    ending = f"signal {-status}" if status < 0 else f"status {status}"
    last_words = "".join(f": {line[:300]}" for line in ended.stderr.strip().splitlines()[-1:])
    message = f"it ended with {ending}, under a cap of {task.memory_limit:g} MB{last_words}"
    return Outcome(status=CRASHED, message=message)


def _be_the_child(task: Task, folder: Path) -> None:
    # On Windows a library hangs as it loads if a thread is reading standard input.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_end_with_lifeline, args=(pipe, folder), daemon=True).start()
    _cap_memory(task.memory_limit)
    os.chdir(_MODEL_FOLDER)  # So that messages name the model as the user does.
    outcome = perform(task, next(Path().iterdir()), folder)
    (folder / _OUTCOME_FILE).write_text(json.dumps(asdict(outcome), allow_nan=False))


def _end_with_lifeline(pipe: int, folder: Path) -> None:
    os.read(pipe, 1)
    shutil.rmtree(folder, ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)  # With a solver's program that the run started.
    os._exit(1)


def _cap_memory(megabytes: float) -> None:
    if sys.platform != "win32":
        import resource

        # Unlike the address space, the data limit leaves out what is only reserved or mapped.
        limit = int(megabytes * MEGABYTE)
        with contextlib.suppress(ValueError, OSError, OverflowError):  # A lower cap is in force.
            resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


if __name__ == "__main__":
    _be_the_child(Task(**json.loads(sys.argv[1])), Path.cwd())
