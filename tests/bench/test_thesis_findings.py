"""The script that repeats the thesis's comparisons."""

import os
import runpy
from argparse import Namespace
from pathlib import Path

import pytest
from evidence import MAKE_OR_BUY, write

from pyomo_rowcuts.bench.experiment import Configuration

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "thesis_findings.py"


@pytest.fixture(scope="module")
def script():
    return Namespace(**runpy.run_path(str(SCRIPT)))


def test_every_configuration_differs_from_the_others(script):
    names = {name for finding in script.BOUNDS for name in finding.configurations}
    assert {*names, *script.SOLVED_IN_THESIS} == {*script.CHANGES, "thesis", "thesis-sota", "none"}
    recipes = ["thesis", "thesis-sota", *(f"thesis {each}" for each in script.CHANGES.values())]
    assert len({Configuration.parse(recipe).options(10) for recipe in recipes}) == len(recipes)


@pytest.mark.sweep
def test_a_comparison_comes_with_its_command(script, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(SCRIPT.parents[1] / "cli"), prepend=os.pathsep)
    arguments = Namespace(
        part="bounds",
        instances=write(tmp_path, "models/m.lp", MAKE_OR_BUY).parent,
        best=write(tmp_path, "best.csv", "m,12\n"),
        models=["all"],
        time_limit=None,
        jobs=1,
        work=tmp_path / "work",
    )
    comparison, command = script.Bench(arguments).compare("rounds", ["cmir", "none"])
    assert "-c 'cmir: thesis families=cmir'" in command
    assert script.duel(comparison, "cmir none", ["m"])[1:] == [
        "1 of 1 (100%)",
        "1 of 1 (100%)",
        "1.000 against 0.000",
        "m +1.000",
        "1.000 against 0.000",
    ]


def test_a_part_replaces_only_its_own_tables(script, tmp_path):
    page = write(tmp_path, "page.md", "a\n<!-- bounds -->\nold\n<!-- end of bounds -->\nb\n")
    assert script.around(page, "bounds") == ("a\n<!-- bounds -->\n", "<!-- end of bounds -->\nb\n")
    with pytest.raises(script.InputError, match="lacks the lines <!-- timings -->"):
        script.around(page, "timings")
