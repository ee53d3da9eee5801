"""One planning problem (`Task`), and the many ways in which people write it (`Wording`).

All wordings of a task have the same optimum.
"""

from dataclasses import dataclass, field, fields, replace
from math import inf

from small_models.algebra import Linear, Model, total

FEATURES = ("plain", "backlog", "target", "tiers", "parts", "trucks", "packs", "transfers")


@dataclass
class Product:
    """Each of the `targets` is a level, and the cost of a unit of stock that is missing to it."""

    demand: list
    setup_cost: float
    holding_cost: float
    opening: int = 0
    backlog_cost: float = 0.0
    targets: list = field(default_factory=list)
    pack: int = 0
    minimum: int = 0
    consumer: int | None = None


@dataclass
class Task:
    """All products ride in trucks of the size `payload`, or may be moved at `transfer_cost`."""

    products: list
    payload: int = 0
    truck_cost: float = 0.0
    transfer_cost: float = 0.0


def _choice(*options):
    return field(default=options[0], metadata={"options": options})


@dataclass
class Wording:
    """The first option of each field is the textbook's."""

    domain: str = _choice("real", "whole")
    balance: str = _choice("equation", "cumulative", "running-total")
    backlog: str = _choice("own", "bill", "free-bill", "over-under", "split")
    target: str = _choice("short", "goal", "penalty", "cost-curve", "layers")
    parts: str = _choice("plain", "echelon", "echelon-cumulative")
    truck: str = _choice("direct", "load", "pallets", "empty-space")
    pack: str = _choice("multiplied", "quantity")
    bystander: str = _choice("none", "total-cost", "risk", "space", "pallet-space", "total-stock")

    @classmethod
    def drawn(cls, rng):
        return cls(**{each.name: rng.choice(each.metadata["options"]) for each in fields(cls)})


def drawn_task(rng, feature, count, periods):
    def product():
        demand = [
            rng.choice([0, *range(4, 30)]) if t else rng.randint(4, 30) for t in range(periods)
        ]
        return Product(demand, rng.randint(60, 200), rng.randint(1, 3), rng.choice([0, 0, 35]))

    task = Task([product() for _ in range(count)])
    for number, each in enumerate(task.products):
        if feature == "backlog":
            each.backlog_cost = rng.randint(4, 9)
        elif feature in ("target", "tiers"):
            levels = [rng.randint(25, 40), rng.randint(8, 20)][: 1 + (feature == "tiers")]
            each.targets = [(level, rng.randint(5, 12)) for level in levels]
        elif feature == "parts" and number:
            each.consumer, each.demand = rng.randrange(number), [0] * periods
        elif feature == "packs":
            each.pack = rng.choice([15, 25, 40])
            each.minimum = each.pack * rng.randint(0, 2)
        elif feature == "trucks":
            each.setup_cost = 0
    if feature == "trucks":
        task.payload, task.truck_cost = rng.randint(20, 35) * count, rng.randint(100, 300)
    task.transfer_cost = rng.randint(1, 4) / 2 if feature == "transfers" else 0.0
    return task


