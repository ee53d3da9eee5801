"""Small models and made-up runs for the tests of verify, bench and plot."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from rowcuts_cli.commands import app
from typer.testing import CliRunner

from pyomo_rowcuts.bench.results_file import as_record
from pyomo_rowcuts.bench.runs import Outcome, Run, Task
from pyomo_rowcuts.formats.model_file import ModelFile

# Make 4 units after a set-up, for 14, or buy them, for 12. The LP pays 0.4 set-ups: 8.
MAKE_OR_BUY = """Minimize
 cost: make + 3 buy + 10 setup
Subject To
 demand: make + buy >= 4
 link: make - 10 setup <= 0
Binary
 setup
End
"""
# The same choice as a profit of 100 less the cost: the LP has 92 and the optimum is 88.
PROFIT = MAKE_OR_BUY.replace("Minimize", "Maximize").replace(
    "make + 3 buy + 10 setup", "- make - 3 buy - 10 setup + 100"
)
WITH_SOS = MAKE_OR_BUY.replace("End", "SOS\n either: S1:: make:1 buy:2\nEnd")
VALID_ROW = "buy + 4 setup >= 4"


def with_rows(text, *rows):
    return text.replace("Binary", "".join(f" {row}\n" for row in rows) + "Binary")


def lot_sizing(periods):
    """One item without a capacity. Its LP bound is far from the optimum."""
    span = range(1, periods + 1)
    cost = " + ".join(f"{90 + 7 * (t % 4)} y{t} + s{t}" for t in span)
    rows = "".join(
        f" flow{t}: {f's{t - 1} + ' * (t > 1)}x{t} - s{t} = {20 + 13 * t % 37}\n"
        f" link{t}: x{t} - 1000 y{t} <= 0\n"
        for t in span
    )
    binaries = " ".join(f"y{t}" for t in span)
    return f"Minimize\n cost: {cost}\nSubject To\n{rows}Binary\n {binaries}\nEnd\n"


def market_split(rows=6):
    """Cornuéjols and Dawande's equations, with slacks. No solver finishes them within hours."""
    span, state = range(10 * (rows - 1)), 1
    text = ""
    for i in range(rows):
        weights = [(state := state * 48271 % 2147483647) % 100 for _ in span]
        terms = " + ".join(f"{weight} y{j}" for j, weight in enumerate(weights))
        text += f" split{i}: {terms} + under{i} - over{i} = {sum(weights) // 2}\n"
    cost = " + ".join(f"under{i} + over{i}" for i in range(rows))
    binaries = " ".join(f"y{j}" for j in span)
    return f"Minimize\n cost: {cost}\nSubject To\n{text}Binary\n {binaries}\nEnd\n"


def problem_of(text):
    return ModelFile(text.encode(), Path("model.lp")).problem


def write(folder, name, text):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def task(model="m", configuration="a", test="rounds", **changes):
    usual = {
        "solver": None if test == "rounds" else "highs",
        "sha256": "0",
        "options": None if configuration == "none" else {"rounds": 10},
        "seed": 0,
        "time_limit": 100.0,
        "memory_limit": 4000.0,
        "best_known": None,
    }
    return Task(model=model, configuration=configuration, test=test, **usual | changes)


def bounded(model, configuration, bound, best=100.0, lp_bound=0.0, **outcome):
    return Run(
        task(model, configuration, best_known=best),
        Outcome(status="done", lp_bound=lp_bound, bound=bound, **outcome),
    )


def timed(model, configuration, seconds, seed=0, **outcome):
    """A run of the solve test. None stands for one that reached the time limit."""
    usual = {"status": "done", "solved": seconds is not None, "cuts": int(configuration != "none")}
    usual["objective"] = None if seconds is None else 1.0
    return Run(
        task(model, configuration, "solve", seed=seed),
        Outcome(seconds=100.0 if seconds is None else seconds, **usual | outcome),
    )


def results_text(runs):
    return "".join(json.dumps(as_record(run)) + "\n" for run in runs)


def records(path):
    """The whole lines of a results file that may be being written."""
    text = path.read_text() if path.exists() else ""
    return [json.loads(line) for line in text.split("\n")[:-1]]


def rowcuts(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def start_python(*arguments, **environment):
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        env=os.environ
        | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def wait_until(condition):
    """The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
