"""The final choice: which of the LP's cuts go into the user's model."""

import numpy as np

from pyomo_rowcuts._loop.relaxation import Solution
from pyomo_rowcuts._native.buffers import floats_of
from pyomo_rowcuts._native.memory import collector_paused
from pyomo_rowcuts._options import Options
from pyomo_rowcuts._report import Cut
from pyomo_rowcuts._rows.store import Rows


def select_cuts(rows: Rows, solution: Solution, options: Options) -> tuple[Cut, ...]:
    """Those with a nonzero dual hold the whole bound, and every node pays for each further one."""
    cuts = np.flatnonzero(np.asarray(rows.family)[: rows.size] >= 0)
    binding = solution.duals[cuts] != 0
    if options.keep == "binding":
        cuts = cuts[binding]
    elif options.keep == "tight":
        point = floats_of(solution.values)
        slack = [(rows.activity(k, point) - rows.lower[k]) / rows.norm(k) for k in cuts.tolist()]
        cuts = cuts[binding | (np.array(slack) < 1e-7)]
    return _as_cuts(rows, cuts.tolist(), options)


@collector_paused()
def _as_cuts(rows: Rows, chosen: list[int], options: Options) -> tuple[Cut, ...]:
    # Memoryviews give Python numbers, and slice much faster than arrays do.
    start, columns, values, source_start, sources, families, lowers = (
        np.asarray(field).data
        for field in (
            rows.start, rows.column, rows.value, rows.source_start, rows.source,
            rows.family, rows.lower,
        )
    )  # fmt: skip
    return tuple(
        Cut(
            options.families[families[k]],
            tuple(columns[start[k] : start[k + 1]].tolist()),
            tuple(values[start[k] : start[k + 1]].tolist()),
            lowers[k],
            tuple(sorted(sources[source_start[k] : source_start[k + 1]].tolist())),
        )
        for k in chosen
    )
