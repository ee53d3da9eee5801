"""The normal form keeps the LP and every feasible point, and hides how a model is written."""

import random
from fractions import Fraction
from math import inf

import numpy as np
import pytest
from cut_audit import assert_valid, run_recording
from feasible_set import FeasibleSet
from small_models.algebra import Model, total
from small_models.cases import KINDS, case, seeds

from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts.numerics.arithmetic import Sum
from pyomo_rowcuts.numerics.tolerances import SMALLEST_ENTRY
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Shutoff
from pyomo_rowcuts.solvers.highs import Worker, load
from pyomo_rowcuts.variants import variant

DEMAND = (27.5, 10, 54.6, 0, 31.2, 18, 44.1, 9.9)


def staying(model, **extras):
    form = NormalForm(model.problem(**extras))
    return [model.names[j] for j in form.column], form.source.tolist()


@pytest.mark.parametrize("kind", KINDS)
def test_the_lp_bound_and_the_optimum_are_those_of_the_users_model(kind):
    for seed in seeds(12):
        feasible = case(kind, seed)
        problem, form = feasible.problem, NormalForm(feasible.problem)
        highs = load(Program.of(problem), small_matrix_value=SMALLEST_ENTRY)
        with Worker() as worker:
            worker.run(highs)
        plain = highs.getObjectiveValue() * (-1 if problem.maximize else 1)
        assert strengthen(problem).lp_bound == pytest.approx(plain, rel=1e-6, abs=1e-6)
        if np.isfinite((problem.upper - problem.lower)[problem.integer]).all():
            whole = np.array(form.matrix.integer)
            lower, upper = form.program.lower - 1e-9 * whole, form.program.upper + 1e-9 * whole
            parts = form.program._replace(lower=lower, upper=upper)._asdict()
            normal = variant(problem, **parts, integer=whole, maximize=False)
            optimum = form.user_objective(FeasibleSet(normal).optimum()[0])
            assert optimum == pytest.approx(feasible.optimum()[0], rel=1e-6, abs=1e-6)


def test_fixed_columns_single_terms_repeats_and_aliases_go():
    model = Model()
    x, copy, fixed, limited = (model.real(name) for name in ("x", "copy", "fixed", "limited"))
    on, off = model.binary("on"), model.binary("off")
    model.add(x + limited + fixed >= 9, 2 * x + 2 * limited >= 3, copy <= 8 * (1 - off))
    model.add(4 * fixed == 6, limited <= 5, copy == 2 * x + 1, on + off == 1)
    assert staying(model) == (["copy", "limited", "off"], [0, 2])


def test_opposite_rows_become_an_equation_and_then_an_alias():
    model = Model()
    x, y = model.real("x"), model.binary("y")
    model.add(x <= 7 * y, 2 * x >= 14 * y, x + model.real("s") >= 3)
    assert staying(model) == (["y", "s"], [2])


def test_an_integer_is_no_alias_of_what_would_not_keep_it_whole():
    model = Model()
    n, m = model.whole("n", upper=9), model.whole("m", upper=9)
    model.add(2 * n == 3 * m)
    assert staying(model) == (["n", "m"], [0])


def test_a_pinned_column_keeps_its_rows():
    model = Model()
    on, off = model.binary("on"), model.binary("off")
    model.add(on + off == 1, 2 * on <= 1)
    assert staying(model, pinned={0: 0}) == (["on", "off"], [0, 1])


def test_a_column_that_an_equation_makes_whole_is_an_implied_integer():
    model = Model()
    n, m = model.whole(upper=9), model.whole(upper=9)
    model.add(model.real() == 2 * n + 3 * m - 1, 2 * model.real() == n + 2 * m)
    assert list(NormalForm(model.problem()).matrix.whole) == [1, 1, 1, 0]


def plan(unit=1.0, money=1.0, big_m=200.0, style="plain"):
    """One item without a capacity."""
    model, stock, rows = Model(), 0, []
    for demand in DEMAND:
        x, held = model.real(upper=big_m * unit), model.real(upper=300 * unit)
        y = model.binary()
        if style == "spare":
            x, held, y = big_m * unit - x, 300 * unit - held, 1 - y
        elif style == "aliases":
            made, off = model.real(), model.binary()
            rows += [made == 0.9 * x, y + off == 1]
            x, y = made, 1 - off
        rows += [stock + x == demand * unit + held, x <= big_m * unit * y]
        model.objective += money * (200 * y + 3 / unit * held)
        stock = held
    model.add(*rows)
    return model


def optimum():
    best = [0]
    for t in range(len(DEMAND)):
        lots = (sum(3 * (u - k) * DEMAND[u] for u in range(k, t + 1)) for k in range(t + 1))
        best.append(min(before + 200 + cost for before, cost in zip(best, lots, strict=True)))
    return best[-1]


@pytest.mark.parametrize("style", ["plain", "spare", "aliases"])
@pytest.mark.parametrize(("unit", "money"), [(1, 1), (1e-5, 1), (1e7, 1e-9), (1e3, 1e9)])
def test_the_bound_depends_on_neither_units_nor_style(style, unit, money):
    report = strengthen(plan(unit, money, style=style).problem())
    assert report.history[-1].bound == pytest.approx(optimum() * money, rel=1e-7)
    assert report.structure["lot_sizing"]["periods"] == len(DEMAND)


@pytest.mark.parametrize("big_m", [1e4, 1e6, 1e7, 1e9, 1e12, 9.9e14])
def test_a_huge_m_gives_the_bound_of_a_tight_one(big_m):
    model = plan(big_m=big_m)
    model.upper = [1 if whole else inf for whole in model.integer]
    assert strengthen(model.problem()).bound == pytest.approx(optimum(), rel=1e-7)


