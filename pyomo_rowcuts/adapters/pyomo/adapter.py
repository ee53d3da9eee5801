"""A Pyomo model for `solve` and `inspect`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pyomo.core import Var
from pyomo.core.base.block import BlockData
from pyomo.core.staleflag import StaleFlagManager

from pyomo_rowcuts.adapters.adapter import Adapter
from pyomo_rowcuts.adapters.pyomo.extraction import Extraction, extract
from pyomo_rowcuts.adapters.pyomo.hints import model_hints
from pyomo_rowcuts.adapters.pyomo.internals import full_names
from pyomo_rowcuts.adapters.pyomo.warm_start import set_values
from pyomo_rowcuts.errors import InputError

if TYPE_CHECKING:
    from pyomo_rowcuts.search.result import Result


class PyomoAdapter(Adapter):
    def __init__(self, extraction: Extraction) -> None:
        super().__init__(extraction.problem, extraction.skipped)
        self._extraction = extraction
        self.variables = extraction.variables

    @classmethod
    def to_solve(cls, block: Any) -> "PyomoAdapter":
        """Read a block as a solver would: on its own, with its fixed variables as data.

        They stay columns if that leaves the model linear, so that a conflict can name them.
        """
        extraction = extract(block, on_its_own=True)
        if extraction.skipped:
            extraction = extract(block, assume_fixed_vars_permanent=True, on_its_own=True)
        for variable in extraction.variables:
            if variable.fixed and variable.value is None:
                raise InputError(f"{variable.name} is fixed, but has no value")
        # A Result must keep its names after the model is gone.
        extraction.problem.column_names = full_names(extraction.variables)
        return cls(extraction)

    def hints(self) -> list[dict[str, Any]]:
        return model_hints(self._extraction)

    def load(self, result: "Result") -> None:
        """Set the values, and leave the variables that got none `stale`, as Pyomo's solvers do."""
        StaleFlagManager.mark_all_as_stale()
        if result.objective is not None:
            set_values(self.variables, result.values)
            StaleFlagManager.mark_all_as_stale(delayed=True)

    def _values_in(self, start: Any) -> Mapping[str, float] | None:
        if start is not True and not isinstance(start, BlockData):
            return None
        variables = self.variables if start is True else start.component_data_objects(Var)
        given = [variable for variable in variables if variable.value is not None]
        return {name: v.value for name, v in zip(full_names(given), given, strict=True)}
