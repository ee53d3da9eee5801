"""Random fixed-charge networks."""

from itertools import permutations
from math import inf

from small_models.algebra import Model, total
from small_models.general import amount


def network(rng, yields=(1,)):
    """One to three commodities share arcs, which are opened once or bought in modules."""
    model = Model()
    nodes = range(rng.randint(3, 5))
    modular = rng.random() < 0.35
    ring = [(node, (node + 1) % len(nodes)) for node in nodes]
    chords = [arc for arc in permutations(nodes, 2) if arc not in ring]
    arcs = (ring + rng.sample(chords, len(chords)))[: rng.randint(5, 6 if modular else 10)]
    commodities = range(rng.choice([1, 1, 2, 3]))
    undirected = rng.random() < 0.2
    flows = {
        (k, arc, way): model.real(cost=amount(rng, 0, 3))
        for k in commodities
        for arc in arcs
        for way in ([1, -1] if undirected else [1])
    }
    module = amount(rng, 4, 12)
    for arc in arcs:
        on_arc = [flow for (_, used, _), flow in flows.items() if used == arc]
        capacity = rng.choice([module, amount(rng, 4, 25), amount(rng, 10, 40)])
        if modular:
            bought = capacity * model.whole(upper=rng.choice([2, 3]), cost=amount(rng, 5, 40))
        else:
            bought = rng.choice([capacity] * 5 + [1e6]) * model.binary(cost=amount(rng, 5, 40))
        if rng.random() < 0.1:
            model.add(*(flow <= bought for flow in on_arc))
        elif rng.random() < 0.95:
            model.add(total(on_arc) <= bought + rng.choice([0] * 6 + [amount(rng, 1, 4)]))
    for k in commodities:
        own = {key[1:]: x for key, x in flows.items() if key[0] == k}
        add_balances(model, rng, nodes, own, yields)
    return model


def network_with_gains(rng):
    return network(rng, yields=(0.5, 0.8, 1, 1, 1.25, 2))


def add_balances(model, rng, nodes, flows, yields):
    arrives = {arc: yields[0] if len(yields) == 1 else rng.choice(yields) for arc in flows}
    source, *sinks = rng.sample(nodes, rng.randint(2, len(nodes)))
    demand = {sink: amount(rng, 1, 7) for sink in sinks}
    demand[source] = -sum(demand.values())
    for node in nodes:
        inflow = total(
            (arrives[arc, way] * (arc[::way][1] == node) - (arc[::way][0] == node)) * flow
            for (arc, way), flow in flows.items()
        )
        side = demand.get(node, 0)
        if node == source and rng.random() < 0.3:
            model.add(inflow >= side - amount(rng, 0, 5))
        elif node != source or rng.random() < 0.9:
            model.add(inflow.between(side, rng.choice([side] * 5 + [inf])))
