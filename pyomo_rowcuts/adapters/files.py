"""An LP or MPS file as a model."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyomo_rowcuts.adapters.adapter import Adapter
from pyomo_rowcuts.formats.model_file import read_model

if TYPE_CHECKING:
    from pyomo_rowcuts.search.result import Result

logger = logging.getLogger(__name__)


class FileAdapter(Adapter):
    def __init__(self, path: Path) -> None:
        self._source = source = read_model(path)
        for warning in source.warnings:
            logger.warning("rowcuts: %s", warning)
        super().__init__(source.problem, source.skipped)

    def _solve(self, start: Mapping[str, float] | None, **settings: Any) -> "Result":
        from pyomo_rowcuts.formats.solving import solve_file

        return solve_file(self._source, start, **settings)
