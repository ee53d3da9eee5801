"""The parts of a plant: items, stores on a bus, shared capacities, machines and minimum runs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress
from math import inf

import numpy as np

from pyomo_rowcuts.inspection.findings import Finding
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import abridged, span, stem
from pyomo_rowcuts.recognition.graph.balances import Kind
from pyomo_rowcuts.recognition.lot_sizing.chains import Chains
from pyomo_rowcuts.recognition.lot_sizing.items import SHORTEST, Item, are_alike
from pyomo_rowcuts.recognition.standard_form import rows_in
from pyomo_rowcuts.rendering import counted


class Items:
    """`final_stock` has the user's columns that the items end with. A chain through a scenario
    tree is no item of its own."""

    def __init__(self, view: View) -> None:
        self._view = view
        structure, problem = view.structure, view.problem
        in_trees = set(rows_in(node.balance for tree in structure.scenario_trees for node in tree))
        items = [i for i in structure.chains.items if in_trees.isdisjoint(i.balances[1].rows)]
        items.sort(key=lambda item: (item.level, view.rows_of(item.balances[0].rows)))
        rows = rows_in(balance for item in items for balance in item.balances)
        view.is_described[rows] = True
        columns = problem.columns[np.isin(problem.entry_rows(), view.rows_of(rows))]
        appearances = np.bincount(columns, minlength=problem.num_columns)
        self._is_loose = (appearances == 1) & ~problem.integer
        self._has_levels = any(item.level for item in items)
        self.final_stock: list[int] = []
        self.findings = [self._finding(item) for item in items]

    def _finding(self, item: Item) -> Finding:
        view = self._view
        width, names = len(view.column_of), view.column_names
        stocks = [
            [view.column_of[j] for j in period.carried if j < width and j in own.terms]
            for own, period in zip(item.balances, item.periods, strict=True)
        ]
        stocks[-1] = stocks[-1] or self._surplus(item, stocks[-2])
        self.final_stock += stocks[-1]
        periods = [
            {
                "constraints": view.constraints(own.rows),
                "stock": [names[column] for column in stock],
                "setups": view.variables([j for f in period.flows for j in f.switches[0].controls]),
            }
            for own, period, stock in zip(item.balances, item.periods, stocks, strict=True)
        ]
        rows, stock, setups = (
            [period[key][0] for period in periods if period[key]]
            for key in ("constraints", "stock", "setups")
        )
        features = item.features
        level = [f"level {item.level}"] * self._has_levels
        facts = ", ".join([counted(len(periods), "periods"), *level, *features])
        text = f"{facts}: {span(rows)}, with {' and '.join(stock[-1:] + setups[-1:])}"
        return {"text": text, "level": item.level, "features": features, "periods": periods}

    def _surplus(self, item: Item, opening: Sequence[int]) -> list[int]:
        """Find the last period's closing stock, which links no two rows and so is in no chain.

        It is the one loose outflow there, unless periods have such an outflow anyway, as for sales.
        """
        if not opening or self._loose_flows(item.balances[-2].rows, opening[0], 1.0):
            return []
        outflows = self._loose_flows(item.balances[-1].rows, opening[0], -1.0)
        return outflows if len(outflows) == 1 else []

    def _loose_flows(self, rows: Sequence[int], link: int, sign: float) -> list[int]:
        """List the continuous columns in no other balance whose sign is `sign` times the link's."""
        return [
            column
            for terms in map(self._view.terms, self._view.rows_of(rows))
            for column, a in terms.items()
            if sign * a * terms.get(link, 0.0) > 0 and self._is_loose[column]
        ]


def near_balances(view: View) -> Iterator[Finding]:
    """Say, for rows that nearly are the balances of an item, what kept them out."""
    groups: dict[tuple[str, str], str] = {}
    for rows, cause, columns in _near_misses(view.structure.chains):
        if names := view.constraints(rows):
            variables = view.variables(columns)
            reason = cause.format(*variables)
            yield {
                "text": f"{span(names)}: read as no stock balance, since {reason}",
                "kind": "near-balance",
                "group": groups.setdefault((stem(names[0]), cause), names[0]),
                "constraints": names,
                "variables": variables,
            }


def _near_misses(chains: Chains) -> Iterator[tuple[list[int], str, list[int]]]:
    """Yield some rows, a cause, and a column for each pair of braces in that."""
    balances, rows = chains.balances, chains.balances.rows
    in_items = set(rows_in(balance for item in chains.items for balance in item.balances))
    has_demand = {c.sequence for c in chains.all if any(p.demand > 0 for p in c.periods)}
    for number, sequence in enumerate(balances.linked, start=len(balances.nested)):
        own = [row for row, _ in sequence]
        free = [row for row in own if row in balances.free_terms]
        if len(own) < SHORTEST or not (free or in_items.isdisjoint(own)):
            continue
        if not (rows.equation[own].all() and are_alike(rows.length[own])):
            continue
        if not balances.has_flows(sequence):
            if not free and rows.rhs[own].any() and rows.integer.any():
                yield own, "no integer switches a flow there off", []
        elif free:
            yield free, "{} has no lower bound", [balances.free_terms[free[0]]]
        elif number not in has_demand:
            yield own, "there is no constant demand", []
    for row, *stocks in balances.clashes:
        if row in in_items and rows.equation[row] and not balances.roles.switched[stocks].any():
            cause = "{} and {} have the same sign, where one stock would enter and one leave"
            yield [row], cause, sorted(stocks)


