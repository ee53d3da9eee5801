"""The graph of balances: equations as nodes, and the terms that they share as arcs."""

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.recognition.graph.nodes import Kind, Nodes, Terms
from pyomo_rowcuts.recognition.graph.scaling import Components
from pyomo_rowcuts.recognition.standard_form import Equation, StandardForm
from pyomo_rowcuts.recognition.switches import Switches


class BalanceGraph:
    """Node v is the equation `inflows - outflows == demand[v]`. Node `size` is the outside world.

    The graph is exact: each node is a combination of the model's rows, and keeps all its `terms`.
    Link k is a flow between two nodes, as the terms `leaving[k]` and `entering[k]`. Each of the
    `count` components is scaled so that its links cancel, unless a cycle gains or loses flow.
    Any other term comes from the outside or goes there.
    """

    def __init__(self, nodes: Nodes, rows: StandardForm, switches: Switches) -> None:
        self.nodes, self.rows, self.switches = nodes, rows, switches
        self.size = len(nodes.balances)
        node, position, value = nodes.terms
        self.is_switched = self.of_columns(np.asarray(switches.first) >= 0)
        pairs = self._pairs()
        pieces = int(nodes.piece.max(initial=-1)) + 1
        components = Components(pieces, nodes.piece[node[pairs]], -np.divide(*value[pairs]))
        self.count = components.count
        self.component = np.asarray(components.number)[nodes.piece]
        scale = np.asarray(components.scale)[nodes.piece]
        sides = np.array([balance.rhs for balance in nodes.balances])
        self.scale = scale * self._direction(sides * scale, value * scale[node])
        self.demand = sides * self.scale
        self.terms = Terms(node, position, value * self.scale[node])

        is_inflow = self.terms.value[pairs] > 0
        is_link = np.not_equal(*is_inflow) & np.equal(*self.component[node[pairs]])
        self.entering, self.leaving = np.where(is_inflow[0], pairs, pairs[::-1])[:, is_link]

    def subgraph(self, chosen: BoolArray) -> "BalanceGraph":
        if chosen.all():
            return self
        return BalanceGraph(self.nodes.where(chosen), self.rows, self.switches)

    def balance(self, node: int) -> Equation:
        return self.nodes.balances[node].times(float(self.scale[node]))

    def of_columns(self, values: np.ndarray, of_slacks: int = 0) -> np.ndarray:
        """Give each term the value of its column."""
        extended = np.append(values, np.array(of_slacks, values.dtype))
        return np.asarray(extended[np.minimum(self.nodes.terms.position, self.rows.width)])

    def sum_nodes(self, amounts: np.ndarray) -> np.ndarray:
        """Add up an amount for each node, by component."""
        return np.bincount(self.component, amounts, self.count)

    def sum_terms(self, amounts: np.ndarray) -> np.ndarray:
        """Add up an amount for each term, by component."""
        return np.bincount(self.component[self.nodes.terms.node], amounts, self.count)

    def _pairs(self) -> np.ndarray:
        """Find the first two terms of each flow, as two lines. Only in a chain may it be binary."""
        node, position, _ = self.nodes.terms
        is_decision = self.of_columns(self.rows.binary) & (self.nodes.kind[node] > Kind.CHAIN)
        flows = np.flatnonzero(~(is_decision | self.of_columns(self.rows.free)))
        flows = flows[np.argsort(position[flows], kind="stable")]
        is_new = np.diff(position[flows], prepend=-1) != 0
        first = np.flatnonzero(is_new[:-1] & ~is_new[1:])
        return np.array([flows[first], flows[first + 1]])

    def _direction(self, sides: FloatArray, values: FloatArray) -> np.ndarray:
        """Choose the sign that makes most sides demands, or else most switched flows inflows."""
        demands = self.sum_nodes(np.sign(sides))
        inflows = self.sum_terms(self.is_switched * np.sign(values))
        return np.where(np.where(demands != 0, demands, inflows)[self.component] < 0, -1.0, 1.0)
