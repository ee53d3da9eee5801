"""Models that nearly are, or only partly are, a bill of materials."""

from small_models.algebra import Model

from pyomo_rowcuts import Options
from pyomo_rowcuts._structure.analysis import Structure
from pyomo_rowcuts._structure.lot_sizing.plan import recognise

PERIODS = 6


def summary(model):
    return recognise(Structure(model.problem(), Options())).summary()


def switched(model):
    flows = [model.real() for _ in range(PERIODS)]
    model.add(*(flow <= 99 * model.binary(cost=9) for flow in flows))
    return flows


def add_store(model, net_inflows, demands):
    stock = 0
    for inflow, demand in zip(net_inflows, demands, strict=True):
        before, stock = stock, model.real(cost=1)
        model.add(before + inflow == demand + stock)


def test_stores_that_ship_in_a_circle_are_all_items():
    model = Model()
    bought, shipped = ([switched(model) for _ in range(3)] for _ in range(2))
    for k in range(3):
        flows = zip(bought[k], shipped[k - 1], shipped[k], strict=True)
        add_store(model, [new + come - gone for new, come, gone in flows], [4] * PERIODS)
    assert summary(model)["items"] == 3


def test_first_periods_without_demand_stay_periods_of_their_own():
    model = Model()
    product, part = switched(model), switched(model)
    add_store(model, product, [0, 0, 3, 4, 5, 6])
    add_store(model, [made - 2 * used for made, used in zip(part, product, strict=True)], [0] * 6)
    assert summary(model) == {"items": 2, "periods": PERIODS, "levels": 2, "features": []}


def test_two_inequalities_with_a_common_variable_are_no_item():
    model = Model()
    spare, y = model.real(), [model.binary() for _ in range(4)]
    model.add(5 * y[0] + 4 * y[1] - spare >= 2, 3 * y[2] + 4 * y[3] + spare >= 3)
    assert summary(model)["items"] == 0
