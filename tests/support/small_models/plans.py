"""Random lot-sizing plans, with any mixture of features."""

from small_models.general import amount
from small_models.lot_sizing import BALANCES, Item, Machine, Plan, Style, write

FEATURES = (
    "opening", "safety", "negative-demand", "storage", "backlog", "lost-sales", "decay", "yield",
    "lead-time", "constant-capacity", "varying-capacity", "batches", "minimum-lot", "start-ups",
    "carry-over", "full-lots", "machines", "family", "shared-hours", "multi-level",
)  # fmt: skip


def random_machine(rng, periods, has):
    def each_period(low, high):
        return [amount(rng, low, high) for _ in range(periods)]

    machine = Machine(unit_cost=each_period(0, 3), setup_cost=each_period(10, 60))
    if has("constant-capacity"):
        machine.capacity = [amount(rng, 9, 22)] * periods
    if has("varying-capacity"):
        machine.capacity = each_period(8, 30)
    if has("batches"):
        machine.capacity, machine.batches = [amount(rng, 5, 10)] * periods, rng.randint(2, 3)
    if has("minimum-lot"):
        machine.minimum_lot = amount(rng, 3, min(machine.capacity or [16]))
    if has("yield"):
        machine.output = rng.choice([0.8, 0.95, 2.0])
    if has("start-ups"):
        machine.startup_cost = amount(rng, 10, 60)
    if has("full-lots"):
        machine.capacity, machine.full_lots = machine.capacity or each_period(8, 20), True
    machine.carry_over = has("carry-over")
    return machine


def random_item(rng, periods, has):
    item = Item(
        demand=[0 if rng.random() < 0.1 else amount(rng, 1, 9) for _ in range(periods)],
        machines=[random_machine(rng, periods, has) for _ in range(1 + has("machines"))],
        holding_cost=amount(rng, 0.3, 3),
    )
    if has("negative-demand"):
        item.demand[rng.randrange(periods)] = -amount(rng, 1, 9)
    if has("opening"):
        item.opening = amount(rng, 1, 12)
    if has("safety"):
        item.safety = [rng.choice([0, amount(rng, -3, 6)]) for _ in range(periods)]
    if has("storage"):
        item.storage = amount(rng, 8, 20)
    if has("backlog"):
        item.backlog_cost = amount(rng, 1, 12)
    if has("lost-sales"):
        item.lost_sale_cost = amount(rng, 4, 20)
    if has("decay"):
        item.retention = rng.choice([0.5, 0.9, 0.98, 1.05])
    if has("lead-time"):
        item.lead_time = 1
        item.opening += max(item.demand[0], 0) + max(item.safety[0] if item.safety else 0, 0)
    return item


def random_plan(rng, features, periods=None):
    """The first item has all the features, and any other item most of them."""
    count = rng.randint(2, 3) if {"family", "shared-hours", "multi-level"} & set(features) else 1
    if periods is None:
        setups = 8 if {"batches", "carry-over"} & set(features) else 12
        periods = min(max(setups // (count + ("machines" in features)), 3), rng.randint(4, 8))
    items = [random_item(rng, periods, lambda feature: feature in features)]
    for _ in range(1, count):
        items.append(random_item(rng, periods, lambda f: f in features and rng.random() < 0.6))
    if "multi-level" in features:
        make_components(rng, items)
    if "family" in features:
        items[-1].machines[0].setups_of = items[0].machines[0]
    if "shared-hours" in features:
        hours = count * amount(rng, 14, 30) * (2 if "multi-level" in features else 1)
        return Plan(items, hours, setup_hours=rng.choice([0, amount(rng, 1, 4)]))
    return Plan(items)


def make_components(rng, items):
    """Serial, assembly or general: each later item goes into some of the earlier ones."""
    for place, item in enumerate(items[1:], start=1):
        parents = rng.sample(range(place), rng.randint(1, place))
        item.used_in = {parent: rng.choice([1, 1, 2, 0.5]) for parent in parents}
        item.holding_cost *= 0.3
        if rng.random() < 0.7:
            item.demand = [0] * len(item.demand)
        if item.lead_time:
            item.opening += amount(rng, 5, 25)


def random_style(rng):
    return Style(
        balance=rng.choice(("equation", *BALANCES)),
        opening=rng.choice(["constant", "constant", "fixed", "row", "bought"]),
        big_m=rng.choice([60.0, 1000.0, 1e6]),
        safety_as_rows=rng.random() < 0.3,
        sales_variable=rng.random() < 0.4,
        switch_offs=rng.random() < 0.3,
    )


def lot_sizing(rng, *features):
    """A model with these features and a few more, in any style."""
    more = rng.sample(FEATURES, rng.choice([0, 0, 1, 1, 2, 3, 5]))
    return write(random_plan(rng, {*features, *more}), random_style(rng))


def multi_level(rng):
    extra = rng.choice(["lead-time", "backlog", "opening", "multi-level"])
    return lot_sizing(rng, "multi-level", extra)
