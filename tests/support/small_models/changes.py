"""Changes to a finished model: disguises that keep its meaning, and damage that does not."""

from math import inf

from small_models.algebra import Linear, Model, Row, total
from small_models.general import amount, signed_amount


def substituted(model, order, replacement):
    """The model in the variables `new = (old - shift) / unit`, listed in the given order."""
    result, old = Model(), {}
    for j in order:
        unit, shift = replacement(j)
        lower, upper = sorted((bound - shift) / unit for bound in (model.lower[j], model.upper[j]))
        make = result.whole if model.integer[j] else result.real
        old[j] = unit * make(None, lower, upper) + shift

    def rewritten(terms):
        return total(a * old[j] for j, a in terms.items())

    result.add(*(rewritten(row.terms).between(row.lower, row.upper) for row in model.rows))
    result.objective = rewritten(model.objective.terms) + model.objective.constant
    return result


def with_rows_scaled(model, rng, factors):
    result = substituted(model, range(len(model.names)), lambda j: (1, 0))
    for k, row in enumerate(result.rows):
        factor = rng.choice(factors)
        sides = sorted([factor * row.lower, factor * row.upper])
        result.rows[k] = (factor * Linear(row.terms)).between(*sides)
    return result


def shuffled(model, rng):
    """Another order of rows and columns, and other names."""
    columns = range(len(model.names))
    result = substituted(model, rng.sample(columns, len(columns)), lambda j: (1, 0))
    rng.shuffle(result.rows)
    return result


def negated_rows(model, rng):
    return with_rows_scaled(model, rng, [1, -1])


def scaled_rows(model, rng):
    return with_rows_scaled(model, rng, [1, 0.01, 0.3, 7, 100])


def other_units(model, rng):
    def replacement(j):
        return 1 if model.integer[j] else rng.choice([1, 0.01, 0.4, 3, 100]), 0

    return substituted(model, range(len(model.names)), replacement)


def mirrored(model, rng):
    """Some variables run the other way or start elsewhere: a binary may now mean "closed"."""

    def replacement(j):
        moves = [(-1, 1), (1, 2)] if model.integer[j] else [(-1, 0), (1, 2.5), (-1, 7)]
        return rng.choice(moves) if rng.random() < 0.25 else (1, 0)

    return substituted(model, range(len(model.names)), replacement)


DISGUISES = (shuffled, negated_rows, scaled_rows, other_units, mirrored)


def damage(model, rng):
    """One small edit, after which the model only looks like what it was."""
    k = rng.randrange(len(model.rows))
    row = model.rows[k] = Row(dict(model.rows[k].terms), model.rows[k].lower, model.rows[k].upper)
    j = rng.choice(list(row.terms) or [0])
    other = rng.randrange(len(model.names))
    match rng.randrange(10):
        case 0:
            row.terms[j] = row.terms.get(j, 1) * rng.choice([-1, 0, 0.5, 0.999, 1.001, 2])
        case 1 | 2:
            row.terms[other] = row.terms.get(other, 0) + rng.choice([-1, 1, signed_amount(rng)])
        case 3:
            row.lower = -inf
        case 4:
            row.upper = inf
        case 5:
            row.lower -= amount(rng, 0, 3)
            row.upper += amount(rng, 0, 3)
        case 6:
            model.lower[j] -= 1 if model.integer[j] else amount(rng, 1, 5)
        case 7:
            model.upper[j] = model.upper[j] + 1 if model.integer[j] else inf
        case 8:
            model.integer[j] = False
        case 9:
            del model.rows[k]
