"""Implied bounds, variable bounds, probing and big-M tightening."""

from math import inf

import numpy as np
import pytest
from cut_audit import assert_valid
from small_models.algebra import Model
from small_models.cases import KINDS, case, seeds
from small_models.lot_sizing import Textbook
from workbench import structure_of

from pyomo_rowcuts import Cut, Options


def structure(model, probing=False):
    return structure_of(model, Options.preset("thesis", probing=probing))


def plain_bounds(model, variable):
    matrix = structure(model).matrix
    return matrix.lower[variable.column], matrix.upper[variable.column]


def variable_bounds(model, variable, probing=False):
    """As a set of (sense, offset, slope, name of the control)."""
    return {
        ("<=" if bound.side else ">=", bound.at_zero, bound.slope, model.names[bound.control])
        for bound in structure(model, probing).bounds.all
        if bound.column == variable.column
    }


def claims(found):
    """All that the structure says beyond the declared bounds, as cuts in the user's columns."""
    form, matrix = found.form, found.matrix

    def claim(kind, terms, lower):
        columns = list(terms)
        coefficients = np.array(list(terms.values())) / form.unit[columns]
        side = lower + coefficients @ form.origin[columns]
        scale = 1 / abs(coefficients[0])
        return Cut(kind, tuple(form.column[columns]), tuple(scale * coefficients), scale * side)

    for j in range(matrix.width):
        if matrix.lower[j] > form.program.lower[j]:
            yield claim("implied bound", {j: 1.0}, matrix.lower[j])
        if matrix.upper[j] < form.program.upper[j]:
            yield claim("implied bound", {j: -1.0}, -matrix.upper[j])
    for bound in found.bounds.all:
        sign = -1.0 if bound.side else 1.0
        assert matrix.integer[bound.control]
        if abs(bound.slope) < inf:
            terms = {bound.column: sign, bound.control: -sign * bound.slope}
            yield claim("variable bound", terms, sign * bound.at_zero)
    for switch in found.switches.all:
        floor, turn = matrix.lower[switch.flow] - switch.base, -1 if switch.complemented else 1
        for sign, weight in ((-1.0, min(switch.capacity, 1e9)), (1.0, switch.lot)):
            terms = {switch.flow: sign} | dict.fromkeys(switch.controls, -sign * turn * weight)
            yield claim("switch", terms, sign * (floor + switch.complemented * weight))


@pytest.mark.parametrize("kind", KINDS)
def test_every_bound_holds_at_every_feasible_point(kind):
    counts = {False: 0, True: 0}
    for seed in seeds(15):
        feasible = case(kind, seed)
        for probing in counts:
            for claim in claims(structure(feasible.problem, probing)):
                assert_valid(feasible, claim, f"case({kind!r}, {seed}), probing={probing}")
                counts[probing] += 1
    assert counts[True] >= max(counts[False], 10)  # A model of binaries has none without probing.


def test_bounds_travel_along_rows_and_integers_are_rounded():
    model = Model()
    a, b, n = model.real(lower=1), model.real(lower=-inf), model.whole(lower=-7.5)
    model.add(a + 2 * b <= 9, (b - a).between(-3, 5), 3 * n <= b + 1)
    assert plain_bounds(model, b) == (-2, 4)
    assert plain_bounds(model, n) == (-7, 1)


def test_rounding_error_does_not_cost_an_integer_its_last_value():
    model = Model()
    n = model.whole()
    model.add(0.1 * n <= 0.3)
    assert plain_bounds(model, n) == (0, 3)


def test_a_tiny_coefficient_on_a_wide_variable_counts():
    model = Model()
    x, wide = model.real(), model.real(upper=1e9)
    model.add(x - 1e-8 * wide <= 2)
    assert plain_bounds(model, x) == (0, pytest.approx(12))


def test_contradicting_rows_leave_the_bounds_as_declared():
    model = Model()
    n = model.whole(upper=5)
    model.add(n >= 1.2, n <= 1.8)
    assert plain_bounds(model, n) == (0, 5)


def test_the_objective_implies_nothing():
    model = Model()
    x, y = model.real(cost=1), model.binary(cost=1)
    model.add(x + y >= 1)
    assert plain_bounds(model, x) == (0, inf)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (lambda x, y: 2 * x - 10 * y <= 0, {("<=", 0, 5, "y")}),
        (lambda x, y: 10 * y - 2 * x >= 0, {("<=", 0, 5, "y")}),
        (lambda x, y: 3 * y <= x, {(">=", 0, 3, "y")}),
        (lambda x, y: x == 4 * y, {("<=", 0, 4, "y"), (">=", 0, 4, "y")}),
        (lambda x, y: x <= 6 * (1 - y), {("<=", 6, -6, "y")}),
        (lambda x, y: x <= 2 + 6 * y, {("<=", 2, 6, "y")}),
    ],
)
def test_a_row_of_two_terms_is_a_variable_bound_however_it_is_written(row, expected):
    model = Model()
    x, y = model.real("x"), model.binary("y")
    model.add(row(x, y))
    assert variable_bounds(model, x) == expected


