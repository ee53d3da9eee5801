"""Find the adapter for a model, and load no library that the user has not loaded."""

from os import PathLike
from pathlib import Path
from typing import Any

from pyomo_rowcuts.adapters.adapter import Adapter
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.problem import Problem


def adapt(
    model: Any, *, assume_fixed_vars_permanent: bool = False, to_solve: bool = False
) -> Adapter:
    """Read a Problem, the path of an LP or MPS file, or a model of Pyomo, PuLP or linopy.

    The model is not changed, and cuts of ours in it are passed over. The keywords concern Pyomo.
    """
    if isinstance(model, Problem):
        return Adapter(model, {})
    if isinstance(model, str | PathLike):
        from pyomo_rowcuts.adapters.files import FileAdapter

        return FileAdapter(Path(model))
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(model).__mro__}
    if ("pulp", "LpProblem") in kinds:
        from pyomo_rowcuts.adapters.pulp import PulpAdapter

        return PulpAdapter(model)
    if ("linopy", "Model") in kinds:
        from pyomo_rowcuts.adapters.linopy import LinopyAdapter

        return LinopyAdapter(model)
    if any(library == "pyomo" for library, _ in kinds):
        from pyomo_rowcuts.adapters.pyomo.adapter import PyomoAdapter
        from pyomo_rowcuts.adapters.pyomo.extraction import extract

        if to_solve:
            return PyomoAdapter.to_solve(model)
        return PyomoAdapter(extract(model, assume_fixed_vars_permanent=assume_fixed_vars_permanent))
    raise InputError(
        "rowcuts needs a model of Pyomo, PuLP or linopy, a Problem or the path of a file, "
        f"not a {type(model).__name__}"
    )
