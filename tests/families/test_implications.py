"""The cuts that probing gives: implied bounds, cliques, and rows with the least big M."""

from small_models.algebra import Model
from workbench import Workbench

from pyomo_rowcuts.families.implication import Implications


def separated(model, **at):
    bench = Workbench(model, at)
    Implications(bench.context, 0).separate()
    return bench, bench.cuts()


def test_a_summed_link_gives_its_single_links():
    model = Model()
    one, two, family = model.binary("one"), model.binary("two"), model.binary("family")
    model.add(one + two <= 2 * family)
    bench, cuts = separated(model, one=0.8, family=0.4)
    bench.assert_among(cuts, one <= family, violation=0.4)


def test_pairs_that_exclude_each_other_give_a_clique():
    model = Model()
    there, back, visit = model.binary("there"), model.binary("back"), model.binary("visit")
    model.add(there <= visit, back <= visit, there + back <= 1)
    bench, cuts = separated(model, there=0.5, back=0.5, visit=0.5)
    bench.assert_among(cuts, there + back <= visit, violation=0.5)


def test_a_pair_that_may_hold_together_gives_none():
    model = Model()
    there, back, visit = model.binary("there"), model.binary("back"), model.binary("visit")
    model.add(there <= visit, back <= visit)
    assert separated(model, there=0.5, back=0.5, visit=0.5)[1] == []


def test_the_minimum_lots_of_exclusive_modes_add_up():
    model = Model()
    x, slow, fast = model.real("x", upper=9), model.binary("slow"), model.binary("fast")
    model.add(x >= 4 * slow, x >= 6 * fast, slow + fast <= 1)
    bench, cuts = separated(model, x=3, slow=0.5, fast=0.5)
    bench.assert_among(cuts, x >= 4 * slow + 6 * fast, violation=2)


def test_a_price_under_a_big_m_is_at_least_the_lowest_of_the_contracts():
    model = Model()
    amount, cost = model.real("amount", upper=30), model.real("cost")
    short, long = model.binary("short"), model.binary("long")
    model.add(cost >= 3 * amount - 1000 * (1 - short), cost >= 2 * amount - 1000 * (1 - long))
    model.add(short + long <= 1, amount <= 30 * (short + long))
    bench, cuts = separated(model, amount=10, short=0.5, long=0.5)
    bench.assert_among(cuts, cost >= 2 * amount, violation=20)
    bench.assert_among(cuts, cost >= 3 * amount - 30 * long, violation=15)


def test_probing_leaves_the_bounds_as_they_were():
    model = Model()
    x, y = model.real("x", upper=9), model.binary("y")
    model.add(x >= 4 * y, x <= 9 * y)
    matrix = separated(model, x=3, y=0.5)[0].structure.matrix
    assert (list(matrix.lower), list(matrix.upper)) == ([0, 0], [9, 1])
