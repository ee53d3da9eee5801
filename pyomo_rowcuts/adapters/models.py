"""Find the adapter for a model, and load no library that the user has not loaded."""

import logging
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyomo_rowcuts.adapters.adapter import Adapter
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.problem import Problem

if TYPE_CHECKING:
    from pyomo_rowcuts.search.result import Result

logger = logging.getLogger(__name__)


def adapt(
    model: Any, *, assume_fixed_vars_permanent: bool = False, to_solve: bool = False
) -> Adapter:
    """Read a Problem, the path of an LP or MPS file, or a model of Pyomo, PuLP or linopy.

    The model is not changed, and cuts of ours in it are passed over. The keywords concern Pyomo.
    """
    if isinstance(model, Problem):
        return Adapter(model, {})
    if isinstance(model, str | PathLike):
        return FileAdapter(Path(model))
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(model).__mro__}
    if ("pulp", "LpProblem") in kinds:
        from pyomo_rowcuts.adapters.pulp import PulpAdapter

        return PulpAdapter(model)
    if ("linopy", "Model") in kinds:
        from pyomo_rowcuts.adapters.linopy import LinopyAdapter

        return LinopyAdapter(model)
    if any(library == "pyomo" for library, _ in kinds):
        from pyomo_rowcuts.adapters.pyomo.extraction import extract

        return extract(
            model, assume_fixed_vars_permanent=assume_fixed_vars_permanent, to_solve=to_solve
        )
    raise InputError(
        "rowcuts needs a model of Pyomo, PuLP or linopy, a Problem or the path of a file, "
        f"not a {type(model).__name__}"
    )


class FileAdapter(Adapter):
    """An LP or MPS file as a model."""

    def __init__(self, path: Path) -> None:
        from pyomo_rowcuts.formats.model_file import read_model

        self._source = source = read_model(path)
        for warning in source.warnings:
            logger.warning("rowcuts: %s", warning)
        super().__init__(source.problem, source.skipped)

    def _solve(self, start: Mapping[str, float] | None, **settings: Any) -> "Result":
        from pyomo_rowcuts.formats.solving import solve_file

        return solve_file(self._source, start, **settings)