class Writer:
    """`most_units` limits the general integers other than quantities."""

    def __init__(self, task, wording, most_units=inf):
        self.task, self.wording, self.model = task, wording, Model()
        self.most_units = most_units
        self.periods = range(len(task.products[0].demand))
        self.big_m = 2 * sum(sum(each.demand) + 80 for each in task.products)
        self.made = [[self.lot(each) for _ in self.periods] for each in task.products]
        self.changes = [self.change(number) for number in range(len(task.products))]
        self.add_transfers()
        self.stocks = []
        for number, product in enumerate(task.products):
            is_echelon = product.consumer is not None and wording.parts != "plain"
            self.stocks.append((self.echelon_stocks if is_echelon else self.own_stocks)(number))
        for t in self.periods if task.payload else ():
            self.add_truck([lots[t] for lots in self.made])
        self.add_bystander()

    def quantity(self, lower=0.0):
        return (self.model.whole if self.wording.domain == "whole" else self.model.real)(
            None, lower
        )

    def lot(self, product):
        model = self.model
        if not product.pack:
            lot = self.quantity()
        elif self.wording.pack == "multiplied":
            lot = product.pack * model.whole(upper=self.most_units)
        else:
            lot = self.quantity()
            model.add(lot == product.pack * model.whole(upper=self.most_units))
        if product.setup_cost:
            setup = model.binary(cost=product.setup_cost)
            model.add(lot <= self.big_m * setup)
            model.add(*[lot >= product.minimum * setup] * bool(product.minimum))
        return lot

    def change(self, number):
        """What each period adds to a product's own stock."""
        product = self.task.products[number]
        used = self.made[product.consumer] if product.consumer is not None else product.demand
        return [lot - use for lot, use in zip(self.made[number], used, strict=True)]

    def add_transfers(self):
        for source in self.changes if self.task.transfer_cost else ():
            for sink in [each for each in self.changes if each is not source]:
                for t in self.periods:
                    moved = self.quantity()
                    self.model.objective += self.task.transfer_cost * moved
                    source[t] -= moved
                    sink[t] += moved

    def own_stocks(self, number):
        product, balance, stocks = self.task.products[number], self.wording.balance, []
        level = Linear(constant=product.opening)
        for change in self.changes[number]:
            level = (stocks[-1] if stocks and balance == "equation" else level) + change
            stocks.append(self.net_stock(product, level))
            for target, cost in product.targets:
                self.add_target(stocks[-1], target, cost, product)
        return stocks

    def net_stock(self, product, level):
        """Say that the net stock is at some level, and what that costs."""
        model, wording = self.model, self.wording
        has_variable = wording.balance != "cumulative"
        if product.backlog_cost and wording.backlog != "own":
            net = self.quantity(-inf) if has_variable else level
            model.add(*[net == level] * has_variable)
            self.add_net_costs(net, product.holding_cost, product.backlog_cost)
            return net
        owed = self.quantity() if product.backlog_cost else Linear()
        stock = self.stock_variable(product) if has_variable else level + owed
        model.add(stock - owed == level if has_variable else stock >= 0)
        model.objective += product.backlog_cost * owed
        if not (product.targets and wording.target == "cost-curve"):
            model.objective += product.holding_cost * stock
        return stock - owed

    def has_layers(self):
        return self.wording.target == "layers" and self.wording.balance != "cumulative"

    def stock_variable(self, product):
        """As layers, the stock below each target is a variable that earns that target's cost."""
        stock, top = self.quantity(), 0
        for place, (level, _) in enumerate(product.targets[::-1] if self.has_layers() else ()):
            saving = sum(cost for _, cost in product.targets[::-1][place:])
            stock += self.model.real(upper=level - top, cost=-saving)
            self.model.objective += saving * (level - top)
            top = level
        return stock

    def add_net_costs(self, net, holding, backlog):
        model = self.model
        if "bill" in self.wording.backlog:
            bill = model.real(lower=-inf if self.wording.backlog == "free-bill" else 0.0, cost=1)
            model.add(bill >= holding * net, bill >= -backlog * net)
            return
        over, under = model.real(cost=holding), model.real(cost=backlog)
        is_split = self.wording.backlog == "split"
        model.add(*([net == over - under] if is_split else [over >= net, under >= -net]))

    def add_target(self, stock, target, cost, product):
        model = self.model
        match self.wording.target:
            case "layers" if self.has_layers():
                pass
            case "goal":
                model.add(stock + model.real(cost=cost) - model.real() == target)
            case "penalty":
                model.add(model.real(cost=1) >= cost * (target - stock))
            case "cost-curve":
                if target == product.targets[0][0]:
                    bill, line = model.real(cost=1), product.holding_cost * stock
                    model.add(bill >= line)
                    for level, price in product.targets:
                        line += price * (level - stock)
                        model.add(bill >= line)
            case _:
                model.add(stock + model.real(cost=cost) >= target)

    def echelon_stocks(self, number):
        """A part's echelon stock counts it also inside the products that contain it."""
        model, products = self.model, self.task.products
        line = [number]
        while products[line[-1]].consumer is not None:
            line.append(products[line[-1]].consumer)
        level, stocks = sum(products[k].opening for k in line), []
        for t in self.periods:
            stock = self.quantity()
            model.add(level + self.made[number][t] == products[line[-1]].demand[t] + stock)
            plain = stock - self.stocks[line[1]][t]
            drawn = products[number].opening + total(self.changes[number][: t + 1])
            model.add((plain if self.wording.parts == "echelon" else drawn) >= 0)
            model.objective += products[number].holding_cost * plain
            stocks.append(level := stock)
        return stocks

    def add_truck(self, lots):
        model = self.model
        room = self.task.payload * model.whole(upper=self.most_units, cost=self.task.truck_cost)
        match self.wording.truck:
            case "load":
                load = model.real()
                model.add(load == total(lots), load <= room)
            case "pallets":
                pallets = [model.real() for _ in lots]
                model.add(*(lot <= 5 * each for lot, each in zip(lots, pallets, strict=True)))
                model.add(5 * total(pallets) <= room)
            case "empty-space":
                model.add(total(lots) + model.real() == room)
            case _:
                model.add(total(lots) <= room)

    def add_bystander(self):
        """Add rows that name the stocks, and change nothing."""
        model, cost = self.model, self.model.objective
        held = [total(stocks[t] for stocks in self.stocks) for t in self.periods]
        match self.wording.bystander:
            case "total-cost":
                model.objective = model.real(lower=-inf)
                model.add(model.objective == cost)
            case "risk":
                model.add(model.real() >= cost - model.real(lower=-inf))
            case "space":
                model.add(*(each <= 60 + model.real() for each in held))
            case "pallet-space":
                model.add(*(each <= 40 * model.whole(upper=self.most_units) for each in held))
            case "total-stock":
                model.add(*(model.real(lower=-inf) == each for each in held))


