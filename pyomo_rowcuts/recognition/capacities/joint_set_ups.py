"""A set-up that several items need switches their part of a capacity.

For a row `sum(loads) <= size + overtime`, and the loads that a binary w shuts, its own set-up time
among them,

    sum(those loads) <= size * w + overtime

since with w = 0 the left side is 0, and with w = 1 it is a part of the row.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from pyomo_rowcuts.numerics.tolerances import ROUNDING
from pyomo_rowcuts.recognition.lot_sizing.chains import Chains
from pyomo_rowcuts.recognition.standard_form import Equation, Terms, add_terms


def joint_set_up_cuts(chains: Chains) -> Iterator[Equation]:
    """Yield each inequality as terms that are at least the side."""
    rows, switches = chains.balances.rows, chains.balances.switches
    uses = Counter([switch.control for switch in switches.all if not switch.complemented])
    joint = {j for j, count in uses.items() if j >= 0 and count > 1 and rows.binary[j]}
    joint = {j for j in joint if rows.lower[j] == 0}
    if not joint:
        return
    is_capacity = (chains.capacities.sign != 0) & ~rows.has(rows.free)
    for row in np.flatnonzero(is_capacity).tolist():
        capacity = chains.capacities.equation(row)
        loads = {j: a for j, a in capacity.terms.items() if a > 0 and j < rows.width}
        overtime = {j: -a for j, a in capacity.terms.items() if a < 0}
        shut: dict[int, Terms] = defaultdict(dict)
        sources: dict[int, list[int]] = defaultdict(list)
        for column, weight in loads.items() if capacity.rhs > capacity.error else ():
            for switch in switches.of(column):
                if switch.control in joint and not (switch.complemented or switch.base):
                    shut[switch.control][column] = weight
                    sources[switch.control] += switch.rows()
        for set_up, own in shut.items():
            if np.count_nonzero(~rows.binary[list(own)]) > 1 and set_up not in overtime:
                terms = overtime | {set_up: capacity.rhs - loads.get(set_up, 0.0)}
                add_terms(terms, own, -1.0)
                error = capacity.error + ROUNDING * capacity.rhs
                yield Equation(terms, 0.0, error, [row, *sources[set_up]])
