import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.gdp import Disjunct, Disjunction
from pyomo.version import version_info

from pyomo_rowcuts import InputError
from pyomo_rowcuts.adapters.pyomo.extraction import extract
from pyomo_rowcuts.adapters.pyomo.linear import NONLINEAR, OTHER_FORM, VARIABLE_SIDE

INF = math.inf


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 9))
    m.y = pyo.Var(within=pyo.Binary)
    m.p = pyo.Param(initialize=3, mutable=True)
    m.cost = pyo.Objective(expr=m.x + 2 * m.y + 5)
    return m


def rows(block, **options):
    problem = extract(block, **options).problem
    found = {}
    for i, name in enumerate(problem.row_names):
        entries = range(problem.row_start[i], problem.row_start[i + 1])
        terms = {problem.column_names[problem.columns[k]]: problem.coefficients[k] for k in entries}
        found[name] = (problem.row_lower[i], terms, problem.row_upper[i])
    return found


def skipped(block, **options):
    return {skip.what: list(names) for skip, names in extract(block, **options).skipped.items()}


@pytest.mark.parametrize(
    ("relation", "row"),
    [
        (lambda m: m.x + 1 <= m.p * m.y, (-INF, {"x": 1, "y": -3}, -1)),
        (lambda m: m.x + 1 >= m.p, (2, {"x": 1}, INF)),
        (lambda m: m.p == m.x / m.p - 1, (4, {"x": 1 / 3}, 4)),
        (lambda m: pyo.inequality(-m.p, 2 * (m.x + m.y) + 1, 7), (-4, {"x": 2, "y": 2}, 6)),
        (lambda m: (None, m.x - (m.x + m.y), 4), (-INF, {"y": -1}, 4)),
        (lambda m: m.x <= INF, (-INF, {"x": 1}, INF)),
        (lambda m: np.float64(0.5) * m.x <= np.int64(2), (-INF, {"x": 0.5}, 2)),
        (lambda m: pyo.Expr_if(m.p >= 1, m.x, m.y) <= 2, (-INF, {"x": 1}, 2)),
        pytest.param(
            lambda m: pyo.Constraint.Infeasible,
            (1, {}, INF),
            marks=pytest.mark.skipif(version_info < (6, 10), reason="Pyomo refuses such a row"),
        ),
    ],
)
def test_forms_of_a_row(m, relation, row):
    m.c = pyo.Constraint(expr=relation(m))
    assert rows(m) == {"c": row}


def random_expression(m, rng, depth):
    def constant():
        return rng.choice([rng.uniform(1, 3), -2, m.q[rng.randrange(3)], 1 + m.q[0] * m.q[1]])

    def part():
        return random_expression(m, rng, depth - 1)

    def named(content):
        return m.named.add(len(m.named), content)

    if depth == 0:
        return rng.choice([m.v[rng.randrange(4)], constant() * m.v[rng.randrange(4)]])
    return rng.choice(
        [
            lambda: part() + part() + constant(),
            lambda: part() - part(),
            lambda: constant() * part(),
            lambda: part() * named(constant()),
            lambda: part() / constant(),
            lambda: -part(),
            lambda: named(part()),
            lambda: part() ** 1 + pyo.sqrt(m.q[2]),
        ]
    )()


@pytest.mark.parametrize("permanent", [False, True])
def test_random_rows_have_the_value_that_pyomo_computes_and_all_their_inputs_are_known(permanent):
    rng = random.Random(1)
    for _ in range(300):
        m = pyo.ConcreteModel()
        m.v = pyo.Var(range(4), initialize={j: rng.uniform(-5, 5) for j in range(4)})
        m.v[0].fix()
        m.q = pyo.Param(range(3), initialize={j: rng.uniform(1, 2) for j in range(3)}, mutable=True)
        m.named = pyo.Expression(pyo.Any)
        left, right = (random_expression(m, rng, rng.randrange(4)) for _ in range(2))
        m.c = pyo.Constraint(expr=left <= right)
        m.cost = pyo.Objective(expr=0)
        found = extract(m, assume_fixed_vars_permanent=permanent)
        if not permanent:
            m.v[0].value = 7
        problem, reader = found.problem, found.reader
        values = np.array([variable.value for variable in found.variables])
        excess = problem.coefficients @ values[problem.columns] - problem.row_upper[0]
        assert excess == pytest.approx(pyo.value(left - right))

        for parameter in m.q.values():
            if id(parameter) not in reader.parameters:
                parameter.value += 1
        for named in m.named.values():
            if id(named) not in reader.named_expressions:
                named.set_value(99)
        if permanent and not reader.data_variables:
            m.v[0].value = 7
        assert excess == pytest.approx(pyo.value(left - right))