def stock_wordings(rng):
    feature = rng.choice(FEATURES)
    count = 2 if feature in ("parts", "trucks", "transfers") else 1
    task = drawn_task(rng, feature, count, rng.randint(3, 5) if count == 2 else rng.randint(4, 6))
    if rng.random() < 0.3:  # A second feature, such as a soft safety stock behind a truck.
        extra = drawn_task(rng, rng.choice(["backlog", "target", "packs"]), 1, 1).products[0]
        task.products[0] = replace(extra, demand=task.products[0].demand)
    return Writer(task, replace(Wording.drawn(rng), domain="real"), rng.randint(2, 3)).model


def family_set_ups(rng, sizes=(2,), periods=3):
    """Families of products on a line with overtime. A product's run needs its family's set-up."""
    model, hours = Model(), [Linear() for _ in range(periods)]
    regular = rng.randint(25, 40) * sum(sizes) / 2
    for size in sizes:
        cleans = [model.binary(cost=rng.randint(150, 300)) for _ in hours]
        runs = [[model.binary(cost=rng.randint(5, 30)) for _ in range(size)] for _ in hours]
        for t, clean in enumerate(cleans):
            model.add(total(runs[t]) <= size * clean)
            hours[t] += rng.randint(0, 4) * clean + total(runs[t])
        for member in range(size):
            stock = model.real(cost=60)
            for t in range(periods):
                lot, before, stock = model.real(), stock, model.real(cost=1)
                model.add(before + lot == rng.randint(5, 14) + stock, lot <= 200 * runs[t][member])
                hours[t] += lot
    for used in hours:
        model.add(used <= regular + model.real(upper=rng.choice([0, 8]), cost=15))
    return model
