# rowcuts: compiled
"""From a node set to the flows across a cut, bundled by their switches, and back to a cut."""

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.trace import RowSum, Trace
from pyomo_rowcuts.numerics.buffers import INF, IntTable, int_table
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.network import ArcSwitches, Network


class Bundle:
    """The flows in one direction that share a control: together at most `capacity * control`.

    `flow` and `opened` are their values at the point. A family chooses whether the bundle is
    `replaced` by `on_switch * control`.
    """

    def __init__(self) -> None:
        self.control: int = 0
        self.is_inflow: bool = False
        self.is_fractional: bool = False
        self.capacity: float = 0.0
        self.flow: float = 0.0
        self.opened: float = 0.0
        self.shared_row: int = -1
        self.shared_capacity: float = 0.0
        self.replaced: bool = False
        self.on_switch: float = 0.0


class Bundles:
    """The sum of some balances as `unswitched + inflows - outflows >= demand`."""

    def __init__(self, network: Network, distances: Distances) -> None:
        self.size: int = 0
        self.demand: float = 0.0
        self.unswitched: float = 0.0
        self._network: Network = network
        self._matrix: Matrix = network.matrix
        self._distances: Distances = distances
        self._switches: ArcSwitches = network.switches
        self._sum: RowSum = RowSum(network.matrix, distances.point.rows)
        self._bundles: list[Bundle] = []
        self._place: IntTable = int_table(2, network.matrix.width, -1)
        self._trace: Trace = Trace()

    def at(self, place: int) -> Bundle:
        bundle: Bundle = self._bundles[place]
        return bundle

    def clear(self) -> None:
        self._sum.clear()

    def add_balance(self, node: int, sign: float) -> None:
        network = self._network
        first = network.first_term[node]
        end = network.first_term[node + 1]
        self._sum.terms.add_terms(network.term_position, network.term_value, first, end, sign)
        self._sum.add_side(sign * network.side[node])
        self._sum.trace.inherit(network.error[node])
        for place in range(network.first_row[node], network.first_row[node + 1]):
            self._sum.trace.note(network.row[place])
        self._distances.meter.add(end - first)

    def load(self) -> bool:
        """Read the sum; False if a variable has no lower bound."""
        matrix = self._matrix
        terms = self._sum.terms
        for place in range(self.size):
            self._place[1 if self.at(place).is_inflow else 0, self.at(place).control] = -1
        self.size = 0
        self.demand = self._sum.side
        self.unswitched = 0.0
        self._distances.meter.add(terms.size)
        for place in range(terms.size):
            position = terms.index[place]
            coefficient = terms.value[position]
            if coefficient == 0.0:
                continue
            control = self._control_of(position)
            if position < matrix.width and control != position:
                if matrix.lower[position] == -INF:
                    return False
                self.demand -= coefficient * matrix.lower[position]
            if control >= 0:
                self._add_flow(self._bundle(control, coefficient), position, abs(coefficient))
            elif coefficient > 0.0:
                self.unswitched += coefficient * self._level(position)
        for place in range(self.size):
            bundle = self.at(place)
            if bundle.shared_row >= 0:
                bundle.capacity = min(bundle.capacity, bundle.shared_capacity)
        return True

    def submit(self, gate: Gate, family: int, side: float) -> bool:
        """Offer the cut of the unswitched and the other inflows, or what replaces them.

        An outflow is in it only if it is replaced, as `on_switch * control - flow`.
        """
        terms = self._sum.terms
        trace = self._trace
        trace.clear()
        gate.begin()
        gate.add_side(side)
        for place in range(terms.size):
            position = terms.index[place]
            coefficient = terms.value[position]
            if coefficient == 0.0:
                continue
            control = self._control_of(position)
            replaced = control >= 0 and self._bundle(control, coefficient).replaced
            if replaced:
                trace.note(self._switches.row[position])
            if replaced != (coefficient < 0.0):
                continue
            if control == position:
                gate.add_term(position, coefficient)
            else:
                gate.add_distance(
                    self._distances, self._distances.above_lower(position), coefficient
                )
        for place in range(self.size):
            bundle = self.at(place)
            if bundle.replaced:
                gate.add_term(bundle.control, bundle.on_switch)
                trace.note(bundle.shared_row)
            trace.charge(bundle.capacity if bundle.capacity < INF else 0.0)
        gate.rest_on(self._sum.trace)
        gate.rest_on(trace)
        return gate.submit(family)

    def _control_of(self, position: int) -> int:
        """Get the control of a term, or -1. A nonnegative integer without a switch is its own."""
        matrix = self._matrix
        if position >= matrix.width or matrix.is_fixed(position):
            return -1
        control = self._switches.control[position]
        is_own = control < 0 and matrix.integer[position] != 0 and matrix.lower[position] >= 0.0
        return position if is_own else control

    def _level(self, position: int) -> float:
        return self._distances.value(self._distances.above_lower(position))

    def _bundle(self, control: int, coefficient: float) -> Bundle:
        direction = 1 if coefficient > 0.0 else 0
        if self._place[direction, control] >= 0:
            return self.at(self._place[direction, control])
        if self.size == len(self._bundles):
            self._bundles.append(Bundle())
        self._place[direction, control] = self.size
        bundle = self.at(self.size)
        self.size += 1
        bundle.control = control
        bundle.is_inflow = coefficient > 0.0
        bundle.is_fractional = self._distances.point.fractional[control] != 0
        bundle.opened = self._distances.point.value[control]
        bundle.capacity = bundle.flow = bundle.shared_capacity = 0.0
        return bundle

    def _add_flow(self, bundle: Bundle, column: int, weight: float) -> None:
        switches = self._switches
        is_first = bundle.capacity == 0.0
        is_own = column == bundle.control
        bundle.capacity += weight if is_own else weight * switches.capacity[column]
        bundle.flow += weight * (bundle.opened if is_own else self._level(column))
        is_shared = not is_own and (is_first or switches.shared_row[column] == bundle.shared_row)
        bundle.shared_row = switches.shared_row[column] if is_shared else -1
        bundle.shared_capacity = max(
            bundle.shared_capacity, weight * switches.shared_capacity[column]
        )
