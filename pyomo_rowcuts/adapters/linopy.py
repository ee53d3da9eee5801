"""linopy models in and out. A variable is named by its coordinates, as in `stock[paint,3]`."""

from collections.abc import Mapping
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_rowcuts.adapters.adapter import SOS, Adapter
from pyomo_rowcuts.formats.semi_continuous import admit_zero, with_switches
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Skip

if TYPE_CHECKING:
    from pyomo_rowcuts.search.result import Result

QUADRATIC = Skip("quadratic terms of the objective", restricts=False, changes_objective=True)
INDICATORS = Skip("indicator constraints")

# The label of a masked variable or constraint.
_MASKED = -1


class LinopyAdapter(Adapter):
    def __init__(self, model: Any) -> None:
        self._model = model
        matrices = model.matrices
        self._labels = matrices.vlabels
        # The matrices are as solvers get them, with the user's scaling. A plan is in plain units.
        scale, matrix, sense = matrices.var_scaling, matrices.A, matrices.sense
        start, columns, coefficients = [0], np.zeros(0, int), np.zeros(0)
        if matrix is not None:
            start, columns, coefficients = matrix.indptr, matrix.indices, matrix.data
        lower, upper = matrices.lb / scale, matrices.ub / scale
        thresholds = admit_zero(lower, upper, matrices.vtypes == "S")
        problem = Problem(
            row_start=start,
            columns=columns,
            coefficients=coefficients * scale[columns],
            row_lower=np.where(sense == "<", -np.inf, matrices.b),
            row_upper=np.where(sense == ">", np.inf, matrices.b),
            lower=lower,
            upper=upper,
            integer=np.isin(matrices.vtypes, ("B", "I")),
            cost=matrices.c * scale / model.objective.scaling,
            maximize=model.objective.sense == "max",
            column_names=_names_of(model.variables, self._labels),
            row_names=_names_of(model.constraints, matrices.clabels),
        )
        skipped: dict[Skip, list[str] | int] = {
            QUADRATIC: int(model.is_quadratic),
            SOS: list(model.variables.sos),
            INDICATORS: list(model.constraints.indicator),
        }
        super().__init__(with_switches(problem, thresholds), skipped)

    def load(self, result: "Result") -> None:
        """Fill the solution as linopy's own solvers do, with NaN for a masked variable."""
        model = self._model
        model.reset_solution()
        model.objective.set_value(np.nan if result.objective is None else result.objective)
        has_plan = result.objective is not None
        model.status = "ok" if has_plan else "warning"
        model.termination_condition = _condition(result)
        if has_plan:
            by_label = np.full(self._labels.max(initial=0) + 2, np.nan)  # The last is for _MASKED.
            by_label[self._labels] = result.values[: len(self._labels)]
            for _, variable in model.variables.items():
                labels = variable.labels
                variable.solution = labels.copy(data=by_label[labels.values]).drop_attrs()

    def _values_in(self, start: Any) -> Mapping[str, float] | None:
        start = self._model if start is True else start
        if isinstance(start, type(self._model)):
            start = start.solution if start.status == "ok" else {}
        if not (isinstance(start, Mapping) and all(hasattr(a, "dims") for a in start.values())):
            return None
        values: dict[str, float] = {}
        for name, array in start.items():
            if name in self._model.variables:
                array = array.transpose(
                    *self._model.variables[name].dims, ..., missing_dims="ignore"
                )
            given = array.notnull().values
            values.update(
                zip(_names(name, array, given), array.values[given].tolist(), strict=True)
            )
        return values


def _condition(result: "Result") -> str:
    if result.status in ("optimal", "infeasible", "unbounded"):
        return result.status
    if result.stop_reason == "time-limit":
        return "time_limit"
    return "other" if result.objective is None else "suboptimal"


def _names_of(container: Any, labels: Any) -> list[str]:
    """The names of the variables or constraints with these labels."""
    arrays = {name: part.labels for name, part in container.items()}
    names = np.empty(max((a.values.max(initial=0) for a in arrays.values()), default=0) + 1, object)
    for name, array in arrays.items():
        used = array.values != _MASKED
        names[array.values[used]] = _names(name, array, used)
    return list(names[labels])


def _names(name: str, array: Any, chosen: Any) -> Any:
    """The names of the chosen entries of a DataArray."""
    if not array.dims:
        return [name] if chosen else []
    texts = [np.array([*map(_text, array.get_index(dim))], dtype=object) for dim in array.dims]
    texts = [f"{name}[" + texts[0], *("," + text for text in texts[1:])]
    texts[-1] += "]"
    return reduce(np.add, map(np.take, texts, np.nonzero(chosen)))


def _text(coordinate: Any) -> str:
    return ",".join(map(str, coordinate)) if isinstance(coordinate, tuple) else str(coordinate)
