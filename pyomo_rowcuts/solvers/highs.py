"""Loading a program into HiGHS, and running it so that it can be interrupted."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import takewhile
from queue import SimpleQueue
from typing import Any, TypeVar

import highspy
import numpy as np

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.outcome import Outcome, outcome_of

_ROW_WISE = 2
_MINIMISE = 1
_HANDOVER_SECONDS = 1e-4
_Item = TypeVar("_Item")


def new_highs() -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    return highs


def load(program: Program, integer: BoolArray | None = None, **options: object) -> Any:
    """Make a silent HiGHS with one thread, and give it the program."""
    highs = new_highs()
    set_options(highs, **{"threads": 1} | options)
    pass_program(highs, program, integer)
    return highs


def pass_program(highs: Any, program: Program, integer: BoolArray | None = None) -> None:
    kinds = np.zeros(program.width) if integer is None else integer
    status = highs.passModel(
        program.width, program.height, len(program.columns), _ROW_WISE, _MINIMISE,
        program.offset, program.cost, program.lower, program.upper,
        program.row_lower, program.row_upper,
        program.row_start[:-1], program.columns, program.coefficients, kinds.astype(np.int32),
    )  # fmt: skip
    if status == highspy.HighsStatus.kError:
        raise InputError("HiGHS does not accept the model's numbers")


def set_options(highs: Any, **options: object) -> None:
    for name, value in options.items():
        check(highs.setOptionValue(name, value))


def run_here(highs: Any) -> None:
    """Run HiGHS in this thread.

    HiGHS refuses a thread count other than that of the thread's first solve. That happens where we
    cannot start a thread and the user has solved before, and then any count will do.
    """
    has_failed = highs.run() == highspy.HighsStatus.kError
    if has_failed and highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        set_options(highs, threads=0)
        highs.run()


def check(status: object) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a call that should always succeed")


class Worker:
    """Up to `threads` threads for HiGHS to run in. Use it as a context manager.

    That keeps Ctrl-C alive. And HiGHS fixes its thread count for each calling thread, so the user's
    own solves are free to choose theirs. An executor would refuse work once the main thread ends.
    """

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self.seconds = 0.0
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._started: list[threading.Thread] = []

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        for _thread in self._started:
            self._jobs.put(None)
        for thread in self._started:
            thread.join()

    def run(self, highs: Any, meanwhile: Callable[[], object] | None = None) -> Outcome:
        """Run HiGHS until it ends. A run beside `meanwhile` must be a short one."""
        meanwhile = meanwhile if self.threads > 1 else None
        # The check for Ctrl-C needs the GIL, which `meanwhile` would hold.
        highs.HandleUserInterrupt = meanwhile is None
        try:
            self._wait_for(lambda: run_here(highs), 1, meanwhile)
        except BaseException:
            highs.cancelSolve()
            raise
        # The check is a reference cycle, which would keep the LP in memory after its last use.
        highs.HandleUserInterrupt = False
        return outcome_of(highs)

    def share(self, consume: Callable[[Iterator[_Item]], None], items: Iterable[_Item]) -> None:
        """Let each thread consume items as they come. After an error none takes another."""
        waiting, has_ended = list(items), threading.Event()
        queue = iter(waiting)
        try:
            self._wait_for(
                lambda: consume(takewhile(lambda _: not has_ended.is_set(), queue)),
                min(self.threads, len(waiting)),
            )
        finally:
            has_ended.set()

    def _wait_for(
        self, task: Callable[[], object], copies: int, meanwhile: Callable[[], object] | None = None
    ) -> None:
        done, errors = threading.Semaphore(0), []
        started, ends = time.perf_counter(), []

        def job() -> None:
            try:
                task()
            except BaseException as error:
                errors.append(error)
            ends.append(time.perf_counter())
            done.release()

        self._start_threads(copies)
        for _ in range(copies):
            self._jobs.put(job) if self._started else job()
        if meanwhile is not None:
            # Hand over the GIL, or HiGHS would only start at the next switch of threads.
            time.sleep(_HANDOVER_SECONDS)
            meanwhile()
        for _ in range(copies):
            while not done.acquire(timeout=0.1):
                pass
            if errors:
                raise errors[0]
        self.seconds += max(ends, default=started) - started

    def _start_threads(self, count: int) -> None:
        with suppress(RuntimeError):  # Python 3.12 starts no thread once the main one has ended.
            while len(self._started) < count:
                thread = threading.Thread(target=self._serve, name="rowcuts-highs", daemon=True)
                thread.start()
                self._started.append(thread)

    def _serve(self) -> None:
        while job := self._jobs.get():
            job()
            del job


def usable_cores() -> int:
    """Count the cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
