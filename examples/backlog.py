"""Lot-sizing where demand can be served late at a penalty, but all of it by the last week."""

import random

import pyomo.environ as pyo

import pyomo_rowcuts  # noqa: F401  (registers the transformation)

PRODUCTS = ["bolts", "nuts", "washers", "screws", "rivets", "pins"]
WEEKS = range(1, 21)
SETUP_COST, HOLDING_COST, LATE_COST, WEEKLY_OUTPUT = 450, 2, 5, 800
rng = random.Random(2)
orders = {(p, w): rng.randint(0, 140) for p in PRODUCTS for w in WEEKS}

model = m = pyo.ConcreteModel("backlog")
m.run = pyo.Var(PRODUCTS, WEEKS, within=pyo.Binary)
m.lot = pyo.Var(PRODUCTS, WEEKS, within=pyo.NonNegativeReals)
m.on_hand = pyo.Var(PRODUCTS, WEEKS, within=pyo.NonNegativeReals)
m.late = pyo.Var(PRODUCTS, WEEKS, bounds=lambda m, p, w: (0, 0 if w == WEEKS[-1] else None))
m.net = pyo.Expression(PRODUCTS, WEEKS, rule=lambda m, p, w: m.on_hand[p, w] - m.late[p, w])


@m.Constraint(PRODUCTS, WEEKS)
def inventory(m, p, w):
    return m.net[p, w] == (m.net[p, w - 1] if w > 1 else 0) + m.lot[p, w] - orders[p, w]


@m.Constraint(PRODUCTS, WEEKS)
def only_if_run(m, p, w):
    return m.lot[p, w] <= WEEKLY_OUTPUT * m.run[p, w]


m.output = pyo.Constraint(WEEKS, rule=lambda m, w: sum(m.lot[:, w]) <= WEEKLY_OUTPUT)
m.cost = pyo.Objective(
    expr=SETUP_COST * pyo.summation(m.run)
    + HOLDING_COST * pyo.summation(m.on_hand)
    + LATE_COST * pyo.summation(m.late)
)

if __name__ == "__main__":
    print(pyo.TransformationFactory("rowcuts").apply_to(model))
