"""The measures and the verdicts, against cases small enough to check on paper."""

import math

import pytest
from evidence import bounded, task, timed

from pyomo_rowcuts.bench import measures, summary
from pyomo_rowcuts.bench.runs import Outcome, Run


def compared(*runs, best=None):
    (comparison,) = measures.comparisons(runs, best or {})
    return comparison


@pytest.mark.parametrize(
    ("lp_bound", "bound", "target", "share"),
    [(8, 11, 12, 0.75), (92, 91, 88, 0.25), (-10, -4, 2, 0.5), (5, 5 + 1e-12, 5, 0)],
)
def test_gap_closed(lp_bound, bound, target, share):
    assert measures.gap_closed(lp_bound, bound, target) == share


def test_shifted_geometric_mean():
    assert measures.shifted_geometric_mean([1, 7], 1) == pytest.approx(3)
    assert measures.shifted_geometric_mean([0, 30], 10) == pytest.approx(10)


def test_duality_gap():
    gap = measures.duality_gap
    assert gap(timed("m", "a", None, objective=-50.0, dual_bound=-60.0)) == pytest.approx(0.2)
    assert gap(timed("m", "a", None, dual_bound=3.0)) is None
    truncated = task(test="truncated", best_known=10.0)
    assert gap(Run(truncated, Outcome(status="done", dual_bound=9.0))) == pytest.approx(0.1)


@pytest.mark.parametrize("sign", [1, -1])
def test_absolute_and_relative_gap_closed(sign):
    runs = [
        bounded("m", name, sign * bound, best=sign * 100, maximize=sign < 0)
        for name, bound in (("a", 20), ("b", 80))
    ]
    assert compared(*runs).closed("a") == {"m": 0.2}
    assert compared(*runs).closed("a", relative=True) == {"m": 0.25}
    assert compared(*runs, best={"m": sign * 200}).closed("a") == {"m": 0.1}


def test_the_best_value_is_the_best_of_all_sources():
    runs = [timed("m", "a", 1, objective=7.0), timed("m", "b", 1, objective=9.0)]
    assert measures.best_values(runs, {"m": 8.0}) == {"m": 7}
    assert measures.best_values([timed("m", "a", 1, objective=7.0, maximize=True)], {"m": 8}) == {
        "m": 8
    }


def test_gap_differences_are_sorted_and_counted():
    bounds = {"worse": (10, 30), "tie": (50.05, 50), "better": (90, 40), "same": (0, 0)}
    runs = [bounded(m, c, b) for m, pair in bounds.items() for c, b in zip("ab", pair, strict=True)]
    differences = compared(*runs).gap_differences("a", "b")
    assert list(differences) == ["better", "tie", "same", "worse"]
    assert list(differences.values()) == pytest.approx([0.5, 0.0005, 0, -0.2])
    assert measures.count_better(differences.values()) == (1, 3)
    assert "a against b: better on 1, equal on 2, worse on 1." in summary.as_text(compared(*runs))


def test_a_failed_run_closes_nothing_and_costs_the_limit():
    crash = Run(task("m", "b"), Outcome(status="crashed"))
    assert compared(bounded("m", "a", 50), crash).closed("b") == {"m": 0}
    assert measures.charged_seconds(crash) == 100


def test_performance_ratios():
    times = {"p": (2, 6), "q": (8, 4), "r": (None, 5), "s": (None, None), "t": (0.001, 0.01)}
    runs = [timed(m, c, t) for m, pair in times.items() for c, t in zip("ab", pair, strict=True)]
    assert compared(*runs).performance_ratios() == {
        "a": [1, 1, 2, math.inf, math.inf],
        "b": [1, 1, 1, 3, math.inf],
    }


def test_only_whole_comparisons_count():
    assert compared(timed("p", "a", 1), timed("p", "b", 2), timed("q", "a", 3)).models == ["p"]


def test_the_table_has_the_means():
    runs = [timed("p", "a", 1), timed("q", "a", 7), timed("p", "b", 0), timed("q", "b", None)]
    rows = [line.split() for line in summary.as_text(compared(*runs)).splitlines()]
    assert ["q", "7.00", ">100.00"] in rows and ["q", "1", "none"] in rows
    assert [(row[4], row[-1]) for row in rows[-2:]] == [("2/2", "3.00"), ("1/2", "9.05")]


@pytest.mark.parametrize(
    ("plain", "strong", "verdict"),
    [
        ({"seconds": 10}, {"seconds": 2}, "pays: 2.00 s in all with cuts"),
        ({"seconds": 2}, {"seconds": 10}, "does not pay"),
        ({"seconds": 10}, {"seconds": 9}, "makes no clear difference"),
        ({"seconds": 0.05}, {"seconds": 0.01}, "makes no clear difference"),
        ({"seconds": None}, {"seconds": 99}, "pays: 1 of 1 solved"),
        ({"seconds": 10}, {"seconds": 2, "cuts": 0}, "does not pay: it adds no cuts"),
        ({"seconds": None}, {"seconds": None}, "cannot be judged"),
        ({"seconds": 1}, {"seconds": None, "status": "crashed"}, "cannot be judged"),
        (
            {"seconds": None, "objective": 10.0, "dual_bound": 5.0},
            {"seconds": None, "objective": 10.0, "dual_bound": 9.0},
            "pays: at the time limit the gap is 10.00% with cuts and 50.00% without",
        ),
        (
            {"seconds": None, "objective": 2300.0, "dual_bound": 540.0},
            {"seconds": None, "objective": 5900.0, "dual_bound": 2000.0},
            "does not pay: at the time limit the plan's objective is 5,900 with cuts and 2,300",
        ),
        (
            {"seconds": None, "objective": -50.0, "dual_bound": 9.0, "maximize": True},
            {"seconds": None, "objective": -40.0, "dual_bound": 9.0, "maximize": True},
            "pays: at the time limit the plan's objective is -40 with cuts and -50 without",
        ),
        (
            {"seconds": None, "objective": 10.0, "dual_bound": 5.0},
            {"seconds": None, "dual_bound": 9.0},
            "does not pay: at the time limit the plan's objective is none with cuts",
        ),
        (
            {"seconds": 9, "objective": None},
            {"seconds": 1, "objective": None},
            "cannot be judged, as the solver calls the model infeasible",
        ),
    ],
)
def test_the_verdict_on_one_model(plain, strong, verdict):
    comparison = compared(timed("m", "none", **plain), timed("m", "default", **strong))
    assert f"Strengthening {verdict}" in summary.as_text(comparison)


def test_contradictions_are_found():
    def found(*runs):
        return list(summary.contradictions(compared(*runs)))

    assert found(bounded("m", "a", 100.001)) == []
    assert "beyond the best known value 100" in found(bounded("m", "a", 101))[0]
    optimum = timed("m", "none", 1, objective=5.0, dual_bound=5.0)
    assert "m with a" in found(optimum, timed("m", "a", 1, objective=6.0, dual_bound=6.0))[0]
    assert "called infeasible" in found(optimum, timed("m", "a", 1, objective=None))[0]
