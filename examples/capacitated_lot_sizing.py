"""The textbook model of capacitated lot-sizing, and its LP bound before and after the cuts.

python examples/capacitated_lot_sizing.py
rowcuts inspect examples/capacitated_lot_sizing.py
"""

import random

import pyomo.environ as pyo

import pyomo_rowcuts  # noqa: F401  (registers the transformation)


def build_model(items: int = 20, periods: int = 24) -> pyo.ConcreteModel:
    rng = random.Random(1)
    m = pyo.ConcreteModel("capacitated lot-sizing")
    m.I = pyo.RangeSet(items)
    m.T = pyo.RangeSet(periods)

    m.demand = pyo.Param(m.I, m.T, initialize=lambda *_: rng.randint(20, 180), mutable=True)
    m.hours = pyo.Param(initialize=150 * items, mutable=True)
    m.setup_time = pyo.Param(m.I, initialize=lambda *_: rng.randint(10, 30))
    m.setup_cost = pyo.Param(m.I, initialize=lambda *_: rng.randint(200, 1000))
    m.holding_cost = pyo.Param(m.I, initialize=lambda *_: rng.randint(1, 5))

    m.make = pyo.Var(m.I, m.T, within=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.I, m.T, within=pyo.NonNegativeReals)
    m.setup = pyo.Var(m.I, m.T, within=pyo.Binary)

    @m.Constraint(m.I, m.T)
    def balance(m, i, t):
        opening = m.stock[i, t - 1] if t > 1 else 0
        return opening + m.make[i, t] == m.demand[i, t] + m.stock[i, t]

    @m.Constraint(m.I, m.T)
    def needs_setup(m, i, t):
        return m.make[i, t] <= m.hours * m.setup[i, t]

    @m.Constraint(m.T)
    def capacity(m, t):
        return sum(m.make[i, t] + m.setup_time[i] * m.setup[i, t] for i in m.I) <= m.hours

    m.cost = pyo.Objective(
        expr=sum(
            m.setup_cost[i] * m.setup[i, t] + m.holding_cost[i] * m.stock[i, t]
            for i, t in m.I * m.T
        )
    )
    return m


model = build_model()

if __name__ == "__main__":
    report = pyo.TransformationFactory("rowcuts").apply_to(model)
    print(report)  # The model now holds the cuts, and goes to any solver as before.
