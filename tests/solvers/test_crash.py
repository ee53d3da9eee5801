"""The crash basis of large LPs must change no bound."""

import pytest
from plants import plant, plant_model
from small_models.algebra import total

from pyomo_rowcuts import Options, RelaxationError, strengthen
from pyomo_rowcuts.loop import activity
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.highs import Worker, load

ITEMS = 1100


def assert_crashed_bound_is_that_of_highs(problem):
    texts = []
    with activity.watched(texts.append):
        bound = strengthen(problem, Options(rounds=0, families=[])).lp_bound
    assert texts[0].startswith("solving the blocks")
    with Worker() as worker:
        worker.run(highs := load(Program.of(problem)))
    assert abs(bound) == pytest.approx(abs(highs.getInfo().objective_function_value))


@pytest.mark.sweep
@pytest.mark.parametrize("style", ["capacity", "equations", "profit"])
def test_the_blocks_lead_to_the_bound_of_the_whole_lp(style):
    assert_crashed_bound_is_that_of_highs(plant(style, items=ITEMS))


def test_columns_outside_the_blocks_and_rows_without_terms_do_no_harm():
    model = plant_model("overtime", items=ITEMS)
    spare = [model.real(upper=1, cost=-k) for k in range(40)]
    model.add(total(spare) <= 30.5, 0 * spare[0] <= 1)
    assert_crashed_bound_is_that_of_highs(model.problem())


@pytest.mark.sweep
def test_blocks_that_do_not_fit_together_are_found_infeasible():
    with pytest.raises(RelaxationError, match="infeasible"):
        strengthen(plant("capacity", items=ITEMS, use=3))