def test_a_long_chain_of_named_expressions(m):
    m.e = pyo.Expression(range(1500))
    for k in m.e:
        m.e[k] = (m.e[k - 1] + m.e[k - 1]) / 2 + m.x if k else m.x
    m.c = pyo.Constraint(expr=m.e[1499] <= 1)
    assert rows(m) == {"c": (-INF, {"x": 1500}, 1)}


@pytest.mark.parametrize(
    "term",
    [
        lambda m: m.x * m.y,
        lambda m: pyo.exp(m.y),
        lambda m: m.x / m.y,
        lambda m: pyo.Expr_if(m.y >= 1, m.x, 0),
    ],
)
def test_a_row_is_linear_through_fixing_only_if_that_is_permanent(m, term):
    m.c = pyo.Constraint(expr=m.x + term(m) <= 5)
    m.y.fix(1)
    assert (rows(m), skipped(m)) == ({}, {NONLINEAR.what: ["c"]})
    assert list(rows(m, assume_fixed_vars_permanent=True)["c"][1]) == ["x"]


def test_an_external_function_of_a_fixed_variable_is_no_constant(m):
    m.f = pyo.ExternalFunction(lambda value: 2 * value)
    m.c = pyo.Constraint(expr=m.x + m.f(m.y) <= 5)
    m.y.fix(1)
    assert skipped(m) == {NONLINEAR.what: ["c"]}


def test_a_fixed_variable_as_the_side_of_a_range(m):
    m.y.fix(1)
    m.c = pyo.Constraint(expr=pyo.inequality(m.y, m.x, 7))
    assert skipped(m) == {VARIABLE_SIDE.what: ["c"]}
    assert rows(m, assume_fixed_vars_permanent=True) == {"c": (1, {"x": 1}, 7)}


def test_a_fixed_variable_is_pinned_and_keeps_its_bounds(m):
    m.x.fix(4)
    m.y.fix(None)
    problem = extract(m).problem
    assert (problem.pinned, list(problem.lower), list(problem.upper)) == ({0: 4}, [0, 0], [9, 1])


def test_a_value_fixed_outside_the_domain_widens_it(m):
    m.y.fix(2.5, skip_validation=True)
    problem = extract(m).problem
    assert (problem.pinned, problem.upper[1], problem.integer[1]) == ({1: 2.5}, 2.5, False)


def test_bounds_and_integrality_are_those_that_pyomo_reports(m):
    domains = [pyo.Reals, pyo.PositiveIntegers, pyo.Binary, pyo.PercentFraction, pyo.RangeSet(1, 5)]
    domains += [pyo.RangeSet(0, 10, 2), pyo.RangeSet(0.5, 3.5)]
    bounds = [(None, None), (-3, 0.5), (m.p, 2 * m.p), (-INF, np.float64(4))]
    m.v = pyo.Var(range(len(domains)), range(len(bounds)))
    for (d, b), variable in m.v.items():
        variable.domain, variable.bounds = domains[d], bounds[b]
    m.cost.expr = sum(m.v.values())
    problem = extract(m).problem
    for j, v in enumerate(m.v.values()):
        declared = (-INF if v.lb is None else v.lb, INF if v.ub is None else v.ub, v.is_integer())
        assert (problem.lower[j], problem.upper[j], problem.integer[j]) == declared
    assert len(skipped(m)["gaps in a variable's domain"]) == 2 * len(bounds)


