"""Planning every week: the next weeks are frozen, and last week's plan is the start.

A bottling line fills four drinks. Each Monday it is planned for eight weeks, of which the first two
stay as announced. In the third week a rush order arrives that the frozen lots cannot meet.
"""

import random

import pyomo.environ as pyo

import pyomo_rowcuts

DRINKS = ("cola", "lemon", "tonic", "water")
WEEKS_PLANNED, WEEKS_FROZEN = 8, 2
MINUTES_PER_WEEK, MINUTES_PER_PALLET, MINUTES_PER_SETUP = 2_400, 4, 180
SETUP_COST, HOLDING_COST = 400, 2


def build_model(first_week, orders, opening_stock):
    """The weeks are those of the calendar, so a variable keeps its name from plan to plan."""
    m = pyo.ConcreteModel()
    m.weeks = pyo.RangeSet(first_week, first_week + WEEKS_PLANNED - 1)
    m.fill = pyo.Var(DRINKS, m.weeks, within=pyo.NonNegativeReals)
    m.stock = pyo.Var(DRINKS, m.weeks, within=pyo.NonNegativeReals)
    m.setup = pyo.Var(DRINKS, m.weeks, within=pyo.Binary)

    @m.Constraint(DRINKS, m.weeks)
    def balance(m, d, t):
        before = m.stock[d, t - 1] if t > first_week else opening_stock[d]
        return before + m.fill[d, t] == orders[d, t] + m.stock[d, t]

    @m.Constraint(DRINKS, m.weeks)
    def needs_setup(m, d, t):
        return MINUTES_PER_PALLET * m.fill[d, t] <= MINUTES_PER_WEEK * m.setup[d, t]

    @m.Constraint(m.weeks)
    def line(m, t):
        used = (
            MINUTES_PER_PALLET * m.fill[d, t] + MINUTES_PER_SETUP * m.setup[d, t] for d in DRINKS
        )
        return sum(used) <= MINUTES_PER_WEEK

    m.cost = pyo.Objective(
        expr=SETUP_COST * sum(m.setup.values()) + HOLDING_COST * sum(m.stock.values())
    )
    return m


def freeze(model, last):
    """Fix the decisions of the first weeks. The stocks follow from them, and stay free."""
    for week in list(model.weeks)[:WEEKS_FROZEN]:
        for drink in DRINKS:
            model.setup[drink, week].fix(last.setup[drink, week].value)
            model.fill[drink, week].fix(last.fill[drink, week].value)


def release(model, week):
    for drink in DRINKS:
        model.setup[drink, week].unfix()
        model.fill[drink, week].unfix()


def main():
    rng = random.Random(3)
    orders = {(d, t): rng.randrange(40, 130, 10) for d in DRINKS for t in range(1, 11)}
    stock, last = dict.fromkeys(DRINKS, 60), None
    for week in (1, 2, 3):
        if week == 3:
            orders["tonic", 4] += 150
        model = build_model(week, orders, stock)
        if last is not None:
            freeze(model, last)
        result = pyomo_rowcuts.solve(model, start=last, time_limit=60, threads=1)
        if result.status == "infeasible":
            print(f"week {week}: infeasible: {result.conflict}")
            release(model, week + WEEKS_FROZEN - 1)
            result = pyomo_rowcuts.solve(model, start=last, time_limit=60, threads=1)
        if result.objective is None:
            raise SystemExit(f"week {week} has no plan:\n{result}")
        print(f"week {week}: {result.status}, cost {result.objective:,.0f}")
        if result.start is not None:
            print(f"  start: {result.start}")
        stock, last = {d: model.stock[d, week].value for d in DRINKS}, model


if __name__ == "__main__":
    main()
