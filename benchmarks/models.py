"""Textbook models of each kind that the README speaks of, generated from a seed."""

import math
import random
from itertools import permutations

import pyomo.environ as pyo


def _add_items(m, items, periods):
    """Give a model set-ups, lots and stocks, and return its stock before each period."""
    m.I, m.T = pyo.RangeSet(0, items - 1), pyo.RangeSet(0, periods - 1)
    m.make = pyo.Var(m.I, m.T, within=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.I, m.T, within=pyo.NonNegativeReals)
    m.setup = pyo.Var(m.I, m.T, within=pyo.Binary)
    return lambda i, t: m.stock[i, t - 1] if t else 0


def _add_costs(m, fee, holding):
    terms = (fee[i] * m.setup[i, t] + holding[i] * m.stock[i, t] for i in m.I for t in m.T)
    m.cost = pyo.Objective(expr=pyo.quicksum(terms))


def _one_machine(seed, items, periods, intervals, utilisation, setup_times):
    """Seasonal demand on one machine. Opening stock covers a part of each item's first interval.

    The set-up costs make the economic order interval fall within `intervals`. At those intervals
    the lots and their set-ups take up the share `utilisation` of the capacity.
    """
    rng, m = random.Random(seed), pyo.ConcreteModel()
    opening = _add_items(m, items, periods)
    demand, fee, holding, time, load = {}, [], [], [], 0.0
    for i in m.I:
        interval, mean = rng.uniform(*intervals), rng.uniform(50, 150)
        first = rng.uniform(0, interval) - 1
        for t in m.T:
            season = 1 - 0.2 * math.cos(2 * math.pi * t / periods)
            demand[i, t] = round(mean * season * rng.uniform(0.4, 1.6)) * (t >= first)
        holding.append(round(rng.uniform(1, 3), 2))
        fee.append(round(interval**2 * holding[i] * mean / 2))
        time.append(rng.randint(*setup_times))
        load += mean + time[i] / interval
    capacity = round(load / utilisation)

    @m.Constraint(m.I, m.T)
    def balance(m, i, t):
        return opening(i, t) + m.make[i, t] == demand[i, t] + m.stock[i, t]

    @m.Constraint(m.I, m.T)
    def needs_setup(m, i, t):
        most = min(capacity, sum(demand[i, later] for later in range(t, periods)))
        return m.make[i, t] <= most * m.setup[i, t]

    @m.Constraint(m.T)
    def hours(m, t):
        return pyo.quicksum(m.make[i, t] + time[i] * m.setup[i, t] for i in m.I) <= capacity

    _add_costs(m, fee, holding)
    return m


def single_level(seed, items=20, periods=40):
    """20 items by 40 periods, with long order intervals and a capacity that seldom binds."""
    return _one_machine(seed, items, periods, (4, 8), 0.5, (20, 80))


def tight_capacity(seed, items=10, periods=15):
    """10 items by 15 periods, whose set-up times compete for one machine."""
    return _one_machine(seed, items, periods, (2, 4), 0.85, (20, 80))


def large(seed, items=200):
    """200 items by 52 periods, with long order intervals and a capacity that binds."""
    return _one_machine(seed, items, 52, (4, 8), 0.9, (20, 80))


