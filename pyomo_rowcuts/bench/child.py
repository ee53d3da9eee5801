"""The program of one run. It finds its task in the working folder and leaves its outcome there."""

import contextlib
import json
import os
import shutil
import signal
import sys
import threading
from dataclasses import asdict
from pathlib import Path

from pyomo_rowcuts.bench.runs import OUT_OF_MEMORY, REFUSED, Outcome, Task
from pyomo_rowcuts.errors import RowcutsError
from pyomo_rowcuts.formats.storage import MEGABYTE

TASK_FILE = "task.json"
OUTCOME_FILE = "outcome.json"
MODEL_FOLDER = "model"


def main() -> None:
    folder = Path.cwd()
    task = Task(**json.loads((folder / TASK_FILE).read_bytes()))

    from pyomo_rowcuts.bench.trial import perform

    _watch_parent(folder)
    # After the imports, as libraries that cannot be mapped fail in obscure ways.
    _cap_memory(task.memory_limit)
    os.chdir(MODEL_FOLDER)  # So that messages name the model as the user does.
    try:
        outcome = perform(task, next(Path().iterdir()), folder)
    except RowcutsError as error:
        outcome = Outcome(status=REFUSED, message=str(error))
    except MemoryError:
        outcome = out_of_memory(task)
    (folder / OUTCOME_FILE).write_text(json.dumps(asdict(outcome), allow_nan=False))


def out_of_memory(task: Task) -> Outcome:
    return Outcome(status=OUT_OF_MEMORY, message=f"it needs more than {task.memory_limit:g} MB")


def _cap_memory(megabytes: float) -> None:
    if sys.platform != "win32":
        import resource

        # Unlike the address space, the data limit leaves out what is only reserved or mapped.
        limit = int(megabytes * MEGABYTE)
        with contextlib.suppress(ValueError, OSError, OverflowError):  # A lower cap is in force.
            resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _watch_parent(folder: Path) -> None:
    """Have a thread end this process once the parent's end of standard input closes.

    On Windows a library hangs as it loads if a thread is reading standard input. So numpy is loaded
    before this, and for solvers that load later the pipe moves to another descriptor.
    """
    pipe = os.dup(0)
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    threading.Thread(target=_end_with_parent, args=(pipe, folder), daemon=True).start()


def _end_with_parent(pipe: int, folder: Path) -> None:
    os.read(pipe, 1)
    shutil.rmtree(folder, ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


if __name__ == "__main__":
    main()