def test_bounds_hide_in_longer_rows_unless_another_term_can_be_negative():
    model = Model()
    x, other, y = model.real(), model.real(), model.binary("y")
    model.add(2 * x + other <= 10 * y)
    assert variable_bounds(model, x) == {("<=", 0, 5, "y")}
    model.lower[other.column] = -1
    assert ("<=", 0, 5, "y") not in variable_bounds(model, x)


def test_general_integers_bound_and_are_bounded():
    model = Model()
    x, trucks, y = model.real(), model.whole("trucks"), model.binary("y")
    model.add(x <= 7.5 * trucks, trucks <= 4 * y)
    assert variable_bounds(model, x) == {("<=", 0, 7.5, "trucks"), ("<=", 0, 30, "y")}
    assert variable_bounds(model, trucks) == {("<=", 0, 4, "y")}
    assert plain_bounds(model, x) == (0, 30)


def test_a_big_m_is_not_cut_to_the_demand_while_stock_may_be_left_over():
    lots = Textbook((2,), 10)
    assert variable_bounds(lots.model, lots.x[1]) == {("<=", 0, 10, "y1")}


def test_a_big_m_is_cut_to_what_demand_and_storage_can_absorb():
    lots = Textbook((2, 6, 4), 1e6)
    lots.model.upper[lots.s[3].column] = 3
    lots.model.lower[lots.s[1].column] = 1
    assert variable_bounds(lots.model, lots.x[2]) == {("<=", 0, 6 + 4 + 3 - 1, "y2")}
    assert structure(lots.model).summary()["tightened_big_ms"] == 3


def test_a_big_m_is_cut_to_the_capacity_left_after_the_set_up():
    model = Model()
    x, other, y = model.real(), model.real(lower=4), model.binary("y")
    model.add(x <= 1e6 * y, 2 * x + 6 * y + other <= 50)
    assert ("<=", 0, (50 - 6 - 4) / 2, "y") in variable_bounds(model, x)


def test_probing_finds_a_bound_that_no_single_row_states():
    model = Model()
    x, supply, y = model.real(), model.real(), model.binary("y")
    model.add(supply <= 8 * y, 2 * x <= supply)
    assert ("<=", 0, 4, "y") in variable_bounds(model, x, probing=True)


def test_probing_fixes_a_binary_that_cannot_be_zero():
    model = Model()
    first, second, y = model.real(), model.real(), model.binary()
    model.add(first <= 5 * y, second <= 5 * y, first + second >= 1)
    assert plain_bounds(model, y) == (1, 1)


@pytest.mark.parametrize("big_m", [1e7, 1e13, 0.37 * 1e15])
def test_a_big_m_neither_swallows_a_small_limit_nor_spoils_a_zero(big_m):
    model = Model()
    x, shut, y = model.real(), model.real(), model.binary()
    model.add(x + big_m * y <= big_m + 5, shut <= big_m * (1 - y))
    found = structure(model)
    limited, switched = found.bounds.all
    assert 5 <= limited.at_one < 6
    assert (switched.at_one, found.matrix.term_error(shut.column)) == (0, 0)
    (switch,) = found.switches.all
    assert (switch.flow, switch.complemented, switch.capacity) == (shut.column, True, inf)


def test_a_bound_from_decimals_is_rounded_outward_and_one_from_whole_numbers_is_not():
    model = Model()
    decimal, whole, spare = model.real(), model.real(), model.real(lower=0.1)
    model.add(decimal + spare <= 0.3, 4 * whole + model.real(lower=3) <= 1e9 / 512)
    assert 0.2 < plain_bounds(model, decimal)[1] < 0.2 + 1e-14
    assert plain_bounds(model, whole) == (0, (1e9 / 512 - 3) / 4)


def test_a_switch_may_be_a_sum_of_binaries_also_where_the_flow_must_be_on():
    model = Model()
    x, due, y, w = model.real(), model.real(lower=4), model.binary(), model.binary()
    model.add(x <= 9 * (y + w), due <= 7 * y + 8 * w)
    found = [(s.flow, s.controls, s.capacity, s.base) for s in structure(model).switches.all]
    assert found == [(x.column, [2, 3], 9, 0), (due.column, [2, 3], 8, 4)]
