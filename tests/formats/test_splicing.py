import re
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from file_solvers import SOLVERS, glpk_optimum
from model_files import INF, PLAN, PLAN_OPTIMUM, described, meaning, only_adds_lines, read

from pyomo_rowcuts import Cut, Options, strengthen
from pyomo_rowcuts.formats.model_file import UNFIT_CUTS

FREE_MPS = PLAN["mps"].replace("stock", "stock_in_week_")
LAYOUTS = {
    "plan.lp": PLAN["lp"],
    "windows.lp": PLAN["lp"].replace("\n", "\r\n"),
    "fixed.mps": PLAN["mps"],
    "free.mps": FREE_MPS,
    "set.mps": PLAN["mps"].replace("    RHS  ", "    SIDES"),
}
CUT = Cut("flow-cover", (0, 1), (0.1, -1 / 3), 2.5)


def spliced(text, cuts):
    return read(text).render(cuts, Path("out")).decode()


def strengthened(text, path, **options):
    model = read(text)
    report = model.report_for(strengthen(model.problem, Options(**options)), path)
    path.write_bytes(model.render(report.cuts, path))
    return report


@pytest.mark.parametrize("optimum", SOLVERS)
@pytest.mark.parametrize("name", LAYOUTS)
def test_every_solver_finds_the_new_bound_and_the_old_optimum(name, optimum, tmp_path):
    report = strengthened(LAYOUTS[name], tmp_path / name)
    assert report.bound > report.lp_bound + 50
    assert only_adds_lines(LAYOUTS[name].encode(), (tmp_path / name).read_bytes())
    assert optimum(tmp_path / name, relaxed=True) == pytest.approx(report.bound)
    assert optimum(tmp_path / name) == pytest.approx(PLAN_OPTIMUM)


def test_a_strictly_fixed_file_stays_so(tmp_path):
    text = PLAN["mps"].replace("        35.5", "35.333333333")
    (tmp_path / "before.mps").write_text(text, encoding="utf-8")
    report = strengthened(text, tmp_path / "after.mps")
    strict = partial(glpk_optimum, mps_flag="--mps")
    assert strict(tmp_path / "after.mps", relaxed=True) == pytest.approx(report.bound)
    assert strict(tmp_path / "after.mps") == pytest.approx(strict(tmp_path / "before.mps"))


@pytest.mark.parametrize("name", LAYOUTS)
def test_without_cuts_the_bytes_are_the_same(name):
    assert spliced(LAYOUTS[name], []) == LAYOUTS[name]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("plan.lp", ["rc_flow_cover_1", "rc_flow_cover_2", "rc_flow_cover_3"]),
        ("free.mps", ["rc_flow_cover_1", "rc_flow_cover_2", "rc_flow_cover_3"]),
        ("fixed.mps", ["fc1", "fc2", "fc3"]),
    ],
)
def test_cuts_are_named_by_family_and_a_second_run_counts_on(name, expected):
    twice = spliced(spliced(LAYOUTS[name], [CUT, CUT]), [CUT])
    assert list(read(twice).problem.row_names)[-3:] == expected


def test_the_name_of_a_family_cannot_break_the_file():
    text = spliced(PLAN["lp"], [Cut("my\ncuts: ü <= 1", (0,), (1.0,), 0.0)])
    assert read(text).problem.row_names[-1] == "rc_my_cuts_1_1"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("min\n x + y\nst\n x >= 1 \\ note\n", "\\ more\nbounds\n x <= 4\nend"),
        ("min\n x + y\nst\n", "end"),
        ("min\n x + y\nst\n x >= 1\n", "Lazy Constraints\n y >= 1\nend"),
        ("min\n x + y\nst\n x >= 1\n", " s: S1:: x:1 y:2\nend"),
    ],
)
def test_lp_cuts_follow_the_last_ordinary_row(before, after):
    line = " rc_flow_cover_1: + 0.1 x - 0.3333333333333333 y >= 2.5\n"
    mark = r"\\ rowcuts: cuts for the model [0-9a-f]{16}\n"
    expected = re.escape(before) + mark + re.escape(line + after)
    assert re.fullmatch(expected, spliced(before + after, [CUT]))


@pytest.mark.parametrize(
    "text", ["min\n x + y\nend", "ROWS\n N RHS\nCOLUMNS\n x RHS 1\n y RHS 1\nENDATA"]
)
def test_a_missing_section_is_added(text):
    assert meaning(spliced(text, [CUT])).rows == [(2.5, {"x": 0.1, "y": -1 / 3}, INF)]


def test_long_lp_cuts_are_wrapped():
    names = [f"variable_{k}" for k in range(200)]
    cut = Cut("cmir", tuple(range(200)), tuple(k + 1 / 7 for k in range(200)), 1.0)
    text = spliced("min\n" + "\n+ ".join(names) + "\nst\nend", [cut, cut])
    assert max(map(len, text.splitlines())) < 150
    assert meaning(text).rows[1][1] == dict(zip(names, cut.coefficients, strict=True))


def test_cuts_rounded_for_the_fixed_format_follow_from_the_exact_ones():
    limits = " LO BND       stock2          -1e+05\n UP BND       stock2              -3\n"
    limits += " MI BND       stock3\n UP BND       stock3               7\n"
    text = PLAN["mps"].replace("ENDATA", limits + "ENDATA")
    model, random = read(text), np.random.default_rng(7)
    names, domains = list(model.problem.column_names), described(model.problem).columns

    def numbers(count):
        return (random.normal(size=count) * 10.0 ** random.integers(-6, 9, count)).tolist()

    cuts = [Cut("cmir", tuple(range(3, 9)), tuple(numbers(6)), *numbers(1)) for _ in range(300)]
    result = spliced(text, cuts)
    added = set(result.splitlines()) - set(text.splitlines())
    assert max(len(line) for line in added if line[0] != "*") == 36
    for cut, (side, terms, _) in zip(cuts, meaning(result).rows[8:], strict=True):
        least = Fraction(cut.lower)
        for column, exact in zip(cut.columns, cut.coefficients, strict=True):
            if change := Fraction(terms[names[column]]) - Fraction(exact):
                least += change * Fraction(domains[names[column]][0 if change > 0 else 1])
            assert terms[names[column]] == pytest.approx(exact, rel=1e-6)
        assert Fraction(side) <= least


def test_a_cut_that_a_free_variable_keeps_from_fitting_is_dropped_and_counted():
    model = read(PLAN["mps"].replace("ENDATA", " FR BND       make1\nENDATA"))
    cuts = (Cut("cmir", (7,), (1 / 3,), 6.0), Cut("cmir", (0,), (1.0,), 1.0))
    plain = strengthen(model.problem, Options(rounds=0))
    report = model.report_for(replace(plain, cuts=cuts), Path("out.mps"))
    assert (report.cuts, report.skipped) == (cuts[1:], {UNFIT_CUTS: 1})
    assert report.bound > plain.lp_bound
