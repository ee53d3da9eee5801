"""The bounds, domains and fixed values of Pyomo variables, as arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_numeric_types

from pyomo_rowcuts.adapters.pyomo.errors import BAD_DATA, one_line
from pyomo_rowcuts.adapters.pyomo.internals import stored_domain, stored_limits
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray

# Solvers return values this far from a bound or an integer, and modellers fix them as they come.
FIXING_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Columns:
    """What is declared, whether a variable is fixed or not. `fixed` is NaN for a free variable.

    A domain that `has_gaps`, such as {1, 3, 7}, is read as an interval.
    """

    lower: FloatArray
    upper: FloatArray
    integer: BoolArray
    has_gaps: BoolArray
    fixed: FloatArray

    def fixed_outside(self, lower: FloatArray, upper: FloatArray) -> BoolArray:
        return (self.fixed < lower - FIXING_TOLERANCE) | (self.fixed > upper + FIXING_TOLERANCE)

    def fixed_fractional(self) -> BoolArray:
        fractional: BoolArray = abs(self.fixed - np.round(self.fixed)) > FIXING_TOLERANCE
        return fractional

    def admitting_fixed_values(self) -> "Columns":
        """Pyomo hands a solver the fixed value even where the declaration does not allow it."""
        outside = self.fixed_outside(self.lower, self.upper)
        lower = np.where(outside, np.minimum(self.lower, self.fixed), self.lower)
        upper = np.where(outside, np.maximum(self.upper, self.fixed), self.upper)
        integer = self.integer & ~self.fixed_fractional()
        return Columns(lower, upper, integer, self.has_gaps, np.clip(self.fixed, lower, upper))


def read_columns(variables: Sequence[Any]) -> Columns:
    """Read the variables as they are now. The guard does so at every solve, so it is fast."""
    keys = np.fromiter(map(id, map(stored_domain, variables)), np.uintp)
    _, examples, kinds = np.unique(keys, return_index=True, return_inverse=True)
    domain = np.array([_domain(variables[j]) for j in examples]).reshape(-1, 4)[kinds]
    lower, upper, fixed = stored_limits(variables)
    return Columns(
        lower=np.maximum(_numbers(lower, -math.inf, variables), domain[:, 0]),
        upper=np.minimum(_numbers(upper, math.inf, variables), domain[:, 1]),
        integer=domain[:, 2] != 0,
        has_gaps=domain[:, 3] != 0,
        fixed=_numbers(fixed, math.nan, variables),
    )


def _domain(variable: Any) -> tuple[float, float, bool, bool]:
    lower, upper = variable.domain.bounds()
    return (
        -math.inf if lower is None else float(lower),
        math.inf if upper is None else float(upper),
        variable.is_integer(),
        not (variable.is_integer() or variable.is_continuous()),
    )


def _numbers(entries: list[Any], missing: float, variables: Sequence[Any]) -> FloatArray:
    numbers = [
        missing
        if entry is None
        else entry
        if entry.__class__ in native_numeric_types
        else _evaluate(entry, variable)
        for entry, variable in zip(entries, variables, strict=True)
    ]
    return np.array(numbers, dtype=np.float64)


def _evaluate(entry: Any, variable: Any) -> float:
    try:
        return float(entry() if callable(entry) else entry)
    except BAD_DATA as error:
        raise InputError(
            f"a bound or the fixed value of {variable.name} is not a number: {one_line(error)}"
        ) from error
