from math import inf

from small_models.algebra import Model
from thesis_examples import numbered
from workbench import Workbench

from pyomo_rowcuts.cutting.arcs import Arcs


def arcs_of(model, at, **settings):
    """The arcs of row 0 as (inflow, flow at the point, capacity, switch), and its side."""
    bench = Workbench(model, at, **settings)
    arcs = Arcs(bench.context.distances)
    if not arcs.add_row(bench.path((0, 1.0)).path.sum, 1.0):
        return None
    found = [
        (
            arc.is_inflow,
            arc.flow,
            arc.capacity,
            model.names[arc.control] if arc.control >= 0 else None,
        )
        for arc in map(arcs.at, range(arcs.size))
    ]
    return found, arcs.rhs


def test_example_5_4():
    model = Model()
    x, y = numbered(model.real, "x", 4), numbered(model.binary, "y", 5)
    model.upper[x[3].column] = 10
    model.add(2 * x[1] - x[2] + x[3] + x[4] - y[2] + 4 * y[5] <= 9)
    model.add(x[1] <= 5 * y[1], x[2] <= 4 * y[2])
    arcs, side = arcs_of(model, {"x": (1, 2, 3, 4), "y": (0.2, 0.5, 0, 0, 0.25)})
    assert side == 9
    assert arcs == [
        (True, 2, 10, "y1"),
        (False, 2.5, 5, "y2"),
        (True, 3, 10, None),
        # The row itself bounds x4, which the thesis leaves unbounded.
        (True, 4, 14, None),
        (True, 1, 4, "y5"),
        (True, 1.5, inf, None),
    ]


def test_a_binary_and_the_flows_that_it_switches_are_one_arc_for_each_sign():
    model = Model()
    x, y = numbered(model.real, "x", 3), model.binary("y")
    model.add(x[1] + x[2] - x[3] + 2 * y <= 20, *(flow <= 9 * y for flow in x.values()))
    arcs, _ = arcs_of(model, {"y": 0.5})
    assert [capacity for _, _, capacity, switch in arcs if switch] == [20, 9]


def test_flows_count_from_the_bound_that_they_have():
    model = Model()
    shifted, capped = model.real("shifted", lower=-2), model.real("capped", -inf, 5)
    model.add(3 * shifted + capped <= 20)
    arcs, side = arcs_of(model, {"shifted": 1, "capped": 4})
    assert (arcs[:2], side) == ([(True, 9, inf, None), (False, 1, inf, None)], 20 + 6 - 5)


def test_a_free_variable_fails_the_row():
    model = Model()
    model.add(model.real(lower=-inf) + model.real(lower=-inf) + model.binary() <= 1)
    assert arcs_of(model, {}) is None


def test_a_general_integer_takes_its_binary_bound_on_request():
    model = Model()
    n, y = model.whole("n"), model.binary("y")
    model.add(2 * n - model.real() + model.real() <= 5, n <= 4 * y)
    for wanted, switch in ((True, "y"), (False, None)):
        arcs, _ = arcs_of(model, {"n": 2, "y": 0.5}, integer_bounds=wanted)
        assert arcs[0] == (True, 4, 8, switch)
