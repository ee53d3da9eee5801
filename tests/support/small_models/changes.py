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


def any_row(model, rng):
    """A copy of a row in its place, as rows may share their terms."""
    k = rng.choice([k for k, row in enumerate(model.rows) if row.terms])
    model.rows[k] = Row(dict(model.rows[k].terms), model.rows[k].lower, model.rows[k].upper)
    return model.rows[k]


def spoil_sign(model, rng):
    row = any_row(model, rng)
    if rng.random() < 0.7:
        row.terms[rng.choice(list(row.terms))] *= -1
    else:
        row.terms = {j: -a for j, a in row.terms.items()}


def spoil_term(model, rng):
    """Drop or scale a term, or add one on a new variable."""
    row = any_row(model, rng)
    if rng.random() < 0.7:
        row.terms[rng.choice(list(row.terms))] *= rng.choice([0, 0.5, 0.999, 1.001, 2])
    else:
        make, lower = rng.choice([model.real, model.whole]), rng.choice([0, 0, -1])
        new = make(None, lower, 1 if make == model.whole else amount(rng), amount(rng, 0, 9))
        row.terms[new.column] = signed_amount(rng)


def spoil_side(model, rng):
    """Drop, widen or move a side."""
    row = any_row(model, rng)
    shift = rng.choice([1, 0.001, amount(rng, 0, 3)])
    below, above = rng.choice([(-inf, 0), (0, inf), (-inf, inf), (-1, 1), (1, 1), (-1, -1)])
    row.lower, row.upper = row.lower + shift * below, row.upper + shift * above


def spoil_bound(model, rng):
    """Widen, drop or raise a bound, or take the integrality away."""
    j = rng.choice(list(any_row(model, rng).terms))
    step = 1 if model.integer[j] else amount(rng, 1, 5)
    match rng.randrange(6):
        case 0 | 1:
            model.lower[j] -= step
        case 2:
            model.upper[j] += 1 if model.integer[j] else inf
        case 3:
            model.lower[j] += step
            model.upper[j] += step
        case _ if model.integer[j]:
            model.integer[j] = False
        case _:
            model.lower[j] = -inf


def share_column(model, rng):
    """Let a column stand in one more row, or in the place of another of its type."""
    row = any_row(model, rng)
    old = rng.choice(list(row.terms))
    if rng.random() < 0.5:
        new, weight = rng.randrange(len(model.names)), rng.choice([-1, 1, signed_amount(rng)])
    else:
        alike = [j for j, integer in enumerate(model.integer) if integer == model.integer[old]]
        new, weight = rng.choice(alike), row.terms.pop(old)
    row.terms[new] = row.terms.get(new, 0) + weight


SPOILERS = (spoil_sign, spoil_term, spoil_side, spoil_bound, share_column)


def damage(model, rng):
    """One small edit, after which the model only looks like what it was."""
    rng.choice(SPOILERS)(model, rng)
