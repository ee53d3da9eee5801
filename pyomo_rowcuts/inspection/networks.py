"""The graph of balances, as scenario trees, supply networks, fixed-charge networks and paths."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pyomo_rowcuts.inspection.findings import Finding
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import abridged, span
from pyomo_rowcuts.recognition.graph.trees import Tree
from pyomo_rowcuts.recognition.paths import join_into_paths
from pyomo_rowcuts.recognition.standard_form import rows_in
from pyomo_rowcuts.rendering import counted

_FEWEST_NODES = 3


class Networks:
    """Describes each part of the graph once, by the most telling of its readings.

    Items come first, but a supply network says how several of them are joined.
    """

    def __init__(self, view: View) -> None:
        self._view = view
        self._item = np.full(len(view.is_described), -1)
        for number, item in enumerate(view.structure.chains.items):
            self._item[rows_in(item.balances)] = number
        found = [
            *map(self._scenario_tree, view.structure.scenario_trees),
            *self._supply_networks(of_items=True),
            *self._fixed_charge_networks(),
            *self._supply_networks(of_items=False),
        ]
        self.findings = sorted(found, key=lambda finding: -len(finding["constraints"]))

    def paths(self) -> list[Finding]:
        """Find disjoint paths among the nodes that are left, the longest first.

        The graph holds far more paths than these. The separators choose theirs at each LP point.
        """
        view, graph = self._view, self._view.structure.graph
        row = np.array([balance.rows[0] for balance in graph.balances], int)
        is_left = ~view.is_described[row] & (np.array(view.row_of, int)[row] >= 0)
        # Two inequalities add up only as they stand.
        sense = np.sign(graph.scale) * ~graph.rows.equation[row]
        ends = graph.terms.node[[graph.leaving, graph.entering]]
        column = graph.terms.position[graph.entering]
        is_link = is_left[ends].all(axis=0) & (sense[ends].prod(axis=0) >= 0)
        is_link &= column < graph.rows.width
        pairs = map(tuple, np.sort(ends, axis=0).T[is_link].tolist())
        links = dict(zip(pairs, column[is_link].tolist(), strict=True))
        findings = []
        for nodes in sorted(join_into_paths(links), key=len, reverse=True):
            names = view.constraints(row[nodes].tolist())
            through = view.variables(links[min(pair), max(pair)] for pair in pairwise(nodes))
            text = f"{len(names):,} rows: {span(names)}, through {span(through)}"
            findings.append({"text": text, "constraints": names, "links": through})
        return findings

    def _scenario_tree(self, tree: Tree) -> Finding:
        ends = len(tree) - len({node.parent for node in tree[1:]})
        flows = [flow for node in tree for flow in node.period.flows]
        controls = [j for flow in flows for j in flow.switches[0].controls]
        facts = f"scenario tree of {counted(len(tree), 'nodes')} and {counted(ends, 'scenarios')}"
        rows, arcs = rows_in(node.balance for node in tree), len(tree) - 1 + len(flows)
        return self._finding("scenario-tree", facts, rows, controls, arcs) | {"scenarios": ends}

    def _supply_networks(self, of_items: bool) -> Iterator[Finding]:
        """One that is little more than a single item is left to that item's finding."""
        if (graph := self._view.structure.supply) is None:
            return
        for nodes, arcs in _parts(graph.network, graph.network[graph.head]):
            rows = sorted(rows_in(graph.balances[node] for node in nodes))
            items, sizes = np.unique(self._item[rows], return_counts=True)
            items, sizes = items[items >= 0], sizes[items >= 0]
            if of_items:
                is_news = len(items) > 1 or 0 < 2 * sizes.sum() <= len(rows)
            else:
                is_news = len(items) == 0 and self._is_news(rows)
            demands = int(np.count_nonzero(graph.demand[nodes]))
            controls = [j for a in arcs if (switch := graph.switches[a]) for j in switch.controls]
            if is_news and demands and controls:
                facts = (
                    f"supply network of {counted(len(nodes), 'nodes')} and "
                    f"{counted(len(arcs), 'arcs')}, for {counted(demands, 'demands')}"
                    + f", that joins {len(items):,} of the items"
                    * (len(items) > 1)
                )
                finding = self._finding("supply", facts, rows, controls, len(arcs))
                yield finding | {"demands": demands}

    def _fixed_charge_networks(self) -> Iterator[Finding]:
        """Describe each component with a switched link, such as a commodity."""
        graph, network = self._view.structure.graph, self._view.structure.network
        if network is None:
            return
        ends = np.asarray(network.end)
        column = np.minimum(network.position, graph.rows.width)
        control = np.append(network.switches.control, -1)[column]
        is_switched_link = (ends.max(axis=0) < graph.size) & (control >= 0)
        for nodes, arcs in _parts(graph.component, graph.component[ends.min(axis=0)]):
            rows = sorted(rows_in(graph.balances[node] for node in nodes))
            if is_switched_link[arcs].any() and self._is_news(rows):
                facts = f"{counted(len(nodes), 'nodes')} and {counted(len(arcs), 'arcs')}"
                controls = control[arcs][control[arcs] >= 0].tolist()
                yield self._finding("fixed-charge", facts, rows, controls, len(arcs))

    def _is_news(self, rows: list[int]) -> bool:
        return bool(self._view.is_described[rows].mean() < 0.5)

    def _finding(
        self, kind: str, facts: str, rows: list[int], controls: list[int], arcs: int
    ) -> Finding:
        self._view.is_described[rows] = True
        nodes, switches = self._view.constraints(rows), self._view.variables(sorted(set(controls)))
        return {
            "text": f"{facts}: {abridged(nodes)}, with {abridged(switches)}",
            "kind": kind,
            "constraints": nodes,
            "arcs": arcs,
            "switches": switches,
        }


def _parts(of_node: np.ndarray, of_arc: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the nodes and the arcs of each component, unless it is too small for a network."""
    nodes, arcs = np.argsort(of_node, kind="stable"), np.argsort(of_arc, kind="stable")
    numbers = np.arange(of_node.max() + 2)
    node_at, arc_at = (np.searchsorted(each, numbers) for each in (of_node[nodes], of_arc[arcs]))
    for k in np.flatnonzero(np.diff(node_at) >= _FEWEST_NODES).tolist():
        yield nodes[node_at[k] : node_at[k + 1]], arcs[arc_at[k] : arc_at[k + 1]]
