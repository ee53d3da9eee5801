"""Lot-sizing recognition: each step on the worked example of docs/architecture.md, and then models
that only nearly have items."""

import random
from math import inf

import numpy as np
import pytest
from small_models import changes
from small_models.algebra import Model, total
from workbench import structure_of

from pyomo_rowcuts import Options, inspect

PERIODS = 6
DEMAND = (3, 0, 4, 5, 2, 6)


def switched(model, name="x"):
    flows = [model.real(f"{name}{t}") for t in range(PERIODS)]
    model.add(*(flow <= 99 * model.binary(f"{name}_on{t}", cost=9) for t, flow in enumerate(flows)))
    return flows


def add_store(model, net_inflows, demands, name="s"):
    stocks = [model.real(f"{name}{t}", cost=1) for t in range(len(demands))]
    for t, (inflow, demand) in enumerate(zip(net_inflows, demands, strict=True)):
        model.add((stocks[t - 1] if t else 0) + inflow == demand + stocks[t])
    return stocks


def items(model):
    """The periods and the level of each item."""
    return sorted(
        (len(item["periods"]), item["level"]) for item in inspect(model.problem()).lot_sizing
    )


def near_balances(model):
    return [
        each["text"] for each in inspect(model.problem()).advice if each["kind"] == "near-balance"
    ]


def worked_example():
    """A product from two lines, made of two parts each, with a store that both share."""
    model = Model()
    fast, slow, part = (switched(model, name) for name in ("fast", "slow", "part"))
    made = [model.real(f"made{t}") for t in range(PERIODS)]
    model.add(*(m == a + b for m, a, b in zip(made, fast, slow, strict=True)))
    stock = add_store(model, made, DEMAND, "stock")
    used = [p - 2 * m for p, m in zip(part, made, strict=True)]
    parts = add_store(model, used, [0] * PERIODS, "parts")
    model.add(*(a + b <= 50 for a, b in zip(stock, parts, strict=True)))
    return model, made


class TestTheWorkedExample:
    model, made = worked_example()
    chains = structure_of(model, Options()).chains
    helpers, balances = range(18, 24), (range(24, 30), range(30, 36))

    def names(self, columns):
        return {self.model.names[j].rstrip("0123456789") for j in columns}

    def test_flows_are_the_columns_with_a_switch(self):
        roles = self.chains.balances.roles
        assert self.names(np.flatnonzero(roles.gated)) == {"fast", "slow", "part"}

    def test_a_helper_is_defined_by_its_equation(self):
        definitions = self.chains.balances.roles.definitions
        assert definitions == {
            m.column: [row] for m, row in zip(self.made, self.helpers, strict=True)
        }

    def test_bounds_definitions_and_capacities_are_no_candidates(self):
        candidates = np.flatnonzero(self.chains.balances.roles.candidate).tolist()
        assert candidates == [*self.balances[0], *self.balances[1]]

    def test_stocks_link_the_balances(self):
        linked = [[row for row, _ in sequence] for sequence in self.chains.balances.linked]
        assert linked == [list(rows) for rows in self.balances]

    def test_demand_is_positive_and_time_runs_forward(self):
        product = self.chains.all[0]
        assert [balance.rows[0] for balance in product.own] == list(self.balances[0])
        assert [period.demand for period in product.periods[1:]] == list(DEMAND[1:])

    def test_the_part_gets_the_demand_of_the_product(self):
        part = self.chains.all[1]
        assert (part.echelon.level, [use.weights for use in part.echelon.uses]) == (1, [[2] * 6])
        assert [period.demand for period in part.periods[1:]] == [2 * d for d in DEMAND[1:]]

    def test_each_term_has_its_role(self):
        product, part = (chain.periods[2] for chain in self.chains.all)
        assert self.names(flow.column for flow in product.flows) == {"fast", "slow"}
        assert self.names(flow.column for flow in part.flows) == {"part"}
        assert self.names(part.carried) == {"stock", "parts"}
        assert not (part.owed or part.inflow or part.outflow or part.lost_sales)

    @pytest.mark.parametrize("disguise", changes.DISGUISES)
    def test_both_chains_are_items_however_they_are_written(self, disguise):
        assert items(disguise(self.model, random.Random(1))) == [(PERIODS, 0), (PERIODS, 1)]


def test_cumulative_rows_are_differenced():
    model = Model()
    flows = switched(model)
    model.add(*(total(flows[: t + 1]) >= sum(DEMAND[: t + 1]) for t in range(PERIODS)))
    assert items(model) == [(PERIODS, 0)]


def test_stores_that_ship_in_a_circle_are_all_items():
    model = Model()
    bought, shipped = ([switched(model) for _ in range(3)] for _ in range(2))
    for k in range(3):
        flows = zip(bought[k], shipped[k - 1], shipped[k], strict=True)
        add_store(model, [new + come - gone for new, come, gone in flows], [4] * PERIODS)
    assert len(items(model)) == 3


