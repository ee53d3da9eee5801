"""Random supply networks, scenario trees, stores on a bus and plans in whole lots."""

from itertools import pairwise, permutations
from math import inf

from small_models.algebra import Model, total
from small_models.general import amount


def switched(model, rng, cost, setup=None):
    """A flow with a switch of its own or the given one, and a capacity that seldom binds."""
    flow = model.real(cost=cost)
    setup = model.binary(cost=amount(rng, 8, 50)) if setup is None else setup
    model.add(flow <= rng.choice([200, 200, 200, 200, 1e6, amount(rng, 12, 30)]) * setup)
    return flow


def demand_of(rng):
    return rng.choice([amount(rng, 1, 9)] * 8 + [0, -amount(rng, 1, 5)])


def store(model, rng, periods):
    """What a store adds to each period: it may lose or gain, owe, be limited, or run in a cycle."""
    retention = rng.choice([1] * 6 + [0.9, 0.5, 1.1])
    limit, cost = rng.choice([inf] * 4 + [amount(rng, 5, 20)]), amount(rng, 0.3, 3)
    stock = [model.real(upper=limit, cost=cost) for _ in range(periods)]
    opening = rng.choice([0, 0, 0, 0, amount(rng, 1, 9), stock[-1]])
    change = [retention * before - after for before, after in pairwise([opening, *stock])]
    if rng.random() < 0.2:
        for t in range(periods - 1):
            owed = model.real(cost=3 * cost)
            change[t], change[t + 1] = change[t] + owed, change[t + 1] - owed
    return change


def balance(model, rng, inflow, demand):
    """Meet a demand, or lose some of it, or sell up to it."""
    style = rng.choice(["meet"] * 12 + ["at least", "lose", "sell"]) if demand > 0 else "meet"
    if style == "lose":
        inflow += model.real(upper=demand, cost=amount(rng, 5, 20))
    if style == "sell":
        demand = model.real(upper=demand, cost=-amount(rng, 5, 20))
    model.add(inflow >= demand if style == "at least" else inflow == demand)


def warehouse(rng):
    """A tree of stocking points, perhaps with lead times, losses, gains and lateral lanes."""
    model, periods = Model(), rng.choice([3, 3, 4])
    parents = rng.choice([[None, 0, 0], [None, 0, 0], [None, 0, 1], [None, 0, 1, 1]])
    inflow = [store(model, rng, periods) for _ in parents]
    for site, parent in enumerate(parents):
        lead, arrives = rng.choice([0] * 6 + [1, -1]), rng.choice([1] * 5 + [0.8, 1.25])
        for t in range(max(lead, 0), periods + min(lead, 0)):
            is_free = len(parents) * periods > 12 and site == 1
            flow = model.real(cost=1) if is_free else switched(model, rng, amount(rng, 0, 2))
            inflow[site][t] += arrives * flow
            if parent is not None:
                inflow[parent][t - lead] -= flow
    for _ in range(rng.choice([0, 0, 1, 3])):
        (one, two), t = rng.choice(list(permutations(range(len(parents)), 2))), rng.randrange(3)
        lane = switched(model, rng, 1) if rng.random() < 0.5 else model.real(cost=4)
        inflow[one][t] -= lane
        inflow[two][t] += rng.choice([1, 1, 0.7, 1.05]) * lane
    for site, own in enumerate(inflow):
        for net in own:
            has_demand = site not in parents or rng.random() < 0.15
            balance(model, rng, net, demand_of(rng) if has_demand else 0)
    return model


