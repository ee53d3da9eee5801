from itertools import pairwise

import pytest
from cut_audit import audit
from option_mixtures import random_options
from small_models.algebra import Model, total
from small_models.cases import case, seeds
from workbench import Workbench

from pyomo_rowcuts import Options, strengthen

ALONE = Options.preset("thesis", families=["cut-set"], rounds=100)


def network_of(arcs, demand, capacity, make_switch):
    """Arcs are named by two letters. A node that `demand` does not name passes its flow on."""
    model = Model()
    x = {arc: model.real(f"x_{arc}") for arc in arcs}
    y = {arc: make_switch(model, f"y_{arc}", cost=1) for arc in arcs}
    for node in dict.fromkeys(node for arc in arcs for node in arc):
        inflow = total(((arc[1] == node) - (arc[0] == node)) * x[arc] for arc in arcs)
        model.add(inflow == demand.get(node, 0))
    model.add(*(x[arc] <= capacity * y[arc] for arc in arcs))
    return model, y


def test_the_modules_that_enter_a_node_set_are_rounded_up():
    arcs = ["ab", "ac", "bc", "cb", "ba", "ca"]
    model, y = network_of(arcs, {"a": -14, "b": 7, "c": 7}, 10, Model.whole)
    at = {"x_ab": 7, "x_ac": 7, "y_ab": 0.7, "y_ac": 0.7}
    bench = Workbench(model, at, families=["cut-set"])
    bench.assert_among(bench.separate(), 4 * y["ab"] + 4 * y["ac"] >= 8, 2.4)


def test_big_ms_on_a_ladder_close_to_the_shortest_path():
    top, bottom = "abcdefghij", "klmnopqrst"
    edges = [*pairwise(top), *pairwise(bottom), *zip(top, bottom, strict=True)]
    arcs = [u + v for edge in edges for u, v in (edge, edge[::-1])]
    model, _ = network_of(arcs, {"a": -3, "t": 3}, 1000, Model.binary)
    report = strengthen(model.problem(), ALONE)
    assert (report.lp_bound, report.bound) == pytest.approx((0.03, 10))
    assert report.structure["network"] == {"nodes": 20, "arcs": len(arcs), "components": 1}


def test_cuts_on_random_networks_are_valid():
    seen = 0
    for seed in seeds(60):
        label = f"case('network', {seed})"
        options = Options(**random_options(label).to_dict() | {"families": ["cut-set"]})
        seen += audit(case("network", seed), options, label)["cut-set"]
    assert seen > 200


@pytest.mark.parametrize("kind", ["warehouse", "cycles", "multi_level"])
def test_cuts_on_the_balances_of_chains_are_valid(kind):
    seen = 0
    for seed in seeds(20):
        seen += audit(case(kind, seed), ALONE, f"case({kind!r}, {seed})")["cut-set"]
    assert seen > 20
