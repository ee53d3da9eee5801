"""The head start of large LPs, forced on small ones. It must change no bound."""

import random

import numpy as np
import pytest
from small_models.algebra import Model, total
from small_models.cases import KINDS, case

from pyomo_rowcuts import Options, RelaxationError, strengthen
from pyomo_rowcuts.loop import head_start, pieces, split
from pyomo_rowcuts.loop.blocks import Blocks
from pyomo_rowcuts.numerics.buffers import ints_of
from pyomo_rowcuts.solvers import relaxation

TO_THE_HULL = Options(families=["lot-sizing"], stall_rounds=0)


@pytest.fixture
def force(monkeypatch):
    """Treat every LP as large. Gives the list of the prices of each joined basis."""

    def install(**constants):
        joined, start_from = [], relaxation.Relaxation.start_from
        constants = {"_MANY_ROWS": 2, "_PIECE_NONZEROS": 50, "_MOST_LINKING_SHARE": 0.3} | constants
        for name, value in constants.items():
            (module,) = (each for each in (head_start, pieces, split) if hasattr(each, name))
            monkeypatch.setattr(module, name, value)
        monkeypatch.setattr(relaxation, "_LARGE_MODEL", 0)
        monkeypatch.setattr(
            relaxation.Relaxation,
            "start_from",
            lambda lp, *basis: joined.append(basis[2]) or start_from(lp, *basis),
        )
        return joined

    return install


def shared_machine(seed, capacity=1400, overtime=False, sign=1):
    rng, model = random.Random(seed), Model()
    loads = [[-1 * model.real(cost=3)] if overtime else [] for _ in range(5)]
    for _ in range(20):
        stock = 0
        for load in loads:
            x, s, y = model.real(), model.real(cost=1), model.binary(cost=rng.randint(100, 300))
            model.add(stock + x - s == rng.randint(20, 80), x <= 500 * y)
            load.append(x)
            stock = s
    model.add(
        *(total(load) <= capacity if sign > 0 else -1 * total(load) >= -capacity for load in loads)
    )
    return model.problem()


def bounds(problem):
    report = strengthen(problem, TO_THE_HULL)
    return report.lp_bound, report.bound


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", [{}, {"sign": -1}, {"capacity": 900, "overtime": True}])
def test_pieces_with_prices_lead_to_the_same_bounds(force, seed, form):
    problem = shared_machine(seed, **form)
    usual = bounds(problem)
    joined = force()
    assert bounds(problem) == pytest.approx(usual, rel=1e-4)
    assert any(prices.any() for prices in joined)


def test_an_lp_that_does_not_fall_apart_gets_its_cuts_in_batches(force, monkeypatch):
    problem = shared_machine(0)
    usual = bounds(problem)
    joined, sides, set_sides = force(_MOST_LINKING_SHARE=0), [], relaxation.Relaxation.set_sides
    monkeypatch.setattr(
        relaxation.Relaxation, "set_sides", lambda *a: sides.append(a[2]) or set_sides(*a)
    )
    assert bounds(problem) == pytest.approx(usual, rel=1e-4)
    assert not joined
    lifted, *batches = sides[: 1 + head_start._MOST_BATCHES]
    assert np.isinf(lifted).all()
    assert np.isfinite(np.concatenate(batches)).sum() == len(lifted) > 20


def test_pieces_that_fit_only_apart_are_found_infeasible(force):
    joined = force()
    with pytest.raises(RelaxationError, match="infeasible"):
        bounds(shared_machine(0, capacity=100))
    assert joined


@pytest.mark.parametrize("kind", KINDS)
def test_any_model_keeps_its_lp_bound(force, kind):
    problems = [case(kind, seed).problem for seed in range(4)]
    usual = [bounds(problem)[0] for problem in problems]
    force(_MOST_LINKING_SHARE=1, _PIECE_NONZEROS=5, _FEWEST_BLOCKS=2, _FEWEST_LINKED=0)
    assert [bounds(problem)[0] for problem in problems] == pytest.approx(usual)


def test_short_rows_make_the_blocks_and_long_ones_link_them():
    rows = [[0, 2, 4], [0, 1], [], [2, 3], [1, 0]]
    start = np.cumsum([0, *map(len, rows)])
    blocks = Blocks(ints_of(start), ints_of([j for row in rows for j in row]), 5, 3)
    assert list(blocks.of_column) == [0, 0, 2, 2, 4]
    assert list(blocks.of_row) == [-1, 0, -1, 2, 0]


def test_a_piece_may_have_no_rows_and_a_row_no_terms(force):
    model = Model()
    spare = [model.real(upper=1, cost=-k) for k in range(40)]
    pairs = [(model.real(cost=-30), model.binary(cost=1)) for _ in range(20)]
    model.add(*(x <= 2 * y for x, y in pairs), 0 * spare[0] <= 1)
    model.add(total([*spare, *(x for x, _ in pairs)]) <= 30.5)
    usual = bounds(model.problem())
    joined = force(_PIECE_NONZEROS=10)
    assert bounds(model.problem()) == pytest.approx(usual)
    assert joined
