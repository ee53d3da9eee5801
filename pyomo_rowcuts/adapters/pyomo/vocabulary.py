"""Lets a user's separator speak Pyomo: variables and expressions in, inequalities out."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core.expr.numvalue import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from pyomo_rowcuts.adapters.pyomo.errors import BAD_DATA, one_line
from pyomo_rowcuts.adapters.pyomo.linear import LinearReader, UnusableRowError
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.families.custom import SpokenProblem, Terms, Vocabulary
from pyomo_rowcuts.numerics.buffers import FloatArray


class ModelProblem(SpokenProblem):
    """The linear part of the Pyomo block `model`. Column j is `variables[j]`."""

    def __init__(
        self, model: Any, variables: Sequence[Any], data_variables: Sequence[Any], **arrays: Any
    ) -> None:
        super().__init__(**arrays)
        self.model = model
        self.variables = variables
        self._data_variables = data_variables

    def _vocabulary(self) -> Vocabulary:
        return _PyomoVocabulary(self.variables, self._data_variables)


class _PyomoVocabulary(Vocabulary):
    cut_forms = f"linear Pyomo inequalities or {Vocabulary.cut_forms}"

    def __init__(self, variables: Sequence[Any], data_variables: Sequence[Any]) -> None:
        super().__init__(len(variables))
        self._column_by_id = {id(variable): j for j, variable in enumerate(variables)}
        # Only these count as numbers, because only these are watched by the guard.
        self._data_ids = set(map(id, data_variables))

    def value(self, key: Any, values: FloatArray) -> float:
        if id(key) in self._column_by_id:
            return float(values[self._column_by_id[id(key)]])
        if not isinstance(key, NumericValue):
            return super().value(key, values)
        reader = self._reader()
        constant = reader.read(key)
        if reader.met_nonlinear:
            raise InputError(f"the LP point has no value for the nonlinear expression {key}")
        return constant + sum(a * float(values[j]) for j, a in self._terms(reader).items())

    def inequalities(self, cut: Any) -> list[tuple[Terms, float]]:
        if not isinstance(cut, RelationalExpression):
            return super().inequalities(cut)
        if np.any(getattr(cut, "strict", False)):
            raise InputError(f"{cut} is a strict inequality")
        reader = self._reader()
        try:
            lower, upper = reader.read_row(cut)
        except UnusableRowError:
            raise InputError(f"{cut} is not linear") from None
        except BAD_DATA as error:
            raise InputError(one_line(error)) from error
        terms = self._terms(reader)
        sides = [(terms, lower), ({j: -a for j, a in terms.items()}, -upper)]
        return [side for side in sides if side[1] != -math.inf]

    def _reader(self) -> LinearReader:
        is_data = (lambda variable: id(variable) in self._data_ids) if self._data_ids else None
        return LinearReader(is_data)

    def _terms(self, reader: LinearReader) -> Terms:
        terms: Terms = {}
        for variable, a in zip(reader.variables, reader.coefficients, strict=True):
            if (j := self._column_by_id.get(id(variable))) is None:
                raise InputError(
                    f"{variable.name} is not a variable of the linear part of problem.model"
                )
            terms[j] = terms.get(j, 0.0) + a
        return terms
