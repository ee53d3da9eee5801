"""`verify` for a Pyomo model."""

import pyomo.environ as pyo
import pytest

from pyomo_rowcuts import InputError, Options, verify


def make_or_buy(m=None):
    m = pyo.ConcreteModel() if m is None else m
    m.need = pyo.Param(initialize=4, mutable=True)
    m.make, m.buy, m.unused = (pyo.Var(within=pyo.NonNegativeReals) for _ in range(3))
    m.setup = pyo.Var(within=pyo.Binary)
    m.demand = pyo.Constraint(expr=m.make + m.buy >= m.need)
    m.link = pyo.Constraint(expr=m.make <= 10 * m.setup)
    m.cost = pyo.Objective(expr=m.make + 3 * m.buy + 10 * m.setup)
    return m


def strengthened(block=None, **options):
    block = make_or_buy() if block is None else block
    assert pyo.TransformationFactory("rowcuts").apply_to(block, preset="thesis", **options).cuts
    return block


def test_the_models_own_cuts_are_proved():
    model = strengthened()
    result = verify(model, prove=True)
    assert [cut.name for cut in result.cuts] == [row.name for row in model.rowcuts.cuts.values()]
    assert {cut.verdict for cut in result.cuts} == {"proved"}


def test_a_model_without_cuts_is_tested_and_left_alone():
    model = make_or_buy()
    assert verify(model, Options.preset("thesis")).cuts
    assert verify(model)
    assert not hasattr(model, "rowcuts") and model.buy.value is None


def test_stale_cuts_are_refuted():
    model = strengthened()
    model.need = 2
    assert verify(model, prove=True).refuted[0].name.startswith("rowcuts.cuts[")


def test_cuts_are_read_as_they_are_now():
    model = strengthened()
    model.rowcuts.cuts[0].set_value(model.unused <= 3)
    assert verify(model, prove=True).refuted[0].point["unused"] > 3
    model.rowcuts.cuts[0].deactivate()
    assert verify(model, prove=True)


def test_cuts_in_inner_blocks_are_found():
    model = pyo.ConcreteModel()
    model.plant = pyo.Block()
    strengthened(make_or_buy(model.plant))
    assert verify(model).cuts[0].name == "plant.rowcuts.cuts[0]"


def test_a_solution_can_map_variables():
    model = strengthened()
    model.rowcuts.cuts[0].set_value(model.setup <= 0)
    plan = pyo.ComponentMap([(model.make, 4), (model.setup, 1), (model.unused, 9)])
    assert verify(model, solutions=plan).refuted[0].point == {"make": 4, "setup": 1}


def test_fixed_variables_are_free_unless_they_are_permanent():
    model = make_or_buy()
    model.unused.fix(0)
    model.demand.set_value(model.make + model.buy + model.unused >= 4)
    strengthened(model, assume_fixed_vars_permanent=True)
    assert verify(model, prove=True, assume_fixed_vars_permanent=True)
    assert not verify(model, prove=True)


def test_skipped_parts_are_noted():
    model = make_or_buy()
    model.curve = pyo.Constraint(expr=model.make * model.buy <= 1)
    assert "nonlinear constraints" in verify(model).notes[0]


def test_other_things_are_refused():
    with pytest.raises(InputError, match="ConcreteModel"):
        verify("model.lp")
