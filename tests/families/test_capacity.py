"""The family `capacity`: its knapsack, its bounds, and its cuts before the oracle."""

import random
from itertools import product
from math import inf

import pytest
from cut_audit import audit
from feasible_set import FeasibleSet
from plants import plant
from small_models import changes
from small_models.algebra import Model, total
from small_models.capacities import FEATURES, NEAR_MISSES, shared_capacity
from small_models.cases import is_worth_testing, seeds

from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts.families.capacity.knapsack import SetupKnapsack
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.vectors import IntVector

WITH = Options.preset("max", families=["lot-sizing", "capacity"], stall_rounds=0, rounds=40)
WITHOUT = Options.preset("max", families=["lot-sizing"], stall_rounds=0, rounds=40)


def random_knapsack(rng, groups, free):
    knapsack = SetupKnapsack(Meter(inf))
    knapsack.begin(rng.uniform(2, 5) * groups, 3 * groups)
    for group in range(groups):
        knapsack.add_group(0.5)
        for _ in range(rng.randint(1, 3)):
            knapsack.add_piece(rng.uniform(1, 6), 0.0)
            knapsack.profit[knapsack.pieces - 1] = rng.choice([1, 1, 0, rng.random()])
        if group < free:
            knapsack.fee[group] = rng.uniform(0, 5)
            knapsack.free.append(group)
    return knapsack


def value_of(knapsack, is_open):
    room, value = knapsack.capacity, -sum(knapsack.fee[g] * on for g, on in enumerate(is_open))
    for k in sorted(range(knapsack.pieces), key=lambda k: -knapsack.profit[k]):
        fill = min(room, knapsack.length[k] * is_open[knapsack.group[k]])
        room, value = room - fill, value + knapsack.profit[k] * fill
    return value


@pytest.mark.parametrize("seed", range(20))
def test_the_knapsack_finds_its_optimum_and_lifts_exactly(seed):
    knapsack = random_knapsack(random.Random(seed), 6, free=4)
    choices = list(product((0, 1), repeat=6))
    optimum = max(value_of(knapsack, choice) for choice in choices if choice[4] and choice[5])
    assert knapsack.maximum(inf) == pytest.approx(optimum)
    assert value_of(knapsack, knapsack.is_open[:6]) == pytest.approx(optimum)

    lifted = IntVector()
    lifted.append(4)
    lifted.append(5)
    side = knapsack.lift(lifted)
    for last_is_open in (0, 1):
        best = max(value_of(knapsack, choice) for choice in choices if choice[5] == last_is_open)
        assert side == pytest.approx(best)


def test_a_search_that_is_broken_off_still_bounds_the_optimum():
    """Fees in proportion to the lengths make it a subset sum, where no branch can be dropped."""
    rng, knapsack = random.Random(0), SetupKnapsack(Meter(inf))
    knapsack.begin(35.0, 13)
    for group in range(13):
        knapsack.add_group(0.5)
        knapsack.add_piece(rng.uniform(3, 8), 0.0)
        knapsack.fee[group] = knapsack.length[group] / 2
        knapsack.free.append(group)
    optimum = max(value_of(knapsack, choice) for choice in product((0, 1), repeat=13))
    bound = knapsack.maximum(inf)
    assert optimum < bound < knapsack.capacity


def add_item(model, demand, setup_cost, holding=1.0, draws=None):
    """Add an item's balances and switches, and return its lots and set-ups."""
    lots = [model.real() for _ in demand]
    setups = [model.binary(cost=setup_cost) for _ in demand]
    stock = 0
    for t, (lot, setup) in enumerate(zip(lots, setups, strict=True)):
        before, stock = stock, model.real(cost=holding)
        model.add(before + lot == demand[t] + (draws[t] if draws else 0) + stock, lot <= 99 * setup)
    return lots, setups


def one_machine(demands, size, time=0, setup_cost=40):
    model = Model()
    items = [add_item(model, demand, setup_cost) for demand in demands]
    for t in range(len(demands[0])):
        model.add(total(lots[t] + time * setups[t] for lots, setups in items) <= size)
    return model


