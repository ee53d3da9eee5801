from math import inf

import pytest
from small_models.algebra import Model, total
from small_models.lot_sizing import Textbook
from thesis_examples import FIVE_ARCS_POINT, first_rows, five_arcs, numbered
from workbench import Workbench

from pyomo_rowcuts.families.cmir import Cmir
from pyomo_rowcuts.families.rounding import Rounding
from pyomo_rowcuts.options import OPTION_TABLE


def cmir_bench(model, at, **settings):
    return Workbench(model, at, **{"families": ["cmir"], "substitution": "simple"} | settings)


def rounded(bench, row, divisor, complemented):
    """The cut for a given divisor and given complemented variables."""
    rounding = Rounding(row)
    assert row.load()
    rounding.begin()
    names = {bench.model.names[variable.column] for variable in complemented}
    for k in range(row.size):
        if rounding.is_complemented[k] != (bench.name_of(row.distance[k]) in names):
            rounding.complement(k)
    assert rounding.divide(divisor, inf)
    assert row.submit(bench.gate, 0, rounding.weight, rounding.rhs)
    return bench.cuts()[-1:]


@pytest.mark.parametrize("substitution", OPTION_TABLE["substitution"].choices)
def test_a_row_of_two_terms_is_rounded_in_its_own_scale(substitution):
    model = Model()
    x, y = model.real("x"), model.whole("y")
    model.add(x + 10 * y >= 5)
    bench = cmir_bench(model, {"y": 0.5}, substitution=substitution)
    bench.assert_among(bench.separate(), x + 5 * y >= 5)


def test_example_4_4_gives_the_lifted_flow_cover():
    model, x, y = five_arcs()
    bench = cmir_bench(model, FIVE_ARCS_POINT)
    switched = 13 * y[1] + 9 * y[2] + 13 * y[3] + 11 * y[4] + 3 * y[5]
    cuts = rounded(bench, bench.path((0, 1.0)).forward, 24, [y[1], y[2], y[5]])
    bench.assert_among(cuts, x[1] + x[2] + x[3] - switched <= 8, 10 / 3)


def test_aggregation_of_example_5_2():
    lots = Textbook((2, 4, 5), 10)
    s, y = lots.s, lots.y
    bench = cmir_bench(lots.model, {"x": (10, 1, 0), "s": (8, 5, 0), "y": (1, 0.1, 0)})
    one, two, three = bench.generate(Cmir, *first_rows(3))
    assert one is None
    assert two is None
    from_first_row = s[0] + y[1] + y[2] + y[3] >= 2
    bench.assert_among([three], from_first_row, 0.9)
    from_second_row = bench.generate(Cmir, *first_rows(2, start=1))
    bench.assert_among(from_second_row, s[1] + 9 * y[2] + 9 * y[3] >= 9, 0.1)


@pytest.mark.parametrize("aggregation", ["path", "traditional", "farthest"])
def test_each_aggregation_finds_the_path_of_example_5_2(aggregation):
    lots = Textbook((2, 4, 5), 10)
    at = {"x": (10, 1, 0), "s": (8, 5, 0), "y": (1, 0.1, 0)}
    bench = cmir_bench(lots.model, at, aggregation=aggregation)
    bench.assert_among(bench.separate(), lots.s[0] + total(lots.y.values()) >= 2)


def test_pure_integer_cut_of_example_5_5():
    lots = Textbook((2, 4, 5), 10)
    lots.model.upper[lots.s[0].column] = 5
    bench = cmir_bench(lots.model, {"x": (0, 1, 5), "s0": 5, "s": (3, 0, 0), "y": (0, 0.1, 0.5)})
    cuts = bench.generate(Cmir, *first_rows(3))
    bench.assert_among(cuts, 6 * total(lots.y.values()) >= 6, 2.4)


def extended_bound_example():
    model = Model()
    x, y = numbered(model.real, "x", 4), numbered(model.binary, "y", 2)
    model.add(x[1] + x[2] + x[3] >= 14, x[2] <= 3 + 8 * y[1] + 10 * y[2] + x[4])
    return model, x[1] + x[3] + x[4], y, {"x2": 14, "y": (1, 0.3)}


@pytest.mark.parametrize(
    "route", [{"substitution": "extended", "path_length": 1}, {"substitution": "simple"}]
)
def test_example_5_3_by_an_extended_bound_or_by_aggregation(route):
    model, s, y, at = extended_bound_example()
    bench = cmir_bench(model, at, **route)
    bench.assert_among(bench.separate(), s + y[1] + 3 * y[2] >= 4, 2.1)


def test_example_5_3_as_printed_and_the_score_of_the_better_cut():
    model, s, y, at = extended_bound_example()
    bench = cmir_bench(model, at, substitution="extended")
    row = bench.path((0, 1.0)).forward
    bench.assert_among(rounded(bench, row, 10, []), s + y[1] + y[2] >= 2, 0.7)
    rounding = Rounding(row)
    rounding.begin()
    rounding.cmir(True)
    assert rounding.score == pytest.approx(0.6641, abs=5e-5)


def test_a_cut_out_of_a_cut_is_the_mixing_cut_of_example_5_8():
    lots = Textbook((2, 6, 4, 5), 10)
    x, s, y = lots.x, lots.s, lots.y
    at = {"x": (2, 10, 1, 4), "s": (0, 4, 1, 0), "y": (0.2, 1, 0.1, 0.4)}
    lots.model.add(x[1] <= 2 * y[1] + s[1])
    bench = cmir_bench(lots.model, at)
    row = bench.path((8, 1.0), *first_rows(3, start=1)).reversed
    mixing = s[0] + 7 * y[1] + 5 * (y[2] + y[3] + y[4]) >= 12
    bench.assert_among(rounded(bench, row, 10, [y[2]]), mixing, 3.1)
