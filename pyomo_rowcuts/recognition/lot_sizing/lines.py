"""Lines: the flows of an item on one machine, in the order of their set-ups.

Flows with the same set-up, such as the days of a week, follow each other without a start. Of its
set-ups a flow takes the one whose starts cost most surely, and then the one that most flows share.
"""

from collections import defaultdict
from collections.abc import Container
from dataclasses import replace
from math import inf

from pyomo_rowcuts.recognition.lot_sizing.periods import Flow, Period
from pyomo_rowcuts.recognition.lot_sizing.start_ups import Link, SetUp, SetUps, Start, StartFinder
from pyomo_rowcuts.recognition.paths import join_into_paths

# A set-up that could follow more set-ups than this is no step in time.
_MOST_NEIGHBOURS = 16
# An end of the horizon ranks between a start without free terms and a start with one.
_END = 0.5

# The flows of each set-up, in the order of time.
Groups = dict[SetUp, list[int]]


def put_in_lines(periods: list[Period], finder: StartFinder) -> int:
    """Order each period's flows by their lines, tell the finder the links, and count the starts.

    Flows are numbered through all periods. A flow follows one of the same period, or of the last
    period with flows.
    """
    flowing = [period for period in periods if period.flows]
    flows = [flow for period in flowing for flow in period.flows]
    if not (finder.may_find_any or _share_a_switch(flows)):
        return 0
    time = [t for t, period in enumerate(flowing) for _ in period.flows]
    chosen = _choose_set_ups(flows, time, finder)
    lines = _lines(_groups(chosen), time, finder)
    in_order = [flow for line in lines for flow in line]
    order = sorted(in_order + sorted(set(range(len(flows))) - set(in_order)), key=time.__getitem__)
    number = {flow: place for place, flow in enumerate(order)}
    links: dict[int, Link] = {}
    for line in [line for line in lines if len(line) > 1]:
        earlier = -1
        for flow in line:
            ((set_up, (rows, error)),) = chosen[flow].items()
            form = replace(set_up.equation(), rows=rows, error=error)
            links[number[flow]] = Link(set_up, form, earlier)
            earlier = number[flow]
    for period in flowing:
        period.flows.clear()
    for flow in order:
        flowing[time[flow]].flows.append(flows[flow])
    if links:
        finder.lines[tuple([flows[flow].column for flow in order])] = links
    return sum([links.get(each.before, each).set_up != each.set_up for each in links.values()])


def _share_a_switch(flows: list[Flow]) -> bool:
    controls = [switch.controls[0] for flow in flows for switch in flow.switches]
    return len(set(controls)) < len(controls)


def _choose_set_ups(flows: list[Flow], time: list[int], finder: StartFinder) -> list[SetUps]:
    """Keep one set-up of each flow. Covers are looked for where no switch has paid starts."""
    options = [finder.switches(flow) for flow in flows]
    contest = _Contest(options, time, finder)
    ranks = contest.ranks(contest.groups)
    for flow, own in enumerate(options):
        wanted = [0, _END if time[flow] == time[-1] else 0]
        if finder.may_find_any and not any(ranks[set_up][:2] <= wanted for set_up in own):
            options[flow] = own | finder.covers(own)
    if max(map(len, options)) <= 1:
        return options
    if len(_groups(options)) > len(ranks):
        contest = _Contest(options, time, finder)
        ranks = contest.ranks(contest.groups)
    # A start only counts if the other flow takes the set-up that it belongs to.
    ranks = contest.ranks({min(own, key=ranks.__getitem__) for own in options if own})
    best = [sorted(own, key=ranks.__getitem__)[:1] for own in options]
    return [{each: own[each] for each in one} for own, one in zip(options, best, strict=True)]


class _Contest:
    """The set-ups that a chain's flows can choose from, with the starts between them."""

    def __init__(self, options: list[SetUps], time: list[int], finder: StartFinder) -> None:
        self.groups, self._time = _groups(options), time
        starts = _starts(self.groups, time, finder)
        self._starts = [(one, two, finder.free_terms(start)) for one, two, start in starts]

    def ranks(self, partners: Container[SetUp]) -> dict[SetUp, list[float]]:
        """Rank by the free terms of the starts with two other flows, then by the flows served."""
        groups, time = self.groups, self._time
        free: dict[SetUp, dict[int, float]] = {set_up: {} for set_up in groups}
        for one, two, terms in self._starts:
            for own, other, flow in ((one, two, groups[two][0]), (two, one, groups[one][-1])):
                if other in partners:
                    free[own][flow] = min(free[own].get(flow, inf), terms)
        ranks = {}
        for set_up, flows in groups.items():
            is_at_end = time[flows[0]] == 0 or time[flows[-1]] == time[-1]
            best = sorted([*free[set_up].values(), _END if is_at_end else inf, inf])
            ranks[set_up] = [*best[:2], -len(flows)]
        return ranks


def _groups(options: list[SetUps]) -> Groups:
    groups = defaultdict(list)
    for flow, own in enumerate(options):
        for set_up in own:
            groups[set_up].append(flow)
    return groups


def _starts(
    groups: Groups, time: list[int], finder: StartFinder
) -> list[tuple[SetUp, SetUp, Start]]:
    """List the starts from each set-up to those that begin in its last period or the next."""
    # By period and column, the set-ups that begin there.
    beginning: list[dict[int, list[SetUp]]] = [{} for _ in range(time[-1] + 2)]
    for set_up, flows in groups.items():
        for column in set_up.columns:
            beginning[time[flows[0]]].setdefault(column, []).append(set_up)
    found = []
    for one, flows in groups.items():
        if not finder.may_find_any:
            break
        last, near = time[flows[-1]], finder.neighbours(one)
        others = {
            two for at in beginning[last : last + 2] for j in near & at.keys() for two in at[j]
        }
        for two in sorted(others) if len(others) <= _MOST_NEIGHBOURS else ():
            is_later = flows[0] < groups[two][0] and set(groups[two]).isdisjoint(flows)
            if is_later and (start := finder.between(one, two)):
                found.append((one, two, start))
    return found


def _lines(groups: Groups, time: list[int], finder: StartFinder) -> list[list[int]]:
    """Join the groups by their starts, most paid moves first, and cut where time turns back."""
    ranked = [
        (-start.stay.transition.paid_moves if start.stay else 0, groups[one][0], groups[two][0])
        for one, two, start in _starts(groups, time, finder)
    ]
    paths = join_into_paths([(one, two) for _, one, two in sorted(ranked)])
    by_first = {flows[0]: flows for flows in groups.values()}
    lines = [by_first[first] for first in sorted(set(by_first).difference(*paths))]
    for path in paths:
        for place, first in enumerate(path):
            if place == 0 or time[first] < time[lines[-1][-1]]:
                lines.append([])
            lines[-1] += by_first[first]
    return lines
