"""The final choice: which of the LP's cuts go into the user's model."""

import numpy as np

from pyomo_rowcuts._loop.relaxation import Relaxation
from pyomo_rowcuts._loop.solution import Solution
from pyomo_rowcuts._native.buffers import floats_of
from pyomo_rowcuts._options import Options
from pyomo_rowcuts._report import Cut
from pyomo_rowcuts._rows.store import Rows


def select_cuts(
    rows: Rows, solution: Solution, lp: Relaxation, options: Options, plain_objective: float
) -> tuple[float, tuple[Cut, ...]]:
    """The cuts to write back, and the LP objective with them."""
    cuts = np.flatnonzero(np.asarray(rows.family)[: rows.size] >= 0)
    point = floats_of(solution.values)
    slack = np.array(
        [(rows.activity(k, point) - rows.lower[k]) / rows.norm(k) for k in cuts.tolist()]
    )
    binding = solution.duals[cuts] != 0
    if options.keep == "binding":
        cuts = cuts[binding]
    elif options.keep == "tight":
        cuts = cuts[binding | (slack < 1e-7)]
    return solution.objective, _as_cuts(rows, cuts.tolist(), options)


def _as_cuts(rows: Rows, chosen: list[int], options: Options) -> tuple[Cut, ...]:
    start, source_start = np.asarray(rows.start), np.asarray(rows.source_start)
    columns, values, sources = map(np.asarray, (rows.column, rows.value, rows.source))
    return tuple(
        Cut(
            family=options.families[rows.family[k]],
            columns=tuple(columns[start[k] : start[k + 1]].tolist()),
            coefficients=tuple(values[start[k] : start[k + 1]].tolist()),
            lower=rows.lower[k],
            rows=tuple(sorted(sources[source_start[k] : source_start[k + 1]].tolist())),
        )
        for k in chosen
    )
