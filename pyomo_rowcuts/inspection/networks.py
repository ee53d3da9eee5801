"""The networks that were recognised: of stocking points, of scenarios, and with fixed charges."""

from collections.abc import Iterable

import numpy as np

from pyomo_rowcuts.inspection.findings import Finding
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import abridged
from pyomo_rowcuts.recognition.graph.trees import Tree
from pyomo_rowcuts.rendering import counted


def networks(view: View) -> list[Finding]:
    """Describe each network once, the largest first.

    One that fits both readings is a supply network if lot-sizing items stand in it.
    """
    items = view.structure.chains.items
    item_rows = view.rows_of([row for item in items for each in item.balances for row in each.rows])
    stocked = {view.row_names[row] for row in item_rows}
    supply = _supply_networks(view)
    ranked = [
        *(_scenario_tree(view, tree) for tree in view.structure.scenario_trees),
        *(each for each in supply if not stocked.isdisjoint(each["constraints"])),
        *_fixed_charge_networks(view),
        *supply,
    ]
    findings: list[Finding] = []
    taken: set[str] = set()
    for finding in ranked:
        if 2 * len(taken.intersection(finding["constraints"])) <= len(finding["constraints"]):
            findings.append(finding)
            taken.update(finding["constraints"])
    return sorted(findings, key=lambda finding: -len(finding["constraints"]))


def _fixed_charge_networks(view: View) -> list[Finding]:
    """Describe each connected part with a switched arc, such as a commodity."""
    if (network := view.structure.network) is None:
        return []
    component = np.append(np.asarray(network.component)[: network.nodes], -1)
    of_arc = component[np.asarray(network.end)].max(axis=0)
    controls = np.array([network.control(arc) for arc in range(network.arcs)])
    is_inner = np.max(network.end, axis=0) < network.nodes
    findings = []
    for part in np.unique(of_arc[is_inner & (controls >= 0)]).tolist():
        rows = np.asarray(network.row)[np.flatnonzero(component == part)].tolist()
        own = controls[of_arc == part]
        facts = f"{counted(len(view.rows_of(rows)), 'nodes')} and {counted(len(own), 'arcs')}"
        findings.append(_finding(view, "fixed-charge", facts, rows, own[own >= 0], len(own)))
    return findings


def _supply_networks(view: View) -> list[Finding]:
    if (graph := view.structure.supply) is None:
        return []
    findings = []
    for number in range(graph.count):
        nodes = np.flatnonzero(graph.network == number)
        arcs = np.flatnonzero(graph.network[graph.head] == number)
        demands = int(np.count_nonzero(graph.demand[nodes]))
        rows = sorted(row for node in nodes for row in graph.balances[node].rows)
        controls = [j for arc in arcs if (switch := graph.switches[arc]) for j in switch.controls]
        facts = (
            f"supply network of {counted(len(nodes), 'nodes')} and {counted(len(arcs), 'arcs')}, "
            f"for {counted(demands, 'demands')}"
        )
        if demands and controls:
            finding = _finding(view, "supply", facts, rows, controls, len(arcs))
            findings.append(finding | {"demands": demands})
    return findings


def _scenario_tree(view: View, tree: Tree) -> Finding:
    scenarios = len(tree) - len({node.parent for node in tree[1:]})
    rows = [row for node in tree for row in node.period.balance.rows]
    flows = [flow for node in tree for flow in node.period.flows]
    controls = [j for flow in flows for j in flow.switches[0].controls]
    facts = f"scenario tree of {counted(len(tree), 'nodes')} and {counted(scenarios, 'scenarios')}"
    finding = _finding(view, "scenario-tree", facts, rows, controls, len(tree) - 1 + len(flows))
    return finding | {"scenarios": scenarios}


def _finding(
    view: View, kind: str, facts: str, rows: list[int], controls: Iterable[int], arcs: int
) -> Finding:
    nodes = [view.row_names[row] for row in view.rows_of(rows)]
    switches = [view.column_names[view.column_of[j]] for j in sorted(set(controls))]
    text = f"{facts}: {abridged(nodes)}, with {abridged(switches)}"
    return {"text": text, "kind": kind, "constraints": nodes, "arcs": arcs, "switches": switches}
