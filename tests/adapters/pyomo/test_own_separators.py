import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.collections import ComponentMap
from pyomo_models import strengthen

import pyomo_rowcuts
from pyomo_rowcuts import (
    InputError,
    InvalidCutError,
    LPPoint,
    Options,
    Problem,
    StaleCutsError,
    register_separator,
)

PAIRS = [(0, 1), (1, 2), (0, 2)]


def triangle():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), within=pyo.Binary)
    m.spare = pyo.Var()
    m.one = pyo.Param(initialize=1, mutable=True)
    m.apart = pyo.Constraint(PAIRS, rule=lambda m, a, b: m.x[a] + m.x[b] <= m.one)
    m.count = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    return m


def register(cuts):
    """Register `cuts(model, point)` as the family "mine"."""
    register_separator("mine", lambda problem: lambda point: cuts(problem.model, point))


def run(cuts, model=None, **options):
    register(cuts)
    return strengthen(triangle() if model is None else model, families=["mine"], **options)


def test_a_separator_for_arrays_sees_values_slacks_and_duals():
    problem = Problem(
        row_start=[0, 2, 4, 6, 7],
        columns=[*np.ravel(PAIRS), 0],
        coefficients=[1] * 7,
        row_lower=[-math.inf] * 4,
        row_upper=[1, 1, 1, 2],
        lower=[0] * 3,
        upper=[1] * 3,
        integer=[1] * 3,
        cost=[1] * 3,
        maximize=True,
    )
    points = []

    def separate(point):
        points.append(point)
        yield dict.fromkeys(range(3), -1), -1

    register_separator("clique", lambda _: separate)
    report = pyomo_rowcuts.strengthen(problem, Options(families=["clique"]))
    assert (report.lp_bound, report.bound, report.families) == (1.5, 1, {"clique": 1})
    first = points[0]
    assert isinstance(first, LPPoint)
    assert (list(first.values), first[2]) == ([0.5] * 3, 0.5)
    assert (list(first.slacks), list(first.duals)) == ([0, 0, 0, 1.5], [0.5, 0.5, 0.5, 0])


@pytest.mark.parametrize(
    "cut",
    [
        lambda m: sum(m.x.values()) <= 1,
        lambda m: m.one - m.x[0] >= m.x[1] + 2 * m.x[2] - m.x[2],
        lambda m: pyo.inequality(0, sum(m.x.values()), 1),
        lambda m: ({0: -1, 1: -1, 2: -1}, -1),
    ],
)
def test_cuts_in_any_form_reach_the_model_and_are_guarded(cut):
    model = triangle()
    report = run(lambda m, _: [cut(m)], model)
    assert (report.bound, report.families, len(model.rowcuts.cuts)) == (1, {"mine": 1}, 1)
    assert model.rowcuts.sources(0) == list(model.apart.values())
    model.one = 2
    with pytest.raises(StaleCutsError):
        model.rowcuts.check()


def test_the_point_has_the_value_of_variables_and_expressions_and_the_model_has_none():
    model, seen = triangle(), []
    run(lambda m, at: seen.append((at[m.x[1]], at[4 * m.x[0] + m.one], at[m.count])) or [], model)
    assert seen == [(0.5, 3, 1.5)]
    assert [x.value for x in model.x.values()] == [None] * 3


def test_create_using_hands_the_separator_the_copy():
    register(lambda m, _: [sum(m.x.values()) <= 1])
    copy = pyo.TransformationFactory("rowcuts").create_using(triangle(), families=["mine"])
    assert copy.rowcuts.report.bound == 1


@pytest.mark.parametrize("permanent", [False, True])
def test_a_fixed_variable_is_a_number_only_if_it_is_permanent(permanent):
    model = triangle()
    model.y = pyo.Var(within=pyo.Binary)
    model.y.fix(0)
    for a, b in PAIRS:
        model.apart[a, b] = model.x[a] + model.x[b] <= 1 + model.y
    report = run(
        lambda m, _: [sum(m.x.values()) <= 1 + 2 * m.y],
        model,
        assume_fixed_vars_permanent=permanent,
    )
    assert (report.bound, len(report.cuts[0].columns)) == (1, 3 if permanent else 4)


def test_own_cuts_are_cleaned_and_pooled():
    def cuts(m, _):
        yield sum(m.x.values()) <= 2
        yield from [1e9 * sum(m.x.values()) <= 1e9] * 5

    (cut,) = run(cuts).cuts
    assert max(map(abs, cut.coefficients)) <= Options().max_coefficient


def test_a_known_solution_exposes_a_wrong_separator():
    model = triangle()
    known = ComponentMap(zip(model.x.values(), [1, 0, 0], strict=True))
    with pytest.raises(InvalidCutError, match=r"mine cut.*x\[0\]"):
        run(lambda m, _: [m.x[0] <= 0], model, debug_solution=known)


@pytest.mark.parametrize(
    ("cuts", "words"),
    [
        (lambda m, _: None, "mine must yield its cuts"),
        (lambda m, _: [m.x[0]], "mine yielded a bad cut: cuts are linear Pyomo inequalities or"),
        (lambda m, _: [({3: 1}, 0)], "no column 3"),
        (lambda m, _: [({-1: 1}, 0)], "no column -1"),
        (lambda m, _: [({0: math.nan}, 0)], "not finite"),
        (lambda m, _: [m.x[0] >= math.inf], "not finite"),
        (lambda m, _: [m.x[0] < 1], "strict"),
        (lambda m, _: [m.x[0] * m.x[1] <= 0], "not linear"),
        (lambda m, _: [m.x[0] / (m.one - 1) <= 0], "division by zero"),
        (lambda m, _: [m.x[0] <= m.spare], "spare is not a variable of the linear part"),
        (lambda m, _: [triangle().x[0] <= 0], r"x\[0\] is not a variable"),
        (lambda m, at: [at[m.x[0] ** 2]], "nonlinear expression"),
        (lambda m, at: [at["x"]], "no column 'x'"),
    ],
)
def test_a_bad_cut_is_refused_and_leaves_the_model_alone(cuts, words):
    model = triangle()
    with pytest.raises(InputError, match=words):
        run(cuts, model)
    assert not hasattr(model, "rowcuts")


def test_a_function_of_the_point_alone_is_refused():
    def separate(point):
        yield {0: 1}, 0

    register_separator("mine", separate)
    with pytest.raises(InputError, match="must take the Problem and return a function"):
        strengthen(triangle(), families=["mine"])


@pytest.mark.parametrize(
    ("name", "build", "words"),
    [("cmir", print, "built-in"), ("My cuts", print, "lower-case"), ("mine", 3, "a function")],
)
def test_bad_registrations(name, build, words):
    with pytest.raises(InputError, match=words):
        register_separator(name, build)
