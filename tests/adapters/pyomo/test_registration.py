"""Each test needs an interpreter that has not loaded anything yet."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from pyomo_models import is_available

ROOT = Path(__file__).parents[3]
REGISTERED = (
    "import pyomo.environ as pyo\n"
    "assert pyo.TransformationFactory('rowcuts') and 'rowcuts' in pyo.SolverFactory"
)
SUPPORT = f"import sys; sys.path.append({str(ROOT / 'tests' / 'support')!r})"


def run(*lines):
    done = subprocess.run([sys.executable, "-c", "\n".join(lines)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.sweep
@pytest.mark.parametrize(
    "imports",
    [
        "import pyomo_rowcuts, pyomo.environ",
        "import pyomo.environ, pyomo_rowcuts",
        "import pyomo.common, pyomo_rowcuts, pyomo.kernel",
        "import pyomo_rowcuts.adapters.pyomo.transformation",
        "import pyomo_rowcuts.adapters.pyomo.solver",
        "import pyomo_rowcuts, pyomo.contrib.solver.common.base",
        "import pyomo_rowcuts, pyomo.contrib.solver.common.factory",
        "import pyomo_rowcuts, pyomo.contrib.solver.solvers.highs",
        "import pyomo_rowcuts, importlib.util; importlib.util.find_spec('pyomo.core')",
        "import pyomo_rowcuts, importlib; importlib.reload(pyomo_rowcuts)",
    ],
)
def test_registered_in_any_order_without_a_trace(imports):
    leftovers = run(
        imports,
        REGISTERED,
        "import sys, pyomo.core as core",
        "print(*sys.meta_path, core.__loader__, core.__spec__.loader)",
    )
    assert "adapters.pyomo" not in leftovers


def test_importing_and_registering_load_nothing_heavy():
    loaded = "print(sorted({'pyomo', 'numpy', 'highspy'} & set(sys.modules)))"
    assert run("import sys, pyomo_rowcuts", loaded, REGISTERED, loaded) == "[]\n['pyomo']\n"


@pytest.mark.sweep
@pytest.mark.parametrize("solved_before", [False, True])
def test_the_users_highs_solves_keep_their_threads(solved_before):
    solve = "s = pyo.SolverFactory(HIGHS); s.options['threads'] = 3; print(round(optimum(m, s), 3))"
    printed = run(
        SUPPORT,
        "from pyomo_models import *; m = lot_sizing()",
        solve if solved_before else "",
        "assert strengthen(m).cuts",
        solve,
        solve,
    )
    assert len(set(printed.split())) == 1


@pytest.mark.skipif(not is_available("glpk"), reason="GLPK is not installed")
def test_pyomo_solve_finds_the_transformation(tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    module = project["entry-points"]["pyomo.command"]["rowcuts"]
    metadata = tmp_path / "entry-0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: entry\nVersion: 0\n")
    (metadata / "entry_points.txt").write_text(f"[pyomo.command]\nrowcuts = {module}\n")
    source = (ROOT / "tests" / "support" / "pyomo_models.py").read_text()
    (tmp_path / "plan.py").write_text(
        source.replace("import pyomo_rowcuts", "")
        + "model = lot_sizing()\n"
        + "def pyomo_postprocess(options, instance, results):\n"
        + "    print(instance.rowcuts.report, results.solver.termination_condition)"
    )
    command = [sys.executable, "-c", "from pyomo.scripting.pyomo_main import main; main()"]
    command += ["solve", "plan.py", "--solver=glpk", "--transform=rowcuts"]
    paths = os.pathsep.join([str(tmp_path), *sys.path])
    done = subprocess.run(
        command,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert "LP bound" in done.stdout, done.stdout + done.stderr
    assert "optimal" in done.stdout
