# rowcuts: compiled
"""The cheapest way to get from the LP's states in one slot to those in the next, and its duals.

That is a transportation problem, solved by successive shortest paths over the states that are
partly on. The duals only steer: a cut's coefficients are worked out from whatever they are.
"""

from pyomo_rowcuts.cutting.moves import MoveTable
from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats, grown, ints
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import IntVector


class Transport:
    """After `begin`, set for each move the amount that is `free`, and the `cost` of each further
    unit. `solve` then finds a `worth` for each state, first the origins and then the targets, such
    that `worth[origin] + worth[target]` is the marginal cost of the moves that are made."""

    def __init__(self, meter: Meter) -> None:
        self.cost: Floats = floats(0)
        self.free: Floats = floats(0)
        self.worth: Floats = floats(0)
        self._meter: Meter = meter
        self._origins: int = 0
        self._targets: int = 0
        self._flow: Floats = floats(0)
        self._left: Floats = floats(0)
        self._distance: Floats = floats(0)
        self._from: Ints = ints(0)
        self._sources: IntVector = IntVector()
        self._sinks: IntVector = IntVector()

    def begin(self, table: MoveTable) -> None:
        self._origins = table.origins
        self._targets = table.targets
        moves = table.origins * table.targets
        states = table.origins + table.targets
        if moves > len(self.cost) or states > len(self.worth):
            self.cost = grown(self.cost, moves)
            self.free = grown(self.free, moves)
            self._flow = grown(self._flow, moves)
            self.worth = grown(self.worth, states)
            self._left = grown(self._left, states)
            self._distance = grown(self._distance, states)
            self._from = grown(self._from, states)
        for move in range(moves):
            self.cost[move] = 0.0
            self.free[move] = 0.0
        self._meter.add(moves)

    def solve(self, table: MoveTable, level: Floats) -> float:
        """Return the least cost, and set the worths if it is above 0."""
        self._load(table, level)
        self._send_what_is_free()
        total = 0.0
        # Each path empties a state or a move, so more of them would only chase rounding errors.
        for _ in range(2 * self._sources.size * self._sinks.size):
            sink = self._nearest_sink()
            if sink < 0:
                break
            total += self._distance[sink] * self._augment(sink)
        if total > NEGLIGIBLE:
            self._find_worths()
        return total

    def _load(self, table: MoveTable, level: Floats) -> None:
        self._sources.clear()
        self._sinks.clear()
        for state in range(self._origins):
            self._left[state] = level[table.origin[state]]
            if self._left[state] > NEGLIGIBLE:
                self._sources.append(state)
        for state in range(self._targets):
            self._left[self._origins + state] = level[table.target[state]]
            if self._left[self._origins + state] > NEGLIGIBLE:
                self._sinks.append(self._origins + state)
        for move in range(self._origins * self._targets):
            self._flow[move] = 0.0

    def _move(self, source: int, sink: int) -> int:
        return source * self._targets + sink - self._origins

    def _cost_of_more(self, move: int) -> float:
        return 0.0 if self._flow[move] < self.free[move] - NEGLIGIBLE else self.cost[move]

    def _gain_of_less(self, move: int) -> float:
        return self.cost[move] if self._flow[move] > self.free[move] + NEGLIGIBLE else 0.0

    def _send_what_is_free(self) -> None:
        for a in range(self._sources.size):
            source = self._sources.item[a]
            for b in range(self._sinks.size):
                sink = self._sinks.item[b]
                move = self._move(source, sink)
                amount: float = min(self._left[source], self._left[sink])
                if self.cost[move] > 0.0:
                    amount = min(amount, self.free[move])
                self._flow[move] = amount
                self._left[source] -= amount
                self._left[sink] -= amount

    def _nearest_sink(self) -> int:
        """Find the shortest paths from the origins with something left; -1 if all is sent."""
        for state in range(self._origins + self._targets):
            has_supply = state < self._origins and self._left[state] > NEGLIGIBLE
            self._distance[state] = 0.0 if has_supply else INF
        self._shorten_paths()
        nearest = -1
        least = INF
        for b in range(self._sinks.size):
            sink = self._sinks.item[b]
            if self._left[sink] > NEGLIGIBLE and self._distance[sink] < least:
                nearest = sink
                least = self._distance[sink]
        return nearest

    def _shorten_paths(self) -> None:
        """Run Bellman-Ford from the present distances."""
        distance = self._distance
        for state in range(self._origins + self._targets):
            self._from[state] = -1
        for _ in range(self._sources.size + 1):
            changed = False
            for a in range(self._sources.size):
                source = self._sources.item[a]
                for b in range(self._sinks.size):
                    sink = self._sinks.item[b]
                    move = self._move(source, sink)
                    slack = NEGLIGIBLE * self.cost[move] + NEGLIGIBLE
                    if distance[source] + self._cost_of_more(move) < distance[sink] - slack:
                        distance[sink] = distance[source] + self._cost_of_more(move)
                        self._from[sink] = source
                        changed = True
                    back = distance[sink] - self._gain_of_less(move)
                    if self._flow[move] > NEGLIGIBLE and back < distance[source] - slack:
                        distance[source] = back
                        self._from[source] = sink
                        changed = True
            self._meter.add(self._sources.size * self._sinks.size)
            if not changed:
                return

    def _augment(self, sink: int) -> float:
        """Send as much along the path to a sink as keeps its cost, and return that amount."""
        amount = self._left[sink]
        state = sink
        for _ in range(self._origins + self._targets):
            if self._from[state] >= 0:
                amount = min(amount, self._room(self._from[state], state))
                state = self._from[state]
        if self._from[state] >= 0:  # Rounding has closed a cycle.
            return 0.0
        amount = min(amount, self._left[state])
        self._left[state] -= amount
        self._left[sink] -= amount
        state = sink
        while self._from[state] >= 0:
            before = self._from[state]
            move = self._move(min(before, state), max(before, state))
            self._flow[move] += amount if before < state else -amount
            state = before
        return amount

    def _room(self, tail: int, head: int) -> float:
        move = self._move(min(tail, head), max(tail, head))
        excess = self._flow[move] - self.free[move]
        if tail < head:
            return -excess if excess < -NEGLIGIBLE else INF
        return excess if excess > NEGLIGIBLE else self._flow[move]

    def _find_worths(self) -> None:
        """Price the states that are on by shortest paths, and the others as high as they allow."""
        for state in range(self._origins + self._targets):
            self._distance[state] = 0.0
        self._shorten_paths()
        for b in range(self._sinks.size):
            self.worth[self._sinks.item[b]] = self._distance[self._sinks.item[b]]
        for source in range(self._origins):
            self.worth[source] = INF
            for b in range(self._sinks.size):
                sink = self._sinks.item[b]
                limit = self._cost_of_more(self._move(source, sink)) - self.worth[sink]
                self.worth[source] = min(self.worth[source], limit)
        for sink in range(self._origins, self._origins + self._targets):
            self.worth[sink] = INF
            for source in range(self._origins):
                limit = self._cost_of_more(self._move(source, sink)) - self.worth[source]
                self.worth[sink] = min(self.worth[sink], limit)
        self._meter.add(2 * self._origins * self._targets)
