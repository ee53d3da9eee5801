"""What the cuts were derived from, and whether the model still implies it.

A cut can rest on any row and any bound, through the bounds that they imply. So the cuts are valid
as long as every extracted row and bound follows from the model as it is now. Relaxed integers are
the guard's business, since the user may ask to keep the cuts then.
"""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from operator import attrgetter, is_
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from pyomo_rowcuts.adapters.pyomo.columns import FIXING_TOLERANCE, Columns
from pyomo_rowcuts.adapters.pyomo.errors import BAD_DATA
from pyomo_rowcuts.adapters.pyomo.extraction import Extraction
from pyomo_rowcuts.adapters.pyomo.internals import (
    index_text,
    owner_names,
    owners,
    stored_relation,
    stored_value,
)
from pyomo_rowcuts.adapters.pyomo.linear import LinearReader, UnusableRowError
from pyomo_rowcuts.adapters.pyomo.scope import active_rows

# `sum(a * x[j] for j, a in terms.items()) <= side`
_Inequality = tuple[Mapping[int, float], float]
_ALWAYS_TRUE: _Inequality = ({}, 0.0)
_UNKNOWN_COLUMN = -1
# A bound that was worked out from a row implies it only up to this share of the row's terms.
_ROUNDING = 1e-15
# The lower and the upper bound of each column.
_Box = tuple[Any, Any]


class Premises:
    """Holds components in lists only, so that `clone` and `pickle` carry it over."""

    def __init__(self, extraction: Extraction) -> None:
        problem = extraction.problem
        self._constraints = list(extraction.constraints)
        self._variables = list(extraction.variables)
        # A deleted constraint forgets its name, but not its index.
        self._owner_names = owner_names(self._constraints)
        self._row_start, self._columns = problem.row_start, problem.columns
        self._coefficients = problem.coefficients
        self._row_lower, self._row_upper = problem.row_lower, problem.row_upper
        self._lower, self._upper, self._integer = problem.lower, problem.upper, problem.integer
        self._original = self._approved = _Snapshot(self._constraints, extraction.reader)

    def first_change(self, block: Any, now: Columns, held: Container[Any] | None) -> str | None:
        """The first change that can make a cut invalid, in words. `now` has the variables' state.

        If a solver's `held` constraints are given, any other counts as missing.
        """
        free = np.isnan(now.fixed)
        box = np.where(free, now.lower, now.fixed), np.where(free, now.upper, now.fixed)
        with PauseGC():
            change = self._loosened_column(now) or self._missing_row(block, held, box)
            return change or self._changed_row(box)

    def _loosened_column(self, now: Columns) -> str | None:
        free = np.isnan(now.fixed)
        for broken, change in (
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

    def _missing_row(self, block: Any, held: Container[Any] | None, box: _Box) -> str | None:
        rows = active_rows(block)[0]
        active = set(rows if held is None else filter(held.__contains__, rows))
        if active.issuperset(self._constraints):
            return None
        for i, row in enumerate(self._constraints):
            if row not in active and not self._follows(i, [], box):
                return f"constraint {self._row_name(i)} {_fate(row)}"
        return None

    def _changed_row(self, box: _Box) -> str | None:
        if self._approved.is_current(self._constraints):
            return None
        column_by_id = {id(variable): j for j, variable in enumerate(self._variables)}
        reader = LinearReader(lambda variable: id(variable) not in column_by_id)
        lasting = True
        for i, row in enumerate(self._constraints):
            present = _reread(row, reader, column_by_id)
            if self._follows(i, present, (self._lower, self._upper)):
                continue
            lasting = False  # If it follows from the present bounds, then only while they last.
            if not self._follows(i, present, box):
                alone = LinearReader(lambda variable: id(variable) not in column_by_id)
                _reread(row, alone, column_by_id)
                cause = self._original.difference(alone)
                name = self._row_name(i)
                return f"{cause}, in constraint {name}" if cause else f"constraint {name} changed"
        if lasting:
            self._approved = _Snapshot(self._constraints, reader)
        return None

    def _follows(self, i: int, present: Sequence[_Inequality], box: _Box) -> bool:
        """Whether each side of the original row i follows from one inequality and the bounds."""
        entries = slice(self._row_start[i], self._row_start[i + 1])
        columns, coefficients = self._columns[entries], self._coefficients[entries]
        terms = dict(zip(columns.tolist(), coefficients.tolist(), strict=True))
        return all(
            needed in present
            or any(_implies(given, needed, box) for given in (*present, _ALWAYS_TRUE))
            for needed in _inequalities(terms, self._row_lower[i], self._row_upper[i])
        )

    def _row_name(self, i: int) -> str:
        return self._owner_names[i] + index_text(self._constraints[i])


def _implies(given: _Inequality, needed: _Inequality, box: _Box) -> bool:
    """Whether every point in the box that satisfies `given` satisfies `needed`."""
    (given_terms, given_side), (needed_terms, side), (lower, upper) = given, needed, box
    if _UNKNOWN_COLUMN in given_terms:
        return False
    largest = [given_side]
    for j in given_terms.keys() | needed_terms.keys():
        if excess := needed_terms.get(j, 0.0) - given_terms.get(j, 0.0):
            largest.append(excess * float(upper[j] if excess > 0 else lower[j]))
    allowance = _ROUNDING * sum(map(abs, largest[1:]))
    if given is _ALWAYS_TRUE and all(lower[j] == upper[j] for j in needed_terms):
        # Values that are fixed as a solver returned them miss a row by the solver's tolerance.
        scale = max(map(abs, needed_terms.values()), default=0.0)
        allowance += FIXING_TOLERANCE * min(scale, 1.0)
    return math.isfinite(allowance) and sum(largest) <= side + allowance


class _Snapshot:
    """The objects that the rows were read from. While they are the same, so are the rows."""

    def __init__(self, constraints: Sequence[Any], reader: LinearReader) -> None:
        self._relations = [row.expr for row in constraints]
        self._parameters = list(reader.parameters.values())
        self._parameter_values = list(map(stored_value, self._parameters))
        self._named = list(reader.named_expressions.values())
        self._named_contents = [named.expr for named in self._named]
        self._data_variables = list(reader.data_variables.values())
        self._data_values = [variable.value for variable in self._data_variables]
        self._owners = owners(self._parameters, self._named, self._data_variables)

    def is_current(self, constraints: Sequence[Any]) -> bool:
        return all(variable.fixed for variable in self._data_variables) and all(
            all(map(is_, map(read, components), seen))
            for read, components, seen in (
                (stored_relation, constraints, self._relations),
                (stored_value, self._parameters, self._parameter_values),
                (attrgetter("expr"), self._named, self._named_contents),
                (stored_value, self._data_variables, self._data_values),
            )
        )

    def difference(self, reader: LinearReader) -> str | None:
        """In words, one thing that the reader met and that is not as it was."""
        for parameter, old in zip(self._parameters, self._parameter_values, strict=True):
            new = stored_value(parameter)
            if id(parameter) in reader.parameters and str(new) != str(old):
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
        lower, upper = reader.read_row(row)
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
