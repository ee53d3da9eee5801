"""The graph of balances, and the networks and trees that are read from it."""

import random
from collections import Counter

import numpy as np
import pytest
from small_models import changes
from small_models.algebra import Model, total
from small_models.cases import case, seeds
from workbench import structure_of

from pyomo_rowcuts import Options
from pyomo_rowcuts.recognition.graph.balances import Kind


def recognised(model):
    return structure_of(model.problem(), Options())


def plant_with_a_cross_dock(periods=6):
    """Two shops keep stock. A dock without stock serves both, from two limited suppliers."""
    model, stock, bought = Model(), [0, 0], [[], []]
    for t in range(periods):
        sent, inflows = [model.real() for _ in stock], [model.real(cost=1) for _ in bought]
        model.add(*(flow <= 900 * model.binary(cost=50) for flow in sent + inflows))
        model.add(total(inflows) == total(sent))
        for k in range(2):
            before, stock[k] = stock[k], model.real(cost=1)
            model.add(before + sent[k] == 10 + k + t + stock[k])
            bought[k].append(inflows[k])
    model.add(*(total(flows) <= 120 for flows in bought))
    return model


@pytest.mark.parametrize("disguise", changes.DISGUISES)
def test_chains_junctions_and_supplies_are_one_graph(disguise):
    structure = recognised(disguise(plant_with_a_cross_dock(), random.Random(1)))
    graph = structure.graph
    assert Counter(graph.kind.tolist()) == {Kind.STOCK: 12, Kind.JUNCTION: 6, Kind.OTHER: 2}
    assert (graph.count, len(graph.entering)) == (1, 10 + 12 + 12)
    assert graph.terms.value[graph.entering] == pytest.approx(-graph.terms.value[graph.leaving])
    assert (structure.network.nodes, structure.supply.size) == (20, 18)


def test_a_sum_of_costs_takes_no_arc_from_the_balances_even_if_it_stands_first():
    model, arcs = Model(), [u + v for u in "abcde" for v in "abcde" if u != v]
    x = {arc: model.real() for arc in arcs}
    model.add(model.real(cost=1) == total(k * x[arc] for k, arc in enumerate(arcs, 1)))
    for node, demand in zip("abcde", (-10, 1, 2, 3, 4), strict=True):
        model.add(total(((a[1] == node) - (a[0] == node)) * x[a] for a in arcs) == demand)
    model.add(*(x[arc] <= 10 * model.binary(cost=5) for arc in arcs))
    network = recognised(model).network
    assert (network.nodes, network.arcs, network.components) == (5, 20, 1)


@pytest.mark.parametrize("kind", ["network_with_gains", "warehouse", "storage", "scenario_tree"])
def test_each_node_is_a_combination_of_its_rows(kind):
    seen = 0
    for seed in seeds(8):
        structure = structure_of(case(kind, seed).problem, Options())
        graph, rows = structure.graph, structure.standard_form
        for balance in map(graph.balance, range(graph.size)):
            equations = [balance, *map(rows.equation_of, balance.rows)]
            positions = {position for each in equations for position in each.terms}
            table = np.array([[e.rhs, *(e.terms.get(j, 0) for j in positions)] for e in equations])
            factors = np.linalg.lstsq(table[1:].T, table[0])[0]
            assert factors @ table[1:] == pytest.approx(table[0], abs=1e-9 * abs(table[0]).max())
            seen += 1
    assert seen > 20


@pytest.mark.parametrize("items", [1, 2, 3])
@pytest.mark.parametrize("with_slack", [False, True])
def test_limits_on_space_and_a_sum_of_costs_are_no_scenarios(items, with_slack):
    model, net, costs = Model(), [25] * items, []
    for t in range(8):
        stocks = [model.real(cost=1) for _ in net]
        for i, stock in enumerate(stocks):
            made, late = model.real(), model.real(cost=6)
            model.add(made <= 1000 * model.binary(cost=100))
            model.add(net[i] + made - (10 + 3 * i + 7 * t % 11) == stock - late)
            net[i] = stock - late
            costs += [2 * made, stock]
        room = 10 + model.real(cost=2)
        model.add(total(stocks) + model.real() == room if with_slack else total(stocks) <= room)
    model.add(total(costs) <= 500 + model.real(cost=1))
    assert recognised(model).scenario_trees == []


def test_a_tree_keeps_its_scenarios_under_a_limit_on_space():
    model, stock = Model(), {0: 0}
    for node in range(1, 16):
        made, stock[node] = model.real(), model.real(cost=1)
        model.add(made <= 500 * model.binary(cost=100))
        model.add(stock[node // 2] + made == 10 + node + stock[node])
        model.add(stock[node] <= 30 + model.real(cost=2))
    (tree,) = recognised(model).scenario_trees
    assert [node.parent for node in tree] == [node // 2 - 1 for node in range(1, 16)]
