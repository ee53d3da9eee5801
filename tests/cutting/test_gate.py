import random
from math import inf, nan

import numpy as np
import pytest
from feasible_set import FeasibleSet
from small_models.algebra import Linear, Model, total
from workbench import Workbench

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.families.custom import offer

NARROW = {"min_coefficient": 1e-3, "max_coefficient": 2e3}


@pytest.fixture
def model():
    return Model()


def through_gate(model, row, at=None, **settings):
    """The cut that comes out, as its terms by name and its right side; None if none does."""
    cut = Workbench(model, at or {}, **settings).offer(row)
    return cut and ({model.names[j]: a for j, a in cut.terms.items()}, -cut.constant)


def test_a_sound_cut_passes_unchanged(model):
    x, y = model.real("x"), model.binary("y")
    assert through_gate(model, 5 * y + x >= 5) == ({"x": 1, "y": 5}, 5)


@pytest.mark.parametrize("y_value", [1.0, 1 - 1e-8])
def test_a_cut_that_barely_or_never_cuts_is_refused(model, y_value):
    x, y = model.real("x"), model.binary("y")
    assert through_gate(model, 5 * y + x >= 5, {"y": y_value}) is None


def test_depth_is_measured_in_steps_of_an_integer(model):
    x, y = model.real("x"), model.binary("y")
    assert through_gate(model, 500 * x + 5 * y >= 5, {"y": 0.98}, min_depth=0.01)
    assert not through_gate(model, 500 * x + 5 * y >= 5, {"y": 0.995}, min_depth=0.01)


@pytest.mark.parametrize(("sign", "side"), [(1, 20 - 10), (-1, 20 - 1)])
def test_a_tiny_term_goes_only_by_paying_with_its_bound(model, sign, side):
    wide, y = model.real("wide", -1e8, 1e9), model.binary("y")
    at = {"wide": 1e9 if sign > 0 else -1e8}
    terms, lower = through_gate(model, sign * 1e-8 * wide + 30 * y >= 20, at, **NARROW)
    assert (terms, lower) == ({"y": 30}, pytest.approx(side))


def test_a_tiny_term_without_that_bound_is_raised_instead(model):
    x, y = model.real("x"), model.binary("y")
    assert through_gate(model, 1e-9 * x + y >= 1, **NARROW) == ({"x": 1e-6, "y": 1}, 1)


def test_a_tiny_term_on_a_free_variable_rejects_the_cut(model):
    x, y = model.real("x", lower=-inf), model.binary("y")
    assert through_gate(model, 1e-9 * x + y >= 1) is None


@pytest.mark.parametrize("number", [inf, -inf, nan])
def test_numbers_that_are_not_finite_reject_the_cut(model, number):
    x, y = model.real("x"), model.binary("y")
    context = Workbench(model, {}).context
    assert not offer(context, {x.column: number, y.column: 1.0}, 1.0, 0)
    assert not offer(context, {x.column: 1.0, y.column: 1.0}, number, 0)


@pytest.mark.parametrize("scale", [1e-4, 1e8])
def test_a_cut_out_of_range_is_scaled_without_rounding(model, scale):
    x, y = model.real("x"), model.binary("y")
    terms, lower = through_gate(model, scale * x + 4 * scale * y >= 2 * scale)
    assert 1 <= terms["y"] <= 1e5
    assert terms["y"] == 4 * terms["x"] == 2 * lower


def test_fixed_variables_move_to_the_right_side(model):
    fixed, y = model.real("fixed", 3, 3), model.binary("y")
    assert through_gate(model, 2 * fixed + y >= 7) == ({"y": 1}, 1)


def test_empty_and_long_cuts_are_refused(model):
    many = total(model.binary() for _ in range(4))
    assert through_gate(model, many >= 1, max_cut_length=4)
    assert through_gate(model, many >= 1, max_cut_length=3) is None
    assert through_gate(model, Linear() >= 1) is None


def test_integer_coefficients_are_tightened_on_request(model):
    x, y, z = model.real("x"), model.binary("y"), model.binary("z")
    row, at = x + 10 * y - 9 * z >= -5, {"z": 1}
    assert through_gate(model, row, at) == ({"x": 1, "y": 10, "z": -9}, -5)
    tightened = through_gate(model, row, at, tighten_coefficients=True)
    assert tightened == ({"x": 1, "y": 4, "z": -4}, 0)


def random_box(rng):
    model = Model()
    model.whole(None, *rng.choice([(0, 1), (-2, 3)]))
    for _ in range(rng.randint(1, 4)):
        lower, upper = rng.choice([(0, 1), (0, inf), (-3, 2), (-inf, 2), (-inf, inf), (2, 2)])
        rng.choice([model.real, model.real, model.whole])(None, lower, upper)
    return model


def test_whatever_comes_out_follows_from_what_went_in():
    rng, changed = random.Random(6), 0
    for _ in range(600):
        model = random_box(rng)
        sizes = [rng.choice([1, 1, 1, 30, 1e-3, 1e3]) * rng.uniform(-9, 9) for _ in model.names]
        settings = {
            "tighten_coefficients": rng.random() < 0.7,
            "min_coefficient": 1e-2,
            "max_coefficient": rng.choice([1e5, 50]),
        }
        bench = Workbench(model, {}, **settings)
        given = Linear(enumerate(sizes))
        row = given >= given.at(np.array(bench.point.value)) + rng.uniform(0, 9)
        if (cut := bench.offer(row)) is not None:
            (written,) = bench.written()
            coefficients = written.coefficients
            assert all(1e-2 <= abs(a) <= settings["max_coefficient"] for a in coefficients)
            model.add(row)
            implied = FeasibleSet(model.problem())
            assert implied.point_removed_by(written.columns, coefficients, written.lower) is None
            changed += cut.terms != row.terms
    assert changed > 100


@pytest.mark.parametrize(("lower", "passes"), [(0, True), (-inf, False)])
def test_no_cut_rests_on_a_form_that_has_no_lower_bound(lower, passes):
    model = Model()
    outflow, x, y = model.real(lower=lower), model.real(), model.binary()
    model.add(x + model.real() - outflow - model.real() == 5, x <= 9 * y)
    bench = Workbench(model, {})
    forms = Forms(bench.point, bench.meter)
    bench.gate.begin()
    forms.rest_on(bench.gate, forms.add_equation(bench.structure.standard_form.equation_of(0)), 1.0)
    bench.gate.add_term(y.column, 1.0)
    bench.gate.add_side(1.0)
    assert bench.gate.submit(0) == passes
