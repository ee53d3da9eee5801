import pyomo.environ as pyo
import pytest
from pyomo_changes import fix_setups, heard, price_outcome, prices, relax_integrality
from pyomo_models import (
    COMMERCIAL,
    SOLVERS,
    UPDATED_BY_HAND,
    installed,
    lot_sizing,
    optimum,
    strengthen,
    strengthened,
)

WITH_DUALS = [
    pytest.param(name, marks=() if name in SOLVERS else pytest.mark.sweep)
    for name in (*SOLVERS, *COMMERCIAL)
    if not ("scip" in name or "minlp" in name)
]


@pytest.fixture(scope="module")
def plain_prices():
    model = lot_sizing()
    fix_setups(model)
    optimum(model)
    return pytest.approx(prices(model))


def offered(model):
    return model.nconstraints() > lot_sizing().nconstraints()


@pytest.mark.parametrize("name", WITH_DUALS)
def test_prices_after_fixing_are_those_of_the_plain_model(name):
    with heard() as told:
        assert price_outcome(installed(name)) == "right"
    assert not told


def test_the_same_rows_as_plain_constraints_would_take_the_duals(plain_prices):
    model = strengthened()
    model.copies = pyo.Constraint(range(len(model.rowcuts.cuts)))
    for k, cut in model.rowcuts.cuts.items():
        model.copies[k] = cut.expr
    fix_setups(model)
    optimum(model, pyo.SolverFactory(installed("glpk")))
    assert prices(model) != plain_prices


@pytest.mark.parametrize("options", [{}, {"guard": False}])
def test_each_listed_row_has_a_dual_and_the_cuts_return_after_unfixing(options, plain_prices):
    model = strengthened(**options)
    fix_setups(model)
    optimum(model)
    assert prices(model) == plain_prices
    for rows in model.component_objects(pyo.Constraint, active=True):
        assert all(row in model.dual for row in rows.values())
    del model.dual, model.rc
    model.setup[2].unfix()
    model.setup[2].domain = pyo.Binary
    assert offered(model)


def test_integers_fixed_by_their_bounds(plain_prices):
    model = strengthened()
    fix_setups(model)
    for setup in model.setup.values():
        setup.bounds = (setup.value, setup.value)
        setup.unfix()
    with heard() as told:
        optimum(model)
    assert prices(model) == plain_prices and not told


def test_duals_that_are_fetched_without_a_suffix():
    found = []
    for model in (lot_sizing(), strengthened()):
        fix_setups(model)
        del model.dual, model.rc
        solver = pyo.SolverFactory("appsi_highs")
        optimum(model, solver)
        found.append(list(solver.get_duals(list(model.balance.values())).values()))
    assert found[1] == pytest.approx(found[0])


@pytest.mark.parametrize("suffix", ["dual", "rc"])
def test_a_relaxation_that_imports_prices_is_the_plain_one(suffix):
    model = pyo.ConcreteModel()
    model.site = lot_sizing(pyo.Block(concrete=True))
    report = strengthen(model.site, keep_when_relaxed=True)
    relax_integrality(model)
    model.add_component(suffix, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    with heard() as told:
        assert optimum(model) == pytest.approx(report.lp_bound)
    assert len(told) == 1 and "deactivate the Suffix" in told[0]
    model.site.rowcuts.guard.deactivate()
    assert optimum(model) == pytest.approx(report.bound)


def test_a_mip_that_imports_prices_gets_the_plain_ones_and_one_warning():
    model, plain, solver = strengthened(), lot_sizing(), pyo.SolverFactory(installed("cbc"))
    with heard() as told:
        for m in (model, plain):
            m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
            optimum(m, solver), optimum(m, solver)
    assert prices(model) == pytest.approx(prices(plain)) and len(told) == 1
    model.dual.deactivate(), model.rc.deactivate()
    assert offered(model)


@pytest.mark.parametrize("name", UPDATED_BY_HAND)
def test_a_solver_that_loaded_the_cuts_before_the_fixing_gives_plain_prices(name, plain_prices):
    model, solver = strengthened(), pyo.SolverFactory(installed(name))
    optimum(model, solver)
    fix_setups(model)
    for setup in model.setup.values():
        solver.update_var(setup)
    solver.solve(model)
    assert prices(model) == plain_prices
