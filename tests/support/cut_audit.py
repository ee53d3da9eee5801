"""Run the product, and put every cut that passes the gate before the oracle."""

from collections import Counter
from unittest import mock
from weakref import WeakKeyDictionary

import numpy as np
from small_models.algebra import left_side, written_out

from pyomo_rowcuts import Cut, strengthen
from pyomo_rowcuts._loop import rounds
from pyomo_rowcuts._loop.pool import Pool
from pyomo_rowcuts._separators import registry

# The others read the LP's basis.
POINT_FAMILIES = (*registry._GENERATORS, *registry._SPECIALISTS)
FAMILIES = (*POINT_FAMILIES, *registry._LAST_RESORTS)

_proven = WeakKeyDictionary()


def stored_cuts(rows, families, first=0):
    """The cuts in one of the product's row stores."""
    columns, values = np.asarray(rows.column), np.asarray(rows.value)
    return [
        Cut(
            families[rows.family[k]],
            tuple(columns[rows.start[k] : rows.start[k + 1]].tolist()),
            tuple(values[rows.start[k] : rows.start[k + 1]].tolist()),
            rows.lower[k],
        )
        for k in range(first, rows.size)
    ]


def run_recording(problem, options):
    """The report, and all cuts that reached the pool or the report, each once."""
    seen = []

    class RecordingPool:
        def __init__(self, *arguments):
            self.pool = Pool(*arguments)

        def __getattr__(self, name):
            return getattr(self.pool, name)

        def choose(self, *arguments):
            seen.extend(stored_cuts(self.pool.cuts, options.families))
            return self.pool.choose(*arguments)

    with mock.patch.object(rounds, "Pool", RecordingPool):
        report = strengthen(problem, options)
    assert seen or not report.cuts, "the recording no longer sees the pool"
    kept = [Cut(cut.family, cut.columns, cut.coefficients, cut.lower) for cut in report.cuts]
    return report, list(dict.fromkeys(seen + kept))


def assert_valid(feasible, cut, context=""):
    inequality = cut.columns, cut.coefficients, cut.lower
    proven = _proven.setdefault(feasible, set())
    if inequality in proven:
        return
    if removed := feasible.point_removed_by(*inequality):
        violation, point = removed
        names = feasible.problem.column_names
        raise AssertionError(
            f"invalid {cut.family} cut: {context}\n"
            f"{left_side(names, cut.columns, cut.coefficients)} >= {cut.lower}\n"
            f"is violated by {violation:.3g} at {dict(zip(names, point.tolist(), strict=True))}\n"
            f"{written_out(feasible.problem)}"
        )
    proven.add(inequality)


def audit(feasible, options, label=""):
    """Fail on an invalid cut. Count the others by family, except mere bounds on one variable."""
    _, cuts = run_recording(feasible.problem, options)
    for cut in cuts:
        assert_valid(feasible, cut, f"{label} with {options}")
    return Counter(cut.family for cut in cuts if len(cut.columns) > 2)
