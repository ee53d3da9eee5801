"""A cut is valid wherever it was separated. Random points reach choices that LP optima avoid."""

import random

import pytest
from cut_audit import POINT_FAMILIES, assert_valid
from option_mixtures import random_options
from small_models.cases import KINDS, case, seeds
from workbench import Workbench


@pytest.mark.parametrize("kind", KINDS)
def test_cuts_separated_at_random_points_are_valid(kind):
    models, points = (40, 40) if kind == "tight_node" else (15, 8)
    seen = 0
    for seed in seeds(models):
        feasible, label = case(kind, seed), f"case({kind!r}, {seed}) at random points"
        settings = random_options(label).to_dict() | {"families": POINT_FAMILIES}
        bench, rng = Workbench(feasible.problem, {}, **settings), random.Random(seed)
        for _ in range(points):
            bench.move_at_random(rng)
            bench.separate()
        for cut in bench.written():
            assert_valid(feasible, cut, f"{label} with {settings}")
            seen += 1
    assert seen > 50