def cycles(rng):
    """Sites that ship to each other and back. A flow may grow or shrink on its way round."""
    model, periods, sites = Model(), rng.choice([3, 3, 4]), rng.choice([2, 2, 3])
    inflow = [store(model, rng, periods) for _ in range(sites)]
    yields = rng.choice([[1, 1.25, 2, 3], [1, 0.8, 0.5], [0.5, 0.8, 1, 1.25, 2]])
    lanes = [(None, 0), *pairwise([*range(sites), rng.randrange(sites - 1)])]
    unswitched = rng.sample(lanes, len(lanes) - 3)
    for source, site in lanes:
        arrives, lead = rng.choice(yields), rng.choice([0, 0, 0, 0, 1, -1])
        cost = amount(rng, 5, 12) if source is None else amount(rng, 0, 3)
        for t in range(max(lead, 0), periods + min(lead, 0)):
            is_free = (source, site) in unswitched
            flow = model.real(cost=cost) if is_free else switched(model, rng, cost)
            inflow[site][t] += arrives * flow
            if source is not None:
                inflow[source][t - lead] -= flow
    for site, own in enumerate(inflow):
        for net in own:
            balance(model, rng, net, demand_of(rng) if site or rng.random() < 0.15 else 0)
    return model


def suppliers(rng):
    """Items that are bought from several suppliers, with one order for all items."""
    model, periods = Model(), rng.randint(4, 5)
    orders = [[model.binary(cost=amount(rng, 10, 60)) for _ in "ab"] for _ in range(periods)]
    for _ in range(rng.randint(2, 3)):
        for change, own in zip(store(model, rng, periods), orders, strict=True):
            bought = total(switched(model, rng, amount(rng, 1, 6), order) for order in own)
            balance(model, rng, change + bought, demand_of(rng))
    return model


def scenario_tree(rng):
    model, retention = Model(), rng.choice([1, 1, 1, 0.8, 1.1])
    has_backlog, in_batches = rng.random() < 0.2, rng.random() < 0.15
    closing = [rng.choice([0, 0, amount(rng, 1, 6)])]
    for node in range(7 if in_batches else rng.randint(7, 11)):
        opening = closing[rng.randint((node + 1) // 3 + 1, (node + 1) // 2 + 1) - 1 or min(node, 1)]
        net = model.real(cost=amount(rng, 0.3, 2))
        if has_backlog:
            net -= model.real(cost=amount(rng, 4, 9))
        if in_batches:
            made = amount(rng, 5, 9) * model.whole(upper=2, cost=amount(rng, 8, 30))
        else:
            made = switched(model, rng, amount(rng, 0, 2))
        balance(model, rng, retention * opening + made - net, demand_of(rng))
        closing.append(net)
    return model


def storage(rng):
    """A unit, a dear source and a store on a bus. The efficiencies may be above 1."""
    model, periods = Model(), rng.randint(5, 8)
    into, out_of = (rng.choice([1, 1, 0.9, 0.7, 1.2]) for _ in "io")
    retention, rate = rng.choice([1, 1, 0.95, 0.8, 1.05]), rng.choice([inf, amount(rng, 6, 15)])
    size, capacity = rng.choice([inf, *[amount(rng, 5, 20)] * 3]), amount(rng, 12, 30)
    least, has_peak = rng.choice([0, 0, 0.4]) * capacity, rng.random() < 0.5
    levels = [model.real(upper=size, cost=amount(rng, 0.1, 1)) for _ in range(periods)]
    opening = rng.choice([0, amount(rng, 1, 5), levels[-1]])
    for before, after in pairwise([opening, *levels]):
        output, on = model.real(cost=2), model.binary(cost=amount(rng, 10, 40))
        put, take = model.real(upper=rate), model.real(upper=rate)
        peak = model.real(cost=20) if has_peak else 0
        model.add(output <= capacity * on, output >= least * on)
        model.add(output + peak + take - put == demand_of(rng))
        model.add(after == retention * before + into * put - (1 / out_of) * take)
    return model


def whole_lots(rng):
    """An item is made in full lots on two machines, whose lots may have a common unit."""
    model, periods, lot = Model(), rng.randint(4, 6), amount(rng, 5, 12)
    lots = [lot, lot * rng.choice([1, 1, 1, 2, 1.5, 1 / 3, 1.001])]
    for change in store(model, rng, periods):
        made = total(size * model.binary(cost=amount(rng, 1, 9)) for size in lots)
        balance(model, rng, change + made, demand_of(rng))
    return model
