"""`rowcuts verify`."""

import gzip
import json
import os
from pathlib import Path

import pytest
from evidence import MAKE_OR_BUY, VALID_ROW, WITH_SOS, lot_sizing, rowcuts, with_rows, write

STRONG = with_rows(MAKE_OR_BUY, f"good: {VALID_ROW}")


@pytest.fixture
def model(tmp_path):
    return write(tmp_path, "m.lp", MAKE_OR_BUY)


def verified(model, text, *flags):
    return rowcuts("verify", model, "--strengthened", write(model.parent, "s.lp", text), *flags)


@pytest.mark.parametrize("name", ["m.strong.lp", "m.strong.mps.gz"])
def test_what_strengthen_writes_is_proved(tmp_path, name):
    model = write(tmp_path, "m.lp", lot_sizing(5))
    assert rowcuts("strengthen", model, "--preset", "thesis", "-o", tmp_path / name).exit_code == 0
    result = rowcuts("verify", model, tmp_path / name, "--prove", "--solve-limit", 600)
    assert result.exit_code == 0
    assert "every cut is proved" in result.stdout


@pytest.fixture
def result_file(tmp_path):
    assert rowcuts("strengthen", write(tmp_path, "m.lp", lot_sizing(5))).exit_code == 0
    return tmp_path / "m.strong.lp"


def test_the_cuts_of_a_result_are_tested(result_file):
    found = json.loads(rowcuts("verify", result_file, "--report", "-").stdout)["models"]["m.strong"]
    assert found["passed"] and found["cuts"] == result_file.read_text().count(" rc_") > 0


@pytest.mark.parametrize(("demand", "is_refuted"), [(3, True), (47, False)])
def test_an_edited_result_is_stale(result_file, demand, is_refuted):
    result_file.write_text(result_file.read_text().replace("s2 = 46", f"s2 = {demand}"))
    result = rowcuts("verify", result_file)
    assert result.exit_code == 1 and "are stale" in result.stdout
    assert ("removes a feasible point" in result.stderr) == is_refuted


def test_a_variable_that_only_the_cuts_still_have_is_free_in_them(tmp_path):
    model = write(tmp_path, "m.lp", with_rows(MAKE_OR_BUY, "rc_cmir_1: buy + 4 setup - gone >= 4"))
    result = rowcuts("verify", model)
    assert result.exit_code == 1 and "rc_cmir_1 removes a feasible point" in result.stderr


def test_a_result_has_the_solutions_of_its_model(result_file, tmp_path):
    write(tmp_path, "known/m.mst", "y1 1\n")
    result = rowcuts("verify", result_file, "--solutions", tmp_path / "known")
    assert result.exit_code == 0 and "tried at 1 feasible point" in result.stdout


def test_a_result_without_its_mark_is_judged_by_its_cuts(result_file):
    lines = [line for line in result_file.read_text().splitlines() if "rowcuts:" not in line]
    result_file.write_text("\n".join(lines))
    sound = rowcuts("verify", result_file)
    assert sound.exit_code == 0 and "no mark" in sound.stdout
    result_file.write_text("\n".join(lines).replace("s2 = 46", "s2 = 3"))
    assert "removes a feasible point" in rowcuts("verify", result_file).stderr


@pytest.mark.parametrize(("row", "status"), [("s5 >= -1", 0), ("s5 <= 5", 1)])
def test_a_row_that_the_user_adds_to_a_result_is_tested(result_file, row, status):
    result_file.write_text(with_rows(result_file.read_text(), f"mine: {row}"))
    result = rowcuts("verify", result_file.with_name("m.lp"), result_file)
    assert result.exit_code == status and "stale" not in result.stdout


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX's modes")
def test_the_report_is_as_private_as_the_model(model, tmp_path):
    model.chmod(0o600)
    rowcuts("verify", model, "--report", tmp_path / "report.json")
    assert (tmp_path / "report.json").stat().st_mode & 0o077 == 0


def test_a_planted_cut_is_named(model):
    result = verified(model, with_rows(STRONG, "planted: buy <= 3.5"))
    assert result.exit_code == 1
    assert "m failed: planted removes a feasible point by 0.5" in result.stderr
    assert "1 at 1e-4, 1 at 1e-5, 1 at 1e-6, 1 at 1e-7" in result.stdout


def test_a_refutation_comes_with_its_point(model, tmp_path):
    flags = ["--solutions", write(tmp_path, "best.sol", "buy 4\n"), "--report", "-"]
    text = with_rows(STRONG, "planted: setup = 0")
    assert verified(model, text, "--no-prove", *flags).exit_code == 0
    result = verified(model, text, *flags)
    found = json.loads(result.stdout)["models"]["m"]
    assert (result.exit_code, found["proved"], found["undecided"]) == (1, 2, 0)
    assert [(cut["name"], cut["point"]["setup"]) for cut in found["refuted"]] == [("planted", 1)]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("10 setup <=", "10.000000001 setup <=", "row link was changed"),
        ("make + buy >= 4", "make + buy >= 3", "row demand was changed"),
        ("make + buy >= 4", "make + buy = 4", "row demand was changed"),
        (" link: make - 10 setup <= 0\n", "", "row link was removed"),
        ("link:", "lynx:", "row link was renamed"),
        ("3 buy", "2 buy", "the cost of buy changed from 3.0 to 2.0"),
        ("10 setup\n", "10 setup + 1\n", "constant changed"),
        ("Minimize", "Maximize", "sense changed"),
        ("Binary", "Bounds\n buy <= 9\nBinary", "upper bound of buy changed from inf to 9.0"),
        ("Binary", "Bounds\n setup <= 1\nGeneral\n buy\nBinary", "buy became integer"),
        ("good: buy", "good: extra + buy", "variable extra was added"),
        ("make", "made", "variable make was removed"),
        ("End", "SOS\n s: S1:: make:1 buy:2\nEnd", "SOS constraints changed from 0 to 1"),
    ],
)
def test_nothing_but_rows_may_be_added(model, old, new, fault):
    result = verified(model, STRONG.replace(old, new))
    assert result.exit_code == 1
    assert fault in result.stdout


