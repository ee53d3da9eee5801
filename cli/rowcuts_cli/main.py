"""The entry point."""

import gc
import os
import sys

from rowcuts_cli.errors import BAD_INPUT, INTERRUPTED, fail

# Pyomo takes an unknown solver's name for a program of AMPL's kind, and shows what it prints.
_NOT_FOR_AMPL = (
    "this program is no AMPL solver. In Pyomo, write `import pyomo_rowcuts` before "
    'SolverFactory("rowcuts"). For the version, use --version'
)


def main() -> None:
    # Nothing here multiplies large dense matrices, and idle BLAS threads slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if "-AMPL" in sys.argv or sys.argv[1:] == ["-v"]:
        fail(_NOT_FOR_AMPL, BAD_INPUT)
    # Each collection would walk all that the imports make, which slows a short run.
    gc.set_threshold(100_000)
    try:
        from rowcuts_cli.commands import app

        app(prog_name="rowcuts")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        gc.freeze()
