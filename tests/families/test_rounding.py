"""Two-step MIR, mingling and lifted covers, which compete with cMIR on its knapsacks."""

import random
from math import inf

import pytest
from cut_audit import assert_valid
from feasible_set import FeasibleSet
from small_models.algebra import Model, total
from small_models.cases import seeds
from small_models.general import amount
from thesis_examples import numbered
from workbench import Workbench

from pyomo_rowcuts.families.cmir import Cmir
from pyomo_rowcuts.families.rounding import Rounding


def test_two_step_mir_rounds_the_remainder_again():
    model = Model()
    s, y = model.real("s"), numbered(model.whole, "y", 2)
    model.add(s + 10 * y[1] + 4 * y[2] >= 7)
    bench = Workbench(model, {"y": (0, 1.75)})
    row = bench.path((0, 1.0)).forward
    assert row.load()
    rounding = Rounding(row)
    rounding.begin()
    rounding.two_step()
    assert row.submit(bench.gate, 0, rounding.weight, rounding.rhs)
    bench.assert_among(bench.cuts(), s + 6 * y[1] + 3 * y[2] >= 6, 0.75)


def test_mingling_uses_the_bounds_of_the_large_terms():
    model = Model()
    s, y, n = model.real("s"), numbered(model.binary, "y", 2), model.whole("n")
    model.add(s + 13 * y[1] + 10 * y[2] - 12 * n >= 3)
    bench = Workbench(model, {"y": (0.2, 0.4), "n": 0.3}, mingling=True)
    bench.assert_among(bench.generate(Cmir, (0, 1.0)), s + 3 * y[1] + 3 * y[2] - 2 * n >= 3, 1.8)


def test_mingling_needs_a_positive_side_even_where_a_variable_bound_is_violated():
    model = Model()
    x, y = numbered(model.real, "x", 4), numbered(model.binary, "y", 4)
    model.add(model.real("sum", lower=2) == total(x.values()), *(x[k] + y[k] <= 1 for k in x))
    bench = Workbench(model, {"x": (1, 1, 1, 1), "y": (0.9, 0.9, 0.9, 0.4), "sum": 2})
    row = bench.path((0, 1.0)).forward
    assert row.load()
    rounding = Rounding(row)
    rounding.begin()
    # With three binaries complemented the side is -1, and the continuous part is below that.
    assert row.continuous_level < row.rhs - 3 < 0
    rounding.mingle()
    assert rounding.score == 0


def random_knapsack(rng):
    model = Model()
    bounds = rng.choice([[(0, 1)], [(0, 1), (0, 1), (0, 2), (-1, 2), (0, inf)]])
    integers = [model.whole(None, *rng.choice(bounds)) for _ in range(rng.randint(3, 5))]
    weights = [amount(rng, 1, 15) for _ in integers]
    # Mingling differs from cMIR where several positive terms must make up for a negative one.
    weights[0] = rng.choice([weights[0], -amount(rng, 8, 30), -amount(rng, 8, 30)])
    weights[1] *= rng.choice([1, 1, -1])
    left = total(weight * y for weight, y in zip(weights, integers, strict=True))
    model.add(left + model.real() >= amount(rng, -2, 7))
    return model


def cuts_on_the_row(model, rng, **settings):
    """At random points of the integers where the row is tight and the continuous part is 0."""
    bench, (row,) = Workbench(model, {}, families=["cmir"], **settings), model.rows
    for _ in range(20):
        *others, last = rng.sample(range(len(model.names) - 1), len(model.names) - 1)
        reach = rng.choice([0.5, 1.5])
        values = {j: min(max(rng.uniform(-0.1, reach), 0), 1) for j in others}
        values[last] = (row.lower - sum(row.terms[j] * values[j] for j in others)) / row.terms[last]
        bench.move_to({model.names[j]: value for j, value in values.items()})
        bench.separate()
    return set(bench.written())


@pytest.mark.parametrize("variant", ["two_step_mir", "mingling", "lifted_covers"])
def test_the_cuts_that_plain_cmir_does_not_find_are_valid(variant):
    seen = 0
    for seed in seeds(150):
        model = random_knapsack(random.Random(seed))
        feasible = FeasibleSet(model.problem())
        plain = cuts_on_the_row(model, random.Random(seed))
        for cut in cuts_on_the_row(model, random.Random(seed), **{variant: True}) - plain:
            assert_valid(feasible, cut, f"seed {seed} with {variant}")
            seen += 1
    assert seen >= 20
