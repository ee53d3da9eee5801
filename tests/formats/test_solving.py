"""What a file says beyond its matrix is solved exactly, or refused by name."""

import random

import pytest
from file_solvers import highs_optimum, scip_optimum

import pyomo_rowcuts
from pyomo_rowcuts import InputError

LOT = "min\n obj: x + 3 z\nst\n need: x + z >= 2\nbounds\n {}\nend\n"


@pytest.fixture
def solve(tmp_path):
    def solve(text, start=None, name="model.lp"):
        (tmp_path / name).write_text(text)
        return pyomo_rowcuts.solve(tmp_path / name, start=start, gap=0, threads=1, time_limit=60)

    return solve


def lot_sizing(seed, *, indicators=False, bounded=True):
    """Lots with a least size, every third of them whole, or with set-ups as indicators."""
    rng, weeks = random.Random(seed), range(1, 7)
    least = {t: rng.randint(20, 60) + rng.choice([0, 0.5]) * (t % 3 > 0) for t in weeks}
    cost = " + ".join(f"{rng.randint(1, 4)} x{t} + s{t} + 9 buy{t}" for t in weeks)
    rows = [
        f"b{t}: {f's{t - 1} + ' * (t > 1)}x{t} + buy{t} - s{t} = {rng.randint(0, 40)}.25"
        for t in weeks
    ]
    if indicators:
        cost += "".join(f" + {rng.randint(20, 90)} y{t}" for t in weeks)
        rows += [f"off{t}: y{t} = 0 -> x{t} <= 0" for t in weeks]
        rows += [f"on{t}: y{t} = 1 -> x{t} >= {least[t]}" for t in weeks]
        rest = ["bounds", *(f"x{t} <= 90" for t in weeks if bounded), "binary"]
        rest += [f"y{t}" for t in weeks]
    else:
        rest = ["bounds", *(f"{least[t]} <= x{t} <= {90 if bounded else 1e9}" for t in weeks)]
        rest += ["general", "x3 x6", "semi-continuous", *(f"x{t}" for t in weeks)]
    return "\n".join(["min", f"obj: {cost}", "st", *rows, *rest, "end\n"]), least


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.parametrize("indicators", [False, True])
def test_least_lots_have_the_optimum_of_other_solvers(seed, bounded, indicators, solve, tmp_path):
    text, least = lot_sizing(seed, indicators=indicators, bounded=bounded)
    result = solve(text)
    # No lot of an optimal plan nears 1,000, and the oracles are safe only with a moderate bound.
    (tmp_path / "oracle.lp").write_text(text.replace(str(1e9), "1000"))
    optimum = (scip_optimum if indicators else highs_optimum)(tmp_path / "oracle.lp")
    assert result.status == "optimal" and result.objective == pytest.approx(optimum)
    assert all(step.bound <= optimum + 1e-6 for step in result.history if step.bound is not None)
    assert len(result.values) == len(result.plan) == (24 if indicators else 18)
    assert set(result.costs) <= {"x", "s", "buy", "y"}
    for t, size in least.items():
        assert result.plan[f"x{t}"] == 0 or result.plan[f"x{t}"] >= size - 1e-9


@pytest.mark.parametrize(
    ("bounds", "x", "cost"),
    [
        ("5 <= x <= 9\nsemi\n x", 5, 5),
        ("7 <= x <= 9\nsemi\n x", 0, 6),
        ("x >= 5\nsemi\n x", 5, 5),
        ("x >= 7\nsemi\n x", 0, 6),
        ("4 <= x <= 4\nsemi\n x", 4, 4),
        ("x <= 9\nsemi\n x", 2, 2),
        ("4.5 <= x <= 9\ngeneral\n x\nsemi\n x", 5, 5),
        ("x <= 9\nSemi Continuous\n x > 5", 5, 5),
        ("5 <= x <= 9\nSemi Continuous\n x > 5", 5, 5),
        ("x <= 9\nSemi Integers\n x > 3.5", 4, 4),
    ],
)
def test_each_way_to_state_a_threshold(bounds, x, cost, solve):
    result = solve(LOT.format(bounds))
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost))
    assert result.plan["x"] == pytest.approx(x)


@pytest.mark.parametrize("least", ["-9", "-inf"])
def test_a_range_below_zero(least, solve):
    text = LOT.replace("obj: x", "obj: - x").replace("need: x", "need: - x")
    plan = solve(text.format(f"{least} <= x <= -5\nsemi\n x")).plan
    assert plan == pytest.approx({"x": -5, "z": 0})


@pytest.mark.parametrize(("kind", "most", "cost"), [("SC", 9, 4.5), ("SI", 9, 5), ("SC", 0, 4.5)])
def test_semi_continuous_bounds_of_mps(kind, most, cost, solve):
    text = (
        "NAME\nROWS\n N obj\n G need\nCOLUMNS\n x obj 1 need 1\n z obj 3 need 1\nRHS\n r need 2\n"
        f"BOUNDS\n LO b x 4.5\n {kind} b x {most}\nENDATA\n"
    )
    assert solve(text, name="model.mps").objective == pytest.approx(cost)


@pytest.mark.parametrize(("comment", "cost"), [("* FICO Xpress v9.9.1\n", 1), ("", 0.5)])
def test_a_threshold_that_is_left_out_is_that_of_the_writer(comment, cost, solve):
    text = "NAME\nROWS\n N obj\n G need\nCOLUMNS\n x obj 1 need 2\nRHS\n r need 1\n"
    result = solve(f"{comment}{text}BOUNDS\n SC b x 9\nENDATA\n", name="model.mps")
    assert result.objective == pytest.approx(cost)


def test_a_start_sets_the_switches_and_they_are_not_counted(solve):
    result = solve(LOT.format("5 <= x <= 9\nsemi\n x"), {"x": 1e-9, "z": 2, "nonzero(x)": 1})
    assert result.objective == pytest.approx(5)
    use = result.start
    assert (use.objective, use.changed_integers, use.unknown_names) == (pytest.approx(6), 0, 1)


def test_a_need_in_the_gap_is_infeasible(solve):
    text = "min\n obj: x\nst\n need: x = 2\nbounds\n 5 <= x <= 9\nsemi\n x\nend\n"
    result = solve(text)
    assert result.status == "infeasible" and {"need", "threshold(x)"} <= set(result.conflict.rows)


@pytest.mark.parametrize(
    ("text", "part"),
    [
        (LOT.format("x <= 9\nSOS\n s: S1:: x:1 z:2"), "SOS constraints"),
        (LOT.format("x <= 9").replace("3 z", "[ z^2 ] / 2"), "quadratic parts of the objective"),
        (LOT.format("1 <= x <= 9\nSemi Continuous\n x > 5"), "read in different ways"),
        (
            LOT.format("x <= 9\nbinary\n y").replace("bounds", " i: y = 0 -> x - z <= 1\nbounds"),
            "indicator constraints",
        ),
    ],
)
def test_what_cannot_be_solved_is_named(text, part, solve):
    with pytest.raises(InputError, match=part):
        solve(text)


def test_with_a_lower_objective_no_plan_is_called_optimal(solve):
    goals = "min multi-objectives\n a: Priority=2\n  x + 3 z\n b: Priority=1\n  z\n"
    result = solve(goals + "st\n need: x + z >= 2\ngeneral\n x\nend\n")
    assert (result.status, result.objective, result.bound) == ("feasible", 2, 2)
    assert "lower priority" in result.warnings[0]
