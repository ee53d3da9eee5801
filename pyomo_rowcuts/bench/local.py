"""Runs on this machine."""

import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from pyomo_rowcuts.bench.isolation import run_isolated
from pyomo_rowcuts.bench.plan import model_bytes
from pyomo_rowcuts.bench.runs import Run, Task
from pyomo_rowcuts.errors import InputError


def run_locally(
    tasks: Sequence[Task], models: Mapping[str, Path], jobs: int, record: Callable[[Run], None]
) -> None:
    """Make the runs, `jobs` at a time. `record` is called in this thread as each run ends."""
    stop = threading.Event()

    def run(task: Task) -> Run:
        path = models[task.model]
        try:
            content = model_bytes(path, task.sha256)
            return Run(task, run_isolated(task, path.name, content, stop.is_set))
        except OSError as error:
            raise InputError(f"cannot start a run of {task.model}: {error}") from None

    with ThreadPoolExecutor(jobs) as pool:
        try:
            for future in as_completed([pool.submit(run, task) for task in tasks]):
                record(future.result())
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            stop.set()