def test_references_count_once_and_leak_no_conditional_row(m):
    m.c = pyo.Constraint(expr=m.x <= 8)
    m.off = pyo.Block()
    m.off.c = pyo.Constraint([1], rule=lambda *_: m.x <= 1)
    m.off.deactivate()
    m.d = Disjunct([1])
    m.d[1].c = pyo.Constraint(expr=m.x <= 2)
    m.d[1].inner = pyo.Block()
    m.d[1].inner.c = pyo.Constraint(expr=m.x <= 3)
    m.again = pyo.Reference(m.c)
    m.switched_off = pyo.Reference(m.off.c)
    m.conditional = pyo.Reference(m.d[:].c)
    m.conditional_blocks = pyo.Reference(m.d[:].inner)
    assert list(rows(m)) == ["c"]
    assert skipped(m) == {
        "constraints referenced from a deactivated block": ["off.c[1]"],
        "constraints referenced from a Disjunct": ["d[1].c", "d[1].inner.c"],
        "disjuncts": ["d[1]"],
    }


def test_what_is_not_linear_is_skipped_by_name(m):
    m.z = pyo.Var([1, 2], bounds=(0, 1))
    m.sos = pyo.SOSConstraint(var=m.z, sos=1)
    m.b = pyo.BooleanVar()
    m.logic = pyo.LogicalConstraint(expr=~m.b)
    m.either = Disjunction(expr=[[m.x <= 1], [m.x >= 2]])
    m.matrix = MatrixConstraint([1.0], [0], [0, 1], [0], [5], [m.x])
    m.dual = pyo.Suffix()
    assert rows(m) == {}
    assert skipped(m) == {
        "SOS constraints": ["sos"],
        "logical constraints": ["logic"],
        "disjunctions (apply gdp.bigm or gdp.hull first)": ["either"],
        "disjuncts": ["either_disjuncts[0]", "either_disjuncts[1]"],
        OTHER_FORM.what: ["matrix[0]"],
    }


def test_objectives(m):
    problem = extract(m).problem
    assert (list(problem.cost), problem.offset, problem.maximize) == ([1, 2], 5, False)
    m.cost.sense = pyo.maximize
    m.cost.expr = m.x + m.x**2 - m.y
    m.second = pyo.Objective(expr=m.y)
    problem = extract(m).problem
    assert (list(problem.cost), problem.maximize) == ([1, -1], True)
    assert list(skipped(m).values()) == [["second"], ["cost"]]


def test_no_objective_gives_no_costs(m):
    m.cost.deactivate()
    m.c = pyo.Constraint(expr=m.x <= m.y)
    assert not extract(m).problem.cost.any()


def test_a_sub_block_takes_its_variables_and_their_costs_from_outside(m):
    m.outer = pyo.Constraint(expr=m.x <= 1)
    m.off = pyo.Block()
    m.off.z = pyo.Var()
    m.off.deactivate()
    m.part = pyo.Block()
    m.part.c = pyo.Constraint(expr=m.off.z <= m.y)
    assert rows(m.part) == {"part.c": (-INF, {"off.z": 1, "y": -1}, 0)}
    assert list(extract(m.part).problem.cost) == [0, 2]


@pytest.mark.parametrize(
    "term",
    [
        lambda m: m.unset * m.x,
        lambda m: m.x / (m.p - 3),
        lambda m: (m.x + m.y) / (m.p - 3),
        lambda m: m.x * (m.p * math.nan),
        lambda m: m.x * (-m.p) ** 0.5,
        lambda m: m.x + m.empty,
        lambda m: m.x + m.text,
    ],
)
def test_bad_data_is_refused_with_the_name_of_its_row(m, term):
    m.unset = pyo.Param(mutable=True)
    m.text = pyo.Param(initialize="many", mutable=True, within=pyo.Any)
    m.empty = pyo.Expression()
    m.broken = pyo.Constraint(expr=term(m) <= 1)
    with pytest.raises(InputError, match=r"^[^\n]*broken[^\n]*$"):
        extract(m)


def test_a_bound_without_a_value_is_refused(m):
    m.unset = pyo.Param(mutable=True)
    m.x.setub(m.unset)
    with pytest.raises(InputError, match=r"of x is not a number.*unset"):
        extract(m)
