import random
from itertools import combinations, product
from math import ceil

import pytest

from pyomo_rowcuts.families.mixing import MixingSet


def mixing_set(divisor, sides, levels):
    mixing = MixingSet(len(sides))
    mixing.begin(divisor)
    for row, (side, level) in enumerate(zip(sides, levels, strict=True)):
        mixing.add(row, side, level)
    return mixing


def right_side(mixing, z):
    return sum(mixing.weight[t] * (mixing.steps[t] - z[mixing.row[t]]) for t in range(mixing.terms))


def every_right_side(divisor, sides, z):
    """Of both mixing inequalities, on every subset of the rows."""
    steps = [ceil(side / divisor) for side in sides]
    remainder = [side - divisor * (n - 1) for side, n in zip(sides, steps, strict=True)]
    order = sorted(range(len(sides)), key=remainder.__getitem__)
    yield 0.0
    for size in range(1, len(sides) + 1):
        for rows in combinations(order, size):
            before = [0, *(remainder[k] for k in rows)]
            plain = sum((remainder[k] - before[t]) * (steps[k] - z[k]) for t, k in enumerate(rows))
            yield plain
            yield plain + (divisor - before[-1]) * (steps[rows[0]] - 1 - z[rows[0]])


def random_rows(rng, most):
    """Quarters are exact in binary, and give many ties."""
    count = rng.randint(1, most)
    sides = [rng.randint(-20, 60) / 4 for _ in range(count)]
    return rng.choice([1, 2.5, 6]), sides, [rng.randint(-10, 30) / 10 for _ in range(count)]


def test_example_2_6():
    mixing = mixing_set(1.0, (2.3, 1.7, 4.1), (0, 0, 1.8))
    mixing.mix_best()
    constant = right_side(mixing, (0, 0, 0))
    units = (1, 0, 0), (0, 1, 0), (0, 0, 1)
    assert [constant - right_side(mixing, z) for z in units] == pytest.approx([0.2, 0, 0.8])
    assert constant == pytest.approx(3.9)
    assert mixing.demand - 2.3 == pytest.approx(0.16)


def test_separation_finds_the_most_violated_of_all_inequalities():
    rng = random.Random(1)
    for _ in range(1000):
        divisor, sides, levels = random_rows(rng, 6)
        mixing = mixing_set(divisor, sides, levels)
        mixing.mix_best()
        assert mixing.demand == pytest.approx(right_side(mixing, levels))
        assert mixing.demand == pytest.approx(max(every_right_side(divisor, sides, levels)))


@pytest.mark.parametrize("method", ["mix_best", "mix_all"])
def test_inequalities_hold_at_every_integer_point(method):
    rng = random.Random(2)
    for _ in range(60):
        divisor, sides, levels = random_rows(rng, 3)
        mixing = mixing_set(divisor, sides, levels)
        getattr(mixing, method)()
        for z in product(*(range(ceil(b / divisor) - 3, ceil(b / divisor) + 3) for b in sides)):
            least_s = max(0, *(b - divisor * value for b, value in zip(sides, z, strict=True)))
            assert right_side(mixing, z) <= least_s + 1e-9


@pytest.mark.parametrize("side", [1e17, -1e17, float("inf"), float("nan")])
def test_a_side_whose_remainder_is_lost_is_left_out(side):
    mixing = mixing_set(1.0, [side], [0.0])
    mixing.mix_best()
    assert (mixing.size, mixing.terms) == (0, 0)
