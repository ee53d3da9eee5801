import pyomo.environ as pyo
import pytest
from pyomo_changes import heard
from pyomo_models import DEMAND, lot_sizing, optimum, strengthen

from pyomo_rowcuts import inspect

OPTION = "assume_fixed_vars_permanent"


def everything_said(model, **options):
    """The texts of the inspection, the report and the warnings."""
    inspection = inspect(model, **options)
    with heard() as told:
        report = strengthen(model, **options)
    assert report.to_dict()["hints"] == list(report.hints)
    return str(inspection), str(report), "\n".join(told)


def fixed_loads(m):
    m.need = pyo.Var(m.T, within=pyo.NonNegativeReals)
    for t in m.T:
        m.need[t].fix(DEMAND[t])
        m.balance[t] = (m.stock[t - 1] if t > 1 else 0) + m.make[t] == m.need[t] + m.stock[t]


def fixed_capacity(m):
    m.size = pyo.Var(bounds=(0, None))
    m.size.fix(200)
    for t in m.T:
        m.plant.link[t] = m.make[t] <= m.size * m.setup[t]


def fixed_first_stock(m):
    m.first = pyo.Var(within=pyo.NonNegativeReals)
    m.first.fix(40)
    m.supply[1] += m.first


@pytest.mark.parametrize("change", [fixed_loads, fixed_capacity, fixed_first_stock])
def test_data_in_fixed_variables_names_the_option_which_closes_the_gap(change):
    model = lot_sizing()
    change(model)
    assert all(OPTION in text for text in everything_said(model))
    assert inspect(model).to_dict()["hints"][0]["kind"] == "fixed-variables"
    weak = model.rowcuts.report.bound
    assert not any(OPTION in text for text in everything_said(model, **{OPTION: True}))
    assert weak + 1 < model.rowcuts.report.bound == pytest.approx(optimum(model))


def test_fixed_decisions_and_an_empty_first_stock_need_no_hint():
    model = lot_sizing()
    fixed_first_stock(model)
    model.first.fix(0)
    model.setup[2].fix(1)
    model.bought.fix(0)
    inspection, report, told = everything_said(model)
    assert "Hints" not in inspection + report and not told


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.cost.deactivate(), "no active objective"),
        (lambda m: m.cost.set_value(0), "no linear objective"),
        (lambda m: m.cost.set_value(m.make[1] ** 2), "no linear objective"),
    ],
)
def test_a_missing_objective_is_named_once_in_each_place(change, words):
    model = lot_sizing()
    change(model)
    assert [text.count(words) for text in everything_said(model)] == [1, 1, 1]


def test_skipped_rows_are_named_if_the_bound_stays_where_it_was():
    model = lot_sizing()
    for t in model.T:
        model.plant.link[t] = model.make[t] * (1 - model.setup[t]) == 0
    assert all("nonlinear constraints: 6" in text for text in everything_said(model))


@pytest.mark.parametrize(
    "restrict",
    [
        lambda m: pyo.Constraint(expr=m.make[1] ** 2 <= 900),
        lambda m: pyo.SOSConstraint(var=m.make, sos=1),
    ],
)
def test_an_integral_point_is_not_claimed_for_a_model_with_skipped_restrictions(restrict):
    model = lot_sizing()
    assert strengthen(model).stop_reason == "integral"
    model.extra = restrict(model)
    with heard() as told:
        assert strengthen(model).stop_reason == "no-cuts"
    assert not told
