# rowcuts: compiled
"""The cheapest way to get from the LP's states in one slot to those in the next, and its duals.

That is a transportation problem, solved by successive shortest paths over the states that are
partly on. The duals only steer: a cut's coefficients are worked out from whatever they are.
"""

from pyomo_rowcuts.numerics.buffers import INF, Floats, Ints, floats, ints
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import IntVector


class Transport:
    """After `begin`, set for each move the amount that is `free`, and the `cost` of each further
    unit. `solve` then finds a `worth` for each state, first the origins and then the targets, such
    that `worth[origin] + worth[target]` is the marginal cost of the moves that are made."""

    def __init__(self, meter: Meter) -> None:
        self._meter: Meter = meter
        self._sources: IntVector = IntVector()
        self._sinks: IntVector = IntVector()
        self._allocate(0)

    def _allocate(self, states: int) -> None:
        self.cost: Floats = floats(states * states // 4)
        self.free: Floats = floats(len(self.cost))
        self.worth: Floats = floats(states)
        self._flow: Floats = floats(len(self.cost))
        self._left: Floats = floats(states)
        self._distance: Floats = floats(states)
        self._from: Ints = ints(states)

    def begin(self, origins: int, targets: int) -> None:
        self._origins: int = origins
        self._targets: int = targets
        if origins + targets > len(self.worth):
            self._allocate(origins + targets)
        for move in range(origins * targets):
            self.cost[move] = self.free[move] = self._flow[move] = 0.0
        self._meter.add(origins * targets)

    def solve(self, origin: Ints, target: Ints, level: Floats) -> float:
        """Return the least cost between the levels of two slots' forms, and set the worths."""
        self._load(origin, 0, level, self._sources)
        self._load(target, self._origins, level, self._sinks)
        self._send_what_is_free()
        total = 0.0
        for b in range(self._sinks.size):
            sink = self._sinks.item[b]
            # Each path empties a state or a move, so more would only chase rounding errors.
            for _ in range(2 * self._sources.size * self._sinks.size):
                if self._left[sink] <= NEGLIGIBLE or not self._find_path(sink):
                    break
                total += self._distance[sink] * self._augment(sink)
        if total > NEGLIGIBLE:
            self._find_worths()
        return total

    def _load(self, forms: Ints, first: int, level: Floats, partly_on: IntVector) -> None:
        partly_on.clear()
        for state in range(first, first + len(forms)):
            self._left[state] = level[forms[state - first]]
            if self._left[state] > NEGLIGIBLE:
                partly_on.append(state)

    def _move(self, source: int, sink: int) -> int:
        return source * self._targets + sink - self._origins

    def _cost_of_more(self, move: int) -> float:
        return 0.0 if self._flow[move] < self.free[move] - NEGLIGIBLE else self.cost[move]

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

    def _find_path(self, sink: int) -> bool:
        """Find the shortest path to a sink from the origins with something left, if any."""
        for state in range(self._origins + self._targets):
            has_supply = state < self._origins and self._left[state] > NEGLIGIBLE
            self._distance[state] = 0.0 if has_supply else INF
        self._shorten_paths()
        return self._distance[sink] < INF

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
                    is_paid = self._flow[move] > self.free[move] + NEGLIGIBLE
                    back = distance[sink] - is_paid * self.cost[move]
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
