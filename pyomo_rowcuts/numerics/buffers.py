"""Typed buffers for hot loops.

Compiled, they are C arrays without bounds checks or negative indices. Interpreted, they are
memoryviews, whose items are Python numbers and so round and raise as the C ones do.
`np.asarray(buffer)` gives an array over the same memory.
"""

from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

if TYPE_CHECKING:
    Floats = memoryview[float]
    Ints = memoryview[int]
    Longs = memoryview[int]
    Flags = memoryview[int]
    Bytes = memoryview[int]
    FloatTable = memoryview[float]
    IntTable = memoryview[int]
else:
    Floats = Ints = Longs = Flags = Bytes = FloatTable = IntTable = memoryview

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int32]
BoolArray = NDArray[np.bool_]
_Buffer = TypeVar("_Buffer", bound="memoryview[Any]")

_LEAST_ROOM = 256

INF: float = float("inf")
# The two lines of a table that has an entry for each bound of each column.
LOWER: int = 0
UPPER: int = 1


def _copy(values: ArrayLike, dtype: DTypeLike) -> Any:
    return np.array(values, dtype=dtype, order="C").data


def _filled(size: int | tuple[int, int], fill: float, dtype: DTypeLike) -> Any:
    """Allocate a buffer. Zeros take no memory until they are written to."""
    return (np.full(size, fill, dtype) if fill else np.zeros(size, dtype)).data


def floats(size: int, fill: float = 0.0) -> Floats:
    return cast(Floats, _filled(size, fill, np.float64))


def ints(size: int, fill: int = 0) -> Ints:
    return cast(Ints, _filled(size, fill, np.intc))


def longs(size: int, fill: int = 0) -> Longs:
    return cast(Longs, _filled(size, fill, np.longlong))


def flags(size: int) -> Flags:
    return np.zeros(size, dtype=np.uint8).data


def float_table(lines: int, size: int) -> FloatTable:
    return cast(FloatTable, _filled((lines, size), 0, np.float64))


def int_table(lines: int, size: int, fill: int = 0) -> IntTable:
    return cast(IntTable, _filled((lines, size), fill, np.intc))


def floats_of(values: ArrayLike) -> Floats:
    return cast(Floats, _copy(values, np.float64))


def view(values: FloatArray) -> Floats:
    """A buffer over an array's own memory."""
    return cast(Floats, values.data)


def ints_of(values: ArrayLike) -> Ints:
    return cast(Ints, _copy(values, np.intc))


def flags_of(values: ArrayLike) -> Flags:
    return cast(Flags, _copy(values, np.uint8))


def distinct(values: ArrayLike) -> NDArray[Any]:
    """The sorted values without repeats.

    A plain `np.unique` imports `numpy.ma`, which takes longer than a whole run on a small model.
    """
    return np.unique(values, return_counts=True)[0]


def grown(buffer: _Buffer, size: int) -> _Buffer:
    """The buffer itself if it holds `size` items, or else a copy with room to spare."""
    if len(buffer) >= size:
        return buffer
    old = np.asarray(buffer)
    new = np.zeros(max(size, 2 * len(old), _LEAST_ROOM), dtype=old.dtype)
    new[: len(old)] = old
    return cast(_Buffer, new.data)
