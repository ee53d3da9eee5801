"""Run the product, and put every cut that passes the gate before the oracle."""

from collections import Counter
from dataclasses import replace
from unittest.mock import patch
from weakref import WeakKeyDictionary

import numpy as np
from small_models.algebra import left_side, written_out

from pyomo_rowcuts import RelaxationError, strengthen
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.writing import Writer
from pyomo_rowcuts.families.registry import BUILT_IN

FAMILIES = tuple(BUILT_IN)
# The others read the LP's basis.
POINT_FAMILIES = tuple(name for name in FAMILIES if name not in ("gomory", "lift-and-project"))

_proven = WeakKeyDictionary()


def run_recording(problem, options, last_point=None):
    """The report, and all cuts that passed the gate, each once. `last_point` is a list to fill."""
    cuts, runs = [], []

    def watched_gate(point, pool, form, options, meter):
        gate, writer = Gate(point, pool, form, options, meter), Writer(form, options)
        gate.watch(lambda place: cuts.append(writer.write(pool, place)))
        runs.append((form, point))
        return gate

    with patch("pyomo_rowcuts.loop.separation.Gate", watched_gate):
        report = strengthen(problem, options)
    if last_point is not None and runs:
        form, point = runs[-1]
        last_point += form.user_values(np.array(point.raw)).tolist()
    assert set(report.cuts) <= set(cuts), "a cut went past the gate"
    return report, list(dict.fromkeys(replace(cut, rows=()) for cut in cuts))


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


def audited_cuts(feasible, options, label=""):
    """All cuts of a run. It fails on an invalid one."""
    _, cuts = run_recording(feasible.problem, options)
    context = f"{label} with {options}"
    for cut in cuts:
        assert_valid(feasible, cut, context)
    return cuts


def audit(feasible, options, label=""):
    """Fail on an invalid cut. Count the others by family, except mere bounds on one variable."""
    cuts = audited_cuts(feasible, options, label)
    return Counter(cut.family for cut in cuts if len(cut.columns) > 2)


def enumerated_faults(feasible, options):
    """All that is untrue in a run, in words; also the report and the cuts that passed the gate."""
    problem, found = feasible.problem, []
    try:
        report, cuts = run_recording(problem, options)
    except RelaxationError as error:
        return [f"false verdict: {error}"], None, []
    for cut in cuts:
        try:
            assert_valid(feasible, cut)
        except AssertionError as error:
            found.append(str(error))
    best = feasible.optimum()[0]
    gap = (report.bound - best if problem.maximize else best - report.bound) / (1 + abs(best))
    # The oracle follows an integer without a bound for only a few values.
    is_whole = np.isfinite((problem.upper - problem.lower)[problem.integer]).all()
    if gap < -1e-6:
        found.append(f"bound beyond the optimum: {report.bound}, {best}")
    if report.stop_reason == "infeasible":
        found.append("false verdict: no integer solution")
    if report.stop_reason == "integral" and is_whole and gap > 1e-5:
        found.append(f"false verdict: integral at {report.bound}, the optimum is {best}")
    return found, report, cuts
