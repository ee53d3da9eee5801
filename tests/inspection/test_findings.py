import io
import json
from pathlib import Path
from xml.etree import ElementTree

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo_models import lot_sizing, strengthen

from pyomo_rowcuts import InputError, inspect
from pyomo_rowcuts.adapters.pyomo.extraction import extract
from pyomo_rowcuts.adapters.pyomo.scripts import load_script
from pyomo_rowcuts.inspection.wording import figure, linear

EXAMPLES = Path(__file__).parents[2] / "examples"


def texts(findings):
    return [finding["text"] for finding in findings]


def test_variable_bounds_stated_tightened_and_hidden():
    m = pyo.ConcreteModel()
    m.x = pyo.Var("abcd", bounds=(0, 50))
    m.y = pyo.Var(within=pyo.Binary)
    m.most = pyo.Constraint(expr=m.x["a"] <= 20 * m.y)
    m.least = pyo.Constraint(expr=2 * m.x["a"] >= 10 * m.y)
    m.loose = pyo.Constraint(expr=m.x["b"] <= 999 * m.y)
    m.shared = pyo.Constraint(expr=m.x["c"] + 2 * m.x["d"] <= 40 * m.y)
    found = inspect(m).variable_bounds
    assert texts(found) == [
        "x[a] <= 20 y  (most)",
        "x[a] >= 5 y  (least)",
        "x[b] <= 50 y  (from loose)",
        "x[c] <= 40 y  (from shared)",
        "x[d] <= 20 y  (from shared)",
    ]
    facts = {"variable": "x[a]", "sense": ">=", "offset": 0, "slope": 5, "switch": "y"}
    assert facts.items() <= found[1].items()


@pytest.mark.parametrize(
    ("relation", "text"),
    [
        (lambda x, n: 2 * x - 8 * n[0] - 6 * n[1] <= 4, "x <= 2 + 4 n[0] + 3 n[1]"),
        (lambda x, n: n[0] + 3 * n[1] - x <= 1, "x >= -1 + n[0] + 3 n[1]"),
        (lambda x, n: x == 7 * n[0] - n[1], "x == 7 n[0] - n[1]"),
        (lambda x, n: (1, x + n[0] + n[1], 4), "x >= 1 - n[0] - n[1], by at most 3"),
    ],
)
def test_extended_bounds_are_solved_for_their_variable(relation, text):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 100))
    m.n = pyo.Var([0, 1], within=pyo.Integers, bounds=(0, 5))
    m.row = pyo.Constraint(expr=relation(m.x, m.n))
    assert inspect(m).extended_bounds == [
        {"text": f"{text}  (row)", "constraint": "row", "variables": ["x"]}
    ]


def pipeline(relation, order=(2, 0, 3, 1)):
    m = pyo.ConcreteModel()
    m.flow = pyo.Var(range(5), bounds=(0, 90))
    m.leak = pyo.Var(order, bounds=(0, 1))
    m.node = pyo.Constraint(order, rule=lambda m, k: relation(m.flow[k] - m.leak[k], m.flow[k + 1]))
    m.capacity = pyo.Constraint(expr=sum(m.flow.values()) <= 200)
    return m


@pytest.mark.parametrize(
    "relation", [lambda a, b: a - b == 5, lambda a, b: a - b >= 5, lambda a, b: b <= 2 * a - 5]
)
def test_a_path_follows_the_flow_whatever_the_order_of_its_rows(relation):
    (path,) = inspect(pipeline(relation)).paths
    rows, links = [f"node[{k}]" for k in range(4)], [f"flow[{k}]" for k in (1, 2, 3)]
    assert (path["constraints"], path["links"]) in [(rows, links), (rows[::-1], links[::-1])]


def test_a_variable_that_enters_both_rows_links_nothing():
    assert inspect(pipeline(lambda a, b: a + b >= 5)).paths == []


def test_a_lot_sizing_item_in_order_of_time_and_not_as_a_path():
    inspection = inspect(lot_sizing())
    (item,) = inspection.lot_sizing
    assert item["periods"][2] == {
        "constraints": ["balance[3]"],
        "stock": ["stock[3]"],
        "setups": ["setup[3]"],
    }
    assert "balance[1] to balance[6], with stock[6] and setup[6]" in item["text"]
    assert inspection.paths == []


def test_sales_in_the_last_period_are_not_taken_for_its_stock():
    m = lot_sizing()
    m.sold = pyo.Var(m.T, within=pyo.NonNegativeReals)
    for t in m.T:
        m.supply[t] -= m.sold[t]
    m.supply[6] += m.stock[6]  # This cancels the final stock.
    (item,) = inspect(m).lot_sizing
    assert item["periods"][-1]["stock"] == []


