import pytest
from small_models.algebra import Model

from pyomo_rowcuts import Options, strengthen


def test_the_corner_between_a_variable_and_a_plain_bound_is_cut():
    model = Model()
    x, y = model.real(cost=-1), model.whole(cost=5)
    model.add(x <= 10 * y, x <= 14)
    report = strengthen(model.problem(), Options())
    assert (report.lp_bound, report.bound) == pytest.approx((-7, -5))


def test_a_flow_is_switched_through_a_continuous_variable():
    model = Model()
    x, share, y = model.real(), model.real(), model.binary(cost=100)
    model.add(x <= 480 * share, share <= y, x + model.real(cost=5) == 30)
    report = strengthen(model.problem(), Options.preset("thesis", families=["cmir"]))
    assert report.bound == pytest.approx(100)
