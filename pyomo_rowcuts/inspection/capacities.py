"""The capacities that several items share."""

from collections import defaultdict
from itertools import compress

import numpy as np

from pyomo_rowcuts.inspection.findings import Finding
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import span, stem
from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.recognition.graph.nodes import Kind, Terms
from pyomo_rowcuts.rendering import counted


def capacities(view: View, is_described: BoolArray) -> list[Finding]:
    """Make one finding for each kind of row, and mark those rows as described.

    A row counts if it has a size or whole units, such as trucks, or adds up one period's hours.
    That leaves out joint set-ups and sums of costs. Nor is the balance of a shared part one.
    """
    chains, rows = view.structure.chains, view.structure.standard_form
    if len(chains.items) < 2:
        return []
    item, is_setup = _inflows(view)
    sign = chains.capacities.sign * ~is_described
    nodes = view.structure.graph.nodes
    stocks = compress(nodes.balances, (nodes.kind == Kind.STOCK).tolist())
    sign[[row for balance in stocks for row in balance.rows if rows.equation[row]]] = 0
    value = sign[rows.row] * rows.value
    is_load = (value > 0) & (item[rows.column] >= 0)
    loads = np.unique(rows.row[is_load] * np.int64(len(chains.items)) + item[rows.column[is_load]])
    sharing = np.bincount(loads // len(chains.items), minlength=rows.height)
    cost = np.asarray(view.structure.matrix.cost)
    is_paid, is_costless = ~rows.integer & (cost > 0), ~(rows.integer | rows.free) & (cost == 0)
    tests = {
        "set-up times": (value > 0) & is_setup[rows.column] & ~is_load,
        "overtime": (value < 0) & is_paid[rows.column],
        "whole units": (value < 0) & (rows.integer & ~rows.binary)[rows.column],
    }
    has = {feature: rows.sum_by_row(entries) > 0 for feature, entries in tests.items()}
    is_hours = rows.equation & (rows.sum_by_row((value < 0) & is_costless[rows.column]) > 0)
    is_hours &= rows.sum_by_row(is_load) <= 2 * sharing
    is_limit = (sign * rows.rhs > 0) | has["whole units"] | is_hours
    kinds = defaultdict(list)
    for row in np.flatnonzero((sharing > 1) & is_limit).tolist():
        for name in view.constraints([row]):
            kinds[stem(name)].append(row)
    findings = []
    for own in kinds.values():
        is_described[own] = True
        names, items = view.constraints(own), int(sharing[own].max())
        features = [feature for feature in has if has[feature][own].mean() >= 0.5]
        shared = f"{'up to ' if sharing[own].min() < items else ''}{items:,} items"
        text = f"{', '.join([counted(len(names), 'rows'), shared, *features])}: {span(names)}"
        findings.append({"text": text, "constraints": names, "items": items, "features": features})
    return findings


def _inflows(view: View) -> tuple[np.ndarray, BoolArray]:
    """Find the item that each flow enters, or -1, and mark the set-ups."""
    structure, width = view.structure, len(view.column_of)
    items, switches = structure.chains.items, structure.switches
    node, position, value = Terms.of([balance for item in items for balance in item.balances])
    of_node = np.repeat(np.arange(len(items)), [len(item.balances) for item in items])
    is_inflow = (value > 0) & (position < width)
    item = np.full(width, -1)
    item[position[is_inflow]] = of_node[node[is_inflow]]
    item[~structure.chains.balances.roles.flow & (np.asarray(switches.first) < 0)] = -1
    return item, np.isin(np.arange(width), [switch.control for switch in switches.all])