def test_order_does_not_matter(model):
    text = STRONG.replace("make + 3 buy + 10 setup", "10 setup + 3 buy + make")
    result = verified(model, text.replace("Subject To", "Subject To\n first: buy >= 0"))
    assert result.exit_code == 0 and "2, tried at" in result.stdout


def test_unnamed_rows_may_shift(tmp_path):
    text = MAKE_OR_BUY.replace("demand:", "").replace("link:", "")
    strong = text.replace("Subject To", f"Subject To\n {VALID_ROW}")
    result = verified(write(tmp_path, "m.lp", text), strong)
    assert result.exit_code == 0 and "1, tried at" in result.stdout


def test_parts_beyond_the_rows_are_compared_as_text(tmp_path):
    model = write(tmp_path, "m.lp", WITH_SOS)
    strong = with_rows(WITH_SOS, f"good: {VALID_ROW}")
    assert verified(model, strong).exit_code == 0
    assert "SOS constraints may differ" in verified(model, strong.replace("S1", "S2")).stderr


@pytest.mark.parametrize(
    "text",
    [
        "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 14\n"
        "# Columns 3\nmake 4\nbuy 0\nsetup 1\n",
        "solution status: optimal solution found\nobjective value: 14\n"
        "make 4 \t(obj:1)\nsetup 1 \t(obj:10)\n",
        "# Objective value = 14\nmake 4\nbuy 0\nsetup 1\n",
        "=obj= 14\nmake 4\nsetup 1\n",
        '{"make": 4, "setup": 1}',
    ],
    ids=["HiGHS", "SCIP", "Gurobi", "MIPLIB", "JSON"],
)
def test_solution_formats(model, tmp_path, text):
    solution = write(tmp_path, "plan.txt", text)
    result = verified(model, with_rows(STRONG, "planted: make <= 1"), "--solutions", solution)
    assert "planted removes a feasible point by 3" in result.stderr


def test_folders_are_matched_by_name_and_a_bad_model_stops_nothing(model, tmp_path):
    write(tmp_path, "broken.lp", "nonsense")
    write(tmp_path, "m.strong.lp", STRONG)
    write(tmp_path, "plan[b].lp", lot_sizing(4))
    write(tmp_path, "known/m/1/m.sol", "buy 4\n")
    (tmp_path / "known/m.json.gz").write_bytes(gzip.compress(b'{"make": 4, "setup": 1}'))
    report = tmp_path / "report.json"
    flags = ["--preset", "thesis", "--solutions", tmp_path / "known", "--report", report]
    result = rowcuts("verify", tmp_path, *flags)
    found = json.loads(report.read_text())["models"]
    assert result.exit_code == 2 and "broken.lp, line 1" in result.stderr
    assert {name: each["passed"] for name, each in found.items()} == {
        "broken": False,
        "m": True,
        "plan[b]": True,
    }
    assert found["m"]["points"] == 2 and found["plan[b]"]["cuts"] > 0
    assert "plan[b]" in result.stdout and "invalid cut: 0 at 1e-4" in result.stdout


def test_an_infeasible_relaxation_has_status_3(tmp_path):
    model = write(tmp_path, "m.lp", with_rows(MAKE_OR_BUY, "never: buy <= -1"))
    assert rowcuts("verify", model).exit_code == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.lp", "cannot read missing.lp"),
        ("empty", "has no LP or MPS file"),
        ("m.lp other/m.lp", "two models are named m"),
        ("m.lp n.lp --strengthened n.lp", "needs one model"),
        ("m.lp --strengthened n.lp --rounds 2", "do not apply"),
        ("m.lp --solutions empty", "no NAME.sol"),
        ("m.lp n.lp --solutions bad.sol", "not named after"),
        ("m.lp --solutions bad.sol", "bad.sol is not feasible: it violates row demand"),
        ("m.lp --report m.lp", "would replace"),
        ("--report n.lp m.lp", "would replace the model n.lp"),
        ("m.lp --tolerance 0", "tolerance"),
        ("m.lp --families mir", "did you mean cmir"),
        ("-", "needs a file"),
        ("m.py", "rowcuts strengthen m.py --rounds 0 -o m.lp"),
    ],
)
def test_bad_calls(model, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    (tmp_path / "m.py").touch()
    for name, text in (("other/m.lp", STRONG), ("n.lp", STRONG), ("bad.sol", "buy 1\n")):
        write(tmp_path, name, text)
    result = rowcuts("verify", *arguments.split())
    assert result.exit_code == 2 and cause in result.stderr
    assert model.read_text() == MAKE_OR_BUY


@pytest.mark.skipif("ROWCUTS_SHARED" not in os.environ, reason="needs the public instances")
@pytest.mark.sweep
def test_public_instances():
    folder = Path(os.environ["ROWCUTS_SHARED"], "instances")
    models = [folder / f"{name}.mps.gz" for name in ("egout", "pp08a", "bell5", "modglob")]
    result = rowcuts("verify", *models, "--solutions", folder / "solutions", "--report", "-")
    assert result.exit_code == 0
    assert all(each["cuts"] for each in json.loads(result.stdout)["models"].values())
