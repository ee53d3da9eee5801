"""What `solve` and `inspect` need of a model, whichever library it is from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.options import OptionSpec
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Skip

if TYPE_CHECKING:
    from pyomo_rowcuts.search.result import Result, Step

SOS = Skip("SOS constraints")
_ABSOLUTE_GAP = OptionSpec(0.0, "The distance from the bound at which a plan counts as optimal.")


class Adapter:
    """A model as a Problem. `skipped` has, by reason, the names or number of the parts left out.

    This class serves a Problem. Files and each modelling library have a subclass.
    """

    def __init__(self, problem: Problem, skipped: Mapping[Skip, Sequence[str] | int]) -> None:
        self.problem = problem
        self.skipped: Mapping[Skip, Any] = {skip: parts for skip, parts in skipped.items() if parts}

    def hints(self) -> list[dict[str, Any]]:
        """What keeps the cuts weak in this kind of model, as findings of an inspection."""
        return []

    def load(self, result: "Result") -> None:
        """Put the result into the user's model."""

    def solve(
        self,
        *,
        began: float,
        start: Any = None,
        progress: "Callable[[Step], object] | None" = None,
        log: Callable[[str], object] | None = None,
        absolute_gap: float | None = None,
        **settings: Any,
    ) -> "Result":
        """Solve the problem, and leave the model as it is. `log` gets each step and the summary."""
        if absolute_gap is not None:
            absolute_gap = float(_ABSOLUTE_GAP.convert("absolute gap", absolute_gap))

        def is_close(step: "Step | Result") -> bool:
            if absolute_gap is None or step.objective is None or step.bound is None:
                return False
            return abs(step.objective - step.bound) <= absolute_gap

        def watch(step: "Step") -> bool:
            if log is not None:
                log(str(step))
            return bool(progress is not None and progress(step)) or is_close(step)

        values = None if start is None or start is False else self._start_by_name(start)
        result = self._solve(values, progress=watch, began=began, **settings)
        if result.status == "feasible" and is_close(result):
            result = replace(result, status="optimal", stop_reason="gap")
        if log is not None:
            log(str(result))
        return result

    def _solve(self, start: Mapping[str, float] | None, **settings: Any) -> "Result":
        from pyomo_rowcuts.search.driver import refuse_unsolvable, solve_problem
        from pyomo_rowcuts.search.start import start_by_name

        refuse_unsolvable(_with_example(*each) for each in self.skipped.items())
        if start is not None:
            settings["start"], settings["unknown_in_start"] = start_by_name(self.problem, start)
        return solve_problem(self.problem, **settings)

    def _values_in(self, start: Any) -> Mapping[str, float] | None:
        """The values in a model of this library, or for True in this model. Otherwise None."""
        return None

    def _start_by_name(self, start: Any) -> Mapping[str, float]:
        from pyomo_rowcuts.formats.solutions import read_values
        from pyomo_rowcuts.search.result import Result

        names = self.problem.column_names
        if (values := self._values_in(start)) is not None:
            return values
        if isinstance(start, Result):
            return start.plan
        if isinstance(start, str | PathLike):
            return read_values(Path(start), column_names=names)
        if isinstance(start, list | tuple | np.ndarray) and len(start) == len(names):
            return dict(zip(names, start, strict=True))
        if isinstance(start, Mapping):
            return {_name(key, names): value for key, value in start.items()}
        raise InputError(
            "start must be a Result, a solved model, a solution file, values by name, "
            f"or a list of {len(names):,} values, not a {type(start).__name__}"
        )


def _with_example(skip: Skip, parts: Sequence[str] | int) -> Skip:
    return skip if isinstance(parts, int) else skip._replace(what=f"{skip} (such as {parts[0]})")


def _name(key: Any, names: Sequence[str]) -> str:
    """The name of a variable that is given as itself, by its name or by its column."""
    if isinstance(key, Integral) and 0 <= int(key) < len(names):
        return names[int(key)]
    return str(getattr(key, "name", key))
