"""One plan with set-ups and starts, in the many ways that modellers write those.

All wordings of a plan have the same optimum. A switch wording takes the model, the set-up and the
capacity, and returns what is made. A start wording takes the model and the set-up before and now,
and returns what a start is charged on.
"""

from dataclasses import dataclass

from small_models.algebra import Linear, Model, total
from small_models.changes import damage

BIG_M = 1e5


def _direct(model, on, capacity):
    made = model.real()
    model.add(made <= capacity * on)
    return made


def _big_m(model, on, capacity):
    made = model.real(upper=capacity)
    model.add(made <= BIG_M * on)
    return made


def _hours(model, on, capacity):
    made, hours = model.real(), model.real()
    model.add(made <= capacity / 8 * hours, hours <= 8 * on)
    return made


def _two_shifts(model, on, capacity):
    made, early, late = model.real(), model.real(), model.real()
    model.add(made <= capacity / 8 * (early + late), early <= 5 * on, late <= 3 * on)
    return made


def _share(model, on, capacity):
    share = model.real(upper=1)
    model.add(share <= on)
    return capacity * share


def _run(model, on, capacity):
    runs = model.binary()
    model.add(runs <= on)
    return _direct(model, runs, capacity)


def _run_by_big_m(model, on, capacity):
    runs = model.binary()
    model.add(runs <= BIG_M * on)
    return _direct(model, runs, capacity)


def _batches(model, on, capacity):
    batches = model.whole(upper=2)
    model.add(batches <= BIG_M * on)
    return _direct(model, batches, capacity / 2)


def _batches_of_hours(model, on, capacity):
    made, shifts = model.real(), model.whole(upper=2)
    model.add(made <= capacity / 16 * _direct(model, shifts, 8), shifts <= 2 * on)
    return made


def _idle(model, on, capacity):
    idle = model.binary()
    model.add(idle + on >= 1)
    return _direct(model, 1 - idle, capacity)


def _days(model, on, capacity):
    return total(_run(model, on, capacity / 2) for _ in range(2))


def _summed_days(model, on, capacity):
    days = [model.binary() for _ in range(2)]
    model.add(total(days) <= 2 * on)
    return total(_direct(model, day, capacity / 2) for day in days)


def _shared_row(model, on, capacity):
    parts = total(model.real() for _ in range(3))
    model.add(parts <= capacity * on)
    return parts


def _total_of_days(model, on, capacity):
    made = model.real()
    model.add(made == _days(model, on, capacity))
    return made


def _modes(model, on, capacity):
    slow, fast = model.binary(), model.binary()
    model.add(slow + fast == on)
    return _direct(model, slow, capacity / 2) + _direct(model, fast, capacity)


def _modes_in_one_row(model, on, capacity):
    made, slow, fast = model.real(), model.binary(), model.binary()
    model.add(slow + fast <= on, made <= capacity / 2 * slow + capacity * fast)
    return made


def _increments(model, on, capacity):
    beyond = model.binary()
    first, second = _direct(model, on, capacity / 4), _direct(model, beyond, 3 * capacity / 4)
    model.add(first >= capacity / 4 * beyond)
    return first + second


def _weights(model, on, capacity):
    made, low, high = model.real(), model.binary(), model.binary()
    weights = [model.real() for _ in range(3)]
    model.add(low + high == on, total(weights) == on)
    model.add(weights[0] <= low, weights[1] <= low + high, weights[2] <= high)
    model.add(made == capacity / 4 * weights[1] + capacity * weights[2])
    return made


def _weights_with_a_jump(model, on, capacity):
    """The first two breakpoints are both at 0, and the weights add up to 1."""
    made, low, high = model.real(), model.binary(), model.binary()
    weights = [model.real() for _ in range(4)]
    model.add(low + high == on, total(weights) == 1, weights[0] <= 1 - on)
    model.add(weights[1] <= low, weights[2] <= low + high, weights[3] <= high)
    model.add(made == capacity / 4 * weights[2] + capacity * weights[3])
    return made


def _unused_capacity(model, on, capacity):
    made = model.real()
    model.add(made + model.real() == capacity * on)
    return made


def _rise(model, before, on):
    start = model.real()
    model.add(start >= on - before)
    return start


def _binary_rise(model, before, on):
    start = model.binary()
    model.add(start >= on - before)
    return start


def _rise_by_big_m(model, before, on):
    start = model.binary()
    model.add(BIG_M * start >= on - before)
    return start


def _start_and_stop(model, before, on):
    start = model.real()
    model.add(start - model.real() == on - before)
    return start


def _stop_only(model, before, on):
    stop = model.real()
    model.add(stop >= before - on)
    return stop + on - before


def _change(model, before, on):
    change = model.real()
    model.add(change >= on - before, change >= before - on)
    return 0.5 * (change + on - before)


def _product(model, before, on):
    start = model.binary()
    model.add(start <= on, start <= 1 - before, start >= on + (1 - before) - 1)
    return start


def _product_in_one_row(model, before, on):
    start = model.binary()
    model.add((on + (1 - before) - 2 * start).between(0, 1))
    return start


def _refund(model, before, on):
    same = model.real()
    model.add(same <= on, same <= before)
    return on - same


def _summed_refund(model, before, on):
    same = model.binary()
    model.add(2 * same <= on + before)
    return on - same


