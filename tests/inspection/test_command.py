import json
from pathlib import Path

import pytest
from rowcuts_cli.commands import app
from typer.testing import CliRunner

EXAMPLES = Path(__file__).parents[2] / "examples"
LP = """Minimize
 cost: x + 50 y
Subject To
 link: x - 1000000 y <= 0
 hours: 2 x + z <= 840
 curve: [ x ^ 2 ] <= 900000
Binary
 y
End
"""


def run(*arguments, **options):
    return CliRunner().invoke(app, ["inspect", *map(str, arguments)], **options)


def test_a_file_and_standard_input(tmp_path):
    path = tmp_path / "plan.lp"
    path.write_text(LP)
    result = run(path)
    assert result.exit_code == 0
    assert "link: the big-M of y could be 420 instead of 1e6" in result.stdout
    assert run("-", input=LP).stdout == result.stdout
    data = json.loads(run(path, "--json").stdout)
    assert (data["advice"][0]["suggested"], data["skipped"][0]["count"]) == (420, 1)
    assert list(tmp_path.iterdir()) == [path]


def test_a_script_with_its_data_in_pyomos_names():
    paths = EXAMPLES / "fixed_charge_network.py", EXAMPLES / "data" / "fixed_charge_network.dat"
    short, whole = run(*paths).stdout, run(*paths, "--all").stdout
    assert "flow[Aston,Bexley] <= 150 build[Aston,Bexley]" in short
    assert (short.count("(pipe["), whole.count("(pipe[")) == (3, 68)


def test_what_a_script_prints_stays_out_of_the_json(tmp_path):
    script = tmp_path / "plan.py"
    script.write_text("from pyomo_models import *; a = lot_sizing(); b = a.clone(); print('hi')")
    result = run(script, "--json", "--model-name", "b")
    assert (json.loads(result.stdout)["size"]["integers"], result.stderr) == (6, "hi\n")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["none.lp"], "none.lp"),
        (["none.py"], "none.py does not exist"),
        (["bad.lp"], "bad.lp"),
        (["bad.py"], "bad.py failed at line 1: NameError"),
        (["bad.lp", "data.dat"], "go with a Pyomo script"),
        ([EXAMPLES / "fixed_charge_network.py"], "without a .dat file"),
    ],
)
def test_bad_input_gets_one_line(arguments, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("bad.lp", "bad.py"):
        Path(name).write_text("nonsense")
    result = run(*arguments)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert words in result.stderr
