"""The command as a process of its own."""

import os
import shutil
import subprocess
import sys

import pytest
from model_files import PLAN

FORGETFUL = """
import pyomo.environ as pyo
m = pyo.ConcreteModel()
m.x = pyo.Var(within=pyo.Binary)
m.cost = pyo.Objective(expr=m.x)
pyo.SolverFactory("rowcuts").solve(m)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.lp").write_text(PLAN["lp"], encoding="utf-8")


def python(*words):
    return subprocess.run([sys.executable, *words], capture_output=True, text=True)


@pytest.mark.skipif(os.name != "posix", reason="needs a shell that closes streams")
@pytest.mark.parametrize(
    ("words", "status"), [("plan.lp >&-", 0), ("plan.lp -o - >&-", 2), ("- <&-", 2), ("no 2>&-", 2)]
)
def test_a_closed_stream_gives_no_traceback(words, status):
    call = f"'{sys.executable}' -m rowcuts_cli strengthen {words}"
    done = subprocess.run(call, shell=True, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (status, "") and "Traceback" not in done.stderr


@pytest.mark.skipif(not shutil.which("rowcuts"), reason="the command is not on the path")
def test_a_pyomo_user_who_forgot_the_import_is_told_so():
    done = python("-c", FORGETFUL)
    assert done.returncode and "import pyomo_rowcuts" in " ".join(
        (done.stdout + done.stderr).split()
    )
