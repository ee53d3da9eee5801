"""An installation without its compiled modules says so, once in a process."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pyomo_rowcuts
from pyomo_rowcuts.numerics.ranking import is_compiled

PACKAGE = Path(pyomo_rowcuts.__file__).parent
MODEL = Path(__file__).parents[1] / "formats" / "samples" / "plan.lp"
TWO_RUNS = """
from pyomo_rowcuts import Problem, strengthen
problem = Problem(
    row_start=[0, 1], columns=[0], coefficients=[2], row_lower=[1], row_upper=[9],
    lower=[0], upper=[5], integer=[1], cost=[1],
)
strengthen(problem)
strengthen(problem)
"""
CALLS = {
    "library": ["-c", TWO_RUNS],
    "command": ["-m", "rowcuts_cli", "strengthen", MODEL, "-o", "-", "--quiet"],
}


@pytest.fixture(scope="module")
def without_binaries(tmp_path_factory):
    folder = tmp_path_factory.mktemp("interpreted")
    shutil.copytree(PACKAGE, folder / PACKAGE.name, ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    return folder


def run(call, package_parent):
    paths = os.pathsep.join([str(package_parent), *sys.path])
    return subprocess.run(
        [sys.executable, *CALLS[call]],
        cwd=package_parent,
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
        check=True,
    )


@pytest.mark.parametrize("call", CALLS)
def test_an_interpreted_run_warns_once_with_the_remedy(call, without_binaries):
    done = run(call, without_binaries)
    (line,) = done.stderr.splitlines()
    assert line.startswith("rowcuts: warning: the compiled modules are missing")
    assert "install a C compiler" in line
    assert "warning" not in done.stdout


@pytest.mark.skipif(not is_compiled(), reason="this installation is not compiled")
@pytest.mark.parametrize("call", CALLS)
def test_a_compiled_run_is_silent(call):
    assert run(call, PACKAGE.parent).stderr == ""
