"""The example and the recipe of the page on weekly planning."""

import json
import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from evidence import rowcuts

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "weekly.md").read_text(encoding="utf-8")
MATHPROG = """
param first;
set WEEKS := first .. first + 3;
var fill{WEEKS} >= 0;
var stock{WEEKS} >= 0;
var setup{WEEKS} binary;
minimize cost: sum{t in WEEKS} (100 * setup[t] + stock[t]);
s.t. balance{t in WEEKS}: (if t > first then stock[t - 1]) + fill[t] - stock[t] = 10 + 10 * t;
s.t. link{t in WEEKS}: fill[t] <= 900 * setup[t];
end;
"""


def block(language):
    return re.search(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)[1].splitlines()


def test_the_example_prints_what_the_page_shows(capsys):
    runpy.run_path(str(ROOT / "examples" / "weekly_plan.py"), run_name="__main__")
    printed, shown = capsys.readouterr().out.splitlines(), block("text")
    assert len(printed) == len(shown)
    for line, expected in zip(printed, shown, strict=True):
        if "start:" in line:
            # How a start is completed is the search's choice.
            assert re.fullmatch(r"  start: a plan of .*; 12 names not in the model", line)
        elif "infeasible" in line:
            assert set(re.findall(r"\w+\[.*?\]|by \d+", line)) == set(
                re.findall(r"\w+\[.*?\]|by \d+", expected)
            )
        else:
            assert line == expected


@pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not installed")
def test_the_recipe_with_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.mod").write_text(MATHPROG)
    for week in (1, 2):
        Path(f"week{week}.dat").write_text(f"data; param first := {week}; end;\n")
    for program, *words in map(shlex.split, filter(None, block("sh"))):
        if program == "rowcuts":
            assert rowcuts(*words).exit_code == 0
        else:
            subprocess.run([program, *words], capture_output=True, check=True)
    plan, report = (json.loads(Path(name).read_text()) for name in ("week2.json", "report.json"))
    assert (plan["setup(2)"], plan["fill(2)"]) == pytest.approx((1, 70))
    assert report["objective"] == pytest.approx(300) and report["start"]["unknown_names"] == 3
