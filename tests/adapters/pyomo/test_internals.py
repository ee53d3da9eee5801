import subprocess
import sys

import pytest

STRENGTHEN = """
import pyomo.environ as pyo, pyomo_rowcuts
model = pyo.ConcreteModel()
{damage}
pyo.TransformationFactory("rowcuts").apply_to(model)
"""


@pytest.mark.parametrize(
    "damage",
    [
        "import pyomo.repn.util; del pyomo.repn.util.ExprType",
        "from pyomo.repn import linear; linear.LinearRepnVisitor.__init__ = lambda self: None",
        "pyo.Block._ComponentDataClass.component_data_objects = lambda *_, **__: []",
    ],
    ids=["a name is gone", "a signature changed", "walks bypass the guard"],
)
def test_a_pyomo_that_does_not_fit_gets_a_clear_error(damage):
    code = STRENGTHEN.format(damage=damage)
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "RowcutsError: pyomo-rowcuts does not work with Pyomo" in done.stderr.splitlines()[-1]
