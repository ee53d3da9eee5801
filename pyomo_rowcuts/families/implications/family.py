"""The record of the family `implication`, and its separator."""

from pyomo_rowcuts.cutting.big_m_rows import BigMRows
from pyomo_rowcuts.families.implications.cliques import Cliques
from pyomo_rowcuts.families.interface import Context, Family
from pyomo_rowcuts.recognition.propagation import Propagator

# The work that probing may take in a round, in nonzeros read.
_WORK_PER_NONZERO = 20
_LEAST_WORK = 100_000
# Each case has its share of that, within these limits.
_WORK_PER_CASE = (300, 5000)


class Implications:
    """A binary is probed once, in the first round in which it is fractional and there is time."""

    def __init__(self, context: Context, family: int) -> None:
        self._point = context.point
        self._work = _LEAST_WORK + _WORK_PER_NONZERO * len(context.point.matrix.column)
        propagator = Propagator(context.point.matrix)
        propagator.settle(0)
        self._cliques = Cliques(context, propagator, family)
        self._rows = BigMRows(
            context.structure, context.point, context.gate, context.meter, propagator, family
        )

    def separate(self) -> None:
        least, most = _WORK_PER_CASE
        per_case = min(max(self._work // (2 * self._point.fractional_count + 1), least), most)
        self._cliques.probe(self._work, per_case)
        self._cliques.separate(self._work)
        self._rows.probe(self._work, per_case)
        self._rows.separate()


IMPLICATION = Family("implication", Implications)
