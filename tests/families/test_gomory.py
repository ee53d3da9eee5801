import pytest
from small_models.algebra import Model

from pyomo_rowcuts import Options, strengthen


@pytest.mark.parametrize("splits", ["gomory", "lift-and-project"])
def test_splits_cut_where_no_row_of_the_model_does(splits):
    model = Model()
    y = [model.binary(cost=-1) for _ in range(5)]
    model.add(*(y[k - 1] + y[k] <= 1 for k in range(5)))
    reports = [
        strengthen(model.problem(), Options.preset("thesis", families=[family]))
        for family in ("cmir", splits)
    ]
    assert [report.bound for report in reports] == pytest.approx([-2.5, -2])
    (cut,) = reports[1].cuts
    assert [a / cut.lower for a in cut.coefficients] == pytest.approx([1 / 2] * 5)
