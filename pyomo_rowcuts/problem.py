"""A mixed-integer linear problem as arrays."""

import operator
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, IntArray

# Solvers read a bound or side of this size as infinite, and refuse coefficients near it.
INFINITE_BOUND: float = 1e20
LARGEST_COEFFICIENT = 1e15


class Shutoff(NamedTuple):
    """When the binary column `switch` equals `closed` (0 or 1), `column` has a further bound.

    The bound is `column <= limit` if `upper`, and `column >= limit` if not.
    """

    column: int
    switch: int
    closed: int
    limit: float
    upper: bool

    def excess(self, point: Sequence[float] | FloatArray) -> float:
        """Compute by how much a point passes the limit, or 0 if its switch does not close it."""
        beyond = (point[self.column] - self.limit) * (1 if self.upper else -1)
        return float(beyond) if beyond > 0 and round(point[self.switch]) == self.closed else 0.0


class Problem:
    """Optimise `cost @ x + offset` with `row_lower <= A @ x <= row_upper`, `lower <= x <= upper`.

    `A` is in compressed sparse rows: row i has the entries `row_start[i]:row_start[i + 1]` of
    `columns` and `coefficients`. Repeated entries are summed and zeros dropped. The arrays are
    copied and read-only.

    `pinned` maps columns to values that they hold for now. Pins steer the LP and count in the
    reported bounds, but the cuts stay valid without them.
    """

    # What a file's indicator rows say beyond the matrix. Cuts may rest on it.
    shutoffs: tuple[Shutoff, ...] = ()

    def __init__(
        self,
        *,
        row_start: ArrayLike,
        columns: ArrayLike,
        coefficients: ArrayLike,
        row_lower: ArrayLike,
        row_upper: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        integer: ArrayLike,
        cost: ArrayLike,
        offset: float = 0.0,
        maximize: bool = False,
        column_names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
        pinned: Mapping[int, float] | None = None,
    ) -> None:
        self.cost: FloatArray = _vector("cost", cost)
        self.row_lower: FloatArray = _limits("row_lower", row_lower)
        self.num_columns = width = len(self.cost)
        self.num_rows = height = len(self.row_lower)
        self.row_upper: FloatArray = _limits("row_upper", row_upper, height)
        self.lower: FloatArray = _limits("lower", lower, width)
        self.upper: FloatArray = _limits("upper", upper, width)
        # Solvers write 2 and 3 for semi-continuous columns, which must not pass for integers.
        self.integer: BoolArray = _indices("integer", integer, width, 1) != 0
        self.offset = _offset(offset)
        self.maximize = bool(maximize)
        self.column_names = _names("column_names", column_names, width, "x")
        self.row_names = _names("row_names", row_names, height, "r")
        self.pinned: Mapping[int, float] = _pins(pinned or {}, width)
        self.row_start, self.columns, self.coefficients = _matrix(
            row_start, columns, coefficients, height, width
        )
        self._check_numbers()
        for array in vars(self).values():
            if isinstance(array, np.ndarray):
                array.flags.writeable = False

    def __repr__(self) -> str:
        return (
            f"<Problem: {self.num_rows} rows, {self.num_columns} columns "
            f"({int(self.integer.sum())} integer), {len(self.columns)} nonzeros>"
        )

    def entry_rows(self) -> IntArray:
        """List the row of each matrix entry."""
        return np.repeat(np.arange(self.num_rows, dtype=np.int32), np.diff(self.row_start))

    def _check_numbers(self) -> None:
        for what, names, values, bad in (
            ("lower bound of", self.column_names, self.lower, ~(self.lower < np.inf)),
            ("upper bound of", self.column_names, self.upper, ~(self.upper > -np.inf)),
            ("cost of", self.column_names, self.cost, ~(abs(self.cost) < INFINITE_BOUND)),
            ("lower side of row", self.row_names, self.row_lower, ~(self.row_lower < np.inf)),
            ("upper side of row", self.row_names, self.row_upper, ~(self.row_upper > -np.inf)),
        ):
            if bad.any():
                first = int(bad.argmax())
                raise InputError(f"the {what} {names[first]} is {values[first]:g}")
        bad = ~(abs(self.coefficients) < LARGEST_COEFFICIENT)
        if bad.any():
            entry = int(bad.argmax())
            raise InputError(
                f"the coefficient of {self.column_names[self.columns[entry]]} in row "
                f"{self.row_names[self.entry_rows()[entry]]} is {self.coefficients[entry]:g}; "
                f"it must be a number below {LARGEST_COEFFICIENT:g} in size"
            )


