"""Formulas that the thesis prints otherwise, each on the example that tells the two apart.

A printed form that is invalid is shown to remove a feasible point. The product then separates the
same set at many points, and must keep every feasible one.
"""

import random
from math import inf

import numpy as np
import pytest
from cut_audit import assert_valid
from feasible_set import FeasibleSet
from small_models.algebra import Model
from small_models.lot_sizing import Textbook
from thesis_examples import FIVE_ARCS_POINT, five_arcs, single_node
from workbench import Workbench, at_least_zero

from pyomo_rowcuts.families.cmir import Cmir
from pyomo_rowcuts.families.flow_cover.generator import FlowCover
from pyomo_rowcuts.families.flow_cover.lifting import Lifting
from pyomo_rowcuts.families.path_mixing import CapacitatedMixing

THESIS_FAMILIES = ("cmir", "flow-cover", "flow-path", "upmc", "cpmc")


def one_integer(coefficient, side):
    model = Model()
    s, y = model.real("s"), model.whole("y")
    model.add(s + coefficient * y >= side)
    return model, s, y


def fraction_from_the_ceiling():
    model, s, y = one_integer(1, 0.5)
    return model, s - y >= -0.5


def mixing_with_floors():
    model, s, _ = one_integer(0.75, 1.5)
    return model, s >= 0.5


def lifting_with_a_small_switched_outflow():
    model, x, y = single_node((4, 3, 1), (1, 1, -1), 1)
    return model, x[1] + x[2] <= y[1] - y[2] + 3 * y[3]


def upper_value_at_a_jump():
    model, x, y = single_node((3, 2, 2), (1, -1, -1), 0)
    return model, x[1] <= 2 * y[1] + y[2] + y[3] - 1


def lifting_without_the_unbounded_outflow():
    model, x, y = single_node((7, 5, 4), (1, -1, -1), -1)
    t = model.real("t")
    model.rows[0] = x[1] - x[2] - x[3] - t <= -1
    return model, x[1] <= 4 * y[1] + 3 * y[2] + 3 * y[3] + t - 3


def binary_paired_with_a_flow_of_the_other_sign():
    model, x, y = single_node((4, 2), (1, 1), 1)
    model.rows[0] = x[1] + x[2] - 3 * y[2] <= 1
    return model, x[1] <= y[1]


def outflows_of_one_node_only():
    model = Model()
    x, s, w, y = model.real("x"), model.real("s"), model.real("w", upper=1), model.binary("y")
    model.add(x - s <= 0, s - w <= 0, x <= 5 * y)
    return model, x <= 0


def variable_bound_beside_a_negative_term():
    model = Model()
    x, other, y = model.real("x"), model.real("other", lower=-1), model.binary("y")
    model.add(x + other <= 5 * y)
    return model, x <= 5 * y


INVALID_AS_PRINTED = [
    fraction_from_the_ceiling,
    mixing_with_floors,
    lifting_with_a_small_switched_outflow,
    upper_value_at_a_jump,
    lifting_without_the_unbounded_outflow,
    binary_paired_with_a_flow_of_the_other_sign,
    outflows_of_one_node_only,
    variable_bound_beside_a_negative_term,
]


@pytest.mark.parametrize("example", INVALID_AS_PRINTED)
def test_the_printed_cut_removes_a_point_and_no_cut_of_ours_does(example):
    model, printed = example()
    feasible = FeasibleSet(model.problem())
    cut = at_least_zero(printed)
    assert feasible.point_removed_by(cut.terms, list(cut.terms.values()), -cut.constant)

    rng, seen = random.Random(5), 0
    for settings in ({}, {"flow_cover_outflows": "ties", "substitution": "simple"}):
        bench = Workbench(model, {}, families=THESIS_FAMILIES, **settings)
        for _ in range(100):
            bench.move_at_random(rng)
            bench.separate()
        for found in bench.written():
            assert_valid(feasible, found)
            seen += 1
    # That one is its own convex hull, so there is nothing to find.
    assert seen > 0 or example is mixing_with_floors


def test_the_fraction_comes_from_the_floor():
    model, s, y = one_integer(1, 0.5)
    bench = Workbench(model, {"y": 0.5}, substitution="simple")
    bench.assert_among(bench.generate(Cmir, (0, 1.0)), s + 0.5 * y >= 0.5)


def test_mixing_rounds_up():
    model, s, y = one_integer(0.75, 1.25)
    bench = Workbench(model, {"y": 5 / 3}, families=["cpmc"], substitution="simple")
    bench.assert_among(bench.generate(CapacitatedMixing, (0, 1.0)), s + 0.5 * y >= 1)


@pytest.mark.parametrize(
    ("excess", "inflow", "switched", "plain", "amount", "value"),
    [(1, 3, 2, 0, 2, 0), (3, 7, 4, inf, 5, 1), (3, 7, 4, 0, 5, 3)],
    ids=["lower value at a jump", "with an unbounded outflow", "without it"],
)
def test_lifting_function(excess, inflow, switched, plain, amount, value):
    lifting = Lifting()
    lifting.begin(excess)
    lifting.add_cover_inflow(inflow)
    lifting.add_switched_outflow(switched)
    lifting.add_plain_outflow(plain)
    assert lifting.finish()
    assert lifting.value(amount) == value


def test_the_cover_has_an_excess_and_an_inflow_is_lifted_where_that_gains():
    model, x, y = five_arcs()
    bench = Workbench(model, FIVE_ARCS_POINT)
    (cut,) = bench.generate(FlowCover, (0, 1.0))
    excess, third_flow, third_switch = (cut.terms[v.column] for v in (y[4], x[3], y[3]))
    assert (excess, third_flow, third_switch) == (11, -1, 13)


def test_cmir_takes_a_negative_side_and_the_distance_to_the_variable_bound():
    model = Model()
    x, s, y = model.real("x"), model.real("s"), model.binary("y")
    model.add(s - x >= -2, x <= 10 * y)
    bench = Workbench(model, {"x": 2, "y": 0.2})
    bench.assert_among(bench.generate(Cmir, (0, 1.0)), x <= 2 * y + s, 1.6)


def test_the_multiplier_cancels_the_variable():
    model = Model()
    s, u, v, y = model.real("s"), model.real("u"), model.real("v"), model.binary("y")
    model.add(u + 3 * y - 2 * s == 1, s - v == 1)
    path = Workbench(model, {"s": 1, "u": 1.5, "y": 0.5}).path((0, 1.0)).path
    assert path.extend()
    assert (path.rows.value[1], path.sum.terms.value[s.column]) == (2, 0)


def test_reversing_leaves_the_path_as_it_is_and_a_new_start_resets_it():
    lots = Textbook((2, 4, 5), 10)
    shared = Workbench(lots.model, {"x": (10, 1, 0), "s": (8, 5, 0), "y": (1, 0.1, 0)}).path((0, 1))
    before = np.array(shared.path.sum.terms.value)
    assert shared.reversed.load()
    assert (np.array(shared.path.sum.terms.value) == before).all()
    assert shared.path.extend()
    shared.path.start(0, 1.0)
    assert (np.array(shared.path.sum.terms.value) == before).all()
    assert not shared.path.contains(1)


@pytest.mark.parametrize(
    ("value", "fractional"), [(0.9999999, False), (1e-7, False), (0.999, True), (0.001, True)]
)
def test_integrality_is_the_distance_to_the_nearest_whole_number(value, fractional):
    model, _, y = one_integer(1, 0.5)
    assert bool(Workbench(model, {"y": value, "s": 1}).point.fractional[y.column]) is fractional
