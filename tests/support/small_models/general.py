"""Random models without a plan, made of all that has tripped up cut generators."""

from math import inf

from small_models.algebra import Model, total


def amount(rng, low=1, high=12):
    """Often a whole number, so that ties and exact multiples occur."""
    return round(rng.uniform(low, high), rng.choice([0, 0, 0, 1, 2, 15])) or 0.5


def signed_amount(rng, low=1, high=12):
    return rng.choice([-1, 1]) * amount(rng, low, high)


class Draft:
    """A model that grows around a known feasible point."""

    def __init__(self, rng):
        self.rng = rng
        self.model = Model()
        self.known = []

    def variable(self, make, lower, upper, value):
        cost = signed_amount(self.rng, 0, 5)
        if upper == inf or lower == -inf:
            cost = abs(cost) * ((lower > -inf) - (upper < inf))
        self.known.append(value)
        return make(None, lower, upper, cost)

    def binary(self):
        self.known.append(self.rng.choice([0, 1, 1]))
        return self.model.binary(cost=amount(self.rng, -2, 20))

    def general_integer(self):
        lower, upper = self.rng.choice(
            [(0, 3), (0, 4), (0, inf), (-2, 2), (1, 4), (-inf, 1), (-inf, inf), (-0.5, 2.5), (1, 1)]
        )
        return self.variable(self.model.whole, lower, upper, 1)

    def real(self):
        rng = self.rng
        low = rng.choice([0, 0, 0, signed_amount(rng, 0, 5)])
        high = low + amount(rng)
        lower, upper = rng.choice(
            [(low, high)] * 4 + [(low, inf)] * 4 + [(-inf, high), (-inf, inf), (low, low)]
        )
        value = rng.choice([low, (low + high) / 2, high])
        return self.variable(self.model.real, lower, upper, min(value, upper))

    def wide_real(self):
        """A term whose coefficient looks negligible and is not."""
        value = self.rng.choice([0, 5e8, 1e9])
        self.known.append(value)
        return 1e-8 * self.model.real(upper=1e9, cost=1e-8 * signed_amount(self.rng))

    def flow(self, switches):
        """A variable under a variable bound, in one of the forms that such bounds take."""
        rng = self.rng
        switch = rng.choice(switches)
        capacity = amount(rng, 2, 20)
        limit = rng.choice(
            [capacity * switch] * 8
            + [1e6 * switch, capacity * (1 - switch), capacity * switch + amount(rng, 1, 4)]
            + [capacity * switch + amount(rng) * rng.choice(switches)]
        )
        upper = rng.choice([inf, inf, inf, capacity, amount(rng, 1, capacity), 2 * capacity])
        lower = rng.choice([0] * 9 + [-amount(rng, 1, 4)])
        largest = min(limit.at(self.known), upper, capacity)
        if largest < lower:
            return self.real()
        value = rng.choice([largest, (lower + largest) / 2])
        make = self.model.real
        if upper <= 6 and rng.random() < 0.6:
            make, value = self.model.whole, value // 1
        self.known.append(value)
        flow = make(None, lower, upper, amount(rng, -8, 3))
        self.model.add(flow <= limit)
        if rng.random() < 0.15:
            self.hold(flow - amount(rng, 1, capacity) * switch, ">=")
        return flow

    def hold(self, expression, sense):
        """Add a row that the known point satisfies."""
        value = expression.at(self.known)
        below, above = (self.rng.choice([0, amount(self.rng, 0, 4)]) for _ in range(2))
        lower, upper = {
            "<=": (-inf, value + above),
            ">=": (value - below, inf),
            "==": (value, value),
            "range": (value - below, value + above),
        }[sense]
        self.model.add(expression.between(lower, upper))

    def random_row(self, terms, unit_share):
        rng = self.rng
        weights = [
            rng.choice([-1, 1, 1]) if rng.random() < unit_share else signed_amount(rng, 0.2, 6)
            for _ in terms
        ]
        expression = total(weight * term for weight, term in zip(weights, terms, strict=True))
        self.hold(expression, rng.choice(["<=", ">=", "==", "==", "range"]))