def set_up_times():
    return one_machine([[4, 7, 5, 6], [0, 6, 8, 3], [5, 2, 6, 7]], size=24, time=3)


def no_spare_capacity():
    """So little is spare that the stocks are limited. Single periods close a ninth of the gap."""
    return one_machine([[7, 5, 8, 5], [7, 8, 9, 7], [4, 8, 5, 6]], size=23)


def parts_without_set_ups():
    """The capacity is on parts that are dear to hold, and the set-ups are their consumers'."""
    model, parts = Model(), []
    for demand in ([7, 8, 5, 8], [3, 8, 8, 7], [5, 9, 9, 4]):
        lots, _ = add_item(model, demand, setup_cost=40)
        made, stock = [model.real() for _ in lots], 0
        for part, lot in zip(made, lots, strict=True):
            before, stock = stock, model.real(cost=50)
            model.add(before + part == lot + stock)
        parts.append(made)
    model.add(*(total(period) <= 24 for period in zip(*parts, strict=True)))
    return model


def share_closed(model):
    """The share that the family closes of the gap that the (l,S) inequalities leave."""
    problem = model.problem()
    optimum, _ = FeasibleSet(problem).optimum()
    plain, strong = strengthen(problem, WITHOUT).bound, strengthen(problem, WITH).bound
    assert plain < optimum - 1 and strong <= optimum + 1e-6
    return (strong - plain) / (optimum - plain)


@pytest.mark.parametrize("disguise", changes.DISGUISES)
@pytest.mark.parametrize("build", [set_up_times, no_spare_capacity, parts_without_set_ups])
def test_it_closes_much_of_the_remaining_gap_in_any_style(build, disguise):
    assert share_closed(disguise(build(), random.Random(1))) > 0.5


def test_it_runs_in_the_default():
    cuts = strengthen(set_up_times().problem()).cuts
    assert any(cut.family == "capacity" for cut in cuts)


@pytest.mark.parametrize("items, use", [(12, 0.85), (20, 0.9)])
@pytest.mark.parametrize("seed", range(4))
def test_the_default_takes_a_gain_that_is_small_beside_that_of_the_items(items, use, seed):
    problem = plant("capacity", seed=seed, items=items, periods=10, use=use)
    alone, most = strengthen(problem, WITHOUT), strengthen(problem, WITH)
    gain = most.bound - alone.bound
    assert 0 < gain < 0.01 * (alone.bound - alone.lp_bound)
    assert strengthen(problem).bound >= alone.bound + 0.7 * gain


def test_a_slack_capacity_changes_no_cut():
    problem = one_machine([[4, 7, 5, 6], [0, 6, 8, 3], [5, 2, 6, 7]], size=90, time=3).problem()
    cuts = strengthen(problem, WITH).cuts
    assert cuts and cuts == strengthen(problem, WITHOUT).cuts


def test_a_cut_names_the_capacity_that_it_comes_from():
    problem = set_up_times().problem()
    capacities = set(range(problem.num_rows - 4, problem.num_rows))
    cuts = [cut for cut in strengthen(problem, WITH).cuts if cut.family == "capacity"]
    assert cuts and all(capacities.intersection(cut.rows) for cut in cuts)


@pytest.mark.parametrize("feature", FEATURES + NEAR_MISSES)
def test_no_cut_removes_a_feasible_point(feature):
    found = 0
    for seed in seeds(40):
        rng = random.Random(f"{feature} {seed}")
        needs = {"leaky family": ["family"], "free overtime": ["overtime"]}.get(feature, [])
        problem = shared_capacity(rng, feature, *needs).problem()
        if is_worth_testing(problem) and not (feasible := FeasibleSet(problem)).is_empty():
            for families in (["capacity"], ["lot-sizing", "capacity"]):
                options = Options.preset("thesis", families=families, rounds=5)
                found += audit(feasible, options, f"{feature} {seed}")["capacity"]
        if found >= 25:
            break
    assert found >= 25
