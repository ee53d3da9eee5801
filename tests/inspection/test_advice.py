import itertools
import random

import pyomo.environ as pyo
import pytest
from pyomo_models import DEMAND, lot_sizing

from pyomo_rowcuts import inspect
from pyomo_rowcuts.adapters.pyomo.extraction import extract


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), within=pyo.NonNegativeReals)
    m.y = pyo.Var(within=pyo.Binary)
    return m


def advice(model):
    return [finding["text"] for finding in inspect(model).advice]


def test_a_big_m_shrinks_to_what_the_capacity_leaves_after_the_set_up(m):
    m.link = pyo.Constraint(expr=m.x[0] <= 1e6 * m.y)
    m.capacity = pyo.Constraint(expr=2 * m.x[0] + m.x[1] + 160 * m.y <= 1000)
    assert advice(m) == ["link: the big-M of y could be 420 instead of 1e6"]


def test_a_big_m_that_switches_a_longer_row_off(m):
    m.x.setub(100)
    m.either = pyo.Constraint(expr=m.x[0] - 2 * m.x[1] >= 30 - 5000 * (1 - m.y))
    assert advice(m) == ["either: the big-M of (1 - y) could be 230 instead of 5000"]


def test_a_suggestion_is_rounded_to_the_safe_side(m):
    m.link = pyo.Constraint(expr=m.x[0] <= 500 * m.y)
    m.limit = pyo.Constraint(expr=3 * m.x[0] + m.x[1] <= 100)
    assert inspect(m).advice[0]["suggested"] == 33.3334


def test_a_huge_big_m_that_nothing_limits(m):
    m.link = pyo.Constraint(expr=m.x[0] <= 1e7 * m.y)
    (text,) = advice(m)
    assert "big-M of 1e7, a solver's tolerance lets x[0] move by 10 while y counts as 0" in text


def test_a_shared_switch_until_its_variables_have_their_own_rows(m):
    m.x.setub(10)
    m.open = pyo.Constraint(expr=sum(m.x.values()) <= 30 * m.y)
    assert inspect(m).advice[0]["limits"] == {"x[0]": 10, "x[1]": 10, "x[2]": 10}
    assert "as in x[0] <= 10 y" in advice(m)[0]
    m.each = pyo.Constraint(range(3), rule=lambda m, j: m.x[j] <= 10 * m.y)
    assert advice(m) == []


def test_without_final_stock_a_big_m_is_the_remaining_demand():
    model = lot_sizing()
    model.capacity = 1e6
    found = {finding["kind"]: finding for finding in inspect(model).advice}["final-stock"]
    remaining = {f"plant.link[{t}]": sum(DEMAND[u] for u in range(t, 7)) for t in DEMAND}
    assert (found["variables"], found["big_ms"]) == (["stock[6]"], remaining)
    model.stock[6].setub(0)
    assert {each["constraint"]: each["suggested"] for each in inspect(model).advice} == remaining


def test_a_model_without_integers(m):
    m.row = pyo.Constraint(expr=m.x[0] <= m.x[1])
    assert [finding["kind"] for finding in inspect(m).advice] == ["no-integers"]


def random_model(rng):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(range(3), within=pyo.Integers, bounds=lambda *_: (rng.choice([0, 0, -2]), 3))
    m.y = pyo.Var(range(2), within=pyo.Binary)
    m.rows = pyo.ConstraintList()
    for _ in range(4):
        chosen = rng.sample(range(3), rng.randint(1, 3))
        body = sum(rng.choice([-1.5, 1, 1, 2]) * m.n[j] for j in chosen)
        switch = m.y[rng.randrange(2)]
        room = rng.choice([4, 9, 50]) * rng.choice([switch, 1 - switch])
        m.rows.add(body - room <= rng.choice([0, 0, 1, 3]))
    return m


def followed(model, finding):
    """The rows that the finding recommends, as expressions that are at most 0."""
    row, y = model.find_component(finding["constraint"]), model.find_component(finding["switch"])
    switch = 1 - y if finding["complemented"] else y
    if finding["kind"] == "big-m":
        return [row.body - row.ub + (finding["stated"] - finding["suggested"]) * switch]
    return [model.find_component(x) - limit * switch for x, limit in finding["limits"].items()]


def test_following_the_advice_removes_no_feasible_point():
    rng, kinds = random.Random(1), []
    for _ in range(60):
        model = random_model(rng)
        findings = inspect(model).advice
        rows = [row for finding in findings for row in followed(model, finding)]
        variables = [*model.n.values(), *model.y.values()]
        feasible = False
        for point in itertools.product(*(range(v.lb, v.ub + 1) for v in variables)):
            for variable, value in zip(variables, point, strict=True):
                variable.value = value
            if all(row.uslack() >= 0 for row in model.rows.values()):
                feasible = True
                assert all(row() <= 1e-9 for row in rows)
        kinds += [finding["kind"] for finding in findings if feasible]
    assert kinds.count("big-m") > 50
    assert kinds.count("shared-switch") > 3


@pytest.mark.parametrize("name", ["{}[{},{}]", "c_u_{}({}_{})_", "{}_{}_week{}"])
def test_advice_has_one_line_for_each_kind_of_row(name):
    m = pyo.ConcreteModel()
    places = list(itertools.product(["mixing", "filling"], ["red", "blue"], range(5)))
    m.x, m.y = pyo.Var(places, bounds=(0, 40)), pyo.Var(places, within=pyo.Binary)
    m.link = pyo.Constraint(places, rule=lambda m, *k: m.x[k] <= 500 * m.y[k])
    problem = extract(m).problem
    problem.row_names = names = [name.format(*place) for place in places]
    inspection = inspect(problem)
    assert [finding["group"] for finding in inspection.advice] == [names[0]] * 10 + [names[10]] * 10
    lines = inspection.text(None).partition("Advice")[2].splitlines()
    assert [line.strip().partition(":")[0] for line in lines] == [
        f"10 times, as in {names[k]}" for k in (0, 10)
    ]


def test_a_required_final_stock_is_not_advised_away():
    model = lot_sizing()
    model.closing = pyo.Constraint(expr=model.stock[6] >= 5)
    assert "final-stock" not in [finding["kind"] for finding in inspect(model).advice]
