"""What `inspect` says of capacities, networks, scenario trees and stores."""

import json
import runpy
from pathlib import Path

import pyomo.environ as pyo
import pytest
from small_models.algebra import Model, total
from small_models.cases import ALL_KINDS, case, seeds

from pyomo_rowcuts import inspect

EXAMPLES = Path(__file__).parents[2] / "examples"


def inspected(name):
    return inspect(runpy.run_path(str(EXAMPLES / f"{name}.py"))["model"])


def test_a_warehouse_and_its_shops_are_one_supply_network():
    inspection = inspected("warehouse")
    (network,) = inspection.networks
    assert network["kind"] == "supply"
    assert len(network["constraints"]) == 13 * 15
    assert "orders[shop3,7]" in network["switches"]
    assert "supply network of 195 nodes" in str(inspection)
    assert "that joins 13 of the items" in network["text"]
    assert "Stores" not in str(inspection) and not inspection.paths


def test_a_bill_of_materials_is_described_by_its_items_alone():
    inspection = inspected("multi_level")
    assert len(inspection.lot_sizing) == 8
    assert not (inspection.networks or inspection.paths)


def test_a_shared_machine_is_one_capacity():
    (capacity,) = inspected("capacitated_lot_sizing").capacities
    assert (len(capacity["constraints"]), capacity["items"]) == (24, 20)
    assert capacity["features"] == ["set-up times"]


def test_trucks_are_a_capacity_but_a_joint_set_up_and_a_sum_of_costs_are_not():
    m, items, weeks = pyo.ConcreteModel(), range(3), range(6)
    m.make, m.stock = (pyo.Var(items, weeks, within=pyo.NonNegativeReals) for _ in range(2))
    m.setup, m.joint = pyo.Var(items, weeks, within=pyo.Binary), pyo.Var(weeks, within=pyo.Binary)
    m.trucks, m.cost = pyo.Var(weeks, within=pyo.NonNegativeIntegers), pyo.Var(bounds=(0, None))
    m.link = pyo.Constraint(items, weeks, rule=lambda m, *k: m.make[k] <= 200 * m.setup[k])
    m.balance = pyo.Constraint(
        items,
        weeks,
        rule=lambda m, i, t: (m.stock[i, t - 1] if t else 30) + m.make[i, t] == 20 + m.stock[i, t],
    )
    m.loading = pyo.Constraint(weeks, rule=lambda m, t: sum(m.make[:, t]) <= 33 * m.trucks[t])
    m.order = pyo.Constraint(weeks, rule=lambda m, t: sum(m.make[:, t]) <= 500 * m.joint[t])
    m.total = pyo.Constraint(expr=m.cost == 3 * sum(m.make.values()))
    (capacity,) = inspect(m).capacities
    assert capacity["text"] == "6 rows, 3 items, whole units: loading[0] to loading[5]"


def test_a_tank_on_a_bus_is_a_store_and_no_item():
    inspection = inspected("heat_store")
    (store,) = inspection.stores
    assert store["features"] == ["limited", "minimum loads", "cyclic"]
    assert set(store["constraints"]) == {f"tank[{hour}]" for hour in range(48)}
    assert set(store["bus"]) == {f"bus[{hour}]" for hour in range(48)}
    assert not (inspection.lot_sizing or inspection.networks or inspection.paths)
    assert "48 periods, limited, minimum loads, cyclic: tank[" in str(inspection)


def test_a_scenario_tree():
    m, nodes = pyo.ConcreteModel(), range(1, 16)
    m.make, m.stock = (pyo.Var(nodes, within=pyo.NonNegativeReals) for _ in range(2))
    m.setup = pyo.Var(nodes, within=pyo.Binary)
    m.link = pyo.Constraint(nodes, rule=lambda m, n: m.make[n] <= 200 * m.setup[n])
    m.balance = pyo.Constraint(
        nodes,
        rule=lambda m, n: (m.stock[n // 2] if n > 1 else 0) + m.make[n] == 10 + n + m.stock[n],
    )
    inspection = inspect(m)
    (tree,) = inspection.networks
    assert not (inspection.lot_sizing or inspection.paths)
    assert tree["text"].startswith("scenario tree of 15 nodes and 8 scenarios: balance[1], ")


def test_the_balance_of_a_part_without_set_ups_is_no_capacity():
    model, stock, part = Model(), [30, 30], 50
    for _ in range(6):
        made = [model.real(), model.real()]
        for i, flow in enumerate(made):
            before, stock[i] = stock[i], model.real(cost=2)
            model.add(flow <= 200 * model.binary(cost=90), before + flow == 20 + stock[i])
        before, part = part, model.real(cost=1)
        model.add(before + model.real(cost=3) + 5 == total(made) + part)
    inspection = inspect(model.problem())
    assert (len(inspection.lot_sizing), inspection.capacities) == (2, [])


@pytest.mark.sweep
@pytest.mark.parametrize("kind", ALL_KINDS)
def test_any_small_model_gives_json_whose_paths_repeat_no_item(kind):
    for seed in seeds(3):
        data = json.loads(json.dumps(inspect(case(kind, seed).problem).to_dict(), allow_nan=False))
        periods = [period for item in data["lot_sizing"] for period in item["periods"]]
        in_items = {name for period in periods for name in period["constraints"]}
        assert all(in_items.isdisjoint(path["constraints"]) for path in data["paths"])
