"""The model of examples/capacitated_lot_sizing.py, at any size."""

import runpy
from pathlib import Path

_EXAMPLE = Path(__file__).parents[1] / "examples" / "capacitated_lot_sizing.py"

build_model = runpy.run_path(str(_EXAMPLE))["build_model"]
