"""Multi-level lot-sizing: two bicycles and their parts, with a bill of materials.

The model is written in ordinary stocks. Nobody has to derive the echelon stocks.
"""

import random

import pyomo.environ as pyo

import pyomo_rowcuts  # noqa: F401  (registers the transformation)

# The parts in one unit.
BILL = {
    "city bike": {"frame": 1, "wheel": 2},
    "cargo bike": {"frame": 1, "wheel": 3, "box": 1},
    "frame": {"tube": 4},
    "wheel": {"rim": 1, "hub": 1},
}
# The shop that makes it, the cost of a set-up, and the cost of holding one unit for a week.
PARTS = {
    "city bike": ("assembly", 900, 9.0),
    "cargo bike": ("assembly", 1100, 12.0),
    "frame": ("welding", 700, 3.0),
    "box": ("welding", 250, 1.0),
    "wheel": ("wheels", 600, 2.0),
    "tube": ("machining", 400, 0.4),
    "rim": ("machining", 500, 0.6),
    "hub": ("machining", 800, 0.8),
}
SHOP_LIMIT = {"assembly": 200, "welding": 400, "wheels": 700, "machining": 2500}
WEEKS = range(1, 17)
rng = random.Random(4)
sales = {(bike, w): rng.randint(10, 50) for bike in ("city bike", "cargo bike") for w in WEEKS}

model = m = pyo.ConcreteModel("bicycles")
m.built = pyo.Var(list(PARTS), WEEKS, bounds=(0, None))
m.stored = pyo.Var(list(PARTS), WEEKS, bounds=(0, None))
m.set_up = pyo.Var(list(PARTS), WEEKS, within=pyo.Binary)


@m.Constraint(list(PARTS), WEEKS)
def material(m, part, w):
    used = sum(needs[part] * m.built[whole, w] for whole, needs in BILL.items() if part in needs)
    carried = m.stored[part, w - 1] if w > 1 else 0
    return carried + m.built[part, w] == sales.get((part, w), 0) + used + m.stored[part, w]


@m.Constraint(list(PARTS), WEEKS)
def forcing(m, part, w):
    shop = PARTS[part][0]
    return m.built[part, w] <= SHOP_LIMIT[shop] * m.set_up[part, w]


@m.Constraint(list(SHOP_LIMIT), WEEKS)
def workload(m, shop, w):
    return sum(m.built[part, w] for part in PARTS if PARTS[part][0] == shop) <= SHOP_LIMIT[shop]


@m.Objective()
def cost(m):
    return sum(
        setup * m.set_up[part, w] + holding * m.stored[part, w]
        for part, (_, setup, holding) in PARTS.items()
        for w in WEEKS
    )


if __name__ == "__main__":
    print(pyo.TransformationFactory("rowcuts").apply_to(model))