def test_levels_and_features_of_the_examples():
    def items(name):
        return inspect(load_script(EXAMPLES / f"{name}.py")).lot_sizing

    assert [item["level"] for item in items("multi_level")] == [0, 0, 1, 1, 1, 2, 2, 2]
    assert ["backlog" in item["features"] for item in items("backlog")] == [True] * 6
    assert ["start-ups" in item["text"] for item in items("start_ups")] == [True] * 5


def test_what_is_skipped_is_named_with_its_reason():
    m = lot_sizing()
    m.curved = pyo.Constraint(m.T, rule=lambda m, t: m.make[t] ** 2 <= 1e5)
    m.either = Disjunction(expr=[[m.make[1] <= 1], [m.make[1] >= 2]])
    inspection = inspect(m)
    skipped = {finding["reason"]: finding["names"] for finding in inspection.skipped}
    assert skipped["nonlinear constraints"] == [f"curved[{t}]" for t in m.T]
    assert "apply gdp.bigm or gdp.hull first): 1 (either)" in str(inspection)
    assert "nonlinear constraints: 6 (curved[1], curved[2], ..., curved[6])" in str(inspection)


def test_the_model_is_untouched_and_its_cuts_are_not_inspected():
    model, before, after = lot_sizing(), io.StringIO(), io.StringIO()
    model.pprint(before)
    plain = inspect(model)
    model.pprint(after)
    assert before.getvalue() == after.getvalue()
    strengthen(model)
    assert inspect(model) == plain == inspect(extract(model).problem)


def test_fixed_variables_are_data_only_on_request():
    model = lot_sizing()
    model.setup.fix(1)
    assert inspect(model).variable_bounds
    assert not inspect(model, assume_fixed_vars_permanent=True).variable_bounds


def test_the_text_is_abridged_and_the_dict_is_whole():
    inspection = inspect(lot_sizing())
    data = json.loads(json.dumps(inspection.to_dict(), allow_nan=False))
    assert data["size"] == {"constraints": 12, "variables": 24, "integers": 6, "nonzeros": 35}
    bounds = texts(data["variable_bounds"])
    assert f"... and {len(bounds) - 3} more" in str(inspection)
    assert bounds[-1] not in str(inspection)
    assert all(text in inspection.text(None) for text in bounds)


def test_names_stay_text():
    name = "<b>K\u00f6ln & $x$\x1b</b>"
    m = pyo.ConcreteModel()
    m.x = pyo.Var([name], bounds=(0, 5))
    m.y = pyo.Var(within=pyo.Binary)
    m.link = pyo.Constraint(expr=m.x[name] <= 5 * m.y)
    inspection = inspect(m)
    assert "K\u00f6ln" in str(inspection)
    assert "\x1b" not in str(inspection)
    page = ElementTree.fromstring(inspection._repr_html_().replace("\x1b", ""))
    assert page.find(".//b") is None
    assert "<b>K\u00f6ln & $x$" in "".join(page.itertext())


def test_an_empty_model_and_what_is_no_model():
    assert "0 linear constraints" in str(inspect(pyo.ConcreteModel()))
    with pytest.raises(InputError, match="not a list"):
        inspect([])
    with pytest.raises(InputError, match=r"none\.lp"):
        inspect("none.lp")


def test_a_file_by_its_path(tmp_path):
    path = tmp_path / "plan.lp"
    lot_sizing().write(str(path), io_options={"symbolic_solver_labels": True})
    (item,) = inspect(path).lot_sizing
    assert item["periods"][2]["stock"] == ["stock(3)"]
    assert inspect(str(path)) == inspect(path)


def test_a_model_of_pulp_in_its_names():
    pulp = pytest.importorskip("pulp")
    model = pulp.LpProblem()
    x, y = model.add_variable("Füllung", 0, 40), model.add_variable("on", cat="Binary")
    model += x + y
    model += x <= 500 * y, "link"
    assert texts(inspect(model).advice) == ["link: the big-M of on could be 40 instead of 500"]


def test_a_model_of_linopy_in_its_names_and_coordinates():
    linopy, pd = map(pytest.importorskip, ("linopy", "pandas"))
    model, weeks = linopy.Model(), [pd.Index(["May", "June"], name="week")]
    x = model.add_variables(0, 40, weeks, name="x")
    y = model.add_variables(coords=weeks, name="y", binary=True)
    model.add_constraints(x - 500 * y <= 0, name="link")
    assert "2 times, as in link[May]: the big-M of y[May] could be 40" in str(inspect(model))


def test_numbers_and_long_sums_in_words():
    values = (1e6, 2e10, 1.5e6, 420, -0.0, 0.1 + 0.2)
    assert list(map(figure, values)) == ["1e6", "2e10", "1500000", "420", "0", "0.3"]
    assert linear(0, [(-1, "x")] * 9).endswith("-x - x - x - x - x - x + ... (9 terms)")
