# rowcuts: compiled
"""The search for tree inequalities: along each path, and across the paths below each stock."""

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.scenario_tree.inequality import TreeInequality
from pyomo_rowcuts.families.scenario_tree.tables import TreeTables
from pyomo_rowcuts.numerics.buffers import Floats, Ints, floats, ints
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import IntVector

_LONGEST_PATH: int = 20
# Below a stock, no further generation is looked at once there are this many nodes.
_MOST_NODES: int = 200
_MOST_IMPROVEMENTS: int = 4


class TreeSeparator:
    def __init__(self, context: Context, family: int) -> None:
        tables = TreeTables(context.structure.scenario_trees, Forms(context.point, context.meter))
        self._tables: TreeTables = tables
        self._inequality: TreeInequality = TreeInequality(tables, context.meter)
        self._gate: Gate = context.gate
        self._meter: Meter = context.meter
        self._family: int = family
        # For each stock, the end of its deepest path and that depth.
        self._best_end: Ints = ints(tables.nodes)
        self._best_depth: Floats = floats(tables.nodes)
        # For the nodes below a stock: the demand on the way there, and the share of one more unit
        # of it that the switches on the way do not cover.
        self._below: IntVector = IntVector()
        self._demand: Floats = floats(tables.nodes)
        self._uncovered: Floats = floats(tables.nodes)
        self._order: Ranking = Ranking()
        self._kept: IntVector = IntVector()

    def separate(self) -> None:
        tables = self._tables
        tables.forms.evaluate()
        for node in range(tables.nodes):
            self._best_end[node] = -1
            self._best_depth[node] = -1.0
        for node in range(tables.nodes):
            if self._meter.expired_lately():
                return
            self._separate_paths(node)
        for node in range(tables.nodes):
            if self._best_end[node] >= 0 and not self._meter.expired_lately():
                self._separate_below(node)

    def _load_path(self, top: int, end: int) -> float:
        self._inequality.ends.clear()
        self._inequality.ends.append(end)
        return self._inequality.load(top)

    def _separate_paths(self, end: int) -> None:
        """Offer the deepest path that ends in a node."""
        best = -1
        deepest = INTEGRALITY
        top = self._tables.parent[end]
        for _ in range(_LONGEST_PATH):
            if top < 0:
                break
            depth = self._load_path(top, end)
            if depth > deepest:
                best = top
                deepest = depth
            if depth > self._best_depth[top]:
                self._best_end[top] = end
                self._best_depth[top] = depth
            top = self._tables.parent[top]
        if best >= 0:
            self._load_path(best, end)
            self._inequality.submit(self._gate, self._family)

    def _separate_below(self, top: int) -> None:
        """Mix the paths below a stock, with one more generation each time."""
        tables = self._tables
        below = self._below
        below.clear()
        below.append(top)
        deepest = INTEGRALITY
        done = 0
        for _ in range(_LONGEST_PATH):
            generation = below.size
            for place in range(done, generation):
                node = below.item[place]
                for child in range(tables.first_child[node], tables.end_child[node]):
                    below.append(child)
            done = generation
            if below.size == done:
                break
            self._inequality.forget()
            deepest = self._improve(top, deepest)
            if below.size > _MOST_NODES:
                break
        self._load_path(top, self._best_end[top])
        self._improve(top, INTEGRALITY)

    def _improve(self, top: int, to_beat: float) -> float:
        """Choose paths and terms in turn, and offer the best cut if it is deep enough."""
        inequality = self._inequality
        best = -1.0
        for _ in range(_MOST_IMPROVEMENTS):
            self._choose_ends(top)
            depth = inequality.load(top)
            if depth <= best + NEGLIGIBLE:
                break
            best = depth
            self._kept.clear()
            for place in range(inequality.ends.size):
                self._kept.append(inequality.ends.item[place])
        if best <= to_beat:
            return to_beat
        inequality.ends.clear()
        for place in range(self._kept.size):
            inequality.ends.append(self._kept.item[place])
        inequality.load(top)
        inequality.submit(self._gate, self._family)
        return best

    def _choose_ends(self, top: int) -> None:
        """Give each unit of demand to the path that needs it and covers it least."""
        tables = self._tables
        inequality = self._inequality
        order = self._order
        order.clear()
        self._demand[top] = 0.0
        self._uncovered[top] = 1.0
        for place in range(1, self._below.size):
            node = self._below.item[place]
            uncovered = self._uncovered[tables.parent[node]]
            for flow in range(tables.flow_start[node], tables.flow_start[node + 1]):
                if not (inequality.is_passed[node] and inequality.is_shared[flow]):
                    uncovered -= tables.forms.level[tables.count[flow]]
            self._uncovered[node] = uncovered
            self._demand[node] = self._demand[tables.parent[node]] + tables.demand[node]
            if uncovered > INTEGRALITY and self._demand[node] > 0.0:
                order.add(node, -self._demand[node])
        self._meter.add(self._below.size)
        order.sort()
        kept = 0
        least = 0.0
        for place in range(order.size):
            if self._uncovered[order.item[place]] > least + INTEGRALITY:
                least = self._uncovered[order.item[place]]
                order.item[kept] = order.item[place]
                kept += 1
        inequality.ends.clear()
        for place in range(kept - 1, -1, -1):
            inequality.ends.append(order.item[place])
