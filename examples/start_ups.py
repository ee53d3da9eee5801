"""Lot-sizing with start-ups: a line costs a little while it is on, and much to switch on.

Each product has a block, with its own line. At most three lines are on in a shift.
"""

import random

import pyomo.environ as pyo

import pyomo_rowcuts  # noqa: F401  (registers the transformation)

SHIFTS = range(24)
LINE_RATE = 600
rng = random.Random(3)


def product(b, name):
    b.on = pyo.Var(SHIFTS, within=pyo.Binary)
    b.start = pyo.Var(SHIFTS, within=pyo.Binary)
    b.tonnes = pyo.Var(SHIFTS, bounds=(0, LINE_RATE))
    b.silo = pyo.Var(range(len(SHIFTS) + 1), bounds=(0, None))  # At the start of the shift.
    b.silo[0].setub(80)

    b.flow = pyo.Constraint(SHIFTS)
    b.rate = pyo.Constraint(SHIFTS)
    b.switch = pyo.Constraint(SHIFTS)
    for t in SHIFTS:
        b.flow[t] = b.silo[t] + b.tonnes[t] - b.silo[t + 1] == rng.randint(10, 80)
        b.rate[t] = b.tonnes[t] <= LINE_RATE * b.on[t]
        b.switch[t] = b.start[t] >= b.on[t] - (b.on[t - 1] if t else 0)
    b.cost = pyo.Expression(
        expr=sum(60 * b.on[t] + 400 * b.start[t] + b.silo[t + 1] for t in SHIFTS)
    )


model = pyo.ConcreteModel("start-ups")
model.product = pyo.Block(["wheat", "rye", "oats", "spelt", "barley"], rule=product)
model.crew = pyo.Constraint(SHIFTS, rule=lambda m, t: sum(m.product[:].on[t]) <= 3)
model.cost = pyo.Objective(expr=sum(model.product[:].cost))

if __name__ == "__main__":
    print(pyo.TransformationFactory("rowcuts").apply_to(model))
