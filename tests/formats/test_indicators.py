"""The shutoffs that indicator rows give."""

from fractions import Fraction

import pytest
from model_files import described, read

from pyomo_rowcuts.formats import notes


def lp(rows, bounds=""):
    return (
        f"Minimize\n x + z + y\nSubject To\n c: x + z >= 1\n {rows}\nBounds\n {bounds}\n"
        "Generals\n n\nBinaries\n y w\nEnd\n"
    )


def mps(indicators, kind="L", rows="", entries="", tail=""):
    return (
        f"NAME\nROWS\n N obj\n {kind} r\n{rows}COLUMNS\n x r 2\n{entries} y obj 1\n w obj 1\n"
        f"RHS\n rhs r 6\n{tail}BOUNDS\n BV b y\n BV b w\nINDICATORS\n {indicators}\nENDATA\n"
    )


def shutoffs(model):
    names = model.problem.column_names
    return [
        f"{names[s.switch]}={s.closed}: {names[s.column]} {'<=' if s.upper else '>='} {s.limit:g}"
        for s in model.problem.shutoffs
    ]


@pytest.mark.parametrize(
    ("row", "bounds", "expected"),
    [
        ("y = 0 -> x <= 0", "", ["y=0: x <= 0"]),
        ("i: y = 1 -> x = 0", "", ["y=1: x <= 0"]),
        ("y = 1 -> x = 0", "x free", ["y=1: x <= 0", "y=1: x >= 0"]),
        ("y = 0 -> - 2 x >= -5", "", ["y=0: x <= 2.5"]),
        ("y = 1 -> x >= 20", "", ["y=1: x >= 20"]),
        ("y = 1 -> 2 <= x <= 3", "", ["y=1: x <= 3", "y=1: x >= 2"]),
        ("y = 0 -> x + 3 z <= 0", "", ["y=0: x <= 0", "y=0: z <= 0"]),
        ("y = 0 -> x + z = 0", "", ["y=0: x <= 0", "y=0: z <= 0"]),
        ("y = 0 -> x - z <= -2", "x >= 3\n z <= 5", ["y=0: x <= 3", "y=0: z >= 5"]),
        ("y = 1 -> x - 7 y <= 0", "", ["y=1: x <= 7"]),
        ("y = 0 -> x + 2 z + 0 n <= 9", "z = 3", ["y=0: x <= 3"]),
        ("y = 0 -> w <= 0", "", ["y=0: w <= 0"]),
        ("n = 0 -> x <= 0", "n <= 1", ["n=0: x <= 0"]),
        ("y = 1 <- x >= 4", "", ["y=0: x <= 4"]),
        ("y = 1 <-> x >= 4", "", ["y=1: x >= 4", "y=0: x <= 4"]),
        ("y = 0 <-> x = 0", "", ["y=0: x <= 0"]),
    ],
)
def test_a_row_that_bounds_single_variables_gives_shutoffs(row, bounds, expected):
    model = read(lp(row, bounds))
    assert shutoffs(model) == expected
    assert model.skipped == ({notes.PARTLY_USED_INDICATORS: 1} if "<-" in row else {})
    assert model.unmodelled == {notes.INDICATORS: 1}
    assert [terms for _, terms, _ in described(model.problem).rows] == [{"x": 1, "z": 1}]


@pytest.mark.parametrize(
    ("row", "bounds"),
    [
        ("y = 0 -> x + z <= 1e-12", ""),
        ("y = 0 -> x + z <= 0", "z >= -1"),
        ("y = 0 -> x + z <= 0", "z free"),
        ("y = 0 -> x - z <= 0", ""),
        ("y = 0 -> 0.1 x + 0.2 z <= 0.30000000000000004", "x >= 1\n z >= 1"),
        ("y = 0 -> x + z <= 2", "x >= 2\nSemi-Continuous\n x"),
        ("y = 0 -> x <= 9", "x <= 9"),
        ("y = 0 -> x <= 1e30", ""),
        ("y = 0 -> 1e-12 x <= 0", ""),
        ("y = 0 -> x - x <= 0", ""),
        ("y = 0 -> x - 5 <= 0", ""),
        ("y = 0 -> x + [ - z ^2 ] <= 0", ""),
        ("y = 0 <- x <= 0", ""),
        ("y = 0 <- x = 3", ""),
        ("n = 0 -> x <= 0", ""),
        ("z = 0 -> x <= 0", "z <= 1"),
        ("y = 2 -> x <= 0", ""),
        ("y >= 0 -> x <= 0", ""),
        ("- y = 1 -> x <= 0", ""),
        ("y + w = 0 -> x <= 0", ""),
        ("y + 1 = 1 -> x <= 0", ""),
        ("= 0 -> x <= 0", ""),
        ("User Cuts\n y = 0 -> x <= 0", ""),
    ],
)
def test_any_other_indicator_is_only_counted(row, bounds):
    model = read(lp(row, bounds))
    assert (shutoffs(model), model.skipped[notes.INDICATORS]) == ([], 1)
    assert model.problem.num_rows == 1


@pytest.mark.parametrize("divisor", [3, 7, 10, -3, -10])
def test_a_limit_is_rounded_outwards(divisor):
    lower, upper = sorted(read(lp(f"y = 0 -> {divisor} x = 1", "x free")).problem.shutoffs)
    assert (lower.upper, upper.upper) == (False, True)
    assert lower.limit < Fraction(1, divisor) < upper.limit < lower.limit + 1e-16


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (mps("IF r y 0"), ["y=0: x <= 3"]),
        (mps("IF r y 1", "E"), ["y=1: x <= 3", "y=1: x >= 3"]),
        (mps("IF r y 1", tail="RANGES\n rng r 4\n"), ["y=1: x <= 3", "y=1: x >= 1"]),
        (mps("OI r y 1"), ["y=0: x >= 3"]),
        (mps("FF r y 1"), ["y=1: x <= 3", "y=0: x >= 3"]),
        (mps("FI r y 1"), []),
        (mps("IF r y 1\n IF r w 1"), []),
        (mps("IF r y 1", "N"), []),
        (mps("IF r y 1", entries=" x r 2\n"), []),
        (mps("IF r y 1\nQCMATRIX r\n x x -1"), []),
        (mps("IF r unknown 1"), []),
    ],
)
def test_the_indicators_of_mps(text, expected):
    model = read(text)
    assert (shutoffs(model), model.problem.num_rows) == (expected, 0)
    assert model.unmodelled[notes.INDICATORS] == 1
    assert (notes.INDICATORS in model.skipped) == (not expected)


def test_a_scenario_that_opens_a_bound_takes_the_shutoff_away():
    text = lp("y = 0 -> x + z <= 0").replace("End", "Scenario 0\nBounds\n z >= -1\nEnd")
    assert shutoffs(read(text)) == []
