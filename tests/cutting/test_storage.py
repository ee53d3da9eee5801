"""The accumulator and the packed rows."""

import random

from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.numerics.buffers import flags_of
from pyomo_rowcuts.numerics.vectors import Accumulator


def test_an_entry_that_cancels_is_not_stacked_twice():
    vector = Accumulator(4)
    for position, amount in [(2, 1.5), (0, 1.0), (2, -1.5), (2, 4.0)]:
        vector.add(position, amount)
    assert list(vector.index)[: vector.size] == [2, 0]
    assert list(vector.value) == [1, 0, 4, 0]
    vector.clear()
    assert (vector.size, list(vector.value)) == (0, [0] * 4)


def test_rounding_residue_vanishes_but_a_small_difference_stays():
    vector = Accumulator(2)
    for position, amount in [(0, 0.1), (0, 0.2), (0, -0.3), (1, 1 + 2**-40), (1, -1.0)]:
        vector.add(position, amount)
    assert list(vector.value) == [0, 2**-40]


def test_growing_keeps_the_entries():
    vector = Accumulator(1)
    vector.add(0, 3.0)
    vector.reserve(50)
    vector.add(49, 1.0)
    vector.add(0, 1.0)
    assert (vector.size, vector.value[0], vector.value[49]) == (2, 4, 1)


def contents(rows):
    columns, sources = list(rows.column), list(rows.source)
    return [
        (
            columns[rows.start[k] : rows.start[k + 1]],
            sources[rows.source_start[k] : rows.source_start[k + 1]],
            rows.lower[k],
        )
        for k in range(rows.size)
    ]


def test_rows_behave_like_a_list_under_appending_and_removal():
    rng, rows, expected = random.Random(7), Rows(), []
    for _ in range(20):
        for _ in range(rng.randint(0, 80)):
            columns, sources = (rng.sample(range(30), rng.randint(0, 9)) for _ in range(2))
            for column in columns:
                rows.add_term(column, 1.0)
            for source in sources:
                rows.add_source(source)
            expected.append((columns, sources, rng.random()))
            rows.finish(expected[-1][2], 0.0, 0)
        first = rng.randint(0, len(expected))
        doomed = [k >= first and rng.random() < 0.5 for k in range(len(expected))]
        rows.remove(first, flags_of(doomed))
        expected = [row for row, gone in zip(expected, doomed, strict=True) if not gone]
        assert contents(rows) == expected
