# rowcuts: compiled
"""The best (l,S) inequality for every window that ends in a given period.

The net stock before period k and the inflows of k..l cover the demand of k..l. Any switched flow
may be replaced by its switch times the demand still to come (Barany, Van Roy and Wolsey 1984):

    net[k] + sum(flow, or need[t] * switch + backlog[t]) + backlog[l + 1] >= need[k]

Proof: at the first such switch that is on, all earlier demand is covered or owed, and its own term
covers the rest. The same argument allows three more moves, which a backward recursion combines:

- a switch after another one of its line is replaced by the start-ups in between;
- a run of periods shares one backlog term and the need of its first period;
- the window is continued by the item's consumers, with their flows and switches.
"""

import numpy as np

from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, Ints, flags, floats, ints, ints_of
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE

# The most periods that a consumer continues a window for; it keeps the tables linear in size.
_LONGEST_TAIL: int = 40
_LONGEST_RUN: int = 30


class Windows:
    """After `scan`, for the best tail from period t on: its right side `need[t]`, and that less
    its left side at the point, `gain[t]`.

    The `own_` values are for a tail that starts in this chain, and `stepped[t]` says that handing
    over to the consumers is better. `run[t]` is the length of a run from t, or 0. A tail `opens` if
    it begins with a switch.
    """

    def __init__(self, tables: ChainTables) -> None:
        self.tables: ChainTables = tables
        self.gain: Floats = floats(tables.periods)
        self.need: Floats = floats(tables.periods)
        self.own_gain: Floats = floats(tables.periods)
        self.own_need: Floats = floats(tables.periods)
        self.opens: Flags = flags(tables.periods)
        self.stepped: Flags = flags(tables.periods)
        self.run: Ints = ints(tables.periods)
        # Per flow: whether it is replaced, whether by a set-up that `leads` its line, and the later
        # flow, if any, that start-ups then stand for. `_cost` is that of the choice, and leading
        # costs `_rate * set-up + _fee`.
        self.switched: Flags = flags(tables.flows)
        self.leads: Flags = flags(tables.flows)
        self.follower: Ints = ints(tables.flows)
        self._cost: Floats = floats(tables.flows)
        self._rate: Floats = floats(tables.flows)
        self._fee: Floats = floats(tables.flows)
        self._owed: Floats = floats(tables.flows)
        lengths = np.asarray(tables.end) - np.asarray(tables.first) + 1
        places = np.arange(tables.periods) - np.repeat(tables.first, lengths)
        sizes = np.minimum(places, _LONGEST_TAIL) * np.repeat(tables.consumes, lengths)
        self._table_start: Ints = ints_of(np.cumsum(sizes) - sizes)
        self._table_gain: Floats = floats(int(sizes.sum()))
        self._table_need: Floats = floats(int(sizes.sum()))

    def scan(self, first: int, end: int) -> None:
        """Look at the windows that stop before `end`, back to `first`."""
        tables = self.tables
        self.gain[end] = -tables.forms.level[tables.backlog[end]]
        self.need[end] = 0.0
        for t in range(end - 1, first - 1, -1):
            self._take_period(t, end, self.need[t + 1] + tables.counted[t])
            if tables.backlog[t + 1] != 0 or tables.backlog[t] != 0:
                self._try_runs(t, end)
            self.gain[t] = self.own_gain[t]
            self.need[t] = self.own_need[t]
            self.stepped[t] = 0
            if tables.surplus[t] > -INF:
                self._try_step(t, end)

    def scan_chain(self, chain: int, end: int) -> int:
        """Scan as far as is worth it, and return that period. Record the tails for the parts."""
        tables = self.tables
        least = max(end - _LONGEST_TAIL, tables.first[chain]) if tables.consumes[chain] else end
        earliest = least
        while earliest > tables.first[chain] and not tables.is_too_long(earliest - 1, end):
            earliest -= 1
        self.scan(earliest, end)
        for t in range(least, end):
            self._table_gain[self._table_start[end] + end - 1 - t] = self.gain[t]
            self._table_need[self._table_start[end] + end - 1 - t] = self.need[t]
        tables.forms.meter.add(4 * (end - earliest))
        return earliest

    def continues(self, first: int, end: int) -> bool:
        """Tell whether a consumer's tail is better than none, which leaves only its backlog."""
        if not 0 < end - first <= _LONGEST_TAIL:
            return False
        owed = self.tables.forms.level[self.tables.backlog[first]]
        return self._table_gain[self._table_start[end] + end - 1 - first] > NEGLIGIBLE - owed

    def _take_period(self, t: int, end: int, need: float) -> None:
        tables = self.tables
        weight = max(need, 0.0)
        owed = tables.forms.level[tables.backlog[t]]
        gain = self.gain[t + 1] + tables.counted[t] - tables.supplied[t]
        self.opens[t] = 0
        for flow in range(tables.flow_start[t + 1] - 1, tables.flow_start[t] - 1, -1):
            made = tables.made[flow]
            self._rate[flow] = weight
            self._owed[flow] = owed
            self._fee[flow] = owed - self._choose_follower(flow, t, end)
            cost = weight * tables.ready[flow] + owed
            self.leads[flow] = 0
            if self.follower[flow] >= 0:
                leading = weight * tables.prepared[flow] + self._fee[flow]
                self.leads[flow] = leading < cost
                cost = min(cost, leading)
            self.switched[flow] = cost < made - NEGLIGIBLE
            if self.switched[flow]:
                self.opens[t] = 1
            else:
                cost = made
            gain -= cost
            self._cost[flow] = cost
        self.own_gain[t] = gain
        self.own_need[t] = need
        self.run[t] = 0

    def _choose_follower(self, flow: int, t: int, end: int) -> float:
        """Choose the later flow whose switch is best replaced by start-ups; return what that saves.

        The search ends once the start-ups add up to one, as the switch is no worse then. It also
        ends at a flow that needs neither start-up nor backlog, which has searched on by itself.
        """
        tables = self.tables
        self.follower[flow] = -1
        best = 0.0
        spared = 0.0
        started = 0.0
        later = tables.after[flow]
        while 0 <= later < tables.flow_start[end] and self._fee[later] < INF and started < 1.0:
            started += tables.starts.level[later]
            spared += self._cost[later]
            saving = spared - self._rate[later] * started - self._fee[later]
            if later < tables.flow_start[t + 1]:
                # The flows of a period share one backlog term.
                saving += tables.forms.level[tables.backlog[t]]
            if saving > best + NEGLIGIBLE:
                best = saving
                self.follower[flow] = later
            if started == 0.0 and self._owed[later] == 0.0:
                break
            spared -= tables.made[later]
            later = tables.after[later]
            tables.forms.meter.add(1)
        return best

    def _try_runs(self, t: int, end: int) -> None:
        tables = self.tables
        level = tables.forms.level
        weight = max(self.own_need[t], 0.0)
        gain = -level[tables.backlog[t]]
        demand = 0.0
        opens = False
        for last in range(t, min(end, t + _LONGEST_RUN)):
            demand += tables.counted[last]
            gain += tables.counted[last] - tables.supplied[last]
            for flow in range(tables.flow_start[last], tables.flow_start[last + 1]):
                cost = weight * tables.ready[flow]
                opens = opens or cost < tables.made[flow] - NEGLIGIBLE
                gain -= min(cost, tables.made[flow])
            tables.forms.meter.add(1)
            need = demand + self.need[last + 1]
            better = gain + self.gain[last + 1] > self.own_gain[t] + NEGLIGIBLE
            if better and need <= weight + NEGLIGIBLE * (1.0 + weight):
                self.own_gain[t] = gain + self.gain[last + 1]
                self.own_need[t] = need
                self.opens[t] = opens
                self.run[t] = last + 1 - t
                self._end_lines(t)
            if level[tables.backlog[last + 1]] <= NEGLIGIBLE:
                return

    def _try_step(self, t: int, end: int) -> None:
        tables = self.tables
        gain = tables.surplus[t]
        need = tables.surplus[t]
        is_continued = False
        for step in range(tables.step_start[t], tables.step_start[t + 1]):
            weight = tables.step_weight.item[step]
            first = tables.step_period.item[step]
            last = tables.step_period.item[step - tables.step_start[t] + tables.step_start[end]]
            if self.continues(first, last):
                place = self._table_start[last] + last - 1 - first
                gain += weight * self._table_gain[place]
                need += weight * self._table_need[place]
                is_continued = is_continued or weight * self._table_need[place] != 0.0
            else:
                gain -= weight * tables.forms.level[tables.backlog[first]]
            tables.forms.meter.add(1)
        if is_continued and gain > self.gain[t] + NEGLIGIBLE * (1.0 + abs(need)):
            self.gain[t] = gain
            self.need[t] = need
            self.stepped[t] = 1
            self._end_lines(t)

    def _end_lines(self, t: int) -> None:
        """Keep start-ups from reaching into a run or past a hand-over."""
        for flow in range(self.tables.flow_start[t], self.tables.flow_start[t + 1]):
            self._fee[flow] = INF
