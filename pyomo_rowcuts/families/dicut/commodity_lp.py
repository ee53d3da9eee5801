"""The multi-commodity LP, whose duals say which dicuts the bound needs.

Each commodity sends one unit to its demand, and on no arc more than its switch is open. That
replaces the balances and the big-M rows. The model's other rows stay. An arc that stands in one of
them, or has a limit, is *covered*: it keeps its column, which must hold the commodities on it.
"""

from typing import NamedTuple

import numpy as np

from pyomo_rowcuts.families.dicut.commodities import Commodities
from pyomo_rowcuts.families.dicut.potentials import reduced_costs, unit_costs, without_rewards
from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, floats_of
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import SAME_RATIO
from pyomo_rowcuts.presolve.program import Entries, Program, packed
from pyomo_rowcuts.recognition.analysis import Structure
from pyomo_rowcuts.recognition.supply.arcs import SupplyNetworks
from pyomo_rowcuts.solvers.first_order import FirstOrder

_NEARLY_WHOLE = 0.1


class Duals(NamedTuple):
    """The duals per unit: of each arc's flow, and of the switch of each arc copy."""

    on_flow: FloatArray
    on_switch: FloatArray


class CommodityLP:
    """`method` solves the LP. Early duals give weaker cuts, but never wrong ones.

    Its columns are of size 1. The last columns are the commodities' shares, one for each
    arc copy.
    """

    def __init__(self, structure: Structure, most_arcs: int, meter: Meter) -> None:
        assert structure.supply is not None
        self._model, self._graph = model, graph = structure.standard_form, structure.supply
        cost = reduced_costs(graph, structure.chains.costs)
        unit_cost = unit_costs(graph, cost)
        self.commodities = Commodities(graph, structure.matrix, floats_of(unit_cost), most_arcs)
        self._arc = np.asarray(self.commodities.arc)
        self._amount = np.asarray(self.commodities.demand)[self.commodities.of_arcs()]
        self._shares = model.width + np.arange(len(self._arc))
        self._entries: list[Entries] = []
        self._sides: list[tuple[np.ndarray, np.ndarray]] = []

        load = np.bincount(self._arc, self._amount, len(graph.head))
        is_dropped = _big_m_rows(structure, graph, load) | _balance_rows(structure, graph)
        others = model.form.program.take(np.flatnonzero(~is_dropped))
        rows = self._new_rows(others.row_lower, model.equation[~is_dropped])
        self._put(np.repeat(rows, np.diff(others.row_start)), others.columns, others.coefficients)
        self.is_covered = self._covered_arcs(others.columns, load)
        self._share_cost = np.where(self.is_covered & (graph.position >= 0), 0.0, unit_cost)
        self._add_conservation()
        self._switch_rows = self._add_switches()
        self._cover_rows = self._add_covers()
        program, self._integers = self._assemble(cost)
        # The first guess is that the flow on each covered arc pays its cost.
        duals = np.zeros(program.height)
        duals[self._cover_rows] = np.abs(unit_cost[self.is_covered])
        sizes, values = np.ones(program.width), np.zeros(program.width)
        self.method = FirstOrder(program, sizes, values, duals, 0.0, meter)

    def is_truncated(self) -> bool:
        """Tell whether commodities must see more of the network: one is mostly served from where
        its part ends, or there is a reward for using a supply, which only whole paths can share."""
        commodities = self.commodities
        if commodities.is_complete or self._read_duals().on_flow.min() < 0:
            return not commodities.is_complete
        is_cut_off = (np.asarray(commodities.tail) < 0) & self._graph.is_inner[self._arc]
        shares = np.asarray(self.method.primal.value)[-len(self._arc) :]
        return bool((np.bincount(commodities.of_arcs(), shares * is_cut_off) > 0.5).any())

    def fractional_share(self) -> float:
        """Compute the share of the positive integers that are fractional."""
        values = np.asarray(self.method.primal.value)[self._integers]
        is_fractional = np.abs(values - np.round(values)) >= _NEARLY_WHOLE
        return float(is_fractional.sum() / max((values > _NEARLY_WHOLE).sum(), 1))

    def duals(self) -> Duals:
        on_flow, on_switch = self._read_duals()
        if on_flow.min() < 0 and self.commodities.is_complete:
            on_flow = without_rewards(self._graph, on_flow)
        return Duals(np.maximum(on_flow, 0.0), on_switch)

    def _read_duals(self) -> Duals:
        """Read the duals. A supply that is a burden has a negative one."""
        duals = np.asarray(self.method.dual.value)
        on_flow, on_switch = self._share_cost.copy(), np.zeros(len(self._arc))
        on_flow[self.is_covered] += duals[self._cover_rows]
        on_switch[self._graph.is_switched[self._arc]] = duals[self._switch_rows]
        return Duals(on_flow, on_switch / self._amount)

    def _new_rows(self, sides: np.ndarray, are_equations: np.ndarray | bool = False) -> np.ndarray:
        first = sum(len(lower) for lower, _ in self._sides)
        self._sides.append((sides, np.where(are_equations, sides, np.inf)))
        return np.arange(first, first + len(sides))

    def _put(self, rows: np.ndarray, columns: np.ndarray, values: np.ndarray | float) -> None:
        self._entries.append((rows, columns, np.broadcast_to(values, len(rows))))

    def _covered_arcs(self, columns_in_rows: np.ndarray, load: np.ndarray) -> BoolArray:
        model, graph = self._model, self._graph
        span = np.append(model.form.program.upper - model.origin, np.inf)[graph.column]
        limit = np.where(graph.weight > 0, span, 0.0) * graph.weight + graph.constant
        is_needed = np.append(model.integer, False)
        is_needed[columns_in_rows] = True
        return np.asarray(is_needed[graph.column] | (load > limit * (1 + SAME_RATIO)))

    def _add_conservation(self) -> None:
        commodities = self.commodities
        sides = np.zeros(len(commodities.node))
        sides[np.asarray(commodities.first_node)[:-1]] = 1.0
        nodes, tail = self._new_rows(sides, True), np.asarray(commodities.tail)
        self._put(nodes[np.asarray(commodities.head)], self._shares, 1.0)
        self._put(nodes[tail[tail >= 0]], self._shares[tail >= 0], -1.0)

    def _add_switches(self) -> np.ndarray:
        """Add `count >= share` for each switched arc copy."""
        switches = self._graph.switches
        copies = np.flatnonzero(self._graph.is_switched[self._arc])
        arcs = self._arc[copies]
        is_complemented = np.array([bool(each and each.complemented) for each in switches])[arcs]
        rows = self._new_rows(-1.0 * is_complemented)
        self._put(rows, self._shares[copies], -1.0)
        controls = [each.controls if each else [] for each in switches]
        for place in range(max(map(len, controls))):
            control = np.array([own[place] if place < len(own) else -1 for own in controls])[arcs]
            has = control >= 0
            self._put(rows[has], control[has], np.where(is_complemented[has], -1.0, 1.0))
        return rows

    def _add_covers(self) -> np.ndarray:
        """Add `flow >= sum(demand * share)` for each covered arc."""
        graph, arcs = self._graph, np.flatnonzero(self.is_covered)
        weight, columns = graph.weight[arcs], graph.column[arcs]
        rows = self._new_rows(weight * self._model.origin[columns] - graph.constant[arcs])
        self._put(rows[columns >= 0], columns[columns >= 0], weight[columns >= 0])
        copies = np.flatnonzero(self.is_covered[self._arc])
        places = np.searchsorted(arcs, self._arc[copies])
        self._put(rows[places], self._shares[copies], -self._amount[copies])
        return rows

    def _assemble(self, cost: FloatArray) -> tuple[Program, np.ndarray]:
        """Put the rows together, on those of the model's columns that stand in one."""
        model, program, copies = self._model, self._model.form.program, len(self._arc)
        row_lower, row_upper = map(np.concatenate, zip(*self._sides, strict=True))
        start, column, value = packed(self._entries, len(row_lower))
        used, place = np.unique(column, return_inverse=True)
        own = used[: len(used) - copies]
        size = np.where(model.integer, 1.0, model.form.matrix.size)[own]
        return Program(
            row_start=start,
            columns=place.astype(np.int32),
            coefficients=value * np.append(size, np.ones(copies))[place],
            row_lower=row_lower,
            row_upper=row_upper,
            lower=np.append(np.maximum(program.lower, model.lower)[own] / size, np.zeros(copies)),
            upper=np.append(np.minimum(program.upper, model.upper)[own] / size, np.ones(copies)),
            cost=np.append(cost[own] * size, self._amount * self._share_cost[self._arc]),
        ), np.flatnonzero(model.integer[own])