def _stay(model, before, on):
    start, stay = model.real(), model.real()
    model.add(stay + start == on, stay + model.real() == before)
    return start


def _carried(model, before, on):
    start, carried = model.binary(), model.binary()
    model.add(on <= carried + start, carried <= before)
    return start


def _was_off(model, before, on):
    start, off = model.real(), model.binary()
    model.add(off >= 1 - before, start >= on + off - 1)
    return start


def _hot_or_cold(model, before, on):
    start, hot, cold = model.real(), model.binary(), model.binary()
    model.add(start >= on - before, hot + cold >= start)
    return hot + 2 * cold


SWITCHES = {
    wording.__name__[1:]: wording
    for wording in (
        _direct, _big_m, _hours, _two_shifts, _share, _run, _run_by_big_m, _batches,
        _batches_of_hours, _idle, _days, _summed_days, _shared_row, _total_of_days, _modes,
        _modes_in_one_row, _increments, _weights, _weights_with_a_jump, _unused_capacity,
    )
}  # fmt: skip
STARTS = {
    wording.__name__[1:]: wording
    for wording in (
        _rise, _binary_rise, _rise_by_big_m, _start_and_stop, _stop_only, _change, _product,
        _product_in_one_row, _refund, _summed_refund, _stay, _carried, _was_off, _hot_or_cold,
    )
}  # fmt: skip


@dataclass
class Works:
    """`demand[item][period]`. A set-up lasts for `span` periods, and a start costs `start_cost`.

    On `one_machine` a single item is set up at a time, and others can be bought.
    """

    demand: list
    capacity: float
    setup_cost: float
    start_cost: float
    span: int = 1
    one_machine: bool = False
    backlog_cost: float | None = None


def write_works(works, switch, start):
    """Write the plan with the wordings that `switch(item)` and `start(item)` name."""
    model, states = Model(), []
    for item, demands in enumerate(works.demand):
        make, begin = SWITCHES[switch(item)], STARTS[start(item)]
        on, net = model.whole(upper=0), Linear()
        states.append([])
        for period, demand in enumerate(demands):
            if period % works.span == 0:
                before, on = on, model.binary(cost=works.setup_cost)
                states[-1].append(on)
                if works.start_cost:
                    charged = begin(model, before, on)
                    model.objective += works.start_cost * charged
            arrives, net = net + make(model, on, works.capacity), model.real(cost=1)
            if works.backlog_cost and period + 1 < len(demands):
                net -= model.real(cost=works.backlog_cost)
            if works.one_machine:
                arrives += model.real(cost=works.start_cost)
            model.add(arrives - net == demand)
    for together in zip(*states, strict=True) if works.one_machine else ():
        model.add(total(together) <= 1)
    return model


def worded_switches(rng):
    """Half of them are damaged, which makes near misses of the wordings."""
    items = rng.choice([1, 1, 2])
    works = Works(
        demand=[[rng.choice([0, 2, 3, 5, 7.5]) for _ in range(4 - items)] for _ in range(items)],
        capacity=rng.choice([8, 12, 40]),
        setup_cost=rng.choice([1, 4, 15]),
        start_cost=rng.choice([0, 6, 20]),
        span=rng.choice([1, 1, 1, 2]),
        one_machine=items > 1,
        backlog_cost=rng.choice([None, None, 2]),
    )
    switch, start = rng.choice(list(SWITCHES)), rng.choice(list(STARTS))
    model = write_works(works, lambda _: switch, lambda _: start)
    if rng.random() < 0.5:
        damage(model, rng)
    return model


def contracts(rng):
    """Purchases under one of several contracts, each a few rows with a big M."""
    model, bought = Model(), []
    big_m = rng.choice([60, 1000, BIG_M])
    for _ in range(rng.randint(1, 3)):
        amount, cost = model.real(upper=rng.choice([9, 12.5])), model.real(cost=1)
        chosen = [model.binary(cost=rng.choice([0, 1, 3])) for _ in range(rng.randint(1, 3))]
        model.add(
            total(chosen) == 1 if len(chosen) > 1 and rng.random() < 0.5 else total(chosen) <= 1
        )
        model.add(amount <= big_m * total(chosen))
        for contract in chosen:
            bill, off = rng.choice([1.5, 2, 2.35]) * amount + rng.choice([0, 4]), 1 - contract
            model.add(cost >= bill - big_m * off, amount >= rng.choice([0, 2, 5]) * contract)
            if rng.random() < 0.5:
                model.add(cost <= bill + big_m * off)
        bought.append(amount)
    model.add(total(bought) + model.real(cost=6) >= rng.uniform(3, 8) * len(bought))
    if rng.random() < 0.5:
        damage(model, rng)
    return model


def conflicts(rng):
    """Binaries that exclude and need each other, directly or through the level of a quantity."""
    model = Model()
    binaries = [model.binary(cost=rng.choice([-5, -4, -3, 2])) for _ in range(rng.randint(5, 8))]
    level = model.real(upper=10, cost=rng.choice([-1, 1]))
    for _ in range(rng.randint(6, 14)):
        one, two, three = (y if rng.random() < 0.8 else 1 - y for y in rng.sample(binaries, 3))
        rows = [one + two <= 1] * 3 + [one + two <= 2 * three]
        rows += [level >= rng.uniform(2, 9) * one, level <= 10 - rng.uniform(2, 9) * one]
        model.add(rng.choice(rows))
    return model
