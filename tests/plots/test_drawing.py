"""What the pictures show."""

import math

import pytest

pytest.importorskip("matplotlib")

from pyomo_rowcuts.plots import drawing
from pyomo_rowcuts.plots.series import Step


def test_the_gap_difference_diagram_has_its_bars_and_marks():
    differences = {"p": 0.5, "q": 0.001, "r": 0.0, "s": -0.001, "t": -0.2}
    (axes,) = drawing.gap_difference_diagram(differences, ["a", "b"], False).axes
    assert [bar.get_height() for bar in axes.patches] == list(differences.values())
    assert [label.get_text() for label in axes.get_xticklabels()] == list(differences)
    assert [(mark.get_text(), mark.xy[0]) for mark in axes.texts] == [
        ("better on 20%", 0.5),
        ("at least as good on 60%", 2.5),
    ]


def test_the_profile_steps_at_each_ratio_and_counts_all_models():
    ratios = {"a": [1.0, 1.0, 4.0, math.inf], "_b": [math.inf] * 4}
    figure = drawing.performance_profile(ratios, "")
    first, second = figure.axes[0].lines
    assert list(first.get_xdata()[:-1]) == [1, 4] and first.get_xdata()[-1] > 4
    assert list(first.get_ydata()) == [0.5, 0.75, 0.75]
    assert set(second.get_ydata()) == {0}
    assert figure.axes[0].get_xscale() == "log"
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "a: 50% fastest, 75% solved",
        "_b: 0% fastest, 0% solved",
    ]


def test_the_bound_starts_at_round_0():
    (line,) = drawing.bound_by_round({"a": [8.0, 11.0, 12.0]}).axes[0].lines
    assert line.get_xydata().tolist() == [[0, 8], [1, 11], [2, 12]]


def test_a_solve_shows_plan_and_bound_and_leaves_a_wild_first_plan_off_the_axis():
    steps = [Step(0.1, None, 80.0), Step(0.2, 9000.0, 80.0), Step(1.0, 100.0, 98.0)]
    figure = drawing.plan_and_bound({"a": steps, "b": steps[:1]})
    plan, bound, *_ = figure.axes[0].lines
    assert plan.get_xydata()[1:].tolist() == [[0.2, 9000], [1, 100]]
    assert list(bound.get_ydata()) == [80, 80, 98]
    low, high = figure.axes[0].get_ylim()
    assert low < 80 and 100 < high < 1000
    labels = [text.get_text() for text in figure.legends[0].texts]
    assert labels == ["a: plan 100", "a: bound 98", "b: plan none", "b: bound 80"]


@pytest.mark.filterwarnings("error")
def test_names_in_any_script_can_be_told_apart():
    figures = (drawing.bound_by_round({name: [1.0], "b": [2.0]}) for name in ("北京", "上海"))
    assert len({drawing.as_bytes(figure, "png") for figure in figures}) == 2


@pytest.mark.filterwarnings("error")
def test_names_stay_text():
    names = [r"$\nonsense{$", "<b>&\x1b", "工場", "long" * 100]
    figure = drawing.gap_difference_diagram(dict.fromkeys(names, 0.0), names[:2], False)
    picture = drawing.as_bytes(figure, "svg").decode()
    assert r"$\nonsense{$" in picture and "<b>" not in picture and "\x1b" not in picture


@pytest.mark.parametrize("length", [2, 8, 14, 100])
def test_the_legend_fits_the_page(length):
    ratios = {f"{k}{'n' * length}": [1.0, 2.0] for k in range(10)}
    figure = drawing.performance_profile(ratios, "")
    figure.draw_without_rendering()
    assert figure.legends[0].get_window_extent().width <= figure.bbox.width
