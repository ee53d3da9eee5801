"""Machines as a modeller knows them: their slots in order, and what pays for a changeover."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pyomo_rowcuts.recognition.lot_sizing.chains import Chains
from pyomo_rowcuts.recognition.lot_sizing.start_ups import SetUp, StartFinder
from pyomo_rowcuts.recognition.machines.slots import Slot, Slots
from pyomo_rowcuts.recognition.machines.transitions import Transitions
from pyomo_rowcuts.recognition.paths import join_into_paths

_FEWEST_SLOTS = 3


class Machine(NamedTuple):
    """The slots run forward in time if an item says which way that is."""

    slots: list[Slot]
    changeovers: list[int]


def find_machines(slots: Slots, transitions: Transitions, chains: Chains) -> list[Machine]:
    """Join the slots that a flow's start, or else a transition, leads from one to the other."""
    if len(slots.all) < _FEWEST_SLOTS:
        return []
    paying: dict[tuple[int, int], set[int]] = defaultdict(set)
    forward = set()
    periods = [period for item in chains.items for period in item.periods]
    flows = {flow.column for period in periods for flow in period.flows}
    for pair, terms in _steps(slots, chains.starts, flows):
        forward.add(pair)
        paying[min(pair), max(pair)].update(terms)
    for pair, transition in sorted(transitions.items(), key=lambda each: -each[1].paid_moves):
        for payer in transition.payers.values():
            paying[pair].update(payer.terms.terms)
    machines = []
    for path in join_into_paths(paying):
        if not forward.isdisjoint(pairwise(path[::-1])):
            path.reverse()
        own = [slots.all[slot] for slot in path]
        states = {state.column for slot in own for state in slot.states}
        columns = set().union(*[paying[min(pair), max(pair)] for pair in pairwise(path)])
        changeovers = [j for j in sorted(columns - states - flows) if j < len(slots.slot)]
        if len(path) >= _FEWEST_SLOTS:
            machines.append(Machine(own, changeovers))
    return machines


def _steps(
    slots: Slots, finder: StartFinder, flows: set[int]
) -> Iterator[tuple[tuple[int, int], list[int]]]:
    """Yield the earlier and the later slot of each start of these flows, with its columns."""

    def slots_of(set_up: SetUp) -> set[int]:
        return set(map(slots.slot.item, set_up.columns)) - {-1}

    for columns, links in finder.lines.items():
        for place, link in links.items():
            if link.before < 0 or columns[place] not in flows:
                continue
            before, after = links[link.before].set_up, link.set_up
            earlier = slots_of(before) & slots_of(after) or slots_of(before)
            later, start = slots_of(after) - earlier, finder.between(before, after)
            if start and len(earlier) == len(later) == 1:
                yield (min(earlier), min(later)), [j for each in start.sums[:1] for j in each.terms]
