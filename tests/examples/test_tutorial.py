"""The tutorial's code runs, and prints what the page says."""

import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"
# A block of code, and the output that may follow it.
STEP = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


def test_the_tutorial_goes_from_a_slow_solve_to_a_plan(capsys):
    names, outputs = {}, []
    for code, shown in STEP.findall(PAGE.read_text(encoding="utf-8")):
        exec(code.replace("timelimit=5", "timelimit=1").replace("limit=10", "limit=100"), names)
        outputs.append((capsys.readouterr().out.splitlines(), shown.splitlines()))
    _, slow, report, fast, changed, plan = outputs

    # The figures of a solve that is cut short, the count of cuts and the time may vary.
    for (printed, shown), lines in ((slow, [0]), (report, [0, 3, -1])):
        assert [printed[k] for k in lines] == [shown[k] for k in lines]
    for printed, shown in (fast, changed):
        assert printed == shown
    optimum = names["fast"].problem.upper_bound
    assert names["slow"].problem.lower_bound < optimum == pytest.approx(names["report"].bound)

    result, model = names["result"], names["model"]
    assert [line.split()[0] for line in plan[0]] == [line.split()[0] for line in plan[1]]
    assert result.status == "optimal" and result.objective == pytest.approx(model.cost())
    assert all(row.uslack() > -1e-6 for row in model.line.values())
