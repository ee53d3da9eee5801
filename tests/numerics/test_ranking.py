import random
from math import inf

import pytest

from pyomo_rowcuts.numerics.ranking import Ranking


@pytest.mark.parametrize("size", [0, 1, 12, 13, 64, 65, 1000])
def test_sorting_is_stable(size):
    rng, ranking = random.Random(size), Ranking()
    keys = [rng.choice([-inf, inf, 0.0, 1.0, rng.random()]) for _ in range(size)]
    for item, key in enumerate(keys):
        ranking.add(item, key)
    ranking.sort()
    assert list(ranking.item)[:size] == sorted(range(size), key=keys.__getitem__)
    assert list(ranking.key)[:size] == sorted(keys)
