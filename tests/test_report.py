from dataclasses import replace
from xml.etree import ElementTree

import pytest

from pyomo_rowcuts import Cut, Report
from pyomo_rowcuts.report import STOP_REASONS, Round, Seconds, Skip, with_skipped


def cut(family):
    return Cut(family, (0,), (1.0,), 1.0)


REPORT = Report(
    lp_bound=14210.43,
    bound=129100.0,
    cuts=(cut("cmir"), cut("lot-sizing"), cut("lot-sizing")),
    history=(Round(99000.0, 9, 5, 0.1), Round(129100.0, 4, 2, 0.2)),
    stop_reason="stalled",
    compiled=True,
    seconds=Seconds(0.25, 0.1, 0.1, 0.05),
    options={},
    structure={
        "variable_bounds": 1600,
        "tightened_big_ms": 1,
        "extended_bounds": 0,
        "lot_sizing": {"items": 20, "periods": 30, "levels": 1, "features": ["backlog"]},
        "network": {"nodes": 0, "arcs": 0},
    },
    skipped={"nonlinear constraints": 2, "SOS constraints": 1},
)


def test_summary_says_what_happened():
    assert str(REPORT).splitlines() == [
        "LP bound  14,210.43 -> 129,100",
        "Cuts      3 (lot-sizing 2, cmir 1)",
        "Time      0.25 s, 2 rounds",
        f"Stopped   {STOP_REASONS['stalled']}",
        "Found     1,600 variable bounds, 1 tightened big-M",
        "          lot sizing: 20 items, 30 periods, 1 level, features: backlog",
        "Skipped   nonlinear constraints: 2",
        "          SOS constraints: 1",
    ]


@pytest.mark.parametrize(
    ("counts", "whole_model", "reason"),
    [
        ({}, True, "integral"),
        ({Skip("user cuts", restricts=False): 1, Skip("SOS constraints"): 0}, True, "integral"),
        ({Skip("SOS constraints"): 2}, True, "no-cuts"),
        ({Skip("rows named objective"): 1}, True, "no-cuts"),
        ({Skip("squares", restricts=False, changes_objective=True): 1}, True, "no-cuts"),
        ({}, False, "no-cuts"),
    ],
)
def test_an_lp_solution_is_integral_only_if_no_restriction_was_skipped(counts, whole_model, reason):
    report = replace(REPORT, stop_reason="integral", skipped={})
    report = with_skipped(report, counts, whole_model=whole_model)
    assert (report.stop_reason, report.skipped) == (reason, {k.what: n for k, n in counts.items()})
    assert with_skipped(REPORT, counts, whole_model=whole_model).stop_reason == "stalled"


def test_summary_of_a_run_that_got_nowhere():
    empty = {"cuts": (), "history": (), "structure": {}, "skipped": {}}
    report = replace(REPORT, lp_bound=None, bound=None, compiled=False, **empty)
    bound, cuts, time, _ = str(report).splitlines()
    assert (bound, cuts) == ("LP bound  unknown", "Cuts      none")
    assert "interpreted" in time
    assert "<details>" not in report._repr_html_()


@pytest.mark.parametrize(
    ("bound", "text"),
    [(-0.0, "0"), (1 / 3, "0.33333333"), (-1234567890.4, "-1,234,567,890"), (1e18, "1e+18")],
)
def test_bounds_of_any_size_are_readable(bound, text):
    assert str(replace(REPORT, bound=bound)).splitlines()[0].endswith(f"-> {text}")


def test_text_spells_out_control_characters():
    text = str(replace(REPORT, cuts=(cut("größe\x1b[2J\n"),)))
    assert text.splitlines()[1] == r"Cuts      1 (größe\x1b[2J\n 1)"


def test_html_keeps_names_as_text_and_lists_the_rounds():
    name = "<b>flow[a&b]</b>"
    page = ElementTree.fromstring(
        replace(REPORT, cuts=(cut(name),), skipped={name: 1})._repr_html_()
    )
    assert page.find(".//b") is None
    assert "".join(page.itertext()).count(name) == 2
    assert [row[1].text for row in page.find("details/table")] == ["Bound", "99,000", "129,100"]


def test_a_bound_on_a_part_of_the_objective_is_not_reported():
    report = with_skipped(REPORT, {Skip("squares", restricts=False, changes_objective=True): 1})
    assert (report.lp_bound, report.bound, report.cuts) == (None, None, REPORT.cuts)
    assert with_skipped(REPORT, {Skip("SOS constraints"): 1}).bound == REPORT.bound
