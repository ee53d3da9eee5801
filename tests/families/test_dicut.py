"""The family `dicut`: the bound of the multi-commodity LP, in the user's variables."""

import random
from math import inf

import numpy as np
import pytest
from cut_audit import assert_valid, audit
from feasible_set import FeasibleSet
from small_models import changes
from small_models.algebra import Model, total
from small_models.cases import case, seeds
from workbench import Workbench

from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.families.dicut.collection import Collections
from pyomo_rowcuts.families.dicut.commodities import Commodities
from pyomo_rowcuts.families.dicut.premises import on_gaining_cycles, proven_nodes
from pyomo_rowcuts.numerics.buffers import floats_of, ints_of

ALONE = Options(families=["dicut"])
PERIODS = 8


class Network:
    """Arcs are (tail, head, unit cost, switch), and None is the outside or no switch."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.arcs, self.demand, self.fixed_cost = [], {}, {}

    def site(self, name, has_demand, holding, cyclic=False, backlog=False):
        for t in range(PERIODS):
            self.demand[name, t] = self.rng.randint(5, 60) * has_demand
            following = (name, (t + 1) % PERIODS) if cyclic or t + 1 < PERIODS else None
            self.arcs.append(((name, t), following, holding, None))
            if backlog and t:
                self.arcs.append(((name, t), (name, t - 1), 3 * holding, None))

    def lane(self, source, name, fixed, unit=0.0, order=None):
        for t in range(PERIODS):
            switch = (order or (source, name), t) if fixed else None
            self.fixed_cost.setdefault(switch, fixed * self.rng.uniform(0.7, 1.3))
            self.arcs.append((source and (source, t), (name, t), unit, switch))

    def model(self, by_commodity=False):
        model, most = Model(), sum(map(abs, self.demand.values()))
        opened = {key: model.binary(cost=cost) for key, cost in self.fixed_cost.items() if key}
        flows = [model.real(cost=arc[2]) for arc in self.arcs]
        self._conserve(model, flows, self.demand, most, opened)
        shares = []
        for node, demand in self.demand.items() if by_commodity else ():
            if demand > 0:
                shares.append([model.real() for _ in self.arcs])
                self._conserve(model, shares[-1], {node: demand}, demand, opened)
        for flow, *own in zip(flows, *shares, strict=True) if shares else ():
            model.add(flow >= total(own))
        return model

    def _conserve(self, model, flows, demand, most, opened):
        net = dict.fromkeys([*self.demand, None], 0)
        for flow, (tail, head, _, switch) in zip(flows, self.arcs, strict=True):
            net[tail], net[head] = net[tail] - flow, net[head] + flow
            if switch:
                model.add(flow <= most * opened[switch])
        model.add(*(net[node] == demand.get(node, 0) for node in self.demand))


def warehouse(seed, backlog=False):
    network = Network(seed)
    network.site("hub", False, 0.5)
    network.lane(None, "hub", 500)
    for shop in "abcd":
        network.site(shop, True, network.rng.uniform(0.4, 1.2), backlog=backlog)
        network.lane("hub", shop, 70)
    return network


def with_backlog(seed):
    return warehouse(seed, backlog=True)


def three_levels(seed):
    network = warehouse(seed)
    for shop in "ef":
        network.site(shop, True, 1.5)
        network.lane("a", shop, 50)
    return network


def transshipment(seed):
    network = warehouse(seed)
    for one, two in ("ab", "ba", "bc", "cb"):
        network.lane(one, two, 10, 0.1)
    return network


def cyclic(seed):
    network = Network(seed)
    network.site("item", True, 1.0, cyclic=True)
    network.lane(None, "item", 200)
    return network


def customers_without_stock(seed):
    network = Network(seed)
    for hub in "ab":
        network.site(hub, False, 0.5)
        network.lane(None, hub, 200)
    for customer in "cdef":
        network.demand |= {(customer, t): network.rng.randint(5, 60) for t in range(PERIODS)}
        for hub in "ab":
            network.lane(hub, customer, 0, network.rng.uniform(0, 3))
    return network


def suppliers(seed):
    network = Network(seed)
    for item in "abc":
        network.site(item, True, network.rng.uniform(1, 3))
        for supplier in "xyz":
            network.lane(None, item, 250, network.rng.uniform(2, 9), order=supplier)
    return network


def plain_bound(model):
    return strengthen(model.problem(), Options(families=[], rounds=0)).lp_bound


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "kind",
    [warehouse, with_backlog, three_levels, transshipment, cyclic, customers_without_stock],
)
def test_the_bound_is_that_of_the_multi_commodity_lp(kind, seed):
    network = kind(seed)
    report = strengthen(network.model().problem(), ALONE)
    assert report.bound == pytest.approx(plain_bound(network.model(True)), rel=2e-4)
    assert len(report.history) <= 3


@pytest.mark.parametrize("disguise", changes.DISGUISES)
def test_the_bound_does_not_depend_on_how_the_model_is_written(disguise):
    model = three_levels(0).model()
    disguised = strengthen(disguise(model, random.Random(1)).problem(), ALONE)
    assert disguised.bound == pytest.approx(strengthen(model.problem(), ALONE).bound, rel=2e-4)


def test_a_warehouse_is_integral_after_one_round():
    report = strengthen(warehouse(0).model().problem())
    assert (report.stop_reason, len(report.history)) == ("integral", 1)
    assert report.structure["supply_networks"]["networks"] == 1


def test_several_suppliers_get_their_bound_from_short_cuts():
    network = suppliers(0)
    report = strengthen(network.model().problem(), ALONE)
    assert report.bound == pytest.approx(plain_bound(network.model(True)), rel=1e-3)
    assert np.median([len(cut.columns) for cut in report.cuts]) <= 12


@pytest.mark.parametrize("opening", [150, 700])
def test_opening_stock_in_the_warehouse_leaves_the_cut_its_worth(opening):
    network = transshipment(0)
    network.demand["hub", 0] = -opening
    problem = network.model().problem()
    general = ["cut-set", "cmir", "flow-cover"]
    others = strengthen(problem, Options(families=general))
    assert strengthen(problem, Options(families=["dicut", *general])).bound > 1.003 * others.bound


def test_a_lowered_limit_on_the_length_keeps_the_long_cut_out():
    problem = warehouse(0).model().problem()

    def longest(**limits):
        cuts = strengthen(problem, Options(**limits)).cuts
        return max(len(cut.columns) for cut in cuts)

    assert longest() > 40 >= longest(max_cut_length=40)


def test_a_plain_chain_and_an_assembly_are_no_supply_networks():
    network = Network(0)
    network.site("item", True, 1.0)
    network.lane(None, "item", 200)
    assert "supply_networks" not in strengthen(network.model().problem()).structure
    model, stock = Model(), dict.fromkeys("abc", 0)
    for _ in range(PERIODS):
        made = {item: model.real() for item in stock}
        for item, opening in stock.items():
            stock[item] = model.real(cost=1)
            model.add(made[item] <= 500 * model.binary(cost=100))
            model.add(opening + made[item] - stock[item] == (20 if item == "a" else made["a"]))
    assert "supply_networks" not in strengthen(model.problem()).structure


@pytest.mark.parametrize(
    "kind", ["warehouse", "suppliers", "cycles", "multi_level", "spoilt warehouse", "spoilt cycles"]
)
def test_any_duals_give_valid_cuts(kind):
    seen = 0
    for seed in seeds(25):
        feasible, rng = case(kind, seed), random.Random(seed)
        bench = Workbench(feasible.problem, {})
        if (graph := bench.structure.supply) is None:
            continue
        commodities = Commodities(
            graph,
            bench.structure.matrix,
            floats_of(np.ones(len(graph.head))),
            rng.choice([3, 8, 99]),
        )
        collections = Collections(commodities, Forms(bench.point, bench.meter), bench.meter)
        for _ in range(6):
            on_flow = [rng.choice([0, 0, 1, rng.random()]) for _ in graph.head]
            on_switch = [rng.choice([1, 2, rng.random()]) for _ in commodities.arc]
            chosen = rng.sample(range(commodities.count), rng.randint(1, commodities.count))
            collections.add(ints_of(chosen), floats_of(on_flow), floats_of(on_switch))
        for _ in range(8):
            bench.move_at_random(rng)
            collections.offer(bench.gate, 0)
        for cut in bench.written():
            assert_valid(feasible, cut, f"case({kind!r}, {seed}) with random duals")
            seen += 1
    assert seen >= 10


def breeding(gain):
    """A field sends goods back to the store, where more arrive than were sent."""
    model, store, field = Model(), 0, 0
    for demand in (8, 4, 12, 6):
        buy, out, back = (model.real(cost=cost) for cost in (10, 0, 3))
        model.add(*(x <= 200 * model.binary(cost=c) for x, c in ((buy, 30), (out, 80), (back, 10))))
        in_store, in_field = model.real(cost=1), model.real(cost=4)
        model.add(store + buy + gain * back - out == in_store)
        model.add(field + out - back == demand + in_field)
        store, field = in_store, in_field
    return model


@pytest.mark.parametrize("gain", [0.5, 1, 1.25, 2, 3])
def test_a_cycle_may_gain_or_lose_flow(gain):
    feasible = FeasibleSet(breeding(gain).problem())
    assert audit(feasible, ALONE)["dicut"] > 0
    assert strengthen(feasible.problem).bound <= feasible.optimum()[0] + 1e-6


def test_the_best_plan_on_a_doubling_cycle_stays():
    assert strengthen(breeding(2).problem()).bound == pytest.approx(310)


@pytest.mark.parametrize(("gain", "is_marked"), [(0.5, False), (1, False), (1.001, True)])
def test_only_a_net_gain_marks_a_network(gain, is_marked):
    graph = Workbench(breeding(gain).problem(), {}).structure.supply
    assert set(on_gaining_cycles(graph).tolist()) == {is_marked}


@pytest.mark.parametrize(("part", "factor"), [("demand", 2), ("weight", 0.5), ("ratio", 2)])
def test_no_cut_rests_on_a_node_that_was_misread(part, factor):
    feasible = FeasibleSet(breeding(0.5).problem())
    bench = Workbench(feasible.problem, {}, families=["dicut"])
    graph = bench.structure.supply
    assert proven_nodes(graph, bench.structure.matrix).all()
    getattr(graph, part)[::2] *= factor
    assert not proven_nodes(graph, bench.structure.matrix).all()
    bench.separate()
    for cut in bench.written():
        assert_valid(feasible, cut)


def test_without_effort_the_cuts_are_weak_but_the_run_ends_well():
    network = warehouse(0)
    report = strengthen(network.model().problem(), Options(families=["dicut"], effort=1))
    assert report.lp_bound <= report.bound < plain_bound(network.model(True)) < inf
