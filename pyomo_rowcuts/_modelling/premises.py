"""What the cuts were derived from, and whether the model still implies it.

A cut can rest on any row and any bound, through the bounds that they imply. So the cuts are valid
as long as every extracted row, bound and integrality follows from the model as it is now.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter, is_
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.component_namer import index_repr

from pyomo_rowcuts._errors import InputError
from pyomo_rowcuts._modelling.columns import read_columns
from pyomo_rowcuts._modelling.errors import BAD_DATA
from pyomo_rowcuts._modelling.extraction import Extraction
from pyomo_rowcuts._modelling.linear import LinearReader, UnusableRowError
from pyomo_rowcuts._modelling.scope import active_rows, owners

# `sum(a * x[j] for j, a in terms.items()) <= side`
_Inequality = tuple[Mapping[int, float], float]
_ALWAYS_TRUE: _Inequality = ({}, 0.0)
_UNKNOWN_COLUMN = -1


class Premises:
    """Holds components in lists only, so that `clone` and `pickle` carry it over."""

    def __init__(self, extraction: Extraction) -> None:
        problem = extraction.problem
        self._constraints = list(extraction.constraints)
        self._variables = list(extraction.variables)
        # A deleted constraint forgets its name, but not its index.
        self._owner_names = _owner_names(self._constraints)
        self._row_start, self._columns = problem.row_start, problem.columns
        self._coefficients = problem.coefficients
        self._row_lower, self._row_upper = problem.row_lower, problem.row_upper
        self._lower, self._upper, self._integer = problem.lower, problem.upper, problem.integer
        self._original = self._approved = _Snapshot(self._constraints, extraction.reader)

    def harmful_change(self, block: Any) -> str | None:
        """In words, the first change to the block that can make a cut invalid."""
        with PauseGC():
            return self._loosened_column() or self._missing_row(block) or self._changed_row()

    def _loosened_column(self) -> str | None:
        try:
            now = read_columns(self._variables)
        except InputError as error:
            return str(error)
        free = np.isnan(now.fixed)
        for broken, change in (
            (free & self._integer & ~now.integer, "{name} is no longer integer"),
            (free & ~(now.lower >= self._lower), "the lower bound of {name} fell from {lower}"),
            (free & ~(now.upper <= self._upper), "the upper bound of {name} rose from {upper}"),
            (
                now.fixed_outside(self._lower, self._upper),
                "{name} is fixed to {value}, outside its former bounds",
            ),
            (self._integer & now.fixed_fractional(), "the integer {name} is fixed to {value}"),
        ):
            if broken.any():
                j = int(broken.argmax())
                return change.format(
                    name=self._variables[j].name,
                    lower=_from_to(self._lower[j], now.lower[j]),
                    upper=_from_to(self._upper[j], now.upper[j]),
                    value=f"{now.fixed[j]:.12g}",
                )
        return None

    def _missing_row(self, block: Any) -> str | None:
        active = set(active_rows(block)[0])
        if active.issuperset(self._constraints):
            return None
        for i, row in enumerate(self._constraints):
            if row not in active and not self._follows(i, []):
                return f"constraint {self._row_name(i)} {_fate(row)}"
        return None

    def _changed_row(self) -> str | None:
        if self._approved.is_current(self._constraints):
            return None
        column_by_id = {id(variable): j for j, variable in enumerate(self._variables)}
        reader = LinearReader(lambda variable: id(variable) not in column_by_id)
        for i, row in enumerate(self._constraints):
            if not self._follows(i, _reread(row, reader, column_by_id)):
                alone = LinearReader(lambda variable: id(variable) not in column_by_id)
                _reread(row, alone, column_by_id)
                cause = self._original.difference(alone)
                name = self._row_name(i)
                return f"{cause}, in constraint {name}" if cause else f"constraint {name} changed"
        self._approved = _Snapshot(self._constraints, reader)
        return None

    def _follows(self, i: int, present: Sequence[_Inequality]) -> bool:
        """Whether each side of the original row i follows from one inequality and the bounds."""
        entries = slice(self._row_start[i], self._row_start[i + 1])
        columns, coefficients = self._columns[entries], self._coefficients[entries]
        terms = dict(zip(columns.tolist(), coefficients.tolist(), strict=True))
        return all(
            needed in present
            or any(self._implies(given, needed) for given in (*present, _ALWAYS_TRUE))
            for needed in _inequalities(terms, self._row_lower[i], self._row_upper[i])
        )

    def _implies(self, given: _Inequality, needed: _Inequality) -> bool:
        (given_terms, largest), (needed_terms, side) = given, needed
        if _UNKNOWN_COLUMN in given_terms:
            return False
        for j in given_terms.keys() | needed_terms.keys():
            excess = needed_terms.get(j, 0.0) - given_terms.get(j, 0.0)
            if excess != 0:
                largest += excess * float(self._upper[j] if excess > 0 else self._lower[j])
        return largest <= side

    def _row_name(self, i: int) -> str:
        index = self._constraints[i]._index
        return self._owner_names[i] + ("" if index is None else str(index_repr(index)))


class _Snapshot:
    """The objects that the rows were read from. While they are the same, so are the rows."""

    def __init__(self, constraints: Sequence[Any], reader: LinearReader) -> None:
        self._relations = [row.expr for row in constraints]
        self._parameters = list(reader.parameters.values())
        self._parameter_values = [parameter._value for parameter in self._parameters]
        self._named = list(reader.named_expressions.values())
        self._named_contents = [named.expr for named in self._named]
        self._data_variables = list(reader.data_variables.values())
        self._data_values = [variable.value for variable in self._data_variables]
        self._owners = owners(self._parameters, self._named, self._data_variables)

    def is_current(self, constraints: Sequence[Any]) -> bool:
        return all(variable.fixed for variable in self._data_variables) and all(
            all(map(is_, map(attrgetter(attribute), components), seen))
            for attribute, components, seen in (
                ("expr", constraints, self._relations),
                ("_value", self._parameters, self._parameter_values),
                ("expr", self._named, self._named_contents),
                ("value", self._data_variables, self._data_values),
            )
        )

    def difference(self, reader: LinearReader) -> str | None:
        """In words, one thing that the reader met and that is not as it was."""
        for parameter, old in zip(self._parameters, self._parameter_values, strict=True):
            if id(parameter) in reader.parameters and str(new := parameter._value) != str(old):
                return f"Param {parameter.name} changed from {old} to {new}"
        met = {*map(id, reader.variables), *reader.data_variables}
        for variable, old in zip(self._data_variables, self._data_values, strict=True):
            if id(variable) in met and not (variable.fixed and variable.value == old):
                now = f"is fixed to {variable.value}" if variable.fixed else "was unfixed"
                return f"{variable.name} {now} after it was assumed to stay at {old}"
        for named, old in zip(self._named, self._named_contents, strict=True):
            if id(named) in reader.named_expressions and named.expr is not old:
                return f"Expression {named.name} changed"
        return None


def _reread(row: Any, reader: LinearReader, column_by_id: Mapping[int, int]) -> list[_Inequality]:
    start = len(reader.variables)
    try:
        lower, upper = reader.read_row(row.expr)
    except (UnusableRowError, *BAD_DATA):
        return []
    terms: dict[int, float] = defaultdict(float)
    for variable, a in zip(reader.variables[start:], reader.coefficients[start:], strict=True):
        column = column_by_id.get(id(variable), _UNKNOWN_COLUMN)
        terms[column] += abs(a) if column == _UNKNOWN_COLUMN else a
    return list(_inequalities({j: a for j, a in terms.items() if a != 0}, lower, upper))


def _inequalities(terms: Mapping[int, float], lower: float, upper: float) -> Iterator[_Inequality]:
    if upper < math.inf:
        yield terms, float(upper)
    if lower > -math.inf:
        yield {j: -a for j, a in terms.items()}, -float(lower)


def _owner_names(constraints: Sequence[Any]) -> list[str]:
    names = {id(owner): owner.name for owner in owners(constraints)}
    return [names[id(row._component())] for row in constraints]


def _fate(row: Any) -> str:
    if not row.active:
        return "was deactivated"
    block = row.parent_block()
    while block is not None:
        if not block.active:
            return f"is in the deactivated block {block.name}"
        block = block.parent_block()
    return "was deleted"


def _from_to(old: float, new: float) -> str:
    return f"{old:.12g} to {new:.12g}"