class LazyNames(Sequence[str]):
    """Names that are made when asked for: a million of them would weigh more than the matrix."""

    @abstractmethod
    def _name(self, place: int) -> str: ...

    def __getitem__(self, place: Any) -> Any:
        chosen = range(len(self))[place]
        return list(map(self._name, chosen)) if isinstance(chosen, range) else self._name(chosen)

    def __iter__(self) -> Iterator[str]:
        return map(self._name, range(len(self)))


class _Numbered(LazyNames):
    def __init__(self, prefix: str, size: int) -> None:
        self._prefix, self._numbers = prefix, range(size)

    def __len__(self) -> int:
        return len(self._numbers)

    def _name(self, place: int) -> str:
        return f"{self._prefix}{place}"


def _offset(offset: float) -> float:
    try:
        number = float(offset)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the objective's constant is {offset!r}") from None
    if not np.isfinite(number):
        raise InputError(f"the objective's constant is {number}")
    return number


def _pins(pinned: Mapping[int, float], width: int) -> dict[int, float]:
    if not isinstance(pinned, Mapping):
        raise InputError("pinned must map columns to values")
    for column, value in pinned.items():
        try:
            sound = 0 <= operator.index(column) < width and abs(value) < INFINITE_BOUND
        except TypeError:
            sound = False
        if not sound:
            raise InputError(f"column {column} cannot be pinned to {value}")
    return {int(column): float(value) for column, value in pinned.items()}


def _vector(name: str, values: ArrayLike, size: int | None = None) -> FloatArray:
    try:
        vector = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a list of numbers") from None
    if vector.ndim != 1:
        raise InputError(f"{name} must have one dimension, not {vector.ndim}")
    if size is not None and len(vector) != size:
        raise InputError(f"{name} has {len(vector)} entries where {size} are needed")
    return vector


def _limits(name: str, values: ArrayLike, size: int | None = None) -> FloatArray:
    vector = _vector(name, values, size)
    vector[vector >= INFINITE_BOUND] = np.inf
    vector[vector <= -INFINITE_BOUND] = -np.inf
    return vector


def _indices(name: str, values: ArrayLike, size: int | None, largest: int) -> IntArray:
    vector = _vector(name, values, size)
    if not ((vector >= 0) & (vector <= largest) & (vector == np.floor(vector))).all():
        raise InputError(f"{name} must hold whole numbers from 0 to {largest}")
    return vector.astype(np.int32)


def _names(name: str, names: Sequence[str] | None, size: int, prefix: str) -> Sequence[str]:
    if names is None:
        return _Numbered(prefix, size)
    if len(names) != size:
        raise InputError(f"{name} has {len(names)} entries where {size} are needed")
    return names


def _matrix(
    row_start: ArrayLike, columns: ArrayLike, coefficients: ArrayLike, height: int, width: int
) -> tuple[IntArray, IntArray, FloatArray]:
    """The matrix with each row sorted by column, without repeats and zeros."""
    index = _indices("columns", columns, None, width - 1)
    value = _vector("coefficients", coefficients, len(index))
    start = _indices("row_start", row_start, height + 1, len(index))
    if start[0] != 0 or start[-1] != len(index) or (np.diff(start) < 0).any():
        raise InputError(f"row_start must rise from 0 to the number of entries, {len(index)}")
    position = np.repeat(np.arange(height, dtype=np.int64) * width, np.diff(start)) + index
    if (np.diff(position) <= 0).any():
        order = np.argsort(position, kind="stable")
        position, value = position[order], value[order]
        first = np.flatnonzero(np.diff(position, prepend=-1))
        position, value = position[first], np.add.reduceat(value, first)
    elif value.all():
        return start, index, value
    position, value = position[value != 0], value[value != 0]
    start = np.searchsorted(position, np.arange(height + 1, dtype=np.int64) * width).astype(
        np.int32
    )
    return start, (position % width).astype(np.int32), value
