"""A Pyomo block and the cuts in it, both as they are now."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pyomo_rowcuts.adapters.pyomo.columns import read_columns
from pyomo_rowcuts.adapters.pyomo.cut_block import CutBlock
from pyomo_rowcuts.adapters.pyomo.extraction import Extraction, Names, extract
from pyomo_rowcuts.adapters.pyomo.linear import LinearReader, UnusableRowError
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.variants import variant
from pyomo_rowcuts.verification.named_cuts import NamedCuts


def read_block(block: Any, fixed_are_data: bool) -> tuple[Problem, NamedCuts | None, Sequence[str]]:
    """The problem, its cuts (None if it was not strengthened), and the kinds of skipped parts."""
    extraction = extract(block, assume_fixed_vars_permanent=fixed_are_data)
    skipped = list(map(str, extraction.skipped))
    holders = [b for b in block.block_data_objects(active=True) if isinstance(b, CutBlock)]
    if not holders:
        return extraction.problem, None, skipped
    variables = list(extraction.variables)
    column_by_id = {id(variable): column for column, variable in enumerate(variables)}
    reader = LinearReader((lambda _: True) if fixed_are_data else None)
    cuts, names = [], []
    for row in (row for holder in holders for row in holder.cuts.values() if row.active):
        start = len(reader.variables)
        try:
            lower, upper = reader.read_row(row.expr)
        except UnusableRowError:
            raise InputError(f"{row.name} is not a linear constraint") from None
        for variable in reader.variables[start:]:
            if column_by_id.setdefault(id(variable), len(variables)) == len(variables):
                variables.append(variable)
        columns = tuple(column_by_id[id(variable)] for variable in reader.variables[start:])
        for sign, side in ((1.0, lower), (-1.0, -upper)):
            if side > -np.inf:
                terms = tuple(sign * a for a in reader.coefficients[start:])
                cuts.append(Cut("tested", columns, terms, side))
                names.append(str(row.name))
    problem = _widened(extraction, variables)
    return problem, NamedCuts.by_family(problem, cuts)._replace(names=names), skipped


def _widened(extraction: Extraction, variables: Sequence[Any]) -> Problem:
    """The problem with the variables that only cuts use, as their rows have gone since."""
    problem = extraction.problem
    if len(variables) == problem.num_columns:
        return problem
    columns = read_columns(variables).admitting_fixed_values()
    return variant(
        problem,
        lower=columns.lower,
        upper=columns.upper,
        integer=columns.integer,
        cost=np.pad(problem.cost, (0, len(variables) - problem.num_columns)),
        column_names=Names(variables),
        row_names=problem.row_names,
    )
