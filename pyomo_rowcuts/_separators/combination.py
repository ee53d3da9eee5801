# rowcuts: compiled
"""cMIR on a combination of rows whose multipliers come from an LP.

The row is added up from the model's own numbers, so an error in the multipliers costs strength
and not validity.
"""

from pyomo_rowcuts._native.buffers import Floats
from pyomo_rowcuts._native.tolerances import LARGEST_MULTIPLIER
from pyomo_rowcuts._rows.path import Path
from pyomo_rowcuts._separators.aggregation import SharedRow
from pyomo_rowcuts._separators.cmir import Cmir
from pyomo_rowcuts._separators.interface import Context

_SMALLEST_MULTIPLIER: float = 1e-10


class Combination:
    def __init__(self, context: Context, family: int) -> None:
        shared = SharedRow(context)
        self._path: Path = shared.path
        self._cmir: Cmir = Cmir(context, shared, family)

    def separate(self, multipliers: Floats) -> int:
        """Offer cuts from both signs of the sum, and return the work."""
        path = self._path
        before = path.work + self._cmir.work
        path.reserve()
        for row in range(len(multipliers)):
            if not abs(multipliers[row]) <= LARGEST_MULTIPLIER:
                return row
            if abs(multipliers[row]) > _SMALLEST_MULTIPLIER:
                path.append(row, multipliers[row])
        self._cmir.generate(1.0)
        self._cmir.generate(-1.0)
        return path.work + self._cmir.work - before + len(multipliers)
