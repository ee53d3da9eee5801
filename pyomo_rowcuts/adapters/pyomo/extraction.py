"""A Pyomo block as a Problem, and a plan back into its variables."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Objective, Var, maximize
from pyomo.core.base.block import BlockData
from pyomo.core.staleflag import StaleFlagManager

from pyomo_rowcuts.adapters.adapter import Adapter
from pyomo_rowcuts.adapters.pyomo.columns import read_columns
from pyomo_rowcuts.adapters.pyomo.errors import BAD_DATA, one_line
from pyomo_rowcuts.adapters.pyomo.internals import full_names
from pyomo_rowcuts.adapters.pyomo.linear import LinearReader, UnusableRowError
from pyomo_rowcuts.adapters.pyomo.scope import (
    active_rows,
    other_restrictions,
    require_concrete_block,
)
from pyomo_rowcuts.adapters.pyomo.vocabulary import ModelProblem
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.problem import LazyNames
from pyomo_rowcuts.rendering import counted
from pyomo_rowcuts.report import Skip

if TYPE_CHECKING:
    from pyomo_rowcuts.search.result import Result

GAPS = Skip("gaps in a variable's domain")
FURTHER_OBJECTIVES, OUTER_OBJECTIVE, NONLINEAR_OBJECTIVE = (
    Skip(what, restricts=False, changes_objective=True)
    for what in (
        "objectives after the first",
        "objective terms in variables that the block does not use",
        "nonlinear terms of the objective",
    )
)


class Names(LazyNames):
    """The names of components."""

    def __init__(self, components: Sequence[Any]) -> None:
        self._components = components

    def __len__(self) -> int:
        return len(self._components)

    def _name(self, place: int) -> str:
        return str(self._components[place].name)


def extract(
    block: Any, *, assume_fixed_vars_permanent: bool = False, to_solve: bool = False
) -> "Extraction":
    """Read a relaxation of the block, without changing it. Bad data raises InputError.

    `to_solve` reads it as a solver would: on its own, and with its fixed variables as data. They
    stay columns if that leaves the model linear, so that a conflict can name them.
    """
    extraction = Extraction(block, assume_fixed_vars_permanent, on_its_own=to_solve)
    if to_solve:
        if extraction.skipped:
            extraction = Extraction(block, fixed_are_data=True, on_its_own=True)
        for variable in extraction.variables:
            if variable.fixed and variable.value is None:
                raise InputError(f"{variable.name} is fixed, but has no value")
        # A Result must keep its names after the model is gone.
        extraction.problem.column_names = full_names(extraction.variables)
    return extraction


class Extraction(Adapter):
    """The linear part of a block, with any `further_rows` as the last rows.

    `constraints` and `variables` are the components behind the problem's rows and columns.
    `reader` read the rows, and knows the Params and Expressions behind their numbers.
    `unusable_rows` are those that it found not to be linear. `objective` is None if there is none.
    A block that is read `on_its_own` knows nothing of the objectives around it.
    """

    def __init__(
        self,
        block: Any,
        fixed_are_data: bool,
        *,
        on_its_own: bool = False,
        further_rows: Sequence[Any] = (),
    ) -> None:
        require_concrete_block(block)
        self.block = block
        is_data = (lambda _: True) if fixed_are_data else None
        with PauseGC():
            rows, self._left_out = active_rows(block)
            self._left_out.update(other_restrictions(block))
            self.reader = reader = LinearReader(is_data)
            row_start, sides = self._read_rows([*rows, *further_rows])
            costs = LinearReader(is_data)
            offset, is_own = self._read_objective(costs, on_its_own)
            variables, entries = _numbered(reader.variables + costs.variables)
            entries, in_objective = np.split(entries, [len(reader.variables)])
            cost = np.bincount(in_objective, costs.coefficients, len(variables))
            # An objective from further out brings no columns.
            width = len(variables) if is_own else entries.max(initial=-1) + 1
            for variable, coefficient in zip(variables[width:], cost[width:], strict=True):
                if variable.fixed and variable.value is not None:
                    offset += coefficient * variable.value
                elif coefficient:
                    self._left_out[OUTER_OBJECTIVE] = [self.objective]
            self.variables = variables = variables[:width]
            columns = read_columns(variables).admitting_fixed_values()
        self._left_out[GAPS] = list(compress(variables, columns.has_gaps.tolist()))
        pinned = np.flatnonzero(~np.isnan(columns.fixed))
        problem = ModelProblem(
            block,
            variables,
            list(reader.data_variables.values()),
            row_start=row_start,
            columns=entries,
            coefficients=reader.coefficients,
            row_lower=sides[::2],
            row_upper=sides[1::2],
            lower=columns.lower,
            upper=columns.upper,
            integer=columns.integer,
            cost=cost[:width],
            offset=offset,
            maximize=self.objective is not None and self.objective.sense == maximize,
            column_names=Names(variables),
            row_names=Names(self.constraints),
            pinned=dict(zip(pinned.tolist(), columns.fixed[pinned].tolist(), strict=True)),
        )
        super().__init__(problem, {skip: Names(parts) for skip, parts in self._left_out.items()})

    def _read_rows(self, rows: Sequence[Any]) -> tuple[list[int], list[float]]:
        """Read the linear ones. Return where their terms start, and their sides in pairs."""
        self.constraints: list[Any] = []
        self.unusable_rows: list[Any] = []
        row_start, sides = [0], list[float]()
        for row in rows:
            try:
                sides += self.reader.read_row(row)
            except UnusableRowError as reason:
                self._left_out[reason.args[0]].append(row)
                self.unusable_rows.append(row)
            except BAD_DATA as error:
                raise _bad_data(f"constraint {row.name}", error) from error
            else:
                self.constraints.append(row)
                row_start.append(len(self.reader.variables))
        return row_start, sides

    def _read_objective(self, reader: LinearReader, on_its_own: bool) -> tuple[float, bool]:
        """Read the nearest active objective. Return its constant, and whether it is the block's.

        The blocks around it may have one too. It is then open which of them the user means.
        """
        objectives = list(self.block.component_data_objects(Objective, active=True))
        is_own, owner = bool(objectives), self.block
        while not on_its_own and (owner := owner.parent_block()) is not None:
            objectives += owner.component_data_objects(Objective, True, descend_into=not objectives)
        objectives = list({id(each): each for each in objectives}.values())
        self.objective: Any = objectives[0] if objectives else None
        self._left_out[FURTHER_OBJECTIVES] = objectives[1:]
        try:
            offset = reader.read(objectives[0].expr) if objectives else 0.0
        except BAD_DATA as error:
            raise _bad_data(f"objective {objectives[0].name}", error) from error
        self._left_out[NONLINEAR_OBJECTIVE] = objectives[:1] if reader.met_nonlinear else []
        return offset, is_own

    def hints(self) -> list[dict[str, Any]]:
        found: list[dict[str, Any]] = []
        if names := [variable.name for variable in self._fixed_data()]:
            text = (
                f"{counted(len(names), 'fixed variables')}, such as {names[0]}, may be unfixed "
                "later, so no cut uses their values; if they are data, pass "
                "assume_fixed_vars_permanent=True"
            )
            found.append({"text": text, "kind": "fixed-variables", "variables": names})
        if not self.problem.cost.any():
            lack = "no active objective" if self.objective is None else "no linear objective"
            text = f"the model has {lack}, so nothing steers the search for cuts; add one first"
            found.append({"text": text, "kind": "no-objective"})
        return found

    def _fixed_data(self) -> list[Any]:
        """The fixed variables whose values would tell the cuts something.

        A fixed binary in a linear row is a decision, and a variable at its lower bound of 0 does no
        harm. But any fixed variable counts that alone makes a row nonlinear.
        """
        problem, found = self.problem, {}
        in_rows = np.bincount(problem.columns, minlength=problem.num_columns)
        for j, value in problem.pinned.items():
            lower, upper = problem.lower[j], problem.upper[j]
            binary = problem.integer[j] and upper - lower <= 1
            if in_rows[j] and lower < upper and not binary and not value == lower == 0:
                found[id(self.variables[j])] = self.variables[j]
        reader = LinearReader(lambda _: True)
        for row in self.unusable_rows:
            reader.data_variables.clear()
            with suppress(UnusableRowError, *BAD_DATA):
                reader.read_row(row)
                found |= reader.data_variables
        return list(found.values())

    def set_values(self, values: Sequence[float]) -> None:
        """Give the variables that are not fixed these values."""
        for variable, amount in zip(self.variables, values, strict=True):
            if not variable.fixed:
                variable.set_value(round(amount) if variable.is_integer() else amount, True)

    def load(self, result: "Result") -> None:
        """Set the values, and leave the variables that got none `stale`, as Pyomo's solvers do."""
        StaleFlagManager.mark_all_as_stale()
        if result.objective is not None:
            self.set_values(result.values)
            StaleFlagManager.mark_all_as_stale(delayed=True)

    def _values_in(self, start: Any) -> Mapping[str, float] | None:
        if start is not True and not isinstance(start, BlockData):
            return None
        variables = self.variables if start is True else start.component_data_objects(Var)
        given = [variable for variable in variables if variable.value is not None]
        return {name: v.value for name, v in zip(full_names(given), given, strict=True)}


def _numbered(entries: list[Any]) -> tuple[list[Any], np.ndarray]:
    """The distinct variables in the order of their first entry, and the number of each entry's."""
    known: dict[int, int] = {}
    numbers = [known.setdefault(key, len(known)) for key in map(id, entries)]
    return list(dict(zip(numbers, entries, strict=True)).values()), np.array(numbers, np.intp)


def _bad_data(part: str, error: Exception) -> InputError:
    return InputError(f"{part} has bad data: {one_line(error)}")
