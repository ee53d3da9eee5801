from math import inf

import pytest
from small_models.algebra import Model
from small_models.lot_sizing import Textbook
from thesis_examples import first_rows, numbered
from workbench import Workbench

from pyomo_rowcuts.families.path_mixing import (
    CapacitatedMixing,
    PathKnapsacks,
    UncapacitatedMixing,
)


def simple_bench(model, at):
    return Workbench(model, at, substitution="simple")


def test_upmc_on_two_periods_gives_the_l_s_inequality():
    lots = Textbook((2, 6), 10)
    bench = simple_bench(lots.model, {"x": (5, 3), "s": (3, 0), "y": (0.5, 0.3)})
    cuts = bench.generate(UncapacitatedMixing, *first_rows(2))
    bench.assert_among(cuts, lots.s[0] + 8 * lots.y[1] + 6 * lots.y[2] >= 8, 2.2)


@pytest.mark.parametrize(
    ("x", "s", "y", "coefficients", "side"),
    [
        ((10, 2, 0, 5), (8, 4, 0, 0), (1, 0.2, 0, 0.5), (7, 7, 7, 5), 14),
        ((2, 10, 1, 4), (0, 4, 1, 0), (0.2, 1, 0.1, 0.4), (7, 5, 5, 5), 12),
    ],
)
def test_cpmc_of_examples_5_7_and_5_8(x, s, y, coefficients, side):
    lots = Textbook((2, 6, 4, 5), 10)
    bench = simple_bench(lots.model, {"x": x, "s": s, "y": y})
    cuts = bench.generate(CapacitatedMixing, *first_rows(4))
    setups = sum(a * setup for a, setup in zip(coefficients, lots.y.values(), strict=True))
    bench.assert_among(cuts[3:], lots.s[0] + setups >= side, 3.1)


def three_knapsacks():
    model = Model()
    x, y = numbered(model.real, "x", 2), numbered(model.whole, "y", 3)
    model.add(
        2 * x[1] + 10 * y[1] >= 4,
        x[1] + x[2] + 10 * y[1] + 2 * y[2] >= 7,
        x[1] + 2 * x[2] + 10 * y[1] + 2 * y[2] + 10 * y[3] >= 12,
    )
    return model, x, y


@pytest.mark.parametrize(
    ("divisor", "terms", "coefficients", "side"),
    [
        (inf, [(0, 4, 1)], (2, 0, 4, 0, 0), 4),
        (inf, [(0, 4, 1), (1, 3, 1)], (2, 1, 7, 2, 0), 7),
        (inf, [(0, 4, 1), (1, 3, 1), (2, 5, 1)], (2, 2, 10, 2, 5), 12),
        (10, [(2, 2, 2), (0, 2, 1)], (2, 2, 4, 2, 2), 6),
        (10, [(2, 2, 2), (0, 2, 1), (1, 3, 1)], (2, 2, 7, 2, 2), 9),
    ],
)
def test_coefficients_of_examples_5_9_and_5_10(divisor, terms, coefficients, side):
    model, x, y = three_knapsacks()
    # The gate passes only what cuts off the point, and the origin violates all of these.
    bench = simple_bench(model, {})
    knapsacks = PathKnapsacks(bench.context.distances, 3)
    for step in first_rows(3):
        row = bench.path(step).forward
        assert row.load()
        knapsacks.append(row)
    knapsacks.begin_mix()
    for knapsack, weight, steps in terms:
        knapsacks.mix_in(knapsack, weight, steps, divisor)
    assert knapsacks.submit(bench.gate, 0)
    left = sum(a * v for a, v in zip(coefficients, [*x.values(), *y.values()], strict=True))
    bench.assert_among(bench.cuts(), left >= side)


@pytest.mark.parametrize("family", [UncapacitatedMixing, CapacitatedMixing])
def test_no_cut_at_the_point_of_examples_5_9_and_5_10(family):
    model, x, y = three_knapsacks()
    # These are the differences of the knapsacks, so that the path's sums are the knapsacks.
    surplus = numbered(model.real, "t", 3)
    model.rows[:] = [
        2 * x[1] + 10 * y[1] - surplus[1] == 4,
        x[2] - x[1] + 2 * y[2] + surplus[1] - surplus[2] == 3,
        x[2] + 10 * y[3] + surplus[2] - surplus[3] == 5,
    ]
    bench = simple_bench(model, {"x": (2, 3), "y": (0, 1, 0.2)})
    assert bench.generate(family, *first_rows(3)) == [None] * 3
