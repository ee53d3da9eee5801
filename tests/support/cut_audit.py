"""Run the product, and put every cut that passes the gate before the oracle."""

from collections import Counter
from dataclasses import replace
from unittest import mock
from weakref import WeakKeyDictionary

import numpy as np
from small_models.algebra import left_side, written_out

from pyomo_rowcuts import strengthen
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.writing import Writer
from pyomo_rowcuts.families.registry import BUILT_IN
from pyomo_rowcuts.loop import separation

FAMILIES = tuple(BUILT_IN)
# The others read the LP's basis.
POINT_FAMILIES = tuple(name for name in FAMILIES if name not in ("gomory", "lift-and-project"))

_proven = WeakKeyDictionary()


def run_recording(problem, options, last_point=None):
    """The report, and all cuts that passed the gate, each once. `last_point` is a list to fill."""
    seen, parts = [], []

    def watched_gate(point, pool, form, *rest):
        gate, writer = Gate(point, pool, form, *rest), Writer(form, options)
        gate.watch(lambda place: seen.append(writer.write(pool, place)))
        parts.append((point, form))
        return gate

    with mock.patch.object(separation, "Gate", watched_gate):
        report = strengthen(problem, options)
    for point, form in parts if last_point is not None else ():
        last_point += form.user_values(np.array(point.raw)).tolist()
    assert set(report.cuts) <= set(seen), "the recording no longer sees the gate"
    return report, list(dict.fromkeys(replace(cut, rows=()) for cut in seen))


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