def mixed_rows(rng):
    """A few rows over every kind of variable."""
    draft = Draft(rng)
    switches = [draft.binary() for _ in range(rng.randint(2, 5))]
    switches += [draft.general_integer() for _ in range(rng.randint(0, 2))]
    terms = [draft.flow(switches) for _ in range(rng.randint(2, 5))]
    terms += [draft.real() for _ in range(rng.randint(1, 3))]
    terms += [draft.wide_real() for _ in range(rng.random() < 0.25)]
    for _ in range(rng.randint(2, 5)):
        chosen = rng.sample(terms, rng.randint(1, min(4, len(terms))))
        draft.random_row(chosen + rng.sample(switches, rng.randint(0, 2)), unit_share=0.4)
    return draft.model


def flow_node(rng):
    """One or two nodes. Flows share binaries, binaries are terms too, and arcs may be unbounded."""
    draft = Draft(rng)
    switches = [draft.binary() for _ in range(rng.randint(3, 7))]
    for _ in range(rng.randint(1, 2)):
        terms = [draft.flow(switches) for _ in range(rng.randint(3, 6))]
        terms += [draft.real() for _ in range(rng.choice([0, 0, 1, 2]))]
        terms += [amount(rng) * y for y in rng.sample(switches, rng.randint(0, 2))]
        draft.random_row(terms, unit_share=0.8)
    return draft.model


def tight_node(rng):
    """One node with small whole capacities, so that lifting meets its jumps and its ties."""
    model = Model()
    signs = [1, -1, *(rng.choice([1, -1]) for _ in range(rng.randint(1, 4)))]
    flows = [model.real(cost=-sign * amount(rng, 0, 5)) for sign in signs]
    model.add(*(x <= rng.randint(1, 9) * model.binary(cost=amount(rng)) for x in flows))
    net_flow = total(sign * x for sign, x in zip(signs, flows, strict=True))
    if rng.random() < 0.4:
        net_flow -= model.real(upper=rng.choice([1, 2, inf]), cost=6)
    model.add(net_flow <= rng.randint(-4, 8))
    return model


def integer_rows(rng):
    """Knapsacks, mostly without a continuous variable."""
    draft = Draft(rng)
    terms = [draft.binary() for _ in range(rng.randint(4, 8))]
    terms += [draft.general_integer() for _ in range(rng.randint(0, 2))]
    for _ in range(rng.randint(1, 3)):
        chosen = rng.sample(terms, rng.randint(3, len(terms)))
        row = total(rng.choice([1, 1, 1, -1]) * amount(rng, 1, 20) * term for term in chosen)
        if rng.random() < 0.3:
            row += rng.choice([draft.real, draft.wide_real])()
        draft.hold(row, rng.choice([">=", ">=", "<=", "range"]))
    return draft.model


def linked_rows(rng):
    """A path whose links may be unequal, shifted or free, so that substitution fails halfway."""
    draft = Draft(rng)
    switches = [draft.binary() for _ in range(rng.randint(3, 6))]
    switches += [draft.general_integer() for _ in range(rng.random() < 0.3)]
    link = draft.real()
    for _ in range(rng.randint(3, 5)):
        row = rng.choice([1, 1, 1, 0.9, 2]) * link + draft.flow(switches)
        link = draft.real()
        if rng.random() < 0.4:
            extra = rng.choice([draft.real, draft.wide_real, lambda: draft.flow(switches)])()
            row += rng.choice([-1, 1]) * extra
        if rng.random() < 0.2:
            row += signed_amount(rng) * rng.choice(switches)
        draft.hold(row - link, rng.choice(["==", "==", "==", ">=", "<=", "range"]))
    return draft.model
