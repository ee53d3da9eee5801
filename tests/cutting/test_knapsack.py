"""Bound substitution."""

from math import inf

import pytest
from small_models.algebra import Model
from small_models.lot_sizing import Textbook
from thesis_examples import FIVE_ARCS_POINT, first_rows, five_arcs
from workbench import Workbench


def knapsack_of(model, at, rows=1, **settings):
    """The integers' weights by name, the side, and the value of the continuous part."""
    bench = Workbench(model, at, **settings)
    row = bench.path(*first_rows(rows)).forward
    if not row.load():
        return None
    weights = {bench.name_of(row.distance[k]): row.weight[k] for k in range(row.size)}
    return weights, row.rhs, row.continuous_level


def test_all_variable_bounds_of_example_4_4():
    weights, side, _ = knapsack_of(five_arcs()[0], FIVE_ARCS_POINT, substitution="simple")
    assert (weights, side) == ({"y1": 24, "y2": 20, "y3": 15, "y4": -18, "y5": -16}, 17)


@pytest.mark.parametrize(("rows", "side"), [(1, 2), (2, 8), (3, 12), (4, 17)])
def test_partial_sums_of_example_5_7(rows, side):
    at = {"x": (10, 2, 0, 5), "s": (8, 4, 0, 0), "y": (1, 0.2, 0, 0.5)}
    found = knapsack_of(Textbook((2, 6, 4, 5), 10).model, at, rows, substitution="simple")
    assert found == ({f"y{t}": 10 for t in range(1, rows + 1)}, side, 0)


def one_flow(sign):
    model = Model()
    x, y = model.real("x"), model.binary("y", cost=5)
    model.add(sign * x + model.real() - model.real() == 3, x <= 10 * y)
    return model


@pytest.mark.parametrize(
    ("rule", "sign", "flow", "takes_upper_bound"),
    [
        ("simple", 1, 2, False),
        ("simple", 1, 3, True),
        ("simple", 1, 2.5, True),
        ("nearest", 1, 2.5, False),
        ("nearest", 1, 3, True),
        ("extended", 1, 2, False),
        ("extended", 1, 3, True),
        ("smallest-s", 1, 1, True),
        ("smallest-s", -1, 4, False),
        ("largest-s", 1, 4, False),
        ("largest-s", -1, 1, True),
    ],
)
def test_the_side_that_each_rule_takes(rule, sign, flow, takes_upper_bound):
    weights, _, _ = knapsack_of(one_flow(sign), {"x": flow, "y": 0.5}, substitution=rule)
    assert weights == ({"y": sign * 10} if takes_upper_bound else {})


@pytest.mark.parametrize(("sign", "weights"), [(1, {}), (-1, {"y": -10})])
def test_the_extended_rule_keeps_an_idle_inflow_and_replaces_an_idle_outflow(sign, weights):
    assert knapsack_of(one_flow(sign), {}, substitution="extended")[0] == weights


def test_integers_count_from_the_bound_that_they_have():
    model = Model()
    shifted, capped = model.whole("shifted", lower=-2), model.whole("capped", -inf, 5)
    model.add(3 * shifted + 2 * capped + model.real() >= 1)
    weights, side, _ = knapsack_of(model, {"capped": 0.5})
    assert (weights, side) == ({"shifted": 3, "capped": -2}, 1 + 6 - 10)


@pytest.mark.parametrize("make", [Model.real, Model.whole])
def test_a_free_variable_fails_the_row(make):
    model = Model()
    model.add(make(model, lower=-inf) + model.real() + model.real() + model.binary() >= 1)
    assert knapsack_of(model, {}) is None
