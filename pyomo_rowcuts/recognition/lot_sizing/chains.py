"""The chains of a model: stock balances in the order of time, with the bill of materials."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from pyomo_rowcuts.limits import Limits
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.recognition.capacities.rows import CapacityRows
from pyomo_rowcuts.recognition.lot_sizing.aggregates import Aggregates
from pyomo_rowcuts.recognition.lot_sizing.balances import Balances
from pyomo_rowcuts.recognition.lot_sizing.echelons import echelons
from pyomo_rowcuts.recognition.lot_sizing.items import SHORTEST, Chain, Item, find_items
from pyomo_rowcuts.recognition.lot_sizing.lines import put_in_lines
from pyomo_rowcuts.recognition.lot_sizing.orientation import Places, orient
from pyomo_rowcuts.recognition.lot_sizing.periods import PeriodReader
from pyomo_rowcuts.recognition.lot_sizing.splits import Replacements
from pyomo_rowcuts.recognition.lot_sizing.start_ups import StartFinder
from pyomo_rowcuts.recognition.lot_sizing.stocks import StockRows
from pyomo_rowcuts.recognition.machines.slots import Slots
from pyomo_rowcuts.recognition.machines.transitions import Transitions
from pyomo_rowcuts.recognition.standard_form import Equation, Terms, add_terms

# Echelon balances may be this many times as long as all rows, or their cuts get too dense.
_ECHELON_TERMS_PER_ENTRY = 15


class Chains:
    """The chains of a model. There are none if `expired` turns true on the way.

    In `all`, consumers come before their parts, and the aggregates and targets last. `home` has
    two lines: the chain and the period that each column flows into, or -1. `left_out` counts what
    a limit has cost, and `has_room` tells whether all periods fitted.
    """

    def __init__(
        self,
        balances: Balances,
        slots: Slots,
        transitions: Transitions,
        limits: Limits,
        expired: Callable[[], bool],
    ) -> None:
        self.balances, self._limits, self._expired = balances, limits, expired
        self.all: list[Chain] = []
        self.home = np.full((2, balances.rows.width), -1)
        self.left_out: dict[str, int] = {}
        self.has_room = True
        self._reader = PeriodReader(balances.rows, balances.switches)
        self._stated = self._read_sequences()
        if self._stated and not self._complete():
            self._stated, self.all, self.home[:] = [], [], -1
        flows = [f for c in self.all if c.gives_cuts for period in c.periods for f in period.flows]
        self.starts = StartFinder(balances.rows, slots, transitions, flows)
        for chain in self.all:
            chain.starts = put_in_lines(chain.periods, self.starts) if chain.gives_cuts else 0

    @cached_property
    def items(self) -> list[Item]:
        """The chains that are the stock of a product. Others may still give cuts."""
        return find_items(self._stated, self.balances)

    @cached_property
    def capacities(self) -> CapacityRows:
        """The rows that limit what several chains take in."""
        return CapacityRows(self.all, self.home, self.items, self.balances)

    @cached_property
    def costs(self) -> FloatArray:
        """The cost of each position, without the stocks that only a second reading has.

        What an echelon stock costs is moved to the flows that fill it, by its balances.
        """
        rows = self.balances.rows
        costs = np.append(rows.form.matrix.cost, np.zeros(rows.height))
        known: set[int] = set()
        for chain in sorted(self._stated, key=lambda chain: chain.is_second):
            for balance in reversed(chain.own):
                terms = balance.terms
                if not chain.is_second:
                    known.update(terms)
                elif stocks := [j for j in terms.keys() - known if terms[j] < 0 and costs[j]]:
                    price = costs[stocks[0]] / terms[stocks[0]]
                    costs[list(terms)] -= price * np.array(list(terms.values()))
        return costs

    def surplus(self, chain: Chain, period: int) -> Equation | None:
        """Find the least by which the net stock before a period exceeds that of the consumers.

        That amount is the side of an equation without terms. It is None if there is no such limit.
        """
        terms: Terms = {}
        involved = [(chain.periods[period - 1], 1.0)]
        for use in chain.echelon.uses:
            position = use.position(period)
            if 0 < position < len(use.periods):
                before = self.all[use.consumer].periods[position - 1]
                involved.append((before, -use.weights[position]))
        for each, factor in involved:
            add_terms(terms, each.carried, factor)
            add_terms(terms, each.owed, -factor)
        constant = sum([-factor * each.netted for each, factor in involved])
        error = sum([abs(factor) * each.error for each, factor in involved])
        return Equation({}, constant, error, []) if min(terms.values(), default=0.0) >= 0 else None

    def _read_sequences(self) -> list[Chain]:
        chains, room = [], self._limits.periods
        for own, sequence in self.balances.readings():
            if len(own) > room:
                later = (self.balances.nested + self.balances.linked)[sequence + 1 :]
                lost = len(own) - room + sum(map(len, later))
                self.left_out["periods beyond memory_limit"], self.has_room = lost, False
            chains += [Chain(own[:room], sequence)] if room else []
            room -= len(own)
            if room < 0 or self._expired():
                break
        return chains

    def _complete(self) -> bool:
        """Orient the chains, sort their terms, and add further ones. False if the time runs out."""
        stated, balances = self._stated, self.balances
        if self._expired():
            return False
        for chain, first in zip(stated, orient([c.own for c in stated], balances), strict=True):
            chain.first_period = first
        stock_rows = StockRows([chain.own for chain in stated], balances)
        for number, plain in stock_rows.plain_chains().items():
            stated.append(replace(stated[number], is_second=True))
            stated[number].own = plain
        _mark_repeated_nestings(stated, balances)

        own, room = [chain.own for chain in stated], self._limits.echelon_terms
        places, wanted = Places(own), _ECHELON_TERMS_PER_ENTRY * len(balances.rows.row)
        found = echelons(own, places, min(wanted, room))
        if room < wanted and (short := sum(each.is_cut_short for each in found.values())):
            self.left_out["echelon stocks beyond memory_limit"] = short
        for number, echelon in found.items():
            if self._expired():
                return False
            chain = stated[number]
            chain.echelon, chain.periods = echelon, self._reader.read_chain(echelon.balances)
            self.all.append(chain)
        self._find_homes(places, np.argsort(list(found)))

        self.all += list(Aggregates(self.all, self.home, balances.rows, self._reader).find())
        originals = self.all.copy()
        size = sum([len(chain.periods) for chain in originals])
        for count, replacements in enumerate(stock_rows.targets(), start=2):
            if count * size > self._limits.periods:
                self.left_out["soft stock targets beyond memory_limit"] = len(replacements)
            elif not self._expired():
                self._add_at_targets(originals, replacements)
        return True

    def _find_homes(self, places: Places, place_in_all: np.ndarray) -> None:
        """A column that enters several chains is at home in the plainest, and not in a total."""
        is_first = np.array([not chain.is_second for chain in self._stated])
        is_inflow = places.is_once & (places.value > 0) & is_first[places.chain]
        own = np.flatnonzero(is_inflow & (places.position < self.balances.rows.width))
        terms = np.bincount(places.chain, minlength=len(places.length))
        size = np.where(places.length < SHORTEST, np.inf, terms / places.length)
        own = own[np.argsort(-size[places.chain[own]], kind="stable")]
        self.home[:, places.position[own]] = place_in_all[places.chain[own]], places.period[own]

    def _add_at_targets(self, chains: list[Chain], targets: Replacements) -> None:
        """Read again the chains whose stock, or that of a consumer, is split at a target."""
        new_number: dict[int, int] = {}
        for number, chain in enumerate(chains):
            old = chain.echelon
            is_split = any(not targets.keys().isdisjoint(each.terms) for each in old.balances)
            if not is_split or len(chain.own) < SHORTEST:
                continue
            own = [each.replaced(targets) for each in chain.own]
            balances = [each.replaced(targets) for each in old.balances] if old.uses else own
            uses = [replace(u, consumer=new_number.get(u.consumer, u.consumer)) for u in old.uses]
            echelon = replace(old, balances=balances, uses=uses)
            periods = self._reader.read_chain(balances)
            new_number[number] = len(self.all)
            self.all.append(Chain(own, chain.sequence, True, chain.first_period, echelon, periods))


def _mark_repeated_nestings(chains: list[Chain], balances: Balances) -> None:
    """Mark as second the chains that only repeat inflows of others, where either is cumulative.

    Those with fewer inflows come first, as a limit on all stocks has many. Then come those with
    more outflows, which have the plain stock where another has the echelon stock.
    """
    is_flow = np.append(balances.roles.flow, np.zeros(balances.rows.height, bool)).tolist()
    ranked = []
    for number, chain in enumerate(chains if balances.nested else ()):
        flows = [(j, a) for e in chain.own for j, a in e.terms.items() if is_flow[j]]
        if not chain.is_second and (inflows := [j for j, a in flows if a > 0]):
            ranked.append((len(inflows), -len(flows), number, inflows))
    seen: set[int] = set()
    seen_in_nested: set[int] = set()
    for _, _, number, inflows in sorted(ranked):
        is_nested = chains[number].sequence < len(balances.nested)
        if (seen if is_nested else seen_in_nested).issuperset(inflows):
            chains[number].is_second = True
        seen.update(inflows)
        seen_in_nested.update(inflows if is_nested else ())
