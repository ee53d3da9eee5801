"""Give a run a process of its own. Whatever happens there comes back as an outcome."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from pyomo_rowcuts.bench import child
from pyomo_rowcuts.bench.runs import CRASHED, OUT_OF_TIME, Outcome, Task

# A run may pass its limit by this much, to start, to read the model and to notice the time.
_GRACE_SECONDS = 30.0
_GRACE_SHARE = 0.25
_POLL_SECONDS = 0.05
# How native code and the interpreter report that the cap was reached.
_NO_MEMORY = re.compile(
    r"MemoryError|bad_alloc|can't start new thread|cannot allocate memory|failed to map segment"
    r"|memory allocation|insufficient memory",
    re.IGNORECASE,
)


def run_isolated(
    task: Task, file_name: str, content: bytes, unwanted: Callable[[], bool] = lambda: False
) -> Outcome:
    """Make a run in a child process, which is ended early once it is `unwanted`.

    The model comes as bytes, since a worker of a cluster does not see the user's files.
    """
    with tempfile.TemporaryDirectory(prefix="rowcuts-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / child.MODEL_FOLDER).mkdir()
        (folder / child.MODEL_FOLDER / file_name).write_bytes(content)
        (folder / child.TASK_FILE).write_text(json.dumps(asdict(task)))
        cap = task.time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
        log = folder / "log"
        status = _run_child(folder, log, cap, unwanted)
        if status is None:
            return Outcome(status=OUT_OF_TIME, message=f"it was stopped after {cap:.0f} s")
        with contextlib.suppress(FileNotFoundError, ValueError):
            return Outcome(**json.loads((folder / child.OUTCOME_FILE).read_bytes()))
        text = log.read_text(errors="replace").strip()
    if _NO_MEMORY.search(text):
        return child.out_of_memory(task)
    ending = f"signal {-status}" if status < 0 else f"status {status}"
    if -status in (signal.SIGSEGV, signal.SIGABRT):
        ending += f", as a solver can when it reaches the cap of {task.memory_limit:g} MB"
    last_words = "".join(f": {line[:300]}" for line in text.splitlines()[-1:])
    return Outcome(status=CRASHED, message=f"it ended with {ending}{last_words}")


def _run_child(folder: Path, log: Path, cap: float, unwanted: Callable[[], bool]) -> int | None:
    """The exit status, or None if the process had to be ended."""
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        "OPENBLAS_NUM_THREADS": "1",
    }
    with (
        log.open("wb") as output,
        subprocess.Popen(
            [sys.executable, "-m", child.__name__],
            cwd=folder,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,
        ) as process,
    ):
        deadline = time.monotonic() + cap
        try:
            while process.poll() is None and time.monotonic() < deadline and not unwanted():
                time.sleep(_POLL_SECONDS)
            return process.poll()
        finally:
            # The whole group, as a solver's program can outlive the run that started it.
            if sys.platform != "win32":
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