def test_first_periods_without_demand_stay_periods_of_their_own():
    model = Model()
    product, part = switched(model), switched(model)
    add_store(model, product, [0, 0, 3, 4, 5, 6])
    add_store(model, [made - 2 * used for made, used in zip(part, product, strict=True)], [0] * 6)
    assert items(model) == [(PERIODS, 0), (PERIODS, 1)]


@pytest.mark.parametrize(
    "limit",
    [
        lambda model, a, b: a + b <= 40,
        lambda model, a, b: a + b >= 2,
        lambda model, a, b: a + b + model.real() == 40,
        lambda model, a, b: a <= b + 30,
    ],
)
def test_a_row_over_the_stocks_of_several_items_is_no_period(limit):
    model = Model()
    stocks = [add_store(model, switched(model), DEMAND) for _ in range(2)]
    model.add(*(limit(model, a, b) for a, b in zip(*stocks, strict=True)))
    assert items(model) == [(PERIODS, 0)] * 2


def test_two_inequalities_with_a_common_variable_are_no_item():
    model = Model()
    spare, y = model.real(), [model.binary() for _ in range(4)]
    model.add(5 * y[0] + 4 * y[1] - spare >= 2, 3 * y[2] + 4 * y[3] + spare >= 3)
    assert items(model) == []


def test_positions_in_a_tour_are_no_stocks():
    model, towns = Model(), range(7)
    place = [model.real(upper=6) for _ in towns]
    arcs = {(i, j): model.binary(cost=1) for i in towns for j in towns if i != j}
    model.add(*(place[i] - place[j] + 7 * y <= 6 for (i, j), y in arcs.items() if j))
    assert items(model) == []


def test_a_grid_of_switched_arcs_is_a_network_and_has_no_items():
    model, nodes = Model(), [(i, j) for i in range(3) for j in range(6)]
    arcs = {
        (u, v): model.real()
        for u in nodes
        for v in nodes
        if abs(u[0] - v[0]) + abs(u[1] - v[1]) == 1
    }
    model.add(*(x <= 50 * model.binary(cost=3) for x in arcs.values()))
    for node in nodes:
        net = total(((v == node) - (u == node)) * x for (u, v), x in arcs.items())
        model.add(net == (2 if any(node) else -34))
    assert items(model) == []
    (network,) = inspect(model.problem()).networks
    assert (len(network["constraints"]), network["arcs"]) == (len(nodes), len(arcs))


def test_inspect_names_a_flow_without_a_lower_bound():
    model = Model()
    add_store(model, [x + model.real("trade", lower=-inf) for x in switched(model)], DEMAND)
    (text,) = near_balances(model)
    assert text == "r7 to r11: read as no stock balance, since trade has no lower bound"


def test_inspect_names_a_missing_switch():
    model = Model()
    model.add(model.binary() + model.binary() >= 1)
    add_store(model, [model.real() for _ in DEMAND], DEMAND)
    assert (
        "r1 to r6: read as no stock balance, since no integer switches" in near_balances(model)[0]
    )


def test_inspect_names_a_missing_demand():
    model = Model()
    add_store(model, [x - model.real() for x in switched(model)], [0] * PERIODS)
    assert near_balances(model) == [
        "r6 to r11: read as no stock balance, since there is no constant demand"
    ]


def test_inspect_names_a_stock_with_the_wrong_sign_and_nothing_in_a_sound_model():
    model = Model()
    flows = switched(model) + switched(model)
    stocks = add_store(model, flows, DEMAND * 2)
    assert near_balances(model) == []
    model.rows[17] = stocks[4] + flows[5] + stocks[5] == 6
    (text,) = near_balances(model)
    assert text.startswith("r17: read as no stock balance, since s4 and s5 have the same sign")


def chains_of(model):
    return structure_of(model, Options()).chains.all


def first_rows(chain):
    return [balance.rows[0] for balance in chain.own]


@pytest.mark.parametrize("is_sold", [False, True])
def test_a_co_product_runs_forward_and_keeps_its_consumer(is_sold):
    model = Model()
    cook, pack, bottle = (switched(model) for _ in range(3))
    add_store(model, pack, DEMAND)
    add_store(model, [0.7 * a - b for a, b in zip(cook, pack, strict=True)], [0] * PERIODS)
    taken = [model.real(upper=3, cost=-5) for _ in DEMAND] if is_sold else bottle
    add_store(model, [0.2 * a - b for a, b in zip(cook, taken, strict=True)], [0] * PERIODS)
    if not is_sold:
        add_store(model, bottle, DEMAND)
    assert all(first_rows(chain) == sorted(first_rows(chain)) for chain in chains_of(model))
    assert [level for _, level in items(model)] == [0, 0, 1] + [1] * (not is_sold)


