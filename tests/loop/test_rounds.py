import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from plants import plant, plant_model
from small_models.algebra import Linear, Model, total
from small_models.cases import KINDS, case, seeds
from small_models.lot_sizing import Style, Textbook, write
from small_models.plans import random_plan

from pyomo_rowcuts import (
    InputError,
    InvalidCutError,
    Options,
    RelaxationError,
    strengthen,
    strengthening,
)
from pyomo_rowcuts.families import registry
from pyomo_rowcuts.loop import activity
from pyomo_rowcuts.options import PRESETS
from pyomo_rowcuts.report import STOP_REASONS


def thesis(**settings):
    return Options.preset("thesis", **settings)


def four_periods():
    """Example 6.1: the LP bound is 163 and the optimum 173."""
    lots = Textbook((7, 6, 5, 7), 10)
    x, s, y = lots.x, lots.s, lots.y
    making = 6 * x[1] + 4 * x[2] + 3 * x[3] + 6 * x[4]
    lots.model.objective = making + 99 * s[0] + total(s.values()) + 20 * total(y.values())
    return lots


def long_run():
    plan = random_plan(random.Random(8), {"shared-hours", "constant-capacity", "opening"}, 20)
    return write(replace(plan, hours=50), Style(opening="bought"))


def lp_bound(model, cuts=()):
    added = [Linear(zip(c.columns, c.coefficients, strict=True)) >= c.lower for c in cuts]
    model.add(*added)
    return strengthen(model.problem(), thesis(rounds=0)).lp_bound


def test_bounds_of_example_6_1():
    report = strengthen(four_periods().model.problem(), thesis())
    assert (report.lp_bound, report.bound) == pytest.approx((163, 173))
    lots = four_periods()
    s, y = lots.s, lots.y
    lots.model.add(s[1] + 6 * y[2] >= 6, s[0] + 7 * y[1] >= 7)
    assert lp_bound(lots.model) == pytest.approx(172)
    lots.model.rows[-1] = s[1] + 8 * y[2] + 3 * y[3] + 2 * y[4] >= 11
    assert lp_bound(lots.model) == pytest.approx(167)


@pytest.mark.parametrize("preset", PRESETS)
def test_the_reported_bound_is_that_of_the_model_with_the_cuts(preset):
    report = strengthen(long_run().problem(), Options.preset(preset))
    assert report.bound > 1.05 * report.lp_bound
    assert lp_bound(long_run(), report.cuts) == pytest.approx(report.bound, rel=1e-7)


def test_each_way_of_keeping_cuts_keeps_the_bound():
    counts = []
    for keep in ("binding", "tight", "all"):
        report = strengthen(long_run().problem(), thesis(keep=keep, rounds=3))
        assert lp_bound(long_run(), report.cuts) == pytest.approx(report.history[-1].bound)
        counts.append(len(report.cuts))
    assert counts[0] <= counts[1] < counts[2]


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_rises_and_stays_below_the_optimum(kind):
    for seed in seeds(15):
        feasible = case(kind, seed)
        report = strengthen(feasible.problem)
        sign = -1 if feasible.problem.maximize else 1
        bounds = [report.lp_bound, *(r.bound for r in report.history), feasible.optimum()[0]]
        for before, after in pairwise(bounds):
            assert sign * (after - before) >= -1e-6 * max(1, abs(after)), (seed, bounds)
        assert report.stop_reason in set(STOP_REASONS) - {"lp-trouble", "time-limit"}, seed


def test_maximising_the_negative_gives_the_same_cuts():
    model = long_run()
    plain = strengthen(model.problem(), thesis(rounds=3))
    model.objective = 1000 - model.objective
    mirrored = strengthen(model.problem(maximize=True), thesis(rounds=3))
    assert mirrored.cuts == plain.cuts
    assert mirrored.lp_bound == pytest.approx(1000 - plain.lp_bound)
    assert mirrored.bound == pytest.approx(1000 - plain.bound)


@pytest.mark.parametrize(
    ("settings", "reason", "rounds"),
    [
        ({"rounds": 0}, "round-limit", 0),
        ({"rounds": 2}, "round-limit", 2),
        ({"effort": 0}, "work-limit", 0),
        ({"stall_rounds": 1, "effort_price": 1e9, "cuts_per_round": 5}, "stalled", 1),
        ({"families": []}, "no-cuts", 0),
        ({"time_limit": 0}, "time-limit", 0),
    ],
)
def test_limits(settings, reason, rounds):
    report = strengthen(long_run().problem(), thesis(**settings))
    assert (report.stop_reason, report.rounds) == (reason, rounds)
    assert bool(report.cuts) == (rounds > 0)


@pytest.mark.parametrize(
    ("make", "reason"), [(Model.real, "no-integers"), (Model.whole, "integral")]
)
@pytest.mark.parametrize("with_row", [False, True])
def test_nothing_to_cut(make, reason, with_row):
    model = Model()
    x = make(model, lower=2, cost=3)
    model.add(*[x >= 1] * with_row)
    report = strengthen(model.problem())
    assert (report.stop_reason, report.lp_bound, report.bound, report.cuts) == (reason, 6, 6, ())


@pytest.mark.parametrize(("side", "word"), [(-1, "infeasible"), (1, "unbounded")])
def test_a_relaxation_without_an_optimum_is_an_error(side, word):
    model = Model()
    model.real(cost=-1)
    model.add(model.whole() + model.real() <= side)
    with pytest.raises(RelaxationError, match=f"relaxation is {word}"):
        strengthen(model.problem())


