"""The exact oracle: small models in rational numbers, with points that are exactly feasible.

A model is restated exactly, in other units and variables, and only then rounded to floats for the
product. Its points go along, so every cut, bound and verdict can be checked without a tolerance
of its own.
"""

import random
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from math import inf

import numpy as np
from cut_audit import run_recording
from feasible_set import Undecided
from small_models.algebra import written_out
from small_models.cases import case

from pyomo_rowcuts import Options, Problem, RelaxationError

# A cut may miss a point by this share of its largest term, in the units of the small model.
HARMLESS = Fraction(1, 10**9)
TIGHT_CUTS, RANDOM_COSTS = 14, 6


@dataclass(frozen=True)
class Row:
    """`unit` is what the row was multiplied by."""

    terms: dict
    lower: Fraction
    upper: Fraction
    unit: Fraction = Fraction(1)

    def at(self, point):
        return sum(a * point[j] for j, a in self.terms.items())

    def holds_at(self, point):
        return self.lower <= self.at(point) <= self.upper


@dataclass(frozen=True)
class ExactModel:
    """It is minimised. With `has_optimum` the first point is optimal. `unit` is by column."""

    rows: list
    bounds: list
    integer: list
    cost: Row
    points: list
    unit: list
    has_optimum: bool

    def problem(self, rng=None):
        """With `rng`, some sides are added up in floating point, as 0.1 + 0.2 is."""

        def side(number):
            if rng is None or abs(number) in (0, inf) or abs(number) > 1e9 or rng.random() < 0.7:
                return float(number)
            part = number * Fraction(rng.randint(1, 9), 10)
            return float(part) + float(number - part)

        lower = [side(row.lower) for row in self.rows]
        upper = [
            low if r.lower == r.upper else side(r.upper)
            for r, low in zip(self.rows, lower, strict=True)
        ]
        return Problem(
            row_start=np.cumsum([0, *(len(row.terms) for row in self.rows)]),
            columns=[j for row in self.rows for j in row.terms],
            coefficients=[float(a) for row in self.rows for a in row.terms.values()],
            row_lower=lower,
            row_upper=upper,
            lower=[float(bound.lower) for bound in self.bounds],
            upper=[float(bound.upper) for bound in self.bounds],
            integer=self.integer,
            cost=[float(a) for a in self.cost.terms.values()],
        )


def decimal(number):
    return float(number) if abs(number) == inf else Fraction(f"{number:.12g}")


@lru_cache(maxsize=1024)
def exact_case(kind, seed):
    """A small model read as decimals, with its optimum and the points at which cuts are tight."""
    feasible = case(kind, seed)
    problem, rng = feasible.problem, np.random.default_rng(seed)
    entries = np.split(np.arange(len(problem.columns)), problem.row_start[1:-1])
    rows = [
        Row(
            {int(problem.columns[k]): decimal(problem.coefficients[k]) for k in own},
            *map(decimal, sides),
        )
        for own, *sides in zip(entries, problem.row_lower, problem.row_upper, strict=True)
    ]
    ends = zip(problem.lower, problem.upper, strict=True)
    bounds = [Row({j: 1}, decimal(lower), decimal(upper)) for j, (lower, upper) in enumerate(ends)]
    costs = [(-1 if problem.maximize else 1) * problem.cost]
    costs += [costs[0] * rng.uniform(0, 2, problem.num_columns) for _ in range(RANDOM_COSTS)]
    cuts = run_recording(problem, Options())[1]
    for cut in random.Random(seed).sample(cuts, min(len(cuts), TIGHT_CUTS)):
        costs.append(np.bincount(cut.columns, cut.coefficients, problem.num_columns))
    points = []
    for cost in costs:
        try:
            value, point = feasible.minimum(cost)
        except Undecided:
            value = -inf
        points.append(exact_vertex(rows + bounds, problem.integer, point) if value > -inf else None)
    # The oracle follows an integer without a bound for only a few values.
    is_whole = np.isfinite((problem.upper - problem.lower)[problem.integer]).all()
    return ExactModel(
        rows, bounds, problem.integer.tolist(), Row(dict(enumerate(map(decimal, costs[0]))), 0, 0),
        list(dict.fromkeys(filter(None, points))), [1] * len(bounds), bool(points[0]) and is_whole,
    )  # fmt: skip


