"""Cuts on stock and backlog alone, where all production comes in whole lots.

With lots that are multiples of u, the net stock after a demand of D is a multiple of u less D. So
for the fraction f of D / u, either u f is owed or u (1 - f) is in stock, and

    (1 - f) backlog + f stock >= u f (1 - f)

With lots of one size these give the convex hull, on any number of machines (Miller and Wolsey
2003). They are roundings of the summed balances, but have two terms where those have all set-ups.
"""

from typing import NamedTuple

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, MOST_STEPS
from pyomo_rowcuts.recognition.capacities.joint_set_ups import joint_set_up_cuts
from pyomo_rowcuts.recognition.lot_sizing.periods import Period, common_unit
from pyomo_rowcuts.recognition.standard_form import Equation

# Other inflows join the backlog, and other outflows the stock. With more terms a chain is given up.
_MOST_TERMS = 4


class _Cut(NamedTuple):
    """The form `left` is at least `side`, by the first `periods` of the forms `balances`."""

    left: int
    side: float
    balances: list[int]
    periods: int


class WholeLots:
    """Offers the cuts that need no search: those of whole lots, and those of joint set-ups."""

    def __init__(self, context: Context, family: int) -> None:
        self._gate, self._family = context.gate, family
        self._forms = Forms(context.point, context.meter)
        self._integer = context.structure.matrix.integer
        self._cuts: list[_Cut] = []
        for chain in context.structure.chains.all:
            if chain.gives_cuts:
                self._read(chain.periods)
        for cut in joint_set_up_cuts(context.structure.chains):
            # The level of a form is never negative, so both sides are raised by the capacity.
            size = max(map(abs, cut.terms.values()))
            cut.rhs -= size
            self._cuts.append(_Cut(self._forms.add_equation(cut), size, [], 0))

    def separate(self) -> None:
        forms, gate = self._forms, self._gate
        forms.evaluate()
        for cut in self._cuts:
            if forms.level[cut.left] < cut.side * (1 - INTEGRALITY):
                gate.begin()
                forms.put(gate, cut.left, 1.0)
                for balance in cut.balances[: cut.periods]:
                    forms.rest_on(gate, balance, 1.0)
                gate.add_side(cut.side)
                gate.submit(self._family)

    def _read(self, periods: list[Period]) -> None:
        """Add up the balances without their lots, as long as few terms are left."""
        total, unit = Equation({}, 0.0, 0.0, []), 0.0
        balances: list[int] = []
        for period in periods:
            rest = period.balance.copy()
            for flow in period.flows:
                if not self._integer[flow.column]:
                    return
                unit = common_unit(unit, abs(rest.terms.pop(flow.column)))
            total.add(rest, 1.0)
            if len(total.terms) > _MOST_TERMS or unit < 0:
                return
            balances.append(self._forms.add_premise(total))
            if unit and abs(total.rhs) < MOST_STEPS * unit:
                self._add_cut(total, unit, balances)
            total = Equation(total.terms, total.rhs, 0.0, [])  # The premise has the rest.

    def _add_cut(self, total: Equation, unit: float, balances: list[int]) -> None:
        share = total.rhs % unit / unit
        terms = {j: a * (1 - share if a > 0 else -share) for j, a in total.terms.items()}
        if INTEGRALITY < share < 1 - INTEGRALITY:
            left, side = self._forms.add(terms, 0.0), unit * share * (1 - share)
            self._cuts.append(_Cut(left, side, balances, len(balances)))
