from math import inf, nan

import numpy as np
import pytest
from small_models.algebra import dense_matrix

from pyomo_rowcuts import InputError, Problem

ARGUMENTS = {
    "row_start": [0, 2, 3],
    "columns": [0, 1, 1],
    "coefficients": [1.0, -10.0, 2.0],
    "row_lower": [-inf, 1],
    "row_upper": [0, inf],
    "lower": [0, 0],
    "upper": [inf, 1],
    "integer": [False, True],
    "cost": [1, 5],
}


def problem(**changes):
    return Problem(**ARGUMENTS | changes)


def test_sizes_and_default_names():
    plain = problem()
    assert repr(plain) == "<Problem: 2 rows, 2 columns (1 integer), 3 nonzeros>"
    assert (list(plain.column_names), list(plain.row_names)) == (["x0", "x1"], ["r0", "r1"])


def test_arrays_are_copied_and_read_only():
    given = {name: np.array(values) for name, values in ARGUMENTS.items()}
    made = Problem(**given)
    for name, array in given.items():
        assert not np.shares_memory(getattr(made, name), array)
        assert not getattr(made, name).flags.writeable
        assert array.flags.writeable


def test_rows_are_sorted_repeats_summed_and_zeros_dropped():
    rng = np.random.default_rng(0)
    for _ in range(200):
        lengths = rng.integers(0, 5, size=2)
        columns, values = rng.integers(0, 2, lengths.sum()), rng.integers(-1, 2, lengths.sum())
        made = problem(row_start=[0, *lengths.cumsum()], columns=columns, coefficients=values)
        expected = np.zeros((2, 2))
        np.add.at(expected, (np.repeat([0, 1], lengths), columns), values)
        assert (dense_matrix(made) == expected).all()
        assert made.columns.tolist() == np.nonzero(expected)[1].tolist()


def test_bounds_of_1e20_are_infinite():
    made = problem(lower=[-1e20, 0], upper=[1e30, 1], row_upper=[9e19, 1e20])
    assert (made.lower[0], made.upper[0], *made.row_upper) == (-inf, inf, 9e19, inf)


def test_an_empty_problem_is_a_problem():
    empty = Problem(**dict.fromkeys(ARGUMENTS, ()) | {"row_start": [0]})
    assert (empty.num_rows, empty.num_columns) == (0, 0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cost": ["a", "b"]}, "cost must be a list of numbers"),
        ({"cost": [10**400, 1]}, "cost must be a list of numbers"),
        ({"cost": [[1, 5]]}, "cost must have one dimension, not 2"),
        ({"lower": [0]}, "lower has 1 entries where 2 are needed"),
        ({"coefficients": [1, 2]}, "coefficients has 2 entries where 3 are needed"),
        ({"row_names": ["only"]}, "row_names has 1 entries where 2 are needed"),
        ({"columns": [0, 2, 1]}, "columns must hold whole numbers from 0 to 1"),
        ({"columns": [0, -1, 1]}, "columns must hold whole numbers from 0 to 1"),
        ({"columns": [0, 0.5, 1]}, "columns must hold whole numbers from 0 to 1"),
        ({"row_start": [1, 2, 3]}, "row_start must rise from 0"),
        ({"row_start": [0, 3, 2]}, "row_start must rise from 0"),
        ({"integer": [0, nan]}, "integer must hold"),
        ({"integer": [0, 2]}, "integer must hold"),
        ({"lower": [nan, 0]}, "the lower bound of x0 is nan"),
        ({"lower": [0, inf]}, "the lower bound of x1 is inf"),
        ({"upper": [-inf, 1]}, "the upper bound of x0 is -inf"),
        ({"row_lower": [0, None]}, "the lower side of row r1 is nan"),
        ({"row_upper": [nan, 1]}, "the upper side of row r0 is nan"),
        ({"cost": [1, inf]}, "the cost of x1 is inf"),
        ({"coefficients": [1, 1, nan]}, "the coefficient of x1 in row r1 is nan"),
        ({"coefficients": [1e15, 1, 1]}, "the coefficient of x0 in row r0 is 1e"),
        ({"offset": nan}, "the objective's constant is nan"),
        ({"offset": "none"}, "the objective's constant is 'none'"),
        ({"pinned": [1]}, "pinned must map columns to values"),
        ({"pinned": {2: 1.0}}, "column 2 cannot be pinned"),
        ({"pinned": {0: nan}}, "column 0 cannot be pinned to nan"),
        ({"pinned": {0.5: 1.0}}, "column 0.5 cannot be pinned"),
        ({"pinned": {"x0": 1.0}}, "column x0 cannot be pinned"),
        ({"pinned": {0: None}}, "column 0 cannot be pinned to None"),
    ],
)
def test_bad_data_is_refused_with_its_name(changes, message):
    with pytest.raises(InputError, match=message):
        problem(**changes)