def exact_vertex(rows, integer, point):
    """Solve the rows that are tight at a point in rationals; None if that is not feasible."""
    equations = [({j: 1}, round(point[j])) for j in np.flatnonzero(integer).tolist()]
    for row in sorted(rows, key=lambda row: (row.lower != row.upper, len(row.terms))):
        level = sum(float(a) * point[j] for j, a in row.terms.items())
        equations += [(row.terms, b) for b in {row.lower, row.upper} if abs(level - b) < 1e-7]
    equations += [({j: 1}, decimal(value)) for j, value in enumerate(point)]
    solved = {}
    for given, side in equations:
        terms = dict(given)
        for pivot, (others, value) in solved.items():
            if factor := terms.pop(pivot, 0):
                side -= factor * value
                terms |= {j: terms.get(j, 0) - factor * a for j, a in others.items()}
        if terms := {j: a for j, a in terms.items() if a}:
            pivot, weight = terms.popitem()
            solved[pivot] = (
                {j: Fraction(a) / weight for j, a in terms.items()},
                Fraction(side) / weight,
            )
    exact = {}
    for pivot, (others, value) in reversed(solved.items()):
        exact[pivot] = value - sum(a * exact[j] for j, a in others.items())
    vertex = tuple(exact[j] for j in range(len(point)))
    return vertex if all(row.holds_at(vertex) for row in rows) else None


def remainder(rng):
    """Large orders leave a little of a supply, which in small pieces is exactly one lot."""
    left, pieces = Fraction(rng.randint(100, 999), 10), rng.choice([1000, 3000, 10000])
    orders = [Fraction(rng.randint(10**k, 9 * 10**k), 10) for k in (rng.randint(8, 13), 6, 3)]
    stocks, lot = [left + sum(orders[k:]) for k in range(4)], left * pieces
    # The columns are four stocks, the pieces, their switch, and a flow with a switch of its own.
    rows = [Row({0: 3}, -inf, 3 * stocks[0]), Row({4: 1, 3: -pieces}, -inf, 0, pieces)]
    rows += [Row({k: 1, k + 1: -1}, order, order) for k, order in enumerate(orders)]
    rows += [Row({4: 1, 5: -lot}, 0, inf), Row({6: 1, 7: -100}, -inf, 0)]
    ends = [(0, inf)] * 5 + [(0, 1), (4, inf), (0, 1)]
    return ExactModel(
        rows, [Row({j: 1}, *own) for j, own in enumerate(ends)], [j in (4, 5, 7) for j in range(8)],
        Row(dict(enumerate([0, 0, 0, 0, 0, -1000, 0, 10])), 0, 0), [[*stocks, lot, 1, 4, 1]],
        [1] * 8, True,
    )  # fmt: skip


def touching(model, rng):
    """Lower some limits to what one point needs, such as a capacity to a sum of demands."""
    point, rows = rng.choice(model.points), list(model.rows)
    for place, row in enumerate(rows):
        open_switches = [j for j in row.terms if model.integer[j] and point[j] == 1]
        if (row.lower == -inf) != (row.upper == inf) and open_switches and rng.random() < 0.4:
            j, side = rng.choice(open_switches), row.upper if row.lower == -inf else row.lower
            if weight := row.terms[j] + side - row.at(point):
                rows[place] = replace(row, terms=row.terms | {j: weight})
    points = [each for each in model.points if all(row.holds_at(each) for row in rows)]
    return replace(model, rows=rows, points=points, has_optimum=False)


def with_big_ms(model, rng, largest):
    """Raise the coefficients of some integers where that relaxes a row."""
    big_m, rows = largest / 10 ** rng.choice([0, 0, 1, 2, 3, 5, 7]), list(model.rows)
    share = rng.choice([0.5, 1])
    for place, row in enumerate(rows):
        sign = (row.upper == inf) - (row.lower == -inf)
        switches = [j for j, a in row.terms.items() if model.integer[j] and sign * a > 0]
        if len(switches) == 1 and model.bounds[switches[0]].lower == 0 and rng.random() < share:
            raised = sign * max(big_m, abs(row.terms[switches[0]]))
            rows[place] = replace(row, terms=row.terms | {switches[0]: raised})
    return replace(model, rows=rows, has_optimum=False)


