"""The lifting function g against the exact one, which enumeration gives."""

import random
from itertools import product
from math import inf

import numpy as np
import pytest

from pyomo_rowcuts.families.flow_cover.lifting import Lifting


def lifting_of(excess, cover, switched, plain):
    lifting = Lifting()
    lifting.begin(excess)
    for capacity in cover:
        lifting.add_cover_inflow(capacity)
    for capacity in switched:
        lifting.add_switched_outflow(capacity)
    for capacity in plain:
        lifting.add_plain_outflow(capacity)
    return lifting if lifting.finish() else None


def exact_lifting(amounts, excess, cover, switched, plain):
    """The least slack of the simple inequality when the node's side is smaller by each amount."""
    side = sum(cover) - excess
    least = np.full(len(amounts), inf)
    for opened in product((0, 1), repeat=len(cover) + len(switched)):
        inflows, outflows = np.array(opened[: len(cover)]), np.array(opened[len(cover) :])
        room = side - amounts + outflows @ switched
        # A negative room must be made up by the plain outflows, which the inequality charges.
        net_flow = np.minimum(room, inflows @ cover)
        closed = (1 - inflows) @ np.maximum(np.array(cover) - excess, 0)
        slack = side + excess * outflows.sum() - net_flow - closed
        least = np.where(room >= -sum(plain), np.minimum(least, slack), least)
    return least


def covers(count):
    rng = random.Random(4)
    while count:
        excess = rng.randint(1, 8)
        cover = [rng.randint(1, 16) for _ in range(rng.randint(1, 4))]
        switched = [excess + rng.randint(1, 10) for _ in range(rng.randint(0, 3))]
        plain = [rng.choice([1, 2, 5, inf]) for _ in range(rng.choice([0, 0, 1, 2]))]
        if lifting := lifting_of(excess, cover, switched, plain):
            count -= 1
            amounts = np.arange(0, sum(cover) + sum(switched) + 10, 0.5)
            exact = exact_lifting(amounts, excess, cover, switched, plain)
            yield lifting, amounts, exact


def test_values_of_example_4_3():
    lifting = lifting_of(11, cover=[24, 20], switched=[18], plain=[])
    values = [lifting.value(amount) for amount in (10, 16, 30, 42, 43, 55, 70)]
    assert values == [0, 3, 11, 20, 22, 26, 41]
    assert lifting.inflow_charge(15) == 13


def test_g_never_exceeds_the_exact_function_and_mostly_meets_it():
    met = []
    for lifting, amounts, exact in covers(300):
        values = np.array([lifting.value(amount) for amount in amounts.tolist()])
        assert (values <= exact + 1e-9).all()
        met.append((values == exact)[exact < inf].mean())
    assert np.mean(met) > 0.9


def test_g_is_superadditive_so_that_all_arcs_can_be_lifted_at_once():
    for lifting, amounts, exact in covers(300):
        # Beyond what the node can absorb no point is feasible, and g may be anything.
        values = np.array([lifting.value(amount) for amount in amounts[exact < inf].tolist()])
        for shift in range(1, len(values)):
            assert (values[:-shift] + values[shift] <= values[shift:] + 1e-9).all()


def test_a_lifted_inflow_stays_below_g_at_every_flow():
    lifted = 0
    for lifting, amounts, _ in covers(100):
        values = np.array([lifting.value(amount) for amount in amounts.tolist()])
        for end, capacity in enumerate(amounts.tolist(), start=1):
            charge = lifting.inflow_charge(capacity)
            assert (amounts[:end] - charge <= values[:end] + 1e-9).all()
            lifted += charge < inf
    assert lifted > 500


@pytest.mark.parametrize("noise", [-1e-13, 0, 1e-13])
def test_rounding_near_a_jump_gets_the_lower_value(noise):
    lifting = lifting_of(11, cover=[24, 20], switched=[18], plain=[])
    assert lifting.value(42 + noise) == pytest.approx(20)


def test_a_cover_without_a_large_inflow_is_not_lifted():
    assert lifting_of(5, cover=[5, 4], switched=[9], plain=[]) is None
