"""`solve`: one call for the best plan that the time allows, for any kind of model."""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from pyomo_rowcuts.adapters.models import adapt
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.search.result import Result, Step


def solve(
    model: Any,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    threads: int | None = None,
    seed: int | None = None,
    start: Any = None,
    progress: Callable[[Step], object] | bool | None = None,
    options: Options | None = None,
) -> Result:
    """Find the best plan that the time allows, load it into the model, and return the result.

    `model` is a linear model of Pyomo, PuLP or linopy, a Problem, or the path of an LP or MPS file.
    It gets its values and no cuts. A part that HiGHS cannot solve raises InputError.

    The run ends after `time_limit` seconds, reading included, or once the plan is within `gap` of
    the bound, by default 0.0001 of its cost. Ctrl-C ends it too, with the best plan so far.

    `start` is matched by name. It is an earlier Result, a solved model of the same library, a
    solution file, a mapping from names or variables to values, or True for the model's own values.

    `progress=True` prints the run to standard error. A function gets each Step, and stops the run
    by returning a true value. `options` steer the cuts.
    """
    began = time.perf_counter()
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be true, false or a function, not {progress!r}")
    adapter = adapt(model, to_solve=True)
    result = adapter.solve(
        began=began,
        start=start,
        progress=progress if callable(progress) else None,
        log=partial(print, file=sys.stderr, flush=True) if progress is True else None,
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        seed=seed,
        options=options,
    )
    adapter.load(result)
    return result
