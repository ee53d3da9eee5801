"""The lot-sizing structure of a model: items, their periods and the bill of materials."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pyomo_rowcuts._structure.analysis import Structure
from pyomo_rowcuts._structure.atoms import Atoms, Terms, add_terms
from pyomo_rowcuts._structure.lot_sizing.balances import Balances
from pyomo_rowcuts._structure.lot_sizing.echelons import Echelon, Use, echelons
from pyomo_rowcuts._structure.lot_sizing.orientation import orient
from pyomo_rowcuts._structure.lot_sizing.periods import Period, PeriodReader
from pyomo_rowcuts._structure.lot_sizing.switches import StartUp, Switches

SWITCHED_STOCK = "switched stock"

# Limits on the Python objects made, so that memory stays in proportion on the largest models.
_MOST_PERIODS = 100_000
_MOST_ECHELON_TERMS = 3_000_000
_ECHELON_TERMS_PER_ENTRY = 15


class PeriodView(NamedTuple):
    """A period in the model's rows and columns."""

    rows: tuple[int, ...]
    stock: tuple[int, ...]
    setups: tuple[int, ...]


@dataclass
class Item:
    """A chain over the item's echelon stock. Level 0 is an end item."""

    chain: list[Period]
    echelon: Echelon
    width: int
    features: set[str] = field(default_factory=set)

    @property
    def level(self) -> int:
        return self.echelon.level

    @property
    def uses(self) -> list[Use]:
        return self.echelon.uses

    @cached_property
    def has_setups(self) -> bool:
        """Two linked rows are too common to mean anything, unless they are equations."""
        chain = self.chain
        is_pair = len(chain) == 2 and any(
            max(own.terms, default=0) >= self.width for own in self.echelon.own
        )
        flowing = [period for period in chain if period.flows]
        return len(flowing) >= 2 and not is_pair and any(period.demand > 0 for period in chain)

    @property
    def periods(self) -> list[PeriodView]:
        return [
            PeriodView(
                tuple(dict.fromkeys(own.rows)),
                tuple(j for j in period.carried if j < self.width and j in own.terms),
                tuple(j for flow in period.flows for j in flow.switches[0].terms),
            )
            for own, period in zip(self.echelon.own, self.chain, strict=True)
        ]


@dataclass
class Plan:
    """`chains` has consumers before their parts, and also the items that need no set-up."""

    atoms: Atoms
    chains: list[Item]
    start_ups: dict[int, list[StartUp]]

    @property
    def items(self) -> list[Item]:
        """The items with set-ups. One that was read in two ways counts once."""
        distinct: dict[frozenset[int], Item] = {}
        for item in self.chains:
            if item.has_setups:
                flows = frozenset(flow.atom for period in item.chain for flow in period.flows)
                distinct.setdefault(flows, item)
        return list(distinct.values())

    def summary(self) -> dict[str, Any]:
        items = self.items
        return {
            "items": len(items),
            "periods": max((len(item.chain) for item in items), default=0),
            "levels": max((item.level + 1 for item in items), default=0),
            "features": sorted({feature for item in items for feature in item.features}),
        }

    def surplus(self, item: Item, period: int) -> float | None:
        """The least by which the net stock before a period exceeds that of the item's consumers."""
        terms: Terms = {}
        constant = _add_net_stock(terms, item.chain[period - 1], 1.0)
        for use in item.uses:
            position = use.position(period)
            if 0 < position < len(use.periods):
                before = self.chains[use.consumer].chain[position - 1]
                constant += _add_net_stock(terms, before, -use.weights[position])
        return constant if min(terms.values(), default=0.0) >= 0 else None


def recognise(structure: Structure, expired: Callable[[], bool] = lambda: False) -> Plan:
    """The plan is empty if `expired` turns true on the way."""
    atoms = Atoms(structure)
    plan = Plan(atoms, [], {})
    switches = Switches(structure, atoms)
    chains, periods = [], 0
    for chain in Balances(structure, atoms, switches).chains():
        chains.append(chain[: _MOST_PERIODS - periods])
        periods += len(chain)
        if periods >= _MOST_PERIODS or expired():
            break
    if not chains or expired():
        return plan
    cost = (np.asarray(structure.matrix.cost) * atoms.direction).tolist()
    by_column = switches.by_column()
    if orient(chains, by_column.keys() | np.flatnonzero(atoms.binary).tolist(), cost):
        levels = echelons(
            chains, min(_ECHELON_TERMS_PER_ENTRY * len(atoms.row), _MOST_ECHELON_TERMS)
        )
    else:
        levels = [Echelon(chain, chain) for chain in chains]
    reader = PeriodReader(atoms, by_column, cost)
    plan.start_ups = switches.start_ups()
    stated = set(np.flatnonzero(switches.stated).tolist())
    for echelon in levels:
        if expired():
            return Plan(atoms, [], {})
        item = Item(reader.read(echelon.balances), echelon, atoms.width)
        item.features.update(_features(item, plan, stated))
        plan.chains.append(item)
    return plan


def _add_net_stock(terms: Terms, period: Period, factor: float) -> float:
    add_terms(terms, period.carried, factor)
    add_terms(terms, period.owed, -factor)
    return -factor * period.netted


def _features(item: Item, plan: Plan, switched: set[int]) -> Iterator[str]:
    chain, atoms = item.chain, plan.atoms
    flows = [(flow, flow.switches[0]) for period in chain for flow in period.flows]
    demand = sum(period.demand for period in chain)
    setups = [setup for _, switch in flows for setup in switch.terms]
    known = set(setups)

    def usual(count: int) -> bool:
        return 2 * count > len(chain) - 1

    tests = {
        "backlog": any(period.owed for period in chain),
        "lost sales": usual(sum(bool(period.waivers) for period in chain)),
        "several sources": usual(sum(len(period.flows) > 1 for period in chain)),
        "capacities": bool(flows) and 2 * max(f.weight * s.capacity for f, s in flows) < demand,
        "batches": not atoms.binary[setups].all(),
        "minimum lots": usual(sum(switch.lot > 0 for _, switch in flows)),
        "start-ups": any(
            start_up.previous in known for y in setups for start_up in plan.start_ups.get(y, ())
        ),
        SWITCHED_STOCK: usual(
            sum(not (switched.isdisjoint(p.carried) and switched.isdisjoint(p.owed)) for p in chain)
        ),
        "safety stock": usual(
            sum(any(j < atoms.width and atoms.lower[j] > 0 for j in p.carried) for p in chain)
        ),
    }
    return (name for name, present in tests.items() if present)
