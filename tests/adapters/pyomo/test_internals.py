"""The private parts of Pyomo that the package reads are as it expects them."""

import pyomo.environ as pyo

from pyomo_rowcuts.adapters.pyomo import internals


def test_pyomo_stores_a_model_as_expected():
    m = pyo.ConcreteModel()
    m.p, m.x = pyo.Param(initialize=2, mutable=True), pyo.Var(bounds=(0, 9))
    m.x.fix(3)
    m.rows = pyo.Constraint([1], rule=lambda m, _: m.x <= m.p)
    row, visitor = m.rows[1], internals.LinearVisitor(lambda _: None)
    visitor.keep(m.x)
    assert internals.stored_value(m.p) == 2
    assert internals.stored_limits([m.x]) == ([0], [9], [3])
    assert internals.stored_domain(m.x) is pyo.Reals
    assert internals.stored_relation(row) is row.expr
    assert (internals.active_members(m.rows), internals.index_text(row)) == ([row], "[1]")
    assert internals.owners([row])[0] is m.rows
    assert internals.apply_operator(m.p + 1, [2, 1]) == 3
    assert list(visitor.read(m.p * (m.x + 1))[1]) == [2]
