"""The size policy: all that depends on how much memory a run may take."""

from dataclasses import replace
from typing import NamedTuple

from pyomo_rowcuts.numerics.memory import usable_bytes
from pyomo_rowcuts.options import Options

# Without a `memory_limit`, the rest is left to the user's model and solver.
_SHARE_OF_MACHINE = 0.5
# The limit is divided by these. They count all copies of a thing, and what is in memory beside it.
# With 4 GB they admit the 5,000 items by 52 periods of benchmarks/large_models.py.
_BYTES_PER_CUT_NONZERO = 600
_BYTES_PER_PERIOD = 14_000
_BYTES_PER_ECHELON_TERM = 1_400
_BYTES_PER_ROW_OR_COLUMN = 1_500
_MOST_COUNTED = 2**30


class Limits(NamedTuple):
    """What fits into the memory.

    `cut_nonzeros` is what cuts may add to the LP. Lot-sizing reads `periods` over all items, and
    adds `echelon_terms` to them. With more than `crowded_size` rows and columns, further rounds
    would not fit beside the model, so there is one. From `large_size` on, simplex gives its work
    arrays back while it is idle.
    """

    cut_nonzeros: int
    periods: int
    echelon_terms: int
    crowded_size: int
    large_size: int

    @classmethod
    def of(cls, options: Options) -> "Limits":
        memory = _bytes_allowed(options)
        costs = (_BYTES_PER_CUT_NONZERO, _BYTES_PER_PERIOD, _BYTES_PER_ECHELON_TERM)
        size = int(min(memory / _BYTES_PER_ROW_OR_COLUMN, _MOST_COUNTED))
        nonzeros, periods, terms = (int(min(memory / cost, _MOST_COUNTED)) for cost in costs)
        return cls(nonzeros, periods, terms, size, size // 3)


def beside_model(options: Options, size: int) -> Options:
    """Lower `memory_limit` for recognition and cuts, if `size` rows and columns crowd it."""
    memory = _bytes_allowed(options)
    share = memory / max(size * _BYTES_PER_ROW_OR_COLUMN, 1)
    return replace(options, memory_limit=share * memory / 2**20) if share < 1 else options


def _bytes_allowed(options: Options) -> float:
    return options.memory_limit * 2**20 or _SHARE_OF_MACHINE * usable_bytes()
