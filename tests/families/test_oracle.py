"""The oracle itself: it must be right, and it must raise the alarm."""

import random
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pytest
from cut_audit import assert_valid, audit, run_recording
from feasible_set import FeasibleSet, integer_ranges
from small_models.algebra import Model
from small_models.cases import case

from pyomo_rowcuts import Options
from pyomo_rowcuts.families import registry
from pyomo_rowcuts.families.aggregation import Generator, on_paths
from pyomo_rowcuts.families.interface import Family
from pyomo_rowcuts.families.rounding import Rounding

CMIR = Options.preset("thesis", families=["cmir"])


@pytest.mark.parametrize("kind", ["mixed_rows", "flow_node", "linked_rows"])
@pytest.mark.parametrize("seed", range(4))
def test_shortcuts_agree_with_one_lp_for_every_assignment(kind, seed):
    problem = case(kind, seed).problem
    noise = np.random.default_rng(seed).uniform(-9, 9, problem.num_columns) * problem.integer
    cost = noise + (-1 if problem.maximize else 1) * problem.cost
    single, values = FeasibleSet(problem), []
    for assignment in product(*integer_ranges(problem)):
        single.assignments = np.array([assignment])
        values.append(single.minimum(cost)[0])
    assert FeasibleSet(problem).minimum(cost)[0] == pytest.approx(min(values))


def test_neither_a_big_m_nor_a_tiny_coefficient_hides_a_point():
    model = Model()
    x, wide, y = model.real(), model.real(upper=1e9), model.binary()
    model.add(x <= 1e6 * y, x + 1e-8 * wide >= 0.5)
    feasible = FeasibleSet(model.problem())
    assert feasible.point_removed_by([1, 2], [1e-8, 0.5], 0.5) is None
    violation, point = feasible.point_removed_by([0, 2], [1, 1], 0.001)
    assert violation == pytest.approx(0.001)
    assert point[1] >= 0.5e8


def test_a_tight_cut_moved_by_a_hair_is_caught():
    feasible = case("lot_sizing", 0)
    _, cuts = run_recording(feasible.problem, CMIR)
    for cut in random.Random(0).sample(cuts, 5):
        cost = np.zeros(feasible.problem.num_columns)
        cost[list(cut.columns)] = cut.coefficients
        least, _ = feasible.minimum(cost)
        assert_valid(feasible, replace(cut, lower=least))
        with pytest.raises(AssertionError, match="violated by 1e-05"):
            assert_valid(feasible, replace(cut, lower=least + 1e-5))


class OvereagerRounding(Generator):
    """cMIR with a planted error: the right side is a hundredth too large."""

    def generate(self, sign):
        row, rounding = self.shared.forward, Rounding(self.shared.forward)
        if row.load() and row.fractional:
            rounding.begin()
            rounding.cmir(True)
        found = rounding.score > 0
        return found and row.submit(self.gate, self.family, rounding.weight, rounding.rhs * 1.01)


def test_an_error_planted_in_a_family_is_caught(monkeypatch):
    monkeypatch.setitem(
        registry.BUILT_IN, "cmir", Family("cmir", partial(on_paths, OvereagerRounding))
    )
    with pytest.raises(AssertionError, match="invalid cmir cut"):
        audit(case("lot_sizing", 0), CMIR)
