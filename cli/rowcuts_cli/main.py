"""The entry point."""

import gc
import os
import sys
import threading
import time
from contextlib import suppress

from rowcuts_cli.terminal import BAD_INPUT, INTERRUPTED, fail

# Pyomo takes an unknown solver's name for a program of AMPL's kind, and shows what it prints.
_NOT_FOR_AMPL = (
    "this program is no AMPL solver. In Pyomo, write `import pyomo_rowcuts` before "
    'SolverFactory("rowcuts"). For the version, use --version'
)
# More processor time than these seconds was used by a program that then turned into this one.
_LONGEST_START = 0.5


def main() -> None:
    # Python's own start is spent computing, and counts in a time limit.
    began = time.perf_counter() - min(time.process_time(), _LONGEST_START)
    # Nothing here multiplies large dense matrices, and idle BLAS threads slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if "-AMPL" in sys.argv or sys.argv[1:] == ["-v"]:
        fail(_NOT_FOR_AMPL, BAD_INPUT)
    # Each collection would walk all that the imports make, which slows a short run.
    gc.set_threshold(100_000)
    try:
        from rowcuts_cli.commands import app

        app(prog_name="rowcuts", obj=began)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except SystemExit as end:
        if sys.argv[1:2] == ["solve"] and threading.active_count() > 1:
            _exit_at_once(end.code if isinstance(end.code, int) else int(bool(end.code)))
        raise
    finally:
        gc.freeze()


def _exit_at_once(status: int) -> None:
    """Do not wait for a search thread, which HiGHS can keep from answering for seconds."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            stream.flush()
    os._exit(status)
