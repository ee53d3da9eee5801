"""Where the last LP solution is fractional, which is where the rest of the gap lies.

Without a plan the gap is unknown. But an LP solution with few fractions is near a plan, and one
with many may be far from any.
"""

from collections.abc import Iterable

import numpy as np

from pyomo_rowcuts.families.interface import Family
from pyomo_rowcuts.numerics.buffers import FloatArray, distinct
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY
from pyomo_rowcuts.recognition.analysis import Structure
from pyomo_rowcuts.report import Fractions

# With a larger share of the nonzero integers fractional, the LP solution says little about a plan.
_LARGE_SHARE = 0.4


def open_parts(
    structure: Structure, families: Iterable[Family], values: FloatArray
) -> tuple[Fractions, ...]:
    """Count the fractional integers of each recognised part. Nothing, if there are few in all."""
    form = structure.form
    distance = np.abs(values - values.round()) * np.asarray(structure.matrix.integer)
    is_left = distance > INTEGRALITY
    in_use = is_left | ((values.round() != 0) & (np.asarray(structure.matrix.integer) != 0))
    if is_left.sum() <= _LARGE_SHARE * in_use.sum():
        return ()
    parts = {name: own for family in families for name, own in family.integers(structure).items()}
    parts["integers in no recognised part"] = range(len(values))
    found = []
    for name, own in parts.items():
        columns = distinct(np.fromiter(own, int))
        if len(columns := columns[is_left[columns]]):
            is_left[columns] = False
            example = form.column[columns[distance[columns].argmax()]]
            found.append(Fractions(name, len(columns), form.problem.column_names[example]))
    return tuple(sorted(found, key=lambda part: -part.integers))
