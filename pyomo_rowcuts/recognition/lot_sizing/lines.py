"""Lines: the flows of an item on one machine, in the order of their slots."""

from collections import defaultdict

from pyomo_rowcuts.recognition.lot_sizing.periods import Flow, Period
from pyomo_rowcuts.recognition.lot_sizing.start_ups import StartFinder
from pyomo_rowcuts.recognition.paths import join_into_paths

# A flow that could follow more flows than this shares its switch with them, and has no line.
_MOST_NEIGHBOURS = 8


def put_in_lines(periods: list[Period], finder: StartFinder) -> list[int]:
    """Order each period's flows by their slots, and return for each flow the one before it, or -1.

    Flows are numbered through all periods. Each follows a flow of its own period, or of the last
    period with flows, and has a start after it.
    """
    flowing = [period for period in periods if period.flows]
    flows = [flow for period in flowing for flow in period.flows]
    if len(flowing) < 2 or not finder.may_find_any:
        return [-1] * len(flows)
    time = [t for t, period in enumerate(flowing) for _ in period.flows]
    lines = _lines(_links(flows, time, finder), time)
    order = sorted([flow for line in lines for flow in line], key=time.__getitem__)
    number = {flow: place for place, flow in enumerate(order)}
    before = [-1] * len(flows)
    for line in lines:
        for k in range(1, len(line)):
            before[number[line[k]]] = number[line[k - 1]]
    for period in flowing:
        period.flows = []
    for flow in order:
        flowing[time[flow]].flows.append(flows[flow])
    return before


def _links(flows: list[Flow], time: list[int], finder: StartFinder) -> list[tuple[int, int]]:
    """List the pairs of flows with a start between them, those with the most paid moves first."""
    flows_of = defaultdict(list)
    for number, flow in enumerate(flows):
        for control in flow.switches[0].controls:
            flows_of[time[number], control].append(number)
    ranked = []
    for one, flow in enumerate(flows):
        if not finder.may_find_any:
            break
        near = finder.neighbours(flow.switches[0])
        others = {
            k for j in near for t in (time[one], time[one] + 1) for k in flows_of.get((t, j), ())
        }
        for two in sorted(others) if len(others) <= _MOST_NEIGHBOURS else ():
            if one < two and (start := finder.between(flow.switches[0], flows[two].switches[0])):
                ranked.append((-start.stay.transition.paid_moves if start.stay else 0, one, two))
    return [(one, two) for _, one, two in sorted(ranked)]


def _lines(links: list[tuple[int, int]], time: list[int]) -> list[list[int]]:
    """Join the flows into paths by the links, and cut those where they turn back in time."""
    paths = join_into_paths(links)
    alone = set(range(len(time))).difference(*paths)
    lines = [[flow] for flow in sorted(alone)]
    for path in paths:
        for place, flow in enumerate(path):
            if place == 0 or time[flow] < time[path[place - 1]]:
                lines.append([])
            lines[-1].append(flow)
    return lines
