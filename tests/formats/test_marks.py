"""Cuts of an earlier run are told from the model's own rows, and known to be stale."""

from pathlib import Path

import pytest
from model_files import PLAN, described, meaning, read

from pyomo_rowcuts import Cut, InputError

CUTS = [
    Cut("lot-sizing", (0, 4), (12.0, 1.0), 12.0),
    Cut("flow-cover", tuple(range(11)), tuple(k + 0.125 for k in range(11)), 0.0),
    Cut("lot-sizing", (1,), (1.0,), -1.0),
]
MODELS = {
    "lp": PLAN["lp"],
    "fixed": PLAN["mps"],
    "free": "\n".join(line.replace("    ", " ") for line in PLAN["mps"].split("\n")),
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def with_cuts(text, cuts=CUTS):
    return read(text).render(cuts, Path("out")).decode()


def unmarked(text):
    """The result as version 0.1 wrote it."""
    return "".join(line for line in text.splitlines(True) if "rowcuts:" not in line)


@each_model
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_the_cuts_come_out_again_to_the_byte(model, newline):
    result = read(with_cuts(model).replace("\n", newline))
    assert (result.cut_rows, result.is_stale) == ([8, 9, 10], False)
    plain = result.without_cuts()
    assert (plain.content.decode(), plain.warnings) == (model.replace("\n", newline), ())
    assert (plain.cut_rows, plain.is_stale) == ([], False)


@each_model
def test_an_edit_of_the_model_makes_them_stale(model):
    result = read(with_cuts(model).replace("35.5", "30.5"))
    assert result.is_stale
    assert result.without_cuts().content.decode() == model.replace("35.5", "30.5")
    assert "another version of the model" in result.without_cuts().warnings[0]


@each_model
def test_cuts_without_a_mark_are_known_by_their_names(model):
    result = read(unmarked(with_cuts(model)))
    assert (result.cut_rows, result.is_stale) == ([8, 9, 10], None)
    assert result.without_cuts().content.decode() == model


@pytest.mark.parametrize(
    "text", ["min\n x + y\nend", "ROWS\n N RHS\nCOLUMNS\n x RHS 1\n y RHS 1\nENDATA"]
)
def test_a_section_that_was_added_for_the_cuts_is_no_edit(text):
    assert read(with_cuts(text, CUTS[2:])).is_stale is False


def test_rows_that_the_user_put_among_the_cuts_stay():
    own = " mine: make1 >= 3\n \\ why\n rc_plant_1: make2 >= 1\n rc_cmir_1: make3 <= 9\n"
    result = read(with_cuts(PLAN["lp"]).replace(" rc_flow_cover_1:", own + " rc_flow_cover_1:"))
    assert result.is_stale
    assert result.without_cuts().content.decode() == PLAN["lp"].replace("Bounds", own + "Bounds")


@each_model
def test_mixed_line_ends_lose_no_row(model):
    result = with_cuts(model.replace("\n", "\r") + "\n")
    assert described(read(result).without_cuts().problem) == meaning(model)


def test_a_row_on_the_line_of_the_mark_stays():
    joined = with_cuts(PLAN["lp"]).replace("\n\\ rowcuts", " \\ rowcuts")
    assert described(read(joined).without_cuts().problem) == meaning(PLAN["lp"])


def test_cuts_that_share_lines_with_other_text():
    lp = read("min\n x\nst rc_cmir_1: x >= -\n 2\n c: x >= 1\nend").without_cuts()
    assert described(lp.problem).rows == [(1, {"x": 1}, float("inf"))]
    mps = "ROWS\n N o\n G rc_cmir_1\n G c\nCOLUMNS\n x {}\n x c 2\nRHS\n s {}\nENDATA"
    saved = read(mps.format("o 1 rc_cmir_1 3", "rc_cmir_1 4 c 5")).without_cuts()
    plain = mps.replace(" G rc_cmir_1\n", "").format("o 1", "c 5")
    assert described(saved.problem) == meaning(plain)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" G  ls1", " L  ls1"),
        ("ls2", "ls7"),
        ("COLUMNS", " G  last\nCOLUMNS"),
        ("ls1                 12", "ls1       12"),
    ],
)
def test_short_names_alone_do_not_make_cuts(old, new):
    text = unmarked(with_cuts(PLAN["mps"], CUTS[::2]))
    assert old in text and read(text.replace(old, new)).cut_rows == []


def test_a_short_name_before_the_mark_is_the_users():
    own = unmarked(with_cuts(PLAN["mps"], CUTS[:1])).replace("ls1", "ls7")
    assert read(with_cuts(own)).without_cuts().content.decode() == own


def test_rows_that_may_be_either_are_refused():
    with pytest.raises(InputError, match=r"'fc1' on look like cuts of rowcuts 0\.1"):
        read(unmarked(with_cuts(PLAN["mps"], CUTS[1:2]))).without_cuts()
