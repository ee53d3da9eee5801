"""A cut is valid wherever it was separated. Random points reach choices that LP optima avoid."""

import random

import pytest
from cut_audit import POINT_FAMILIES, assert_valid
from option_mixtures import random_options
from small_models.cases import ALL_KINDS, NEAR_MISSES, case, seeds
from workbench import Workbench


def audit_at_random_points(kind, models, points):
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
    return seen


def test_one_model_of_every_kind():
    assert sum(audit_at_random_points(kind, 1, 3) for kind in ALL_KINDS) > 200


@pytest.mark.sweep
@pytest.mark.parametrize("kind", ALL_KINDS)
def test_cuts_separated_at_random_points_are_valid(kind):
    models, least = (6, 10) if kind in NEAR_MISSES else (15, 50)
    # Some kinds give few cuts.
    assert any(audit_at_random_points(kind, *size) > least for size in ((models, 8), (40, 40)))