def _balance_rows(structure: Structure, graph: SupplyNetworks) -> BoolArray:
    """Mark the rows behind the nodes, except where a column that matters has cancelled out."""
    model = structure.standard_form
    marked = np.zeros(model.height, bool)
    marked[[row for balance in graph.balances for row in balance.rows]] = True
    is_missed = (np.asarray(structure.matrix.cost) != 0) | (model.count_in_columns(~marked) > 0)
    is_missed[graph.terms.position[graph.terms.position < model.width]] = False
    return np.asarray(marked & (model.count_in_rows(is_missed) == 0))


def _big_m_rows(structure: Structure, graph: SupplyNetworks, load: np.ndarray) -> BoolArray:
    """Mark the rows that cannot bind, such as switches with room for all that may use them."""
    model, arcs = structure.standard_form, np.flatnonzero(graph.is_switched)
    stated_in, most = np.full(model.width, -1), np.zeros(model.width)
    stated_in[graph.column[arcs]] = [switch.row for switch in graph.switches if switch]
    most[graph.column[arcs]] = load[arcs] / graph.weight[arcs]
    is_flow = stated_in[model.column] == model.row
    is_control = model.integer[model.column] & ~is_flow
    controls = model.sum_by_row(is_control)
    room = model.sum_by_row(np.abs(model.value) * is_control) / np.maximum(controls, 1)
    need = model.sum_by_row(-model.value * most[model.column] * is_flow)
    flows = model.sum_by_row(is_flow)
    is_ample = (flows > 0) & (flows + controls == model.length) & (need <= room * (1 + SAME_RATIO))
    return np.asarray(is_ample | (np.asarray(structure.row_types.inactive) != 0))
