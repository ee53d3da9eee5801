# rowcuts: compiled
"""The family `scenario-tree`: inequalities on the paths from one stock to several nodes below it.

Each path k has an (l,S) inequality `stock + sum(g[k] * switch, or flow) >= b[k]`, where g[k] is the
demand still to come on it, or the capacity if that is less. With the b in rising order,

    stock + sum(min(max of g[k], sum of b[k] - b[k - 1]) * switch, or flow) >= the last b

where both go over the paths through the switch's node. Proof: take the last path on which no switch
of the second kind is on. Its own inequality gives its b, and such switches give each later step.
"""

from typing import Any

from pyomo_rowcuts.families.interface import Context, Family, Stage
from pyomo_rowcuts.families.lot_sizing.period_table import EMPTY_PERIOD, PeriodTable
from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, Ints, flags, floats, ints_of
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import Accumulator
from pyomo_rowcuts.recognition.analysis import Structure

# Below a stock, the search ends after this many generations, or once it has this many nodes.
_LONGEST_PATH: int = 20
_MOST_NODES: int = 200
_MOST_IMPROVEMENTS: int = 4


class TreeSeparator:
    """A node is a period that opens with its parent's `_stock`. Above each root is an empty one."""

    def __init__(self, context: Context, family: int) -> None:
        periods = []
        parents: list[int] = []
        stocks: list[dict[int, float]] = []
        for tree in context.structure.scenario_trees:
            parents += [-1] + [len(parents) + 1 + node.parent for node in tree]
            periods += [EMPTY_PERIOD] + [node.period for node in tree]
            stocks += [{}] + [dict([node.stock] if node.stock else []) for node in tree]
        table = PeriodTable(periods, [flow for period in periods for flow in period.flows], context)
        self._table: PeriodTable = table
        self._meter: Meter = context.meter
        self._family: int = family
        self._parent: Ints = ints_of(parents)
        self._children: list[list[int]] = [[] for _ in parents]
        for child, parent in enumerate(parents):
            if parent >= 0:
                self._children[parent].append(child)
        self._stock: Ints = ints_of([table.forms.add(stock, 0.0) for stock in stocks])
        # Of the last inequality: each node's largest demand to come and the sum of its steps, and
        # whether a flow's term is the same however many paths pass it.
        self._need: Accumulator = Accumulator(table.periods)
        self._steps: Accumulator = Accumulator(table.periods)
        self._is_shared: Flags = flags(table.flows)
        # For the nodes below a stock: the demand on the way there, and the share of one more unit
        # of it that the switches on the way do not cover.
        self._demand: Floats = floats(table.periods)
        self._uncovered: Floats = floats(table.periods)
        self._order: Ranking = Ranking()

    def separate(self) -> None:
        self._table.evaluate_flows()
        self._table.leave_out_lost_sales(0, self._table.periods, INF)
        for node in range(self._table.periods):
            if not self._meter.expired_lately():
                self._separate_below(node)

    def _separate_below(self, top: int) -> None:
        """Mix the paths below a stock, with one more generation each time."""
        below: list[int] = []
        generation = self._children[top]
        deepest = INTEGRALITY
        for _ in range(_LONGEST_PATH):
            if not generation or len(below) >= _MOST_NODES:
                break
            below += generation
            deepest = self._improve(top, below, deepest)
            generation = [child for node in generation for child in self._children[node]]

    def _improve(self, top: int, below: list[int], to_beat: float) -> float:
        """Choose paths and terms in turn, and offer the best cut if it is deep enough."""
        self._need.clear()
        best = -INF
        best_ends: list[int] = []
        for _ in range(_MOST_IMPROVEMENTS):
            ends = self._choose_ends(top, below)
            depth = self._load(top, ends)
            if depth <= best + NEGLIGIBLE:
                break
            best = depth
            best_ends = ends
        if best > to_beat:
            self._table.sum.open()
            self._load(top, best_ends)
            self._table.sum.submit(self._family)
        return max(best, to_beat)

    def _choose_ends(self, top: int, below: list[int]) -> list[int]:
        """Give each unit of demand to the path that needs it and covers it least."""
        node: int
        table = self._table
        order = self._order
        order.clear()
        self._demand[top] = 0.0
        self._uncovered[top] = 1.0
        for node in below:
            uncovered = self._uncovered[self._parent[node]]
            for flow in range(table.flow_start[node], table.flow_start[node + 1]):
                if not (self._need.value[node] > 0.0 and self._is_shared[flow]):
                    uncovered -= table.opened[flow]
            self._uncovered[node] = uncovered
            self._demand[node] = self._demand[self._parent[node]] + table.demand[node]
            if uncovered > INTEGRALITY and self._demand[node] > 0.0:
                order.add(node, -self._demand[node])
        self._meter.add(len(below))
        order.sort()
        ends = []
        least = 0.0
        for place in range(order.size):
            if self._uncovered[order.item[place]] > least + INTEGRALITY:
                least = self._uncovered[order.item[place]]
                ends.append(order.item[place])
        return ends[::-1]

    def _load(self, top: int, ends: list[int]) -> float:
        """Put into the sum the inequality of the paths to some nodes, given by rising demand.

        Returns the share of its right side that is not covered.
        """
        table = self._table
        table.sum.clear()
        side = self._walk(top, ends)
        table.sum.add_side(side)
        table.sum.add(self._stock[top], 1.0)
        for place in range(self._need.size):
            node = self._need.index[place]
            steps = self._steps.value[node]
            table.add_supplies(node, 1.0)
            for flow in range(table.flow_start[node], table.flow_start[node + 1]):
                weight = table.add_cover(flow, min(self._need.value[node], steps), 0, 1.0)
                self._is_shared[flow] = weight < steps
        return -table.sum.level / max(side, NEGLIGIBLE)

    def _walk(self, top: int, ends: list[int]) -> float:
        """Go up each path for its demand, and again to hand out its step. Returns the last b."""
        end: int
        self._need.clear()
        self._steps.clear()
        side = 0.0
        for end in ends:
            demand = 0.0
            node = end
            while node != top:
                demand += self._table.demand[node]
                self._need.raise_to(node, max(demand, 0.0))
                node = self._parent[node]
                self._meter.add(2)
            step: float = max(demand - side, 0.0)
            side += step
            node = end
            while node != top:
                self._steps.add(node, step)
                node = self._parent[node]
        return side


def describe(structure: Structure) -> dict[str, Any]:
    if not (trees := structure.scenario_trees):
        return {}
    return {"scenario_trees": {"trees": len(trees), "nodes": sum(map(len, trees))}}


SCENARIO_TREE = Family(
    "scenario-tree",
    TreeSeparator,
    lambda structure: Stage.SPECIALIST if structure.scenario_trees else None,
    describe,
)
