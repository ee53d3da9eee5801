"""The family `scenario-tree`: inequalities along the paths of a tree, and across them."""

import random

import pytest
from feasible_set import FeasibleSet
from small_models import changes
from small_models.algebra import Model, total

from pyomo_rowcuts import Options, strengthen

ALONE = Options(families=["scenario-tree"], stall_rounds=0)


def tree(seed, nodes=13, with_paths=False):
    """Each node has three children. `with_paths` adds every (l,S) inequality without flows."""
    rng, model = random.Random(seed), Model()
    path, stock, demand, setup = {}, {}, {}, {}
    for node in range(nodes):
        parent = (node - 1) // 3
        path[node] = [*path.get(parent, []), node]
        chance = 3.0 ** (1 - len(path[node]))
        made, stock[node] = model.real(), model.real(cost=chance)
        demand[node], setup[node] = rng.randint(10, 100), model.binary(cost=150 * chance)
        model.add(made <= 500 * setup[node])
        model.add(stock.get(parent, 0) + made == demand[node] + stock[node])
        for first in range(len(path[node]) * with_paths):
            window = path[node][first:]
            needs = [sum(demand[k] for k in window[place:]) for place in range(len(window))]
            opened = total(need * setup[k] for need, k in zip(needs, window, strict=True))
            model.add(stock.get((window[0] - 1) // 3, 0) + opened >= needs[0])
    return model


@pytest.mark.parametrize("seed", range(3))
def test_mixing_the_paths_closes_most_of_the_gap_that_they_leave(seed):
    paths = strengthen(tree(seed, with_paths=True).problem(), Options(rounds=0)).lp_bound
    optimum, _ = FeasibleSet(tree(seed).problem()).optimum()
    bound = strengthen(tree(seed).problem(), ALONE).bound
    assert paths + 0.7 * (optimum - paths) <= bound <= optimum * (1 + 1e-9)
    assert paths < 0.995 * optimum


@pytest.mark.parametrize("disguise", changes.DISGUISES)
def test_the_tree_is_found_however_it_is_written(disguise):
    report = strengthen(disguise(tree(0, 40), random.Random(2)).problem(), Options(rounds=1))
    assert report.structure["scenario_trees"] == {"trees": 1, "nodes": 40}
