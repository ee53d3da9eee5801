"""The choice of the next row."""

import pytest
from small_models.algebra import Model
from small_models.lot_sizing import Textbook
from workbench import Workbench

AT = {"x": (10, 2, 0, 5), "s": (8, 4, 0, 0), "y": (1, 0.2, 0, 0.5)}


def walk(bench, start, sign=1.0):
    path = bench.path((start, sign)).path
    while path.extend():
        pass
    return list(path.rows.index[: path.rows.size])


@pytest.mark.parametrize(("aggregation", "second"), [("path", 2), ("traditional", 0)])
def test_the_path_rule_follows_the_stock_and_the_traditional_one_the_distance(aggregation, second):
    bench = Workbench(Textbook((2, 6, 4, 5), 10).model, AT, aggregation=aggregation)
    assert walk(bench, 1)[:2] == [1, second]


def test_an_equation_read_the_other_way_leads_back_in_time():
    assert walk(Workbench(Textbook((2, 6, 4, 5), 10).model, AT), 1, -1.0)[:2] == [1, 0]


@pytest.mark.parametrize(("aggregation", "second"), [("path", 2), ("traditional", 1)])
def test_the_tightest_row_or_the_first(aggregation, second):
    model = Model()
    s, y = model.real("s"), model.binary("y")
    model.add(4 * y + model.real() - s == 1)
    model.add(*(s + model.real() - model.real() <= side for side in (5, 1)))
    bench = Workbench(model, {"s": 1, "y": 0.5}, aggregation=aggregation)
    assert walk(bench, 0)[1] == second


def test_variable_bounds_and_rows_already_used_never_join():
    assert walk(Workbench(Textbook((2, 6, 4, 5), 10).model, AT), 0) == [0, 1, 2, 3]


def test_the_sum_stays_within_the_length_limit():
    bench = Workbench(Textbook((2, 6, 4, 5), 10).model, AT, max_row_length=4)
    assert walk(bench, 0) == [0, 1]


@pytest.mark.parametrize(("pivot", "rows"), [(1e-6, [0, 1]), (1e-8, [0])])
def test_a_huge_multiplier_is_refused(pivot, rows):
    model = Model()
    s = model.real("s")
    model.add(model.real("x") + model.real() - s == 1, pivot * s + model.real() - model.real() == 0)
    assert walk(Workbench(model, {"s": 1, "x": 2}), 0) == rows


@pytest.mark.parametrize("wanted", [False, True])
def test_cuts_are_rows_on_request(wanted):
    lots = Textbook((2, 6, 4, 5), 10)
    bench = Workbench(lots.model, AT, cuts_from_cuts=wanted)
    bench.offer(lots.x[2] <= 6 * lots.y[2] + 0.1 * lots.s[2])
    assert bench.pool.choose(100) == 1
    bench.move_to(AT)
    assert bool(bench.path((0, 1.0)).path.usable[8]) is wanted
