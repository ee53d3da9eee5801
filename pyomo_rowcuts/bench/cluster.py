"""Runs on a Dask cluster. Its workers need this package, but none of the user's files."""

import logging
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any

from pyomo_rowcuts.bench.experiment import model_bytes
from pyomo_rowcuts.bench.isolation import lifeline, run_isolated
from pyomo_rowcuts.bench.runs import CRASHED, Outcome, Run, Task, package_versions
from pyomo_rowcuts.errors import InputError

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.05
# Each task in flight holds a copy of its model, so only a few wait for each thread.
_TASKS_PER_THREAD = 2
_FEWEST_TASKS = 8


def run_on_cluster(
    tasks: Sequence[Task], models: Mapping[str, Path], address: str, record: Callable[[Run], None]
) -> None:
    """Make the runs on the cluster's workers. Those of a lost worker go to another one."""
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError(
            "a cluster needs Dask; install it with: pip install 'pyomo-rowcuts[distributed]'"
        ) from None
    # The client logs a traceback for each failure that is reported below in one line.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client, warnings.catch_warnings():
        # A model travels inside its task on purpose: scattered data is lost with its worker.
        warnings.filterwarnings("ignore", "Sending large graph|Large object of size")
        try:
            _feed(distributed, client, tasks, models, record)
        except (CancelledError, OSError):
            raise InputError(
                f"the cluster at {address} was lost; the same command resumes"
            ) from None


def _feed(
    distributed: Any,
    client: Any,
    tasks: Sequence[Task],
    models: Mapping[str, Path],
    record: Callable[[Run], None],
) -> None:
    waiting = iter(tasks)
    running: dict[Any, Task] = {}
    finished = distributed.as_completed(loop=client.loop)

    def top_up() -> None:
        room = max(_TASKS_PER_THREAD * sum(client.nthreads().values()), _FEWEST_TASKS)
        for task in islice(waiting, max(room - len(running), 0)):
            path = models[task.model]
            content = model_bytes(path, task.sha256)
            future = client.submit(_run_on_worker, task, path.name, content, pure=False)
            running[future] = task
            finished.add(future)

    top_up()
    for future in finished:
        record(Run(running.pop(future), _outcome(distributed, future)))
        future.release()
        top_up()


def _run_on_worker(task: Task, file_name: str, content: bytes) -> Outcome:
    """Make a run, and end it if the bench goes away. Dask only marks such a task as cancelled."""
    distributed = import_module("distributed")
    worker = distributed.get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    with ThreadPoolExecutor(1) as pool, lifeline() as pipe:
        run = pool.submit(run_isolated, task, file_name, content, pipe)
        while not wait([run], _POLL_SECONDS).done:
            if state.state == "cancelled":
                # Should the scheduler want the task again by now, this run must not count.
                raise distributed.Reschedule
    return run.result()


def _outcome(distributed: Any, future: Any) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except distributed.KilledWorker:
        message = "every worker that took it died"
        return Outcome(status=CRASHED, message=message, versions=package_versions())
    except CancelledError:
        raise
    except Exception as error:
        # A run's own failures are outcomes, so this one is the cluster's and is not recorded.
        raise InputError(
            f"the cluster could not start a run ({error.__cause__ or error!r}); its scheduler and "
            "workers need the same version of pyomo-rowcuts"
        ) from None
    return outcome
