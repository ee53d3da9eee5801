"""What is named as the cause of an infeasibility."""

import numpy as np
import pytest

from pyomo_rowcuts import Problem, RelaxationError, strengthen
from pyomo_rowcuts.conflicts import find_conflict

INF = np.inf


def problem(rows, bounds=None, integers=(), pinned=None):
    """Rows are `name: (lower, terms, upper)`. Columns are not negative unless `bounds` says so."""
    names = list(dict.fromkeys(j for _, terms, _ in rows.values() for j in terms))
    limits = np.array([(bounds or {}).get(name, (0, INF)) for name in names])
    return Problem(
        row_start=np.cumsum([0, *(len(terms) for _, terms, _ in rows.values())]),
        columns=[names.index(j) for _, terms, _ in rows.values() for j in terms],
        coefficients=[a for _, terms, _ in rows.values() for a in terms.values()],
        row_lower=[row[0] for row in rows.values()],
        row_upper=[row[2] for row in rows.values()],
        lower=limits[:, 0],
        upper=limits[:, 1],
        integer=[name in integers for name in names],
        cost=np.ones(len(names)),
        column_names=names,
        row_names=list(rows),
        pinned={names.index(name): value for name, value in (pinned or {}).items()},
    )


def weeks(first_lot, second_capacity):
    rows = {
        "week1": (30_000, {"make1": 3, "stock1": -1}, 30_000),
        "week2": (500, {"stock1": 1, "make2": 1, "stock2": -1}, 500),
        "week3": (10, {"stock2": 1, "make3": 1}, 10),
        "link3": (-INF, {"make3": 1, "setup3": -99}, 0),
    }
    bounds = {"make2": (0, second_capacity), "setup3": (0, 1)}
    return problem(rows, bounds, ["setup3"], {"make1": first_lot})


def test_a_shortage_is_named_with_its_size():
    conflict = find_conflict(weeks(10_100, 150), 10)
    assert set(conflict.rows) == {"week1", "week2"}
    assert conflict.fixed == {"make1": 10_100}
    assert set(conflict.bounds) == {"make2 <= 150", "stock2 >= 0"}
    assert conflict.amount == pytest.approx(50)
    assert not conflict.is_rounding and not conflict.needs_integers
    assert "is missed by 50" in str(conflict)


def test_a_rounding_error_in_a_frozen_value_is_told_from_a_shortage():
    conflict = find_conflict(weeks(9_999.99998, 900), 10)
    assert (conflict.rows, conflict.is_rounding) == (("week1",), True)
    assert conflict.amount == pytest.approx(6e-5, rel=1e-3)
    with pytest.raises(RelaxationError, match=r"infeasible: row week1 .* make1 = .* rounding"):
        strengthen(weeks(9_999.99998, 900))


def test_a_feasible_problem_has_no_conflict():
    assert find_conflict(weeks(10_000, 500), 10) is None


def test_of_two_separate_conflicts_one_is_named():
    rows = {"a": (5, {"x": 1}, INF), "b": (9, {"y": 1}, INF), "c": (0, {"x": 1, "y": 1}, INF)}
    conflict = find_conflict(problem(rows, {"x": (0, 1), "y": (0, 1)}), 10)
    assert (conflict.rows, conflict.bounds, conflict.amount) == (("b",), ("y <= 1",), 8)


def test_a_conflict_of_whole_numbers():
    rows = {f"spare{k}": (1, {f"z{k}": 1, "a": 1}, INF) for k in range(9)}
    rows["pallets"] = (29, {"a": 6, "b": 10, "c": 15}, 29)
    odd = problem(rows, integers="abc")
    conflict = find_conflict(odd, 10)
    assert (conflict.rows, conflict.needs_integers) == (("pallets",), True)
    assert conflict.amount == pytest.approx(1)
    assert find_conflict(odd, 10, integers=False) is None


def test_strengthen_calls_infeasible_what_presolve_does():
    report = strengthen(problem({"odd": (5, {"a": 2, "b": -2}, 5)}, integers="ab"))
    assert report.stop_reason == "infeasible"
    assert "row odd" in report.hints[0]


@pytest.mark.parametrize(("bounds", "needs_integers"), [((3, 2), False), ((0.2, 0.8), True)])
def test_bounds_that_leave_no_value(bounds, needs_integers):
    conflict = find_conflict(problem({"r": (0, {"x": 1}, INF)}, {"x": bounds}, ["x"]), 10)
    assert (conflict.rows, conflict.needs_integers) == ((), needs_integers)
    assert f"x >= {bounds[0]} and x <= {bounds[1]}" in str(conflict)
