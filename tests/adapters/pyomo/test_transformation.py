import io
import logging

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.common.collections import ComponentMap
from pyomo.gdp import Disjunct, Disjunction
from pyomo.util.check_units import assert_units_consistent
from pyomo_models import lot_sizing, optimum, strengthen, strengthened

from pyomo_rowcuts import InputError, Options, RelaxationError, StaleCutsError
from pyomo_rowcuts.options import OPTION_TABLE

ROWCUTS = pyo.TransformationFactory("rowcuts")


def printed(model):
    text = io.StringIO()
    model.pprint(text)
    return text.getvalue()


def relaxed_optimum(model):
    relaxed = model.clone()
    if hasattr(relaxed, "rowcuts"):
        relaxed.rowcuts.guard.deactivate()
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(relaxed)
    return optimum(relaxed)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_the_bounds_are_those_of_the_model_and_the_optimum_stays(sense):
    model = lot_sizing()
    model.cost.expr, model.cost.sense = int(sense) * model.cost.expr + 1000, sense
    weak, best = relaxed_optimum(model), optimum(model)
    report = strengthen(model)
    assert model.rowcuts.report is report
    assert report.lp_bound == pytest.approx(weak)
    assert report.bound == pytest.approx(relaxed_optimum(model))
    assert abs(best - report.bound) < abs(best - weak) / 2
    assert optimum(model) == pytest.approx(best)


def test_deleting_the_block_undoes_everything():
    model = lot_sizing()
    model.make[1].value = 17
    model.setup[2].fix(1)
    before, attributes = printed(model), set(vars(model))
    strengthen(model)
    assert not list(model.rowcuts.component_objects(pyo.Var))
    del model.rowcuts
    assert (printed(model), set(vars(model))) == (before, attributes)


def test_a_second_call_replaces_the_cuts_and_does_not_build_on_them():
    model, fresh = strengthened(), lot_sizing()
    model.demand[4] = fresh.demand[4] = 5
    assert strengthen(model).cuts == strengthen(fresh).cuts
    assert printed(model) == printed(fresh)


def test_create_using_leaves_the_original_alone():
    model = strengthened()
    model.demand[4] = 5
    before = printed(model)
    copy = ROWCUTS.create_using(model, rounds=1)
    assert printed(model) == before
    assert copy.rowcuts.report.rounds == 1
    copy.rowcuts.check()
    assert all(row.model() is copy for row in copy.rowcuts.sources(0))


def test_every_cut_can_be_traced():
    model = strengthened().clone()
    block, own = model.rowcuts, {*model.balance.values(), *model.plant.link.values()}
    assert len(block.cuts) == len(block.report.cuts)
    for k, cut in enumerate(block.report.cuts):
        assert block.cuts[k].lb == cut.lower
        assert block.sources(k)
        assert set(block.sources(k)) <= own


