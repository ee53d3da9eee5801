"""The final choice: which of the LP's cuts go into the user's model."""

import numpy as np

from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.numerics.buffers import floats_of
from pyomo_rowcuts.numerics.tolerances import LP_TOLERANCE
from pyomo_rowcuts.solvers.relaxation import Solution

# Solvers find general cuts themselves, and unlike ours they can drop theirs again. So such cuts
# need this many times the usual gain, unless they have brought the LP much nearer to integrality.
_GENERAL_GAIN_FACTOR = 20


def gains_enough(plain: float, bound: float, min_gain: float, is_general: bool) -> bool:
    share = min_gain * (_GENERAL_GAIN_FACTOR if is_general else 1)
    return abs(bound - plain) >= share * max(abs(bound), abs(plain))


def select_cuts(rows: Rows, solution: Solution, keep: str) -> list[int]:
    """Choose among the LP's cuts. Those with a nonzero dual hold the whole bound."""
    cuts = np.flatnonzero(np.asarray(rows.family)[: len(solution.duals)] >= 0)
    binding = solution.duals[cuts] != 0
    if keep == "binding":
        cuts = cuts[binding]
    elif keep == "tight":
        point = floats_of(solution.values)
        slack = [(rows.activity(k, point) - rows.lower[k]) / rows.norm(k) for k in cuts.tolist()]
        cuts = cuts[binding | (np.array(slack) < LP_TOLERANCE)]
    return [int(cut) for cut in cuts]