def test_a_chain_that_begins_late_has_its_place_on_the_axis_by_a_shared_capacity():
    model = Model()
    old, new = switched(model), switched(model)
    add_store(model, old, DEMAND)
    add_store(model, new[2:], DEMAND[2:])
    model.add(*(a + b <= 9 for a, b in zip(old[2:], new[2:], strict=True)))
    assert [(len(c.periods), c.first_period) for c in chains_of(model)] == [(6, 0), (4, 2)]


def test_a_store_of_returns_runs_with_time_although_its_sides_look_like_demands():
    model = Model()
    remade = switched(model)
    add_store(model, [x + model.real(cost=9) for x in remade], DEMAND)
    add_store(model, [-x for x in remade], [-5] * PERIODS)
    assert all(first_rows(chain) == sorted(first_rows(chain)) for chain in chains_of(model))
    assert items(model) == [(PERIODS, 0)]


@pytest.mark.parametrize("lanes", [[(0, 1)], [(0, 1), (1, 2), (0, 2)], [(0, 1), (1, 2), (2, 3)]])
def test_transfers_that_are_cheaper_than_stock_are_not_taken_for_time(lanes):
    model = Model()
    plants = [switched(model) for _ in range(lanes[-1][1] + 1)]
    for one, two in lanes:
        for t in range(PERIODS):
            moved = model.real(cost=0.1) - model.real(cost=0.1)
            plants[one][t] -= moved
            plants[two][t] += moved
    for inflows in plants:
        add_store(model, inflows, DEMAND)
    assert [periods for periods, _ in items(model)] == [PERIODS] * len(plants)
    # The widest echelon stock counts each plant once.
    assert max(chain.periods[2].demand for chain in chains_of(model)) == len(plants) * DEMAND[2]


def test_a_soft_safety_stock_gives_a_second_reading_with_the_shortfall_as_backlog():
    model = Model()
    stocks = add_store(model, switched(model), DEMAND)
    short = [model.real(cost=4) for _ in stocks]
    model.add(*(s + u >= 2 + t for t, (s, u) in enumerate(zip(stocks, short, strict=True))))
    _, second = chains_of(model)
    assert [period.demand for period in second.periods[1:]] == [d + 1 for d in DEMAND[1:]]
    assert [list(period.owed) for period in second.periods[:-1]] == [[u.column] for u in short[:-1]]
    assert items(model) == [(PERIODS, 0)]


def test_a_target_whose_shortfall_can_be_negative_gives_no_reading():
    model = Model()
    stocks = add_store(model, switched(model), DEMAND)
    model.add(*(s + model.real(lower=-inf) - model.real() == 2 for s in stocks))
    assert len(chains_of(model)) == 1


def test_demands_are_rounded_to_whole_packs():
    model = Model()
    packs = [model.whole() for _ in DEMAND]
    model.add(*(n <= 9 * model.binary(cost=9) for n in packs))
    add_store(model, [5 * n for n in packs], (0, 0, 4, 5, 2, 6))
    (chain,) = chains_of(model)
    assert [period.demand for period in chain.periods] == [0, 0, 5, 5, 5, 5]
    assert [period.netted for period in chain.periods] == [0, 0, 1, 1, 4, 3]


def test_a_binary_quantity_has_the_state_above_it_as_a_switch():
    model = Model()
    made, states = ([model.binary() for _ in DEMAND] for _ in range(2))
    model.add(*(x <= y for x, y in zip(made, states, strict=True)))
    add_store(model, made, (0, 0, 1, 0, 0, 1))
    (flow,) = chains_of(model)[0].periods[3].flows
    assert {switch.control for switch in flow.switches} == {made[3].column, states[3].column}


def test_a_sum_of_last_stocks_does_not_join_two_items():
    """The first product has a second set of balances, so the sum is not among its best rows."""
    model = Model()

    def backlog_of(flows, demands):
        late = [model.real(cost=5) for _ in demands]
        owed = [x + late[t] - (late[t - 1] if t else 0) for t, x in enumerate(flows)]
        return late, add_store(model, owed, demands)

    late, stock = backlog_of(switched(model), DEMAND)
    net = [s - r for s, r in zip(stock, late, strict=True)]
    model.add(*(net[t - 1] + x == DEMAND[t] + net[t] for t, x in enumerate(switched(model)) if t))
    others = [backlog_of(switched(model), DEMAND)[0] for _ in range(2)]
    family = backlog_of(switched(model), [3 * d for d in DEMAND])[0]
    model.add(*(f == total(own) for f, *own in zip(family, late, *others, strict=True)))
    assert items(model) == [(PERIODS, 0)] * 4
