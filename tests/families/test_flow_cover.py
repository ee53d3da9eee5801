import pytest
from thesis_examples import FIVE_ARCS_POINT, five_arcs, single_node
from workbench import Workbench

from pyomo_rowcuts.families.flow_cover.generator import FlowCover


def cover_of(model, at, sign=1.0, **settings):
    bench = Workbench(model, at, families=["flow-cover"], **settings)
    return bench, bench.generate(FlowCover, (0, 1.0), sign=sign)


def test_simple_cover_of_example_4_1():
    model, x, y = five_arcs()
    bench, cuts = cover_of(model, FIVE_ARCS_POINT, flow_cover_lifting=False)
    bench.assert_among(cuts, x[1] + x[2] - 13 * y[1] - 9 * y[2] - 11 * y[4] <= 11, 44 / 15)


def test_lifted_cover_of_example_4_3():
    model, x, y = five_arcs()
    bench = Workbench(model, FIVE_ARCS_POINT, families=["flow-cover"])
    switched = 13 * y[1] + 9 * y[2] + 13 * y[3] + 11 * y[4] + 3 * y[5]
    bench.assert_among(bench.separate(), x[1] + x[2] + x[3] - switched <= 8, 10 / 3)


@pytest.mark.parametrize(("lifting", "lifted"), [(False, 0), (True, 11)])
def test_flow_pack_of_example_4_2(lifting, lifted):
    model, x, y = five_arcs()
    at = {"x": (24, 0, 3, 0, 10), "y": (1, 0, 1 / 5, 0, 5 / 8)}
    bench, cuts = cover_of(model, at, sign=-1.0, flow_cover_lifting=lifting)
    pack = x[1] + x[3] - x[4] + lifted * (1 - y[1]) - 9 * y[3] - 7 * y[5] <= 17
    bench.assert_among(cuts, pack, 3.825)


@pytest.mark.parametrize("rule", ["strict", "ties"])
def test_an_idle_outflow_is_charged_by_its_binary_only_on_ties(rule):
    model, x, y = single_node((10, 8), (1, -1), 6)
    bench, cuts = cover_of(model, {"x": (6, 0), "y": (0.6, 0)}, flow_cover_outflows=rule)
    bench.assert_among(cuts, x[1] <= 6 * y[1] + (4 * y[2] if rule == "ties" else x[2]))


@pytest.mark.parametrize("rule", ["usage", "open"])
def test_only_its_usage_keeps_a_nearly_idle_static_arc_out_of_the_cover(rule):
    model, x, y = single_node((10, 10), (1, 1), 14)
    model.rows[0] = x[1] + x[2] + model.real("w", upper=5) <= 14
    at = {"x": (10, 3.5), "y": (1, 0.35), "w": 0.5}
    bench, cuts = cover_of(model, at, flow_cover_static_arcs=rule, flow_cover_lifting=False)
    if rule == "usage":
        bench.assert_among(cuts, x[1] + x[2] + 4 * (1 - y[1]) + 4 * (1 - y[2]) <= 14)
    else:
        assert cuts == [None]