def stores(view: View) -> Iterator[Finding]:
    """Describe each chain whose periods join a bus to a store and have a switched source."""
    buses, declared = view.structure.chains.balances.roles.buses, view.structure.form.program.upper
    for chain in view.structure.chains.all if buses else ():
        balances, periods = chain.own, chain.periods
        on_bus = sum(not buses.isdisjoint(balance.rows) for balance in balances)
        is_store = 2 * on_bus > len(periods) >= SHORTEST
        if not is_store or chain.is_second or not chain.gives_cuts:
            continue
        rows = sorted(rows_in(balances))
        view.is_described[rows] = True
        levels = [j for period in periods for j in period.carried if j < len(view.column_of)]
        switches = [flow.switches[0] for period in periods for flow in period.flows]
        tests = {
            "limited": any(declared[j] < inf for j in levels),
            "minimum loads": any(switch.lot > 0 for switch in switches),
            "cyclic": not balances[0].terms.keys().isdisjoint(balances[-1].terms),
        }
        features = [name for name, present in tests.items() if present]
        own, bus = (view.constraints(k for k in rows if (k in buses) == on) for on in (False, True))
        level = view.variables(dict.fromkeys(levels))
        units = view.variables(dict.fromkeys(j for switch in switches for j in switch.controls))
        facts = ", ".join([counted(len(periods), "periods"), *features])
        examples = " and ".join(level[-1:] + units[-1:])
        yield {
            "text": f"{facts}: {span(own)} on the bus {span(bus)}, with {examples}",
            "features": features,
            "constraints": own,
            "bus": bus,
            "levels": level,
            "switches": units,
        }


def capacities(view: View) -> Iterator[Finding]:
    """Make one finding for each kind of row that several items share.

    A row counts if it has a size or whole units, such as trucks, or adds up one period's hours.
    That leaves out joint set-ups and sums of costs. Nor is the balance of a shared part one.
    """
    chains, rows, graph = view.structure.chains, view.structure.standard_form, view.structure.graph
    if len(chains.items) < 2:
        return
    number = {item.sequence: number for number, item in enumerate(chains.items)}
    item = np.array([number.get(chain.sequence, -1) for chain in chains.all] + [-1])[chains.home[0]]
    item[~(chains.balances.roles.flow | chains.balances.roles.switched)] = -1
    is_setup = rows.mask([each.control for each in graph.switches.all if each.control >= 0])
    sign = chains.capacities.sign * ~view.is_described
    stocks = np.array(rows_in(compress(graph.balances, (graph.kind == Kind.STOCK).tolist())), int)
    sign[stocks[rows.equation[stocks]]] = 0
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
    for own in kinds.values():
        view.is_described[own] = True
        names, items = view.constraints(own), int(sharing[own].max())
        features = [feature for feature in has if has[feature][own].mean() >= 0.5]
        shared = f"{'up to ' if sharing[own].min() < items else ''}{items:,} items"
        text = f"{', '.join([counted(len(names), 'rows'), shared, *features])}: {span(names)}"
        yield {"text": text, "constraints": names, "items": items, "features": features}


def machines(view: View) -> Iterator[Finding]:
    for machine in view.structure.machines:
        rows = [view.row_names[view.rows_of([slot.row])[0]] for slot in machine.slots]
        states = [view.variables([state.column for state in slot.states]) for slot in machine.slots]
        changeovers = view.variables(machine.changeovers)
        may_idle = any(slot.size > len(slot.states) for slot in machine.slots)
        text = (
            f"{counted(len(rows), 'slots')} with {counted(max(map(len, states)), 'states')}"
            f"{' or idle' * may_idle}: {span(rows)}"
            + (f", with the changeovers {abridged(changeovers)}" if changeovers else "")
        )
        slots = [{"constraint": row, "states": own} for row, own in zip(rows, states, strict=True)]
        yield {"text": text, "slots": slots, "may_idle": may_idle, "changeovers": changeovers}


def minimum_runs(view: View) -> Iterator[Finding]:
    for unit in view.structure.units:
        names = view.variables(unit.binaries)
        is_turned = bool(view.structure.form.unit[unit.binaries[0]] < 0)
        off, on = unit.shortest_run(is_turned), unit.shortest_run(not is_turned)
        text = f"{span(names)}: at least {on} in a row are on, and {off} off"
        yield {"text": text, "variables": names, "on": on, "off": off}
