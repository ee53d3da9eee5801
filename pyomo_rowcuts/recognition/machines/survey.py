"""Machines as a modeller knows them: their slots in order, and what pays for a changeover."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pyomo_rowcuts.recognition.lot_sizing.chains import Chains
from pyomo_rowcuts.recognition.lot_sizing.start_ups import SetUp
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
    for pair, terms in _steps_of_items(slots, chains):
        forward.add(pair)
        paying[min(pair), max(pair)].update(terms)
    for pair, transition in sorted(transitions.items(), key=lambda each: -each[1].paid_moves):
        for payer in transition.payers.values():
            paying[pair].update(payer.terms.terms)
    periods = [period for item in chains.items for period in item.periods]
    flows = {flow.column for period in periods for flow in period.flows}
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


def _steps_of_items(slots: Slots, chains: Chains) -> Iterator[tuple[tuple[int, int], list[int]]]:
    """Yield the earlier and the later slot of each start between two, with the start's columns."""

    def slots_of(set_up: SetUp) -> set[int]:
        return set(slots.slot[list(set_up.columns)].tolist()) - {-1}

    own = {flow.column for item in chains.items for period in item.periods for flow in period.flows}
    for chain in chains.all:
        flows = [flow for period in chain.periods for flow in period.flows]
        links = chains.starts.links(flows)
        for place, link in links.items():
            if link.before < 0 or flows[place].column not in own:
                continue
            before, after = links[link.before].set_up, link.set_up
            earlier = slots_of(before) & slots_of(after) or slots_of(before)
            later, start = slots_of(after) - earlier, chains.starts.between(before, after)
            if start and len(earlier) == len(later) == 1:
                yield (min(earlier), min(later)), [j for each in start.sums[:1] for j in each.terms]
