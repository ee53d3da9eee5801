"""The stores on a bus that were recognised, as in energy models."""

from math import inf

from pyomo_rowcuts.inspection.findings import Finding
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import span
from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.recognition.lot_sizing.items import SHORTEST, Chain
from pyomo_rowcuts.rendering import counted


def stores(view: View, is_described: BoolArray) -> list[Finding]:
    """Describe each chain whose periods join a bus to a store and have a switched source.

    Their rows are marked as described.
    """
    chains = view.structure.chains
    buses = chains.balances.roles.buses
    return [
        _finding(view, chain, buses, is_described)
        for chain in chains.all
        if chain.gives_cuts and len(chain.periods) >= SHORTEST and not chain.reading.is_second
        if 2 * sum(not buses.isdisjoint(own.rows) for own in chain.echelon.own) > len(chain.periods)
    ]


def _finding(view: View, chain: Chain, buses: set[int], is_described: BoolArray) -> Finding:
    balances, periods = chain.echelon.own, chain.periods
    rows = sorted(row for balance in balances for row in balance.rows)
    is_described[rows] = True
    levels = [j for period in periods for j in period.carried if j < len(view.column_of)]
    switches = [flow.switches[0] for period in periods for flow in period.flows]
    declared = view.structure.form.program.upper
    tests = {
        "limited": any(declared[j] < inf for j in levels),
        "minimum loads": any(switch.lot > 0 for switch in switches),
        "cyclic": not balances[0].terms.keys().isdisjoint(balances[-1].terms),
    }
    features = [name for name, present in tests.items() if present]
    own, bus = (view.constraints(k for k in rows if (k in buses) == wanted) for wanted in (0, 1))
    level = view.variables(dict.fromkeys(levels))
    units = view.variables(dict.fromkeys(j for switch in switches for j in switch.controls))
    facts = ", ".join([counted(len(periods), "periods"), *features])
    examples = " and ".join(level[-1:] + units[-1:])
    return {
        "text": f"{facts}: {span(own)} on the bus {span(bus)}, with {examples}",
        "features": features,
        "constraints": own,
        "bus": bus,
        "levels": level,
        "switches": units,
    }