def restated(model, rng):
    """The model in the variables `new = unit * old + shift`, with other rows and another money."""
    flow_unit = Fraction(10) ** rng.randint(-5, 7) * rng.choice([1, 1, 1, Fraction(37, 100)])
    if rng.random() < 0.3:
        model = touching(model, rng)
    if rng.random() < 0.5:
        model = with_big_ms(model, rng, Fraction(10**14) / max(flow_unit, 1))
    is_mixed, is_moved = rng.random() < 0.2, rng.random() < 0.3
    units, shifts = [], []
    for integer in model.integer:
        unit = (
            1
            if integer
            else flow_unit * (rng.choice([1, 1, 1000, Fraction(1, 8)]) if is_mixed else 1)
        )
        turn, shift = (-1, 1) if integer else (rng.choice([1, -1]), rng.choice([0, 7, 1000]) * unit)
        is_changed = is_moved and rng.random() < 0.3
        units.append(unit * turn if is_changed else unit)
        shifts.append(shift + (not integer) * Fraction(unit, 10) if is_changed else 0)

    def rewritten(row, factor):
        terms = {j: Fraction(factor) * a / units[j] for j, a in row.terms.items()}
        moved = sum(a * shifts[j] for j, a in terms.items())
        sides = sorted(factor * side + moved for side in (row.lower, row.upper))
        return Row(terms, *sides, abs(factor))

    def natural(row):
        return 1 if all(model.integer[j] for j in row.terms) else flow_unit

    return replace(
        model,
        rows=[rewritten(row, natural(row) * rng.choice([1, 1, -1])) for row in model.rows],
        bounds=[rewritten(bound, unit) for bound, unit in zip(model.bounds, units, strict=True)],
        cost=rewritten(model.cost, Fraction(10) ** rng.randint(-9, 9)),
        points=[
            [u * x + s for u, x, s in zip(units, p, shifts, strict=True)] for p in model.points
        ],
        unit=[abs(unit) for unit in units],
    )


def trial(kind, seed, variant):
    """A restated model and its problem; None if floats cannot tell that model from another."""
    rng = random.Random(f"{kind} {seed} {variant}")
    if kind == "remainder":
        return (model := remainder(rng)), model.problem()
    if not (model := exact_case(kind, seed)).points:
        return None
    model = restated(model, rng)
    # Beside a huge M a side loses its last digits.
    numbers = [(n, r.unit) for r in model.rows for n in (r.lower, r.upper) if abs(n) < inf]
    is_blurred = any(abs(Fraction(float(n)) - n) > HARMLESS * unit for n, unit in numbers)
    is_refused = any(abs(a) >= 1e15 for row in model.rows for a in row.terms.values())
    is_refused = is_refused or any(abs(a) >= 1e20 for a in model.cost.terms.values())
    return None if is_blurred or is_refused else (model, model.problem(rng))


def faults(model, problem, options):
    """All that is untrue in a run, in words; also the report and the cuts that passed the gate."""
    last = []
    try:
        report, cuts = run_recording(problem, options, last)
    except RelaxationError as error:
        return [f"false verdict: {error}"], None, []
    found = []
    for cut in cuts:
        terms = dict(zip(cut.columns, map(Fraction, cut.coefficients), strict=True))
        miss = Fraction(cut.lower) - min(map(Row(terms, 0, 0).at, model.points))
        if miss > min(HARMLESS * max(abs(a) * model.unit[j] for j, a in terms.items()), 1e-8):
            found.append(f"invalid {cut.family} cut: it misses a point by {float(miss):.3g}: {cut}")
    best = min(map(model.cost.at, model.points))
    # The objective is itself a sum of floats, and the optimum may be 0.
    terms = [
        abs(a) * (abs(model.points[0][j]) + model.unit[j]) for j, a in model.cost.terms.items()
    ]
    noise = 1e-12 * float(sum(terms))
    bounds = [each.bound for each in (report, *report.history) if each.bound is not None]
    if max(bounds, default=-inf) > best + abs(best) / 10**6 + noise:
        found.append(f"bound above the optimum: {max(bounds)} > {float(best)}")
    if report.stop_reason == "infeasible":
        found.append("false verdict: no integer solution")
    is_short = model.has_optimum and (report.bound or 0) < best - abs(best) / 10**5 - 1e5 * noise
    if report.stop_reason == "integral" and is_short:
        found.append(f"false verdict: integral at {report.bound}, the optimum is {float(best)}")
    if report.stop_reason == "integral" and not is_nearly_feasible(model, last):
        found.append(f"false verdict: integral at {last}")
    return found, report, cuts


def is_nearly_feasible(model, values):
    """Tell whether the point, rounded and moved into its bounds, is within a solver's tolerance."""
    point = [
        round(x) if whole else Fraction(x) for x, whole in zip(values, model.integer, strict=True)
    ]
    point = [min(max(x, own.lower), own.upper) for x, own in zip(point, model.bounds, strict=True)]
    for row in model.rows:
        flows = sum(abs(a * point[j]) for j, a in row.terms.items() if not model.integer[j])
        miss = max(row.lower - row.at(point), row.at(point) - row.upper)
        if miss > max(row.unit / 10**4, 2e-6) + flows / 10**8:
            return False
    return True


def assert_true_run(kind, seed, variant, options):
    """Fail on any fault. Return the cuts that were tested."""
    if not (made := trial(kind, seed, variant)):
        return []
    found, _, cuts = faults(*made, options)
    model = written_out(made[1])
    assert not found, f"{found[0]}\ntrial{kind, seed, variant}, {options}\n{model}"
    return cuts
