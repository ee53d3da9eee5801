"""The entry point reads plain calls itself, and must read them as typer does."""

import json
import subprocess
import sys

import pytest
from model_files import PLAN
from rowcuts_cli.commands import app
from rowcuts_cli.main import _plain_call
from typer.testing import CliRunner

SCRIPT = (
    "import sys; from rowcuts_cli.main import main; main(); "
    "print(sorted({'typer', 'rich', 'pyomo', 'numpy.ma', 'numpy.random'} & set(sys.modules)))"
)


def test_a_plain_call_loads_little_and_does_what_typer_does(tmp_path):
    model = tmp_path / "plan.mps"
    model.write_text(PLAN["mps"], encoding="utf-8")

    def call(name):
        flags = "--preset max --families cut-set,lot-sizing --rounds 2 --time-limit 99 -q".split()  # noqa: SIM905
        files = ["-o", f"{tmp_path / name}.mps", "--report", f"{tmp_path / name}.json"]
        return ["strengthen", *flags, str(model), *files]

    command = [sys.executable, "-c", SCRIPT, *call("quick")]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "[]\n"
    assert CliRunner().invoke(app, call("typer")).exit_code == 0
    quick, typer = (json.loads((tmp_path / f"{n}.json").read_text()) for n in ("quick", "typer"))
    assert quick["options"] == typer["options"]
    assert (tmp_path / "quick.mps").read_bytes() == (tmp_path / "typer.mps").read_bytes()


@pytest.mark.parametrize(
    "words",
    [
        "",
        "inspect a.lp",
        "strengthen",
        "strengthen -",
        "strengthen a.py",
        "strengthen a.lp b.lp",
        "strengthen a.lp --help",
        "strengthen a.lp -o",
        "strengthen a.lp -o -",
        "strengthen a.lp --rounds=3",
        "strengthen a.lp --rounds 3 --rounds 4",
        "strengthen a.lp --set keep=all",
        "strengthen *.lp",
    ],
)
def test_everything_else_is_left_to_typer(words):
    assert _plain_call(words.split()) is None