def multi_level(seed, items=15, periods=24):
    """An assembly of 15 items on four levels over 24 periods, with a machine for each level."""
    rng, m = random.Random(seed), pyo.ConcreteModel()
    opening = _add_items(m, items, periods)
    demand = [rng.randint(20, 180) for _ in m.T]
    level = [int(math.log2(i + 1)) for i in m.I]
    holding = [0.0] * items
    for i in reversed(range(items)):
        holding[i] = rng.randint(1, 3) + sum(holding[2 * i + 1 : 2 * i + 3])

    @m.Constraint(m.I, m.T)
    def balance(m, i, t):
        used = m.make[(i - 1) // 2, t] if i else demand[t]
        return opening(i, t) + m.make[i, t] == used + m.stock[i, t]

    @m.Constraint(m.I, m.T)
    def needs_setup(m, i, t):
        return m.make[i, t] <= sum(demand[t:]) * m.setup[i, t]

    @m.Constraint(sorted(set(level)), m.T)
    def hours(m, k, t):
        return sum(m.make[i, t] for i in m.I if level[i] == k) <= 300 * level.count(k)

    _add_costs(m, [rng.randint(300, 2000) for _ in m.I], holding)
    return m


def changeovers(seed, items=6, periods=12, slots=3):
    """The GLSP for 6 items over 12 periods of 3 slots, with a changeover cost for each pair."""
    rng, m = random.Random(seed), pyo.ConcreteModel()
    m.I, m.T = pyo.RangeSet(0, items - 1), pyo.RangeSet(0, periods - 1)
    m.S = pyo.RangeSet(0, periods * slots - 1)
    demand = {(i, t): rng.choice([0, 1, 1]) * rng.randint(40, 110) for i in m.I for t in m.T}
    demand |= {(i, 0): 0 for i in m.I if i >= slots - 1}
    fee = {pair: rng.randint(150, 500) for pair in permutations(m.I, 2)}
    capacity = 75 * items
    m.make = pyo.Var(m.I, m.S, within=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.I, m.T, within=pyo.NonNegativeReals)
    m.state = pyo.Var(m.I, m.S, within=pyo.Binary)
    m.change = pyo.Var(list(fee), m.S - {0}, within=pyo.NonNegativeReals)

    def made(i, t):
        return sum(m.make[i, s] for s in range(t * slots, (t + 1) * slots))

    @m.Constraint(m.I, m.T)
    def balance(m, i, t):
        return (m.stock[i, t - 1] if t else 0) + made(i, t) == demand[i, t] + m.stock[i, t]

    @m.Constraint(list(fee), m.S - {0})
    def changeover(m, i, j, s):
        return m.change[i, j, s] >= m.state[i, s - 1] + m.state[j, s] - 1

    m.hours = pyo.Constraint(m.T, rule=lambda m, t: sum(made(i, t) for i in m.I) <= capacity)
    m.one_state = pyo.Constraint(m.S, rule=lambda m, s: sum(m.state[i, s] for i in m.I) == 1)
    m.needs_state = pyo.Constraint(
        m.I, m.S, rule=lambda m, i, s: m.make[i, s] <= capacity * m.state[i, s]
    )
    changes = sum(fee[i, j] * m.change[i, j, s] for i, j, s in m.change)
    m.cost = pyo.Objective(expr=changes + 2 * pyo.summation(m.stock))
    return m


def network(seed, items=30, periods=20):
    """A warehouse that supplies 30 shops over 20 periods. Each delivery has a fixed cost."""
    rng, m = random.Random(seed), pyo.ConcreteModel()
    opening = _add_items(m, 1 + items, periods)
    sales = {(i, t): rng.randint(5, 100) for i in m.I - {0} for t in m.T}
    all_sales = sum(sales.values())

    @m.Constraint(m.I, m.T)
    def balance(m, i, t):
        leaves = sales[i, t] if i else sum(m.make[shop, t] for shop in m.I - {0})
        return opening(i, t) + m.make[i, t] == leaves + m.stock[i, t]

    @m.Constraint(m.I, m.T)
    def needs_order(m, i, t):
        return m.make[i, t] <= all_sales * m.setup[i, t]

    fee = [rng.randint(3000, 6000), *(rng.randint(50, 250) for _ in range(items))]
    _add_costs(m, fee, [0.5, *(round(rng.uniform(0.6, 1.0), 2) for _ in range(items))])
    return m


def facility_location(seed, sites=20, customers=50):
    """20 capacitated sites for 50 customers: a general MIP, without stocks."""
    rng, m = random.Random(seed), pyo.ConcreteModel()
    m.I, m.J = pyo.RangeSet(0, sites - 1), pyo.RangeSet(0, customers - 1)
    site, customer = ([(rng.random(), rng.random()) for _ in each] for each in (m.I, m.J))
    demand, size = [rng.randint(5, 35) for _ in m.J], [rng.randint(60, 240) for _ in m.I]
    m.open = pyo.Var(m.I, within=pyo.Binary)
    m.share = pyo.Var(m.I, m.J, bounds=(0, 1))
    m.served = pyo.Constraint(m.J, rule=lambda m, j: sum(m.share[i, j] for i in m.I) == 1)
    m.only_if_open = pyo.Constraint(m.I, m.J, rule=lambda m, i, j: m.share[i, j] <= m.open[i])

    @m.Constraint(m.I)
    def room(m, i):
        return sum(demand[j] * m.share[i, j] for j in m.J) <= size[i] * m.open[i]

    building = sum(round(rng.uniform(100, 110) * math.sqrt(size[i])) * m.open[i] for i in m.I)
    transport = sum(
        round(10 * demand[j] * math.dist(site[i], customer[j])) * m.share[i, j] for i, j in m.share
    )
    m.cost = pyo.Objective(expr=building + transport)
    return m


KINDS = {
    "Single-level": single_level,
    "Multi-level": multi_level,
    "Changeovers": changeovers,
    "Supply network": network,
    "Large": large,
    "Tight capacity": tight_capacity,
    "Facility location": facility_location,
}


def write(model, path):
    model.write(str(path), io_options={"symbolic_solver_labels": True})
