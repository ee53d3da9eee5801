"""What the commands say about a run that fails or gains nothing."""

import json
from dataclasses import replace

import pytest
from evidence import MAKE_OR_BUY, WITH_SOS, rowcuts, write

from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts.formats.diagnosis import result_warnings
from pyomo_rowcuts.formats.model_file import ModelFile

TRUCKS = """NAME
ROWS
 N cost
 L fits
 G ship
COLUMNS
 load fits 1 ship 1
 M 'MARKER' 'INTORG'
 trucks cost 1 fits -12
 M 'MARKER' 'INTEND'
RHS
 RHS ship 30
ENDATA
"""
NO_OBJECTIVE = MAKE_OR_BUY.replace("make + 3 buy + 10 setup", "")


@pytest.mark.parametrize("command", ["strengthen", "verify", "bench"])
def test_an_integer_that_is_read_as_binary_is_named_as_the_cause(tmp_path, command):
    result = rowcuts(command, write(tmp_path, "m.mps", TRUCKS))
    assert result.exit_code == (2 if command == "bench" else 3)
    assert "because a marked integer without bounds is binary" in result.stderr
    assert "(trucks)" in result.stderr


def test_the_advice_works_and_is_not_given_for_another_cause(tmp_path):
    general = write(tmp_path, "a.mps", TRUCKS.replace("ENDATA", "BOUNDS\n PL b trucks\nENDATA"))
    assert json.loads(rowcuts("strengthen", general, "--report", "-").stdout)["bound"] == 3
    capped = write(tmp_path, "b.mps", TRUCKS.replace("ENDATA", "BOUNDS\n UP b load 5\nENDATA"))
    result = rowcuts("strengthen", capped)
    assert result.exit_code == 3 and "binary" not in result.stderr


def test_cuts_that_prove_infeasibility_name_the_integers_read_as_binary(tmp_path):
    source = ModelFile(TRUCKS.replace("ship 30", "ship 6").encode(), tmp_path / "m.mps")
    report = replace(strengthen(source.problem), stop_reason="infeasible")
    (warning,) = result_warnings(source, report, Options())
    assert "no solution because a marked integer" in warning and "(trucks)" in warning


@pytest.mark.parametrize(
    ("text", "failure", "cause"),
    [
        ("Min\n x\nst\n x <= -1\nBounds\n xx free\nEnd", "infeasible", "6: this variable is in no"),
        ("Min\n x\nst\n x <= -1\nEnd\nBounds\n x free", "infeasible", "6: the text after End"),
        ("Min\n x\nst\n x <= 4\nBounds\n x <= -1\nEnd", "unbounded", "6: a negative upper bound"),
        ("Max\n x\nst\n x >= 0\nIntegers\n x\nEnd", "unbounded", "6: under Integers"),
    ],
)
def test_the_error_names_the_reading_that_may_have_caused_it(tmp_path, text, failure, cause):
    model = write(tmp_path, "m.lp", text)
    result = rowcuts("strengthen", model)
    assert result.exit_code == 3
    assert f"is {failure}" in result.stderr
    assert f"; the cause may be {model}, line {cause}" in result.stderr


def test_a_looser_reading_is_not_blamed_for_infeasibility(tmp_path):
    model = write(tmp_path, "m.lp", "Min\n x\nst\n x >= 4\nBounds\n x <= -1\nEnd")
    assert rowcuts("strengthen", model).stderr.endswith("given the bounds x <= -1\n")


def warnings_of(tmp_path, text, *flags):
    result = rowcuts("strengthen", write(tmp_path, "m.lp", text), "--report", "-", *flags)
    warnings = json.loads(result.stdout)["warnings"]
    assert all(f"warning: {warning}" in result.stderr for warning in warnings)
    return warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NO_OBJECTIVE, "the model has no linear objective to steer the search"),
        (
            NO_OBJECTIVE.replace("cost:", "cost: one").replace(
                "Binary", "Bounds\n one = 1\nBinary"
            ),
            "the model has no linear objective to steer the search",
        ),
        (WITH_SOS.replace("10 setup <=", "4 setup <="), "no cut uses the model's SOS constraints"),
    ],
)
def test_a_run_without_gain_says_why(tmp_path, text, cause):
    assert warnings_of(tmp_path, text) == [f"the bound did not move: {cause}"]
    assert warnings_of(tmp_path, text, "--rounds", 0) == []


@pytest.mark.parametrize("text", [WITH_SOS, MAKE_OR_BUY.replace("10 setup <=", "4 setup <=")])
def test_no_reason_is_given_after_a_gain_or_where_there_is_none(tmp_path, text):
    assert warnings_of(tmp_path, text) == []
