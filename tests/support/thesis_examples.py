"""The models of the thesis's worked examples that several tests use."""

from small_models.algebra import Model, total


def numbered(make, name, count):
    return {k: make(f"{name}{k}") for k in range(1, count + 1)}


def single_node(capacities, signs, side):
    """`sum(sign * x) <= side` as row 0, and `x <= capacity * y`."""
    model = Model()
    x, y = numbered(model.real, "x", len(signs)), numbered(model.binary, "y", len(signs))
    model.add(total(sign * x[k] for k, sign in zip(x, signs, strict=True)) <= side)
    model.add(*(x[k] <= capacity * y[k] for k, capacity in zip(x, capacities, strict=True)))
    return model, x, y


def five_arcs():
    """Example 4.1."""
    return single_node((24, 20, 15, 18, 16), (1, 1, 1, -1, -1), 17)


FIVE_ARCS_POINT = {"x": (24, 12, 3, 6, 16), "y": (1, 3 / 5, 1 / 5, 1 / 3, 1)}


def first_rows(count, start=0):
    """The path over consecutive rows as they are written."""
    return [(row, 1.0) for row in range(start, start + count)]
