import random
from itertools import product
from math import inf

import numpy as np
import pytest

from pyomo_rowcuts.families.flow_cover.packing import Packing


def instances(count):
    rng = random.Random(3)
    for _ in range(count):
        weights = [rng.choice([rng.randint(1, 9), rng.uniform(0.1, 30)]) for _ in range(10)]
        weights = weights[: rng.randint(1, 10)]
        profits = [rng.choice([0, 1, rng.random(), weight / 30]) for weight in weights]
        capacity = rng.choice([rng.randint(0, 20), rng.random() * sum(weights)])
        yield np.array(weights), np.array(profits), capacity


def profit_of(packing, weights, profits, capacity, node_limit):
    packing.clear()
    for weight, profit in zip(weights, profits, strict=True):
        packing.add(float(weight), float(profit))
    packing.solve(capacity, node_limit)
    packed = np.array(packing.packed)[: len(weights)] != 0
    assert weights[packed].sum() <= capacity + 1e-9
    return profits[packed].sum()


def test_branch_and_bound_matches_enumeration():
    packing = Packing()
    for weights, profits, capacity in instances(500):
        choices = np.array(list(product((0, 1), repeat=len(weights))))
        best = (choices @ profits)[choices @ weights <= capacity].max()
        assert profit_of(packing, weights, profits, capacity, 10**6) == pytest.approx(best)


def test_more_nodes_never_hurt_and_often_help():
    packing = Packing()
    profits = np.array(
        [[profit_of(packing, *row, limit) for limit in (0, 3, 1000)] for row in instances(300)]
    )
    assert (np.diff(profits) >= 0).all()
    assert (profits[:, 2] > profits[:, 0]).sum() > 10


def test_no_nodes_is_one_greedy_pass():
    weights, profits = np.array([6, 5, 5, 1, inf]), np.array([7, 5, 5, 0.5, 9])
    assert profit_of(Packing(), weights, profits, 10, 0) == 7.5
    assert profit_of(Packing(), weights, profits, 10, 100) == 10
