# rowcuts: compiled
"""cMIR on a combination of rows whose multipliers come from an LP.

The row is added up from the model's own numbers, so an error in the multipliers costs strength
and not validity.
"""

from pyomo_rowcuts.cutting.path import Path
from pyomo_rowcuts.families.aggregation import SharedRow
from pyomo_rowcuts.families.cmir import Cmir
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.buffers import Floats
from pyomo_rowcuts.numerics.tolerances import LARGEST_MULTIPLIER, SMALLEST_MULTIPLIER


class Combination:
    def __init__(self, context: Context, family: int) -> None:
        shared = SharedRow(context)
        self._path: Path = shared.path
        self._cmir: Cmir = Cmir(context, shared, family)

    def separate(self, multipliers: Floats) -> None:
        """Offer cuts from both signs of the sum."""
        path = self._path
        path.reserve()
        path.distances.meter.add(len(multipliers))
        for row in range(len(multipliers)):
            if not abs(multipliers[row]) <= LARGEST_MULTIPLIER:
                return
            if abs(multipliers[row]) > SMALLEST_MULTIPLIER:
                path.append(row, multipliers[row])
        self._cmir.generate(1.0)
        self._cmir.generate(-1.0)
