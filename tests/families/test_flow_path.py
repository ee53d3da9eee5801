import pytest
from small_models.algebra import Model
from small_models.lot_sizing import Textbook
from thesis_examples import first_rows, numbered
from workbench import Workbench

from pyomo_rowcuts.families.flow_path import FlowPath


def path_cuts(model, at, **settings):
    bench = Workbench(model, at, **settings)
    return bench, bench.generate(FlowPath, *first_rows(2))


def test_two_periods_give_the_l_s_inequality():
    lots = Textbook((2, 6), 10)
    x, s, y = lots.x, lots.s, lots.y
    bench, cuts = path_cuts(lots.model, {"x": (5, 3), "s": (3, 0), "y": (0.5, 0.3)})
    bench.assert_among(cuts, x[1] + x[2] <= 8 * y[1] + 6 * y[2] + s[2], 2.2)


@pytest.mark.parametrize(("families", "is_found"), [([], True), (["cmir"], False)])
def test_single_rows_are_left_to_cmir(families, is_found):
    at = {"x": (5, 3), "s": (3, 0), "y": (0.5, 0.3)}
    bench = Workbench(
        Textbook((2, 6), 10).model, at, families=["flow-path", *families], path_length=1
    )
    bench.separate()
    assert (0 in bench.pool.cuts.family[: bench.pool.cuts.size]) is is_found


@pytest.mark.parametrize("extended", [False, True])
def test_the_extended_inequality_charges_a_bounded_outflow_to_the_set_ups(extended):
    lots = Textbook((2, 6), 20)
    x, s, y = lots.x, lots.s, lots.y
    lots.model.upper[s[2].column] = 3
    at = {"x": (5, 6), "s": (3, 3), "y": (0.25, 0.3)}
    bench, cuts = path_cuts(lots.model, at, flow_path_extended=extended)
    if extended:
        bench.assert_among(cuts, x[1] + x[2] <= 11 * y[1] + 9 * y[2], 5.55)
    else:
        bench.assert_among(cuts, x[1] + x[2] <= 8 * y[1] + 6 * y[2] + s[2], 4.2)


def test_safety_stock_shifts_the_link():
    lots = Textbook((2, 6), 20)
    x, s, y = lots.x, lots.s, lots.y
    lots.model.lower[s[1].column] = 1
    bench, cuts = path_cuts(lots.model, {"x": (5, 3), "s": (3, 0), "y": (0.25, 0.15)})
    bench.assert_among(cuts, x[1] + x[2] <= 8 * y[1] + 5 * y[2] + s[2])


def test_what_a_link_loses_on_its_way_is_an_outflow():
    model = Model()
    x, s = numbered(model.real, "x", 2), numbered(model.real, "s", 2)
    y = numbered(model.binary, "y", 2)
    model.add(x[1] - s[1] <= 2, 0.75 * s[1] + x[2] - s[2] <= 6, x[1] <= 20 * y[1])
    model.add(x[2] <= 20 * y[2])
    bench, cuts = path_cuts(model, {"x": (6, 3), "s": (4, 0), "y": (0.3, 0.15)})
    bench.assert_among(cuts, x[1] + x[2] <= 8 * y[1] + 6 * y[2] + 0.25 * s[1] + s[2])


def test_backlog_is_two_arcs_and_no_link():
    lots = Textbook((2, 6), 20)
    x, s, y, backlog = lots.x, lots.s, lots.y, lots.model.real("r")
    lots.model.rows[:2] = x[1] + backlog - s[1] <= 2, s[1] - backlog + x[2] - s[2] <= 6
    bench, cuts = path_cuts(lots.model, {"x": (1, 7), "r": 1, "y": (0.05, 0.35)})
    bench.assert_among(cuts, x[1] + x[2] <= 8 * y[1] + 6 * y[2] + backlog + s[2])
