"""The bounds, domains and fixed values of Pyomo variables, as arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_numeric_types

from pyomo_rowcuts._errors import InputError
from pyomo_rowcuts._modelling.errors import BAD_DATA, one_line
from pyomo_rowcuts._native.buffers import BoolArray, FloatArray

# Solvers return values this far from a bound or an integer, and modellers fix them as they come.
FIXING_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Columns:
    """What is declared, whether a variable is fixed or not. `fixed` is NaN for a free variable."""

    lower: FloatArray
    upper: FloatArray
    integer: BoolArray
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
        return Columns(lower, upper, integer, np.clip(self.fixed, lower, upper))


def read_columns(variables: Sequence[Any]) -> Columns:
    """The guard calls this before every solve. `Var.bounds` would be ten times slower."""
    domain_ids = [id(variable._domain) for variable in variables]
    examples = dict(zip(domain_ids, variables, strict=True))
    place = {key: k for k, key in enumerate(examples)}
    domains = np.array([_domain(variable) for variable in examples.values()]).reshape(-1, 3)
    domain = domains[np.array([place[key] for key in domain_ids], dtype=np.intp)]
    lower = _numbers([variable._lb for variable in variables], -math.inf, variables)
    upper = _numbers([variable._ub for variable in variables], math.inf, variables)
    fixed = [variable._value if variable._fixed else None for variable in variables]
    return Columns(
        lower=np.maximum(lower, domain[:, 0]),
        upper=np.minimum(upper, domain[:, 1]),
        integer=domain[:, 2] != 0,
        fixed=_numbers(fixed, math.nan, variables),
    )


def with_gaps(variables: Sequence[Any]) -> list[Any]:
    """The variables whose domain, such as {1, 3, 7}, is only used as an interval."""
    examples = {id(variable._domain): variable for variable in variables}
    gapped = {key for key, v in examples.items() if not (v.is_integer() or v.is_continuous())}
    return [variable for variable in variables if id(variable._domain) in gapped] if gapped else []


def _domain(variable: Any) -> tuple[float, float, float]:
    lower, upper = variable.domain.bounds()
    return (
        -math.inf if lower is None else float(lower),
        math.inf if upper is None else float(upper),
        float(variable.is_integer()),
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
