"""The multi-commodity LP, solved far enough for its duals to say which dicuts the bound needs."""

import numpy as np

from pyomo_rowcuts.families.dicut.commodities import Commodities
from pyomo_rowcuts.families.dicut.first_order import FirstOrder
from pyomo_rowcuts.families.dicut.formulation import Duals, Formulation
from pyomo_rowcuts.families.dicut.potentials import reduced_costs, unit_costs, without_rewards
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, floats_of
from pyomo_rowcuts.presolve.matrix import Matrix

# The relative gaps at which short cuts are good enough for the rounds to finish, at which it is
# plain which switches are whole, and at which the LP with a long cut comes out integral.
ROUGH_GAP = 1e-3
GOOD_GAP = 5e-5
_EXACT_GAP = 1e-9
_NEARLY_WHOLE = 0.1
# The share of its cost by which a whole switch is made to look worse than it is.
_MARGIN = 1e-3
_MARGIN_TRIES = 3


class CommodityLP:
    """The multi-commodity LP with its solver, which stops when the meter reaches `last_work`.

    Early duals give weaker cuts, but never wrong ones.
    """

    def __init__(self, context: Context, most_arcs: int, last_work: float) -> None:
        structure, graph = context.structure, context.structure.supply
        assert graph is not None
        cost = reduced_costs(graph, structure.chains.costs)
        self.commodities = Commodities(
            graph, structure.matrix, floats_of(unit_costs(graph, cost)), most_arcs
        )
        self.formulation = formulation = Formulation(
            structure, self.commodities, cost, context.point.rows
        )
        self._lp = Matrix(formulation.program, np.zeros(formulation.program.width))
        self._method = FirstOrder(self._lp, floats_of(formulation.first_duals()), context.meter)
        self._last_work = last_work

    @property
    def steps(self) -> int:
        return self._method.steps

    def solve(self, gap: float, most_steps: int) -> None:
        """Go on towards a relative gap."""
        self._method.run(gap, most_steps, self._last_work)

    def is_truncated(self) -> bool:
        """Tell whether commodities must see more of the network: one is mostly served from where
        its part ends, or there is a reward for using a supply, which only whole paths can share."""
        commodities = self.commodities
        if commodities.is_complete or self._read_duals().on_flow.min() < 0:
            return not commodities.is_complete
        is_cut_off = (np.asarray(commodities.tail) < 0) & commodities.graph.is_inner[
            np.asarray(commodities.arc)
        ]
        shares = np.asarray(self._method.primal.value)[self._lp.width - len(is_cut_off) :]
        return bool((np.bincount(commodities.of_arcs(), shares * is_cut_off) > 0.5).any())

    def solve_with_margins(self) -> None:
        """Find duals under which each whole switch has a reduced cost, so that the LP with the cut
        has no other optimum. Each is made to look worse than it is, unless that moves it."""
        cost, integers, values = (
            np.asarray(self._lp.cost),
            self.formulation.integers,
            self._values(),
        )
        plain, stays, steps = cost[integers], _is_whole(values), self._method.steps
        for _ in range(_MARGIN_TRIES):
            cost[integers] = plain + _MARGIN * np.abs(plain) * stays * np.sign(values - 0.5)
            self.solve(_EXACT_GAP, steps)
            has_moved = stays & (np.abs(self._values() - values) > _NEARLY_WHOLE)
            if not has_moved.any():
                break
            stays &= ~has_moved

    def fractional_share(self) -> float:
        """Compute the share of the positive integers that are fractional."""
        values = self._values()
        return float((~_is_whole(values)).sum() / max((values > _NEARLY_WHOLE).sum(), 1))

    def duals(self) -> Duals:
        on_flow, on_switch = self._read_duals()
        if on_flow.min() < 0 and self.commodities.is_complete:
            on_flow = without_rewards(self.commodities.graph, on_flow)
        return Duals(np.maximum(on_flow, 0.0), on_switch)

    def _read_duals(self) -> Duals:
        return self.formulation.read_duals(np.asarray(self._method.dual.value))

    def _values(self) -> FloatArray:
        return np.asarray(np.asarray(self._method.primal.value)[self.formulation.integers])


def _is_whole(values: FloatArray) -> BoolArray:
    return np.abs(values - np.round(values)) < _NEARLY_WHOLE
