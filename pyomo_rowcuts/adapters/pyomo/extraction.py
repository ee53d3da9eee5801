"""From a Pyomo block to a Problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Objective, maximize

from pyomo_rowcuts.adapters.pyomo.columns import read_columns, with_gaps
from pyomo_rowcuts.adapters.pyomo.errors import BAD_DATA, one_line
from pyomo_rowcuts.adapters.pyomo.linear import (
    NONLINEAR,
    VARIABLE_SIDE,
    LinearReader,
    UnusableRowError,
)
from pyomo_rowcuts.adapters.pyomo.scope import (
    Skipped,
    active_rows,
    other_restrictions,
    require_concrete_block,
)
from pyomo_rowcuts.adapters.pyomo.vocabulary import ModelProblem
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.problem import LazyNames, Problem
from pyomo_rowcuts.report import Skip

GAPS = Skip("gaps in a variable's domain")
FURTHER_OBJECTIVES = Skip("objectives after the first", restricts=False, changes_objective=True)
OUTER_OBJECTIVE = Skip(
    "objective terms in variables that the block does not use",
    restricts=False,
    changes_objective=True,
)
NONLINEAR_OBJECTIVE = Skip(
    "nonlinear terms of the objective",
    restricts=False,
    changes_objective=True,
)


class Names(LazyNames):
    """The names of components."""

    def __init__(self, components: Sequence[Any]) -> None:
        self._components = components

    def __len__(self) -> int:
        return len(self._components)

    def _name(self, place: int) -> str:
        return str(self._components[place].name)


@dataclass(frozen=True)
class Extraction:
    """The linear part of a block.

    `constraints` and `variables` are the components behind the problem's rows and columns.
    `skipped` names, by reason, what the problem leaves out. `reader` is the one that read the
    rows, and knows the Params and Expressions behind their numbers. `unusable_rows` are the
    constraints that it found not to be linear. `objective` is None if the model has none.
    """

    problem: Problem
    constraints: Sequence[Any]
    variables: Sequence[Any]
    skipped: Mapping[Skip, Sequence[str]]
    reader: LinearReader
    unusable_rows: Sequence[Any]
    objective: Any


def extract(
    block: Any, *, assume_fixed_vars_permanent: bool = False, on_its_own: bool = False
) -> Extraction:
    """Read a relaxation of the block, without changing it. Bad data raises InputError.

    A block that is read `on_its_own` knows nothing of the objectives around it.
    """
    require_concrete_block(block)
    with PauseGC():
        return _extract(block, assume_fixed_vars_permanent, on_its_own)


def _extract(block: Any, fixed_are_data: bool, on_its_own: bool) -> Extraction:
    is_data = (lambda _: True) if fixed_are_data else None
    candidates, skipped = active_rows(block)
    skipped.update(other_restrictions(block))
    reader = LinearReader(is_data)
    constraints, row_start, sides = _read_rows(candidates, reader, skipped)
    entry_ids = list(map(id, reader.variables))
    variable_by_id = dict(zip(entry_ids, reader.variables, strict=True))

    costs = LinearReader(is_data)
    objective, borrowed = _steering_objective(block, skipped, on_its_own)
    offset = 0.0 if objective is None else _read_objective(objective, costs, skipped)
    if not borrowed:
        variable_by_id.update(zip(map(id, costs.variables), costs.variables, strict=True))
    column_by_id = {key: column for column, key in enumerate(variable_by_id)}
    cost = [0.0] * len(column_by_id)
    for variable, coefficient in zip(costs.variables, costs.coefficients, strict=True):
        if id(variable) in column_by_id:
            cost[column_by_id[id(variable)]] += coefficient
        elif variable.fixed and variable.value is not None:
            offset += coefficient * variable.value
        elif coefficient:
            skipped[OUTER_OBJECTIVE] = [objective]

    variables = list(variable_by_id.values())
    columns = read_columns(variables).admitting_fixed_values()
    skipped[GAPS] = with_gaps(variables)
    pinned = np.flatnonzero(~np.isnan(columns.fixed))
    row_lower, row_upper = np.array(sides).reshape(-1, 2).T
    problem = ModelProblem(
        block,
        variables,
        list(reader.data_variables.values()),
        row_start=row_start,
        columns=[column_by_id[key] for key in entry_ids],
        coefficients=reader.coefficients,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=columns.lower,
        upper=columns.upper,
        integer=columns.integer,
        cost=cost,
        offset=offset,
        maximize=objective is not None and objective.sense == maximize,
        column_names=Names(variables),
        row_names=Names(constraints),
        pinned=dict(zip(pinned.tolist(), columns.fixed[pinned].tolist(), strict=True)),
    )
    names = {reason: Names(parts) for reason, parts in skipped.items() if parts}
    unusable = skipped[NONLINEAR] + skipped[VARIABLE_SIDE]
    return Extraction(problem, constraints, variables, names, reader, unusable, objective)


def _read_rows(
    candidates: Sequence[Any], reader: LinearReader, skipped: Skipped
) -> tuple[list[Any], list[int], list[float]]:
    """The linear ones among the rows, where their terms start, and their sides in pairs."""
    constraints, row_start = [], [0]
    sides: list[float] = []
    for row in candidates:
        try:
            sides += reader.read_row(getattr(row, "expr", None))  # A matrix row has none.
        except UnusableRowError as reason:
            skipped[reason.args[0]].append(row)
        except BAD_DATA as error:
            raise InputError(f"constraint {row.name} has bad data: {one_line(error)}") from error
        else:
            constraints.append(row)
            row_start.append(len(reader.variables))
    return constraints, row_start, sides


def _steering_objective(block: Any, skipped: Skipped, on_its_own: bool) -> tuple[Any, bool]:
    """The nearest active objective, and whether it belongs to a block further out.

    The blocks around it may have one too. It is then open which of them the user means.
    """
    objectives: list[Any] = []
    borrowed, owner = False, block
    while owner is not None:
        if not objectives:
            borrowed = owner is not block
        objectives += owner.component_data_objects(Objective, True, descend_into=not objectives)
        owner = None if on_its_own else owner.parent_block()
    objectives = list({id(objective): objective for objective in objectives}.values())
    skipped[FURTHER_OBJECTIVES] = objectives[1:]
    return (objectives[0], borrowed) if objectives else (None, False)


def _read_objective(objective: Any, reader: LinearReader, skipped: Skipped) -> float:
    try:
        offset = reader.read(objective.expr)
    except BAD_DATA as error:
        raise InputError(f"objective {objective.name} has bad data: {one_line(error)}") from error
    if reader.met_nonlinear:
        skipped[NONLINEAR_OBJECTIVE] = [objective]
    return offset