def test_a_model_without_integer_points_ends_with_a_sound_bound():
    model = Model()
    n, m = model.whole(cost=1), model.whole(cost=1)
    model.add(2 * n + 4 * m == 7)
    report = strengthen(model.problem(), thesis())
    assert (report.lp_bound, report.stop_reason) == (1.75, "infeasible")
    assert lp_bound(model, report.cuts) == pytest.approx(report.bound)


def test_pins_steer_the_lp_but_cuts_hold_without_them():
    lots = four_periods()
    free = strengthen(lots.model.problem(), thesis())
    pins = {lots.y[3].column: 0.0}
    known = np.array([7, 6, 5, 7, 0, 0, 0, 0, 0, 1, 1, 1, 1])
    pinned = strengthen(lots.model.problem(pinned=pins), thesis(), debug_solution=known)
    assert pinned.bound > pinned.lp_bound > free.lp_bound


def test_progress_is_told_of_the_plain_lp_and_of_each_round():
    calls = []
    report = strengthen(long_run().problem(), thesis(rounds=3), progress=lambda *a: calls.append(a))
    assert calls[0][1].bound == report.lp_bound
    assert calls[1:] == list(enumerate(report.history, start=1))


def test_a_cut_names_the_rows_that_it_was_made_from():
    problem = long_run().problem()
    for cut in strengthen(problem, thesis(rounds=3)).cuts:
        entries = [range(problem.row_start[row], problem.row_start[row + 1]) for row in cut.rows]
        covered = {problem.columns[entry] for row in entries for entry in row}
        assert len(cut.columns) == 1 or set(cut.columns) <= covered


def test_a_known_solution_that_is_feasible_changes_nothing():
    feasible = case("lot_sizing", 0)
    guarded = strengthen(feasible.problem, thesis(), debug_solution=feasible.optimum()[1])
    assert guarded.cuts == strengthen(feasible.problem, thesis()).cuts != ()


def test_the_first_cut_that_removes_the_known_solution_names_its_family_and_rows(monkeypatch):
    monkeypatch.setattr(strengthening, "require_nearly_feasible", lambda *_: None)
    lots = Textbook((2,), 10)
    lots.model.objective = 9 * lots.s[0] + lots.y[1]
    problem = lots.model.problem(row_names=["balance", "setup"])
    with pytest.raises(InvalidCutError, match=r"a cmir cut of round 1 .* y1 .* balance, setup$"):
        strengthen(problem, thesis(families=["cmir"]), debug_solution=[2, 0, 0, 0.2])


def test_a_family_of_ones_own_goes_through_the_gate_and_the_pool(monkeypatch):
    monkeypatch.setattr(registry, "_CUSTOM", {})
    lots = four_periods()
    valid, idle = lots.s[0] + 7 * lots.y[1] >= 7, lots.y[2] >= -1

    def build(problem):
        return lambda point: [(valid.terms, 7), (valid.terms, 7), (idle.terms, -1)]

    registry.register_separator("first-period", build)
    report = strengthen(lots.model.problem(), thesis(families=["first-period"], keep="all"))
    assert report.families == {"first-period": 1}
    assert report.bound > report.lp_bound


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"options": thesis(families=["flowcover"])}, "did you mean flow-cover"),
        ({"options": {"rounds": 1}}, "takes a Problem and Options"),
        ({"problem": "model.lp"}, "takes a Problem and Options"),
        ({"debug_solution": [1, 2]}, "has 2 values for 13 columns"),
        ({"debug_solution": [0] * 13}, "the known solution is not feasible: it violates row"),
    ],
)
def test_bad_calls(arguments, message):
    with pytest.raises(InputError, match=message):
        strengthen(**{"problem": four_periods().model.problem()} | arguments)


@pytest.mark.parametrize(
    ("family", "constant", "is_written"),
    [("cmir", 100, True), ("cmir", 2000, False), ("lot-sizing", 2000, True)],
)
def test_general_cuts_need_a_larger_gain_than_a_specialist(family, constant, is_written):
    """The objective gets a constant of so many times the gain. One round leaves many fractions."""
    model, options = plant_model("lot limits", items=10), Options(families=[family], rounds=1)
    plain = strengthen(model.problem(), options)
    report = strengthen(model.problem(offset=constant * (plain.bound - plain.lp_bound)), options)
    assert report.cuts == (plain.cuts if is_written else ())
    assert report.stop_reason == ("round-limit" if is_written else "no-gain")


def test_each_round_says_what_it_is_doing():
    texts = []
    with activity.watched(texts.append):
        strengthen(plant("capacity", items=10, use=0.7), Options(rounds=2))
    assert texts == ["finding the structure", *["separating", "solving the LP"] * 2]


def test_the_report_says_which_parts_are_still_fractional():
    model = plant_model("capacity", items=4, use=0.3)
    assert not strengthen(model.problem()).fractional
    ring = [model.binary(f"ring{k}", cost=-1) for k in range(5)]
    model.add(*(ring[k - 1] + ring[k] <= 1 for k in range(5)))
    report = strengthen(model.problem(), Options(families=["lot-sizing"], rounds=0))
    items, others = report.fractional
    assert (items.part, items.example[0]) == ("set-ups of items", "y")
    assert others.part == "integers in no recognised part" and 5 <= others.integers < items.integers
    assert "much of the gap may be open" in str(report) and f"such as {items.example}" in str(
        report
    )
    assert report.to_dict()["fractional"][1]["integers"] == others.integers
