import pytest
from small_models.algebra import Model
from thesis_examples import numbered
from workbench import Workbench

from pyomo_rowcuts.numerics.buffers import flags_of

MODEL = Model()
Y = numbered(MODEL.binary, "y", 6)


def filled(*cuts, **settings):
    bench = Workbench(MODEL, {}, **settings)
    assert all(bench.offer(cut) is not None for cut in cuts)
    return bench


def chosen(bench, budget=1000):
    before = bench.point.rows.size
    added = bench.pool.choose(budget)
    cuts = bench.cuts(bench.point.rows, before)
    assert added == len(cuts)
    return [cut >= 0 for cut in cuts]


def test_the_deepest_cut_comes_first_whatever_its_scale():
    shallow, deep, middle = 100 * Y[1] >= 20, 0.5 * Y[2] >= 0.5, Y[3] + Y[4] >= 1
    assert chosen(filled(shallow, deep, middle)) == [deep, middle, shallow]


def test_nothing_is_chosen_past_the_deadline():
    bench = filled(Y[1] >= 1, time_limit=0)
    assert bench.pool.choose(1000) == 0
    assert len(bench.cuts()) == 1


def test_of_equally_deep_cuts_the_shorter_and_then_the_older_comes_first():
    long, old, new = Y[1] + Y[2] + Y[3] + Y[4] >= 2, Y[6] >= 1, Y[5] >= 1
    assert chosen(filled(long, old, new)) == [old, new, long]


@pytest.mark.parametrize(
    "weak", [2 * Y[1] + 2 * Y[2] >= 2, Y[1] + Y[2] >= 0.5, Y[1] + Y[2] + 0.1 * Y[3] >= 0.9]
)
def test_a_repeated_or_dominated_cut_is_thrown_away(weak):
    strong = Y[1] + Y[2] >= 1
    bench = filled(strong, weak, max_cosine=1.0)
    assert chosen(bench) == [strong]
    assert bench.cuts() == []


def test_a_nearly_parallel_cut_waits_for_a_later_round():
    first, second = Y[1] + Y[2] >= 1, Y[1] + 1.2 * Y[2] >= 1.1
    bench = filled(first, second, max_cosine=0.99)
    assert chosen(bench) == [first]
    assert chosen(bench) == [second]
    assert chosen(filled(first, second, max_cosine=0.999)) == [first, second]


def test_a_round_is_limited_in_cuts_and_in_nonzeros():
    cuts = Y[1] + Y[2] >= 1, Y[3] + Y[4] >= 1, Y[5] + Y[6] >= 1
    assert len(chosen(filled(*cuts, cuts_per_round=1))) == 1
    assert len(chosen(filled(*cuts), budget=4)) == 2


def test_a_cut_that_is_no_longer_violated_ages_out():
    bench = filled(Y[1] >= 1, pool_age=2)
    bench.move_to({"y1": 1})
    waiting = []
    for _ in range(3):
        assert chosen(bench) == []
        waiting.append(len(bench.cuts()))
    assert waiting == [1, 1, 0]


def test_a_cut_leaves_the_lp_after_slack_rounds_in_a_row_and_can_return():
    first, second = Y[1] >= 1, Y[2] >= 0.5
    bench = filled(first, second)
    assert chosen(bench) == [first, second]
    for slack, removed in [([1, 1], [0, 0]), ([0, 1], [0, 1]), ([1], [0])]:
        assert list(bench.pool.retire(flags_of(slack), 1)) == removed
    assert chosen(bench) == [second]