def test_an_indicator_is_a_switch_even_where_the_flow_has_no_bound():
    model = plan()
    del model.rows[1::2]
    model.upper = [1 if whole else inf for whole in model.integer]
    problem = model.problem()
    problem.shutoffs = tuple(Shutoff(3 * t, 3 * t + 2, 0, 0.0, True) for t in range(len(DEMAND)))
    assert strengthen(problem).bound == pytest.approx(optimum(), rel=1e-7)


def test_a_minimum_lot_that_is_an_indicator_counts_in_the_bound():
    model = Model()
    x, y = model.real(cost=1), model.binary(cost=5)
    model.add(x + model.real(cost=3) >= 6, x <= 20 * y)
    problem = model.problem()
    problem.shutoffs = (Shutoff(0, 1, 1, 10.0, False),)
    report = strengthen(problem)
    assert (report.stop_reason, report.bound) == ("integral", pytest.approx(15))


def test_cuts_hold_whichever_limits_the_indicators_set():
    """The oracle gets each indicator as a row with a moderate M."""
    seen = 0
    for seed in seeds(40):
        rng, model, stock, shutoffs, rows = random.Random(seed), Model(), 0, [], []
        for demand in DEMAND[:5]:
            x, held = model.real(upper=rng.choice([90, 130.7])), model.real(cost=rng.random())
            y = model.binary(cost=rng.uniform(-9, 60))
            model.add(stock + x + model.real(cost=9) == demand + held)
            for upper in (True, False):
                closed, limit = rng.choice([0, 1]), rng.choice([0, 0, 10, rng.uniform(1, 60)])
                shutoffs.append(Shutoff(x.column, y.column, closed, limit, upper))
                room = 200 * (1 - y if closed else y)
                rows.append(x <= limit + room if upper else x >= limit - room)
            stock = held
        problem = model.problem()
        problem.shutoffs = tuple(shutoffs)
        model.add(*rows)
        feasible = FeasibleSet(model.problem())
        report, cuts = run_recording(problem, Options())
        assert report.bound <= feasible.optimum()[0] + 1e-5
        for cut in cuts:
            assert_valid(feasible, cut, f"seed {seed}")
        seen += len(cuts)
    assert seen > 200


@pytest.mark.parametrize(
    ("unit", "money", "count"), [(1, 1, 0), (1e6, 1, 0), (1, 1e-6, 0), (1e8, 1, 8), (1, 2e-7, 16)]
)
def test_costs_below_the_tolerance_of_solvers_are_found(unit, money, count):
    assert len(NormalForm(plan(unit, money).problem(), False).faint_costs()) == count


def test_no_cut_is_written_until_the_costs_are_scaled_as_the_hint_says():
    report = strengthen(plan(1e8).problem())
    assert (report.stop_reason, report.cuts, report.bound) == ("tiny-costs", (), report.lp_bound)
    factor = float(report.hints[0].split()[-1])
    assert strengthen(plan(1e8, factor).problem()).bound == pytest.approx(optimum() * factor)


@pytest.mark.parametrize("big_m", [1e3, 1e9, 1e14])
@pytest.mark.parametrize(("is_open", "bound"), [(0, 50), (1, 17)])
def test_a_fixed_switch_holds_in_the_lp_whatever_its_m(big_m, is_open, bound):
    model = Model()
    x, y = model.real(cost=1), model.binary(cost=7)
    model.add(x <= big_m * y, x + model.real(cost=5) >= 10)
    report = strengthen(model.problem(pinned={y.column: is_open}))
    assert report.lp_bound == pytest.approx(bound)


def test_tiny_costs_that_only_break_ties_do_not_matter():
    model = plan()
    model.objective += total(1e-8 * model.real(upper=1000) for _ in range(50))
    assert len(NormalForm(model.problem()).faint_costs()) == 0


@pytest.mark.parametrize("options", [Options(), Options(families=["cmir"])])
def test_a_cut_names_the_rows_that_define_its_aliases(options):
    model = Model()
    x, made, y = model.real(), model.real(), model.binary(cost=9)
    model.add(x <= 100 * y, made == 2 * x, made + model.real(cost=5) >= 8)
    (cut,) = strengthen(model.problem(), options).cuts
    assert cut.rows == (0, 1, 2)


def test_an_integer_output_is_a_flow():
    model = Model()
    outputs = [model.whole(cost=1) for _ in range(3)]
    model.add(*(x <= 50 * model.binary(cost=100) for x in outputs), total(outputs) >= 70)
    assert strengthen(model.problem()).bound == pytest.approx(270)


def test_a_sum_is_within_its_error_of_both_the_decimals_and_the_floats():
    rng, summed, exact_ones = random.Random(0), Sum(), 0
    for _ in range(2000):
        digits = rng.choice([1, 1, 10, 1000])
        numbers = [
            Fraction(rng.randint(-(10 ** rng.randint(1, 8)), 10**4), digits) for _ in range(9)
        ]
        pairs = [(rng.choice([1, -1, 3, Fraction(3, digits)]), number) for number in numbers]
        summed.start(0.0, 0.0)
        for a, x in pairs:
            summed.add(float(a), float(x), 0.0)
        value = Fraction(summed.finish())
        assert abs(value - sum(a * x for a, x in pairs)) <= summed.error
        floats = sum(Fraction(float(a)) * Fraction(float(x)) for a, x in pairs)
        assert abs(value - floats) <= summed.error
        exact_ones += summed.error == 0 and digits == 1
    assert exact_ones > 900