def test_options_override_the_preset_however_they_are_given():
    expected = Options.preset("thesis", rounds=2, families=["cmir"]).to_dict()
    for keywords in (
        {"preset": "thesis", "rounds": "2", "families": "cmir"},
        {"options": {"preset": "thesis", "rounds": 7}, "rounds": 2, "families": ["cmir"]},
        {"options": Options(**expected)},
        {"options": ROWCUTS.CONFIG({"preset": "thesis", "rounds": 2, "families": ["cmir"]})},
    ):
        assert strengthen(lot_sizing(), **keywords).options == expected
    assert set(OPTION_TABLE) < set(ROWCUTS.CONFIG)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"round": 3}, "did you mean rounds"),
        ({"rounds": -2}, "option rounds must be"),
        ({"time_limit": float("nan")}, "option time_limit must be"),
        ({"preset": "best"}, "option preset must be one of default"),
        ({"guard": "maybe"}, "option guard must be true or false"),
        ({"progress": "loud"}, "option progress must be"),
        ({"options": Options(), "preset": "max"}, "cannot be combined with a preset"),
        ({"options": 3}, "options must be"),
        ({"debug_solution": [0, 1]}, "ComponentMap"),
        ({"debug_solution": ComponentMap()}, "no value for"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(InputError, match=words):
        strengthen(lot_sizing(), **options)


def unusable_models():
    m = pyo.ConcreteModel()
    m.many = pyo.Block([1, 2])
    m.off = pyo.Block()
    m.off.deactivate()
    m.choice = Disjunct()
    m.choice.inner = pyo.Block()
    m.rowcuts = pyo.Var()
    yield m, "has its own attribute rowcuts"
    yield m.many, "indexed block"
    yield m.off, "deactivated"
    yield m.choice.inner, "inside the Disjunct choice"
    yield pyo.AbstractModel(), "create_instance"
    yield pmo.block(), "not a pyomo.core.kernel"
    yield "model.lp", "not a str"
    yield None, "not a NoneType"


@pytest.mark.parametrize("method", [ROWCUTS.apply_to, ROWCUTS.create_using])
def test_what_cannot_be_strengthened_is_refused(method):
    for model, words in unusable_models():
        with pytest.raises(InputError, match=words):
            method(model)


def test_after_an_error_the_model_is_as_it_was():
    model = strengthened()
    model.setup.fix(0)
    before, block = printed(model), model.rowcuts
    with pytest.raises(RelaxationError, match=r"infeasible.*fixed variables: 6"):
        strengthen(model)
    assert (printed(model), model.rowcuts) == (before, block)


def test_an_unbounded_relaxation_is_explained_by_what_was_skipped():
    model = lot_sizing()
    model.z = pyo.Var()
    model.disc = pyo.Constraint(expr=model.z**2 <= 1)
    model.cost.expr += model.z
    with pytest.raises(RelaxationError, match=r"unbounded.*nonlinear constraints: 1"):
        strengthen(model)


def test_skipped_rows_are_counted_and_logged(caplog):
    model = lot_sizing()
    model.curved = pyo.Constraint(model.T, rule=lambda m, t: m.make[t] ** 2 <= 1e5)
    with caplog.at_level(logging.INFO, "pyomo_rowcuts"):
        report = strengthen(model)
    assert report.cuts
    assert report.skipped == {"nonlinear constraints": 6}
    assert "curved[1], curved[2]" in caplog.text


def test_models_with_nothing_to_cut():
    continuous = lot_sizing()
    continuous.setup.domain = pyo.UnitInterval
    for model in (pyo.ConcreteModel(), continuous):
        assert strengthen(model).cuts == ()
        assert not list(model.rowcuts.component_data_objects(pyo.Constraint))
    assert optimum(continuous) == pytest.approx(continuous.rowcuts.report.bound)


@pytest.mark.parametrize("reformulation", ["gdp.bigm", "gdp.hull"])
@pytest.mark.parametrize("cuts_first", [True, False])
def test_disjunctions_before_and_after_their_reformulation(reformulation, cuts_first):
    plain, model = lot_sizing(), lot_sizing()
    for m in (plain, model):
        m.make.setub(200)
        m.lot = Disjunction(m.T, rule=lambda m, t: [[m.make[t] <= 0], [m.make[t] >= 100]])
    if cuts_first:
        assert strengthen(model).cuts
    for m in (plain, model):
        pyo.TransformationFactory(reformulation).apply_to(m)
    if not cuts_first:
        report = strengthen(model)
        assert report.cuts
        assert not report.skipped
    assert optimum(model) == pytest.approx(optimum(plain))


@pytest.mark.parametrize(("form", "left_out"), [("INC", {}), ("SOS2", {"SOS constraints": 1})])
def test_piecewise_functions(form, left_out):
    plain, model = lot_sizing(), lot_sizing()
    for m in (plain, model):
        m.make.setub(200)
        m.price = pyo.Var()
        points = {"pw_pts": [0, 50, 200], "f_rule": [0, 80, 110], "pw_constr_type": "EQ"}
        m.discount = pyo.Piecewise(m.price, m.make[1], pw_repn=form, **points)
        m.cost.expr += m.price
    assert strengthen(model).skipped == left_out
    if not left_out:
        assert optimum(model) == pytest.approx(optimum(plain))


def test_a_sub_block_is_guarded_against_changes_outside_it():
    model = lot_sizing()
    model.plant.balance = pyo.Reference(model.balance)
    assert strengthen(model.plant).cuts
    assert optimum(model) == pytest.approx(optimum(lot_sizing()))
    model.bought[4].setub(60)
    with pytest.raises(StaleCutsError):
        optimum(model)


def test_units_stay_consistent():
    pytest.importorskip("pint")
    kg = pyo.units.kg
    model = pyo.ConcreteModel()
    model.make = pyo.Var(bounds=(0, None), units=kg)
    model.trucks = pyo.Var(within=pyo.NonNegativeIntegers)
    model.payload = pyo.Param(initialize=10, units=kg)
    model.carry = pyo.Constraint(expr=model.make <= model.payload * model.trucks)
    model.short = pyo.Var(bounds=(0, None), units=kg)
    model.market = pyo.Constraint(expr=model.make + model.short >= 14 * kg)
    model.cost = pyo.Objective(expr=model.short / kg + 5 * model.trucks)
    assert strengthen(model).bound == pytest.approx(9, abs=1e-4)
    assert_units_consistent(model)
    assert optimum(model) == pytest.approx(9)


@pytest.mark.parametrize("method", [ROWCUTS.apply_to, ROWCUTS.create_using])
def test_debug_solution(method):
    model = lot_sizing()
    optimum(model)
    best = ComponentMap((v, v.value) for v in model.component_data_objects(pyo.Var))
    method(model, debug_solution=best)
    model.del_component("rowcuts")
    model.setup.domain = pyo.UnitInterval
    optimum(model)
    model.setup.domain = pyo.Binary
    fractional = ComponentMap((v, v.value) for v in model.component_data_objects(pyo.Var))
    with pytest.raises(InputError, match=r"not feasible.*setup\["):
        method(model, debug_solution=fractional)


def test_progress_only_for_those_who_ask(capfd):
    strengthen(lot_sizing())
    assert capfd.readouterr() == ("", "")
    strengthen(lot_sizing(), progress=True)
    assert "round 1, bound" in capfd.readouterr().err
    seen = []
    report = strengthen(lot_sizing(), progress=lambda count, _: seen.append(count))
    assert seen == list(range(report.rounds + 1))


def plant_within(objective):
    model = pyo.ConcreteModel()
    model.site, model.revenue = lot_sizing(pyo.Block(concrete=True)), pyo.Var(bounds=(0, 1000))
    model.site.cost.deactivate()
    model.cost = pyo.Objective(expr=objective(model))
    return model


def test_a_block_that_has_all_of_the_objective_keeps_its_bound():
    model = plant_within(lambda m: m.site.cost.expr + 7 - m.revenue)
    model.revenue.fix(1000)
    assert strengthen(model.site).bound == pytest.approx(strengthen(lot_sizing()).bound - 993)


def test_a_block_that_has_a_part_of_the_objective_gets_cuts_and_no_bound():
    model = plant_within(lambda m: m.site.cost.expr - m.revenue)
    report = strengthen(model.site)
    assert report.cuts and (report.lp_bound, report.bound) == (None, None)


def test_a_block_with_its_own_objective_has_a_bound_unless_one_around_it_competes():
    model = plant_within(lambda m: -m.revenue)
    model.site.cost.activate()
    assert strengthen(model.site).bound is None and strengthen(model).bound is None
    model.cost.deactivate()
    model.other_site = lot_sizing(pyo.Block(concrete=True))
    assert strengthen(model.site).bound == pytest.approx(strengthen(lot_sizing()).bound)
