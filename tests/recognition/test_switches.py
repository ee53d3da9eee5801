"""Which integers shut a flow, and which of them is the best."""

import pytest
from small_models.algebra import Model
from workbench import structure_of

from pyomo_rowcuts import Options


def switches(model):
    return structure_of(model, Options.preset("thesis")).switches


def listed(model, flow):
    """The switches of a flow in their order, each as the names of its controls and its capacity."""
    found = switches(model).of(flow.column)
    return [("+".join(model.names[j] for j in each.controls), each.capacity) for each in found]


def test_a_flow_inherits_the_switch_of_its_number_of_batches():
    model = Model()
    mix, batches, clean = (
        model.real(),
        model.whole("batches", cost=1),
        model.binary("clean", cost=5),
    )
    model.add(mix <= 40 * batches, batches <= 3 * clean)
    assert listed(model, mix) == [("batches", 40), ("clean", 120)]


@pytest.mark.parametrize(
    ("weights", "room", "capacity"),
    [((1, 1), 1, 30), ((2, 3), 3, 30), ((1, 1), 2, 45), ((1, 3), 4, 45)],
)
def test_a_set_up_has_the_capacity_of_its_largest_mode_if_only_one_can_run(weights, room, capacity):
    model = Model()
    x, slow, fast, on = model.real(), model.binary(), model.binary(), model.binary("on", cost=5)
    model.add(x <= 15 * slow + 30 * fast, weights[0] * slow + weights[1] * fast <= room * on)
    assert dict(listed(model, x))["on"] == capacity


def test_batches_that_need_no_set_up_pass_no_switch_on():
    model = Model()
    mix, batches, clean = model.real(), model.whole("batches"), model.binary("clean", cost=5)
    model.add(mix <= 40 * batches, batches <= 1 + 3 * clean)
    assert listed(model, mix) == [("batches", 40)]


def test_a_flow_inherits_the_shifts_that_its_hours_need():
    model = Model()
    x, early, late = model.real(), model.real(), model.real()
    first, second = model.binary("first"), model.whole("second")
    model.add(x <= 3 * (early + late), early <= 8 * first, late <= 6 * second)
    assert listed(model, x) == [("first+second", 24)]


def test_hours_of_which_some_are_free_are_no_switch():
    model = Model()
    x, early, late = model.real(), model.real(), model.real(upper=2)
    model.add(x <= 3 * (early + late), early <= 8 * model.binary())
    assert listed(model, x) == []


def test_the_best_switch_is_the_one_that_costs_or_takes_time():
    model = Model()
    x, own, other = model.real(), model.binary("own"), model.binary()
    family = model.binary("family", cost=9)
    model.add(x <= 5 * own, own + other <= 2 * family)
    assert listed(model, x) == [("family", 5), ("own", 5)]
    assert switches(model).best(x.column, True, {own.column}).control == own.column
    model.add(x + 2 * own + model.real() <= 20)
    assert listed(model, x) == [("own", 5), ("family", 5)]


def test_a_plain_switch_is_neither_a_sum_nor_complemented():
    model = Model()
    x, off = model.real(), model.binary()
    model.add(x <= 5 * (1 - off))
    assert switches(model).best(x.column, False, ()).complemented
    assert switches(model).best(x.column, True, ()) is None


def test_a_binary_quantity_has_the_state_above_it_as_a_switch():
    model = Model()
    made, state = model.binary(), model.binary("state")
    model.add(made <= state)
    assert listed(model, made) == [("state", 1)]


def test_a_total_with_a_free_switch_inherits_those_of_its_tiers():
    model = Model()
    x, low, high = model.real(), model.real(), model.real()
    small, large = model.binary("small", cost=3), model.binary("large", cost=5)
    model.add(x <= 20 * model.binary("free"), x == low + high, low <= 4 * small, high <= 9 * large)
    assert listed(model, x)[0] == ("small+large", 9)


def test_a_tier_is_shut_by_the_set_up_of_the_one_below_and_not_by_a_rival():
    model = Model()
    first, second = model.real(), model.real()
    on, beyond, rival = model.binary("on", cost=9), model.binary("beyond"), model.binary(cost=9)
    model.add(first <= 4 * on, first >= 4 * beyond, second <= 6 * beyond, on + rival <= 1)
    assert [name for name, _ in listed(model, second)] == ["on", "beyond"]
