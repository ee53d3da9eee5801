"""Lot-sizing: what is planned (`Item`, `Plan`) apart from how a modeller writes it (`Style`)."""

from dataclasses import dataclass, field
from math import inf

from small_models.algebra import Linear, Model, total

# "equation" and "at-least" have a stock variable, "cumulative" has none. "net" splits a free net
# stock into stock and backlog, and "parts" bounds those two by it. "helper" and "available" define
# sums by equations of their own.
BALANCES = ("equation", "at-least", "cumulative", "net", "parts", "helper", "available")


@dataclass
class Machine:
    """A source of one item. `batches` above 1 makes its set-up a general integer.

    With `carry_over` a set-up can last into the next period. With `full_lots` it is all or nothing.
    """

    unit_cost: list
    setup_cost: list
    capacity: list | None = None
    minimum_lot: float = 0.0
    output: float = 1.0
    batches: int = 1
    startup_cost: float | None = None
    carry_over: bool = False
    full_lots: bool = False
    setups_of: "Machine | None" = None


@dataclass
class Item:
    """`used_in` maps the places of earlier items to the units that one of theirs takes."""

    demand: list
    machines: list
    holding_cost: float = 1.0
    opening: float = 0.0
    safety: list | None = None
    storage: float = inf
    backlog_cost: float | None = None
    lost_sale_cost: float | None = None
    retention: float = 1.0
    lead_time: int = 0
    used_in: dict = field(default_factory=dict)


@dataclass
class Plan:
    """With `hours`, all lots and set-ups of a period share one resource."""

    items: list
    hours: float | None = None
    setup_hours: float = 0.0

    @property
    def periods(self):
        return range(len(self.items[0].demand))


@dataclass
class Style:
    """The opening stock is a "constant", a "fixed" variable, set by a "row", or can be "bought"."""

    balance: str = "equation"
    opening: str = "constant"
    big_m: float = 1000.0
    safety_as_rows: bool = False
    sales_variable: bool = False
    switch_offs: bool = False


def write(plan, style):
    return Writer(plan, style).model


class Writer:
    def __init__(self, plan, style):
        self.plan, self.style, self.model = plan, style, Model()
        self.setups = {}
        self.lots = [
            [self.add_machine(f"{i}_{m}", machine) for m, machine in enumerate(item.machines)]
            for i, item in enumerate(plan.items)
        ]
        for i, item in enumerate(plan.items):
            self.add_balances(i, item)
        for t in plan.periods if plan.hours else ():
            made = total(lots[t] for machines in self.lots for lots in machines)
            opened = total(setups[t] for setups in self.setups.values())
            self.model.add(made + plan.setup_hours * opened <= plan.hours)

    def add_machine(self, name, machine):
        model, periods = self.model, self.plan.periods
        if machine.setups_of is None:
            self.setups[id(machine)] = [
                model.whole(f"y{name}_{t}", 0, machine.batches, machine.setup_cost[t])
                for t in periods
            ]
        setups = self.setups[id(machine.setups_of or machine)]
        lots = []
        for t in periods:
            capacity = machine.capacity[t] if machine.capacity else self.style.big_m
            ready, before = setups[t], setups[t - 1] if t else Linear()
            if machine.carry_over and t % 2:
                carried = model.binary(f"w{name}_{t}", cost=5.0)
                model.add(carried <= before)
                ready += carried
            if machine.full_lots:
                lots.append(capacity * ready)
            else:
                lots.append(model.real(f"x{name}_{t}", cost=machine.unit_cost[t]))
                model.add(lots[t] <= capacity * ready)
            if machine.minimum_lot:
                model.add(lots[t] >= machine.minimum_lot * setups[t])
            if machine.startup_cost is not None:
                startup = model.real(f"z{name}_{t}", upper=1, cost=machine.startup_cost)
                if self.style.switch_offs:
                    model.add(startup - model.real(f"off{name}_{t}") == setups[t] - before)
                else:
                    model.add(startup >= setups[t] - before)
        return lots

    def opening_stock(self, i, item):
        name = f"s{i}_opening"
        match self.style.opening:
            case "constant":
                return Linear(constant=item.opening)
            case "fixed":
                return self.model.real(name, item.opening, item.opening)
            case "bought":
                return self.model.real(name, item.opening, cost=25.0)
        stock = self.model.real(name)
        self.model.add(stock == item.opening)
        return stock

    def net_inflow(self, i, item, t):
        """What arrives in a period, less what leaves."""
        arriving = total(
            machine.output * lots[t - item.lead_time]
            for machine, lots in zip(item.machines, self.lots[i], strict=True)
            if t >= item.lead_time
        )
        if self.style.balance == "helper":
            helper = self.model.real(f"made{i}_{t}", lower=-inf if t % 2 else 0.0)
            self.model.add(helper == arriving)
            arriving = helper
        if item.lost_sale_cost is not None:
            most = max(item.demand[t], 0)
            part = self.model.real(f"v{i}_{t}", upper=most)
            lost = most - part if self.style.sales_variable else part
            self.model.objective += item.lost_sale_cost * lost
            arriving += lost
        used = total(units * lots[t] for j, units in item.used_in.items() for lots in self.lots[j])
        return arriving - used - item.demand[t]

    def add_balances(self, i, item):
        model, balance = self.model, self.style.balance
        carried = self.opening_stock(i, item)
        for t in self.plan.periods:
            level = carried + self.net_inflow(i, item, t)
            safety = item.safety[t] if item.safety else 0.0
            backlog = Linear()
            if item.backlog_cost is not None:
                backlog = model.real(f"r{i}_{t}", cost=item.backlog_cost)
            if balance == "cumulative":
                stock = level + backlog
                model.add(stock.between(safety, item.storage))
                model.objective += item.holding_cost * stock
            else:
                stock = self.stock_variable(f"s{i}_{t}", item, safety)
                if balance in ("net", "parts", "available"):
                    shift = item.demand[t] if balance == "available" else 0.0
                    helper = model.real(f"{balance}{i}_{t}", lower=-inf)
                    model.add(helper == level + shift)
                    level = helper - shift
                if balance == "parts":
                    model.add(stock >= level, backlog >= safety - level)
                elif balance == "at-least":
                    model.add(level >= stock - backlog)
                else:
                    model.add(level == stock - backlog)
            carried = level if balance in ("net", "parts", "cumulative") else stock - backlog
            if item.retention != 1.0:
                carried -= (1.0 - item.retention) * stock

    def stock_variable(self, name, item, safety):
        in_row = self.style.safety_as_rows and safety > 0
        stock = self.model.real(name, 0.0 if in_row else safety, item.storage, item.holding_cost)
        if in_row:
            self.model.add(stock >= safety)
        return stock


class Textbook:
    """`s[t-1] + x[t] - s[t] == d[t]` and `x[t] <= capacity * y[t]`, with periods from 1."""

    def __init__(self, demand, capacity):
        self.model = model = Model()
        periods = range(1, len(demand) + 1)
        self.x = {t: model.real(f"x{t}") for t in periods}
        self.s = {t: model.real(f"s{t}") for t in (0, *periods)}
        self.y = {t: model.binary(f"y{t}") for t in periods}
        model.add(*(self.s[t - 1] + self.x[t] - self.s[t] == demand[t - 1] for t in periods))
        model.add(*(self.x[t] <= capacity * self.y[t] for t in periods))
