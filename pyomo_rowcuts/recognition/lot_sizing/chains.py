"""The chains of a model: stock balances in the order of time, with the bill of materials."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pyomo_rowcuts.limits import Limits
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.recognition.capacities.rows import CapacityRows
from pyomo_rowcuts.recognition.lot_sizing.aggregates import Aggregates
from pyomo_rowcuts.recognition.lot_sizing.balances import Balances, Reading
from pyomo_rowcuts.recognition.lot_sizing.echelons import Echelon, echelons
from pyomo_rowcuts.recognition.lot_sizing.items import SHORTEST, Chain, Item, find_items
from pyomo_rowcuts.recognition.lot_sizing.lines import put_in_lines
from pyomo_rowcuts.recognition.lot_sizing.orientation import orient, shared_places
from pyomo_rowcuts.recognition.lot_sizing.periods import Period, PeriodReader
from pyomo_rowcuts.recognition.lot_sizing.splits import Replacements, replaced
from pyomo_rowcuts.recognition.lot_sizing.start_ups import StartFinder
from pyomo_rowcuts.recognition.lot_sizing.stocks import StockRows
from pyomo_rowcuts.recognition.standard_form import Equation, Terms, add_terms

# Echelon balances may be this many times as long as all rows, or their cuts get too dense.
_ECHELON_TERMS_PER_ENTRY = 15


@dataclass
class Chains:
    """The chains of a model. In `all`, consumers come before their parts and further readings last.

    `left_out` counts what a limit has cost.
    """

    balances: Balances
    starts: StartFinder
    all: list[Chain] = field(default_factory=list)
    left_out: dict[str, int] = field(default_factory=dict)

    @cached_property
    def items(self) -> list[Item]:
        """The chains that are the stock of a product. Others may still give cuts."""
        return find_items(self.all, self.balances)

    @cached_property
    def capacities(self) -> CapacityRows:
        """The rows that limit what several chains take in."""
        return CapacityRows(self.all, self.items, self.balances)

    @cached_property
    def costs(self) -> FloatArray:
        """The cost of each position, without the stocks that only a second reading has.

        What an echelon stock costs is moved to the flows that fill it, by its balances.
        """
        rows = self.balances.rows
        costs = np.append(rows.form.matrix.cost, np.zeros(rows.height))
        stated = {chain.echelon.number: chain for chain in reversed(self.all)}.values()
        known: set[int] = set()
        for chain in sorted(stated, key=lambda chain: chain.reading.is_second):
            for balance in reversed(chain.echelon.own):
                terms = balance.terms
                if not chain.reading.is_second:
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
        constant = sum([_add_net_stock(terms, each, factor) for each, factor in involved])
        error = sum([abs(factor) * each.error for each, factor in involved])
        return Equation({}, constant, error, []) if min(terms.values(), default=0.0) >= 0 else None


def recognise(
    balances: Balances,
    starts: StartFinder,
    limits: Limits,
    expired: Callable[[], bool],
) -> Chains:
    """Turn balances into chains. There are none if `expired` turns true on the way."""
    chains = Chains(balances, starts)
    readings = _readings_within(limits.periods, chains, expired)
    if not readings or expired():
        return chains
    equations = [reading.equations for reading in readings]
    first_periods = orient(equations, shared_places(equations), balances)
    stock_rows = StockRows(equations, balances)
    for number, plain in stock_rows.plain_chains().items():
        readings.append(readings[number]._replace(is_second=True))
        first_periods.append(first_periods[number])
        readings[number] = Reading(plain, readings[number].sequence)
    _mark_repeated_nestings(readings, balances)
    reader = PeriodReader(balances.rows, balances.switches)
    for echelon in _echelons_within(limits.echelon_terms, readings, chains):
        if expired():
            return Chains(balances, starts)
        reading, first = readings[echelon.number], first_periods[echelon.number]
        chains.all.append(Chain(reader.read_chain(echelon.balances), echelon, reading, first))
    _add_further_readings(chains, stock_rows, reader, limits.periods, expired)
    periods = [period for chain in chains.all if chain.gives_cuts for period in chain.periods]
    starts.index_rows([flow for period in periods for flow in period.flows])
    for chain in chains.all:
        chain.before = put_in_lines(chain.periods, starts)
    return chains


def _readings_within(room: int, chains: Chains, expired: Callable[[], bool]) -> list[Reading]:
    readings, balances = [], chains.balances
    for reading in balances.readings():
        if len(reading.equations) > room:
            later = (balances.nested + balances.linked)[reading.sequence + 1 :]
            lost = len(reading.equations) - room + sum(map(len, later))
            chains.left_out["periods beyond memory_limit"] = lost
            del reading.equations[room:]
        room -= len(reading.equations)
        readings += [reading] if reading.equations else []
        if chains.left_out or expired():
            break
    return readings


def _echelons_within(room: int, readings: list[Reading], chains: Chains) -> list[Echelon]:
    wanted = _ECHELON_TERMS_PER_ENTRY * len(chains.balances.rows.row)
    levels = echelons([reading.equations for reading in readings], min(wanted, room))
    if room < wanted and (short := sum(level.is_cut_short for level in levels)):
        chains.left_out["echelon stocks beyond memory_limit"] = short
    return levels


def _mark_repeated_nestings(readings: list[Reading], balances: Balances) -> None:
    """Mark as second the chains that only repeat inflows of others, where either is cumulative.

    Those with fewer inflows come first, as a limit on all stocks has many. Then come those with
    more outflows, which have the plain stock where another has the echelon stock.
    """
    is_flow = np.append(balances.roles.flow, np.zeros(balances.rows.height, bool)).tolist()
    ranked = []
    for number, reading in enumerate(readings if balances.nested else ()):
        flows = [(j, a) for e in reading.equations for j, a in e.terms.items() if is_flow[j]]
        if not reading.is_second and (inflows := [j for j, a in flows if a > 0]):
            ranked.append((len(inflows), -len(flows), number, inflows))
    seen: set[int] = set()
    seen_in_nested: set[int] = set()
    for _, _, number, inflows in sorted(ranked):
        is_nested = readings[number].sequence < len(balances.nested)
        if (seen if is_nested else seen_in_nested).issuperset(inflows):
            readings[number] = readings[number]._replace(is_second=True)
        seen.update(inflows)
        seen_in_nested.update(inflows if is_nested else ())


def _add_further_readings(
    chains: Chains, stocks: StockRows, reader: PeriodReader, room: int, expired: Callable[[], bool]
) -> None:
    """Add the aggregates, and then the chains at each target, while there is room for them."""
    chains.all += list(Aggregates(chains.all, chains.balances.rows, reader).find())
    originals = chains.all.copy()
    size = sum([len(chain.periods) for chain in originals])
    for count, replacements in enumerate(stocks.targets(), start=2):
        if count * size > room:
            chains.left_out["soft stock targets beyond memory_limit"] = len(replacements)
        elif not expired():
            chains.all += _at_targets(originals, replacements, reader, len(chains.all))


def _at_targets(
    chains: list[Chain], replacements: Replacements, reader: PeriodReader, first_number: int
) -> list[Chain]:
    """Read again the chains in which a stock is split at a target, their own or a consumer's."""
    found: list[Chain] = []
    new_number: dict[int, int] = {}
    for number, chain in enumerate(chains):
        old = chain.echelon
        is_split = any(not replacements.keys().isdisjoint(each.terms) for each in old.balances)
        if not is_split or len(old.own) < SHORTEST:
            continue
        own = replaced(old.own, replacements)
        balances = replaced(old.balances, replacements) if old.uses else own
        uses = [replace(u, consumer=new_number.get(u.consumer, u.consumer)) for u in old.uses]
        echelon = replace(old, own=own, balances=balances, uses=uses)
        reading = Reading(own, chain.reading.sequence, True)
        new_number[number] = first_number + len(found)
        found.append(Chain(reader.read_chain(balances), echelon, reading, chain.first_period))
    return found


def _add_net_stock(terms: Terms, period: Period, factor: float) -> float:
    add_terms(terms, period.carried, factor)
    add_terms(terms, period.owed, -factor)
    return -factor * period.netted
