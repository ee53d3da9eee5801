"""The first-order method against simplex."""

from math import inf

import numpy as np
import pytest
from plants import STYLES, plant

from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.solvers.first_order import FirstOrder
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.solvers.relaxation import Relaxation


def solved(style):
    form = NormalForm(plant(style, items=3, periods=5))
    with Worker() as worker:
        lp = Relaxation(form.program, worker, Meter(inf))
        lp.solve_first()
    return form.program, np.array(form.matrix.size), lp.solution()


@pytest.mark.parametrize("style", STYLES)
def test_it_converges_to_the_optimum_from_nothing(style):
    program, sizes, optimum = solved(style)
    start = np.zeros(program.width), np.zeros(program.height)
    method = FirstOrder(program, sizes, *start, 0.0, Meter(inf))
    method.run(1e-6, 50_000)
    assert method.error <= 1e-6
    assert method.objective == pytest.approx(optimum.objective, rel=1e-4)
    assert (program.activity(np.array(method.primal.value)) > program.row_lower - 0.01).all()


def test_it_stays_at_an_optimum():
    program, sizes, optimum = solved("capacity")
    method = FirstOrder(program, sizes, optimum.values, optimum.duals, 0.0, Meter(inf))
    method.run(0.0, 100)
    assert np.array(method.primal.value) == pytest.approx(optimum.values, abs=1e-6)
