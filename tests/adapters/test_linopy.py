"""Each material has six weeks, and costs 200 at best."""

import numpy as np
import pytest

from pyomo_rowcuts import InputError, solve

linopy, pd, xr = map(pytest.importorskip, ("linopy", "pandas", "xarray"))
pytestmark = pytest.mark.filterwarnings("ignore")


def plan(materials=("Öl weiß", "Harz"), first=1, sense="min", **scaling):
    m, weeks = linopy.Model(), pd.RangeIndex(first, first + 6, name="week")
    coords = [pd.Index(materials, name="material"), weeks]
    demand = xr.DataArray([[20, 10, 35, 15, 40, 25]] * len(materials), coords)
    make = m.add_variables(0, coords=coords, name="make", **scaling)
    has_stock = demand.week.broadcast_like(demand) < first + 5
    stock = m.add_variables(0, coords=coords, name="stock", mask=has_stock)
    setup = m.add_variables(coords=coords, name="set up", binary=True)
    before = stock.shift(week=1).fillna(0)
    m.add_constraints(before + make - stock.fillna(0) == demand, name="balance", **scaling)
    m.add_constraints(make - 700 * setup <= 0, name="link")
    cost = 50 * setup.sum() + stock.sum()
    m.add_objective(cost if sense == "min" else -cost, sense=sense, **scaling)
    return m


@pytest.mark.parametrize(
    ("keywords", "best"), [({}, 400), ({"sense": "max"}, -400), ({"scaling": 10}, 400)]
)
def test_the_solution_is_the_one_that_linopy_itself_gives(keywords, best):
    model, other = plan(**keywords), plan(**keywords)
    result = solve(model)
    other.solve("highs", log_to_console=False)
    assert result.objective == model.objective.value == pytest.approx(best)
    assert (model.status, model.termination_condition) == ("ok", "optimal")
    xr.testing.assert_allclose(model.solution, other.solution, atol=1e-6)
    assert np.isnan(model.solution["stock"].sel(week=6)).all()
    assert result.plan["make[Öl weiß,3]"] == pytest.approx(50)
    assert (model.nvars, model.ncons) == (other.nvars, other.ncons)


@pytest.mark.parametrize(
    "start",
    [
        lambda last, result: result,
        lambda last, result: last,
        lambda last, result: last.solution.transpose("week", "material"),
    ],
)
def test_a_start_is_matched_by_coordinates(start):
    last = plan(("Lack", "Harz", "Öl weiß"))
    result = solve(plan(), start=start(last, solve(last)))
    assert result.start.objective == pytest.approx(400)
    assert (result.start.changed_integers, result.start.unknown_names) == (0, 17)


def test_an_infeasible_model_loses_its_old_solution_and_names_coordinates():
    model = plan()
    solve(model)
    model.add_constraints(model["make"].sel(material="Harz", week=1) <= 5, name="strike")
    result = solve(model)
    assert (model.status, model.termination_condition) == ("warning", "infeasible")
    assert set(result.conflict.rows) == {"strike", "balance[Harz,1]"}
    assert "solution" not in model["make"].data


def test_a_scalar_a_multi_index_and_no_constraints():
    m = linopy.Model()
    pairs = pd.MultiIndex.from_tuples([("a", 1), ("b", 2)], names=["site", "day"])
    pairs.name = "visit"
    x, z = m.add_variables(1, 3, coords=[pairs], name="x"), m.add_variables(2, 5, name="z")
    m.add_objective(x.sum() - z)
    assert solve(m).plan == {"x[a,1]": 1, "x[b,2]": 1, "z": 5}
    assert z.solution.item() == 5


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.add_objective((m["make"] * m["make"]).sum(), overwrite=True), "quadratic"),
        (lambda m: m.add_sos_constraints(m["make"], 1, "week"), r"SOS.*such as make"),
        (
            lambda m: m.add_indicator_constraints(m["set up"], 0, 1 * m["make"], "<=", 0),
            "indicator",
        ),
    ],
)
def test_what_is_not_linear_is_refused_by_name(change, words):
    change(model := plan())
    with pytest.raises(InputError, match=words):
        solve(model)


@pytest.mark.parametrize("most", [9, 1e9, float("inf")])
def test_semi_continuous_variables_are_off_or_within_their_bounds(most):
    m, items = linopy.Model(), pd.RangeIndex(3, name="item")
    lot = m.add_variables(4, most, coords=[items], name="lot", semi_continuous=True)
    m.add_constraints(lot >= pd.Series([0, 1, 6], items))
    m.add_objective(lot.sum())
    assert solve(m).plan["nonzero(lot[0])"] == 0
    assert lot.solution.values.tolist() == [0, 4, 6]
