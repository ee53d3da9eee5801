# rowcuts: compiled
"""All chains in flat buffers: their periods, stocks, lines and consumers."""

import numpy as np

from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.families.lot_sizing.period_table import EMPTY_PERIOD, PeriodTable
from pyomo_rowcuts.families.lot_sizing.starts import Starts
from pyomo_rowcuts.numerics.buffers import INF, Flags, Floats, Ints, flags_of, floats, ints, ints_of
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE
from pyomo_rowcuts.numerics.vectors import FloatVector, IntVector
from pyomo_rowcuts.recognition.lot_sizing.chains import Chains
from pyomo_rowcuts.recognition.lot_sizing.items import Chain
from pyomo_rowcuts.recognition.lot_sizing.periods import Flow, Period

# Where the stock runs out, a window is little more than the sum of its two parts. So no search goes
# past more than this many such periods, and its work is linear in the horizon.
_MOST_RUN_OUTS: int = 12


class ChainTables(PeriodTable):
    """Chain c has the periods `first[c]` to `end[c] - 1`, and an empty one at `end[c]`.

    The net stock before period t is the form `stock[t]` less the form `backlog[t]`. A chain with
    backlog is laid out a second time with time running backwards, where backlog acts as stock.

    A flow in a line has a `set_up`. If it follows the flow `before`, it has one of the `starts`.

    A step of period t names a consumer's period and weight, such that the net stock is at least
    `surplus[t] + sum(weight * their net stock)`. A chain `consumes` if steps of others lead to it.
    """

    def __init__(self, chains: Chains, context: Context) -> None:
        consumers: set[int] = set()
        laid_out = []  # The number of a recognised chain, and the direction of time.
        for number, chain in reversed(list(enumerate(chains.all))):
            if chain.gives_cuts and any(period.owed for period in chain.periods):
                laid_out.append((number, -1))
            if chain.gives_cuts or number in consumers:
                laid_out.append((number, 1))
                consumers.update([use.consumer for use in chain.echelon.uses])
        laid_out.reverse()
        own = [chains.all[number].periods for number, _ in laid_out]
        periods, flows = [], []
        for each, (_, way) in zip(own, laid_out, strict=True):
            periods += [*each[::way], EMPTY_PERIOD]
            flows += [flow for period in each for flow in period.flows][::way]
        super().__init__(periods, flows, context)
        bounds = np.cumsum([0] + [len(each) + 1 for each in own])
        self.chains: int = len(laid_out)
        self.first: Ints = ints_of(bounds[: self.chains])
        self.end: Ints = ints_of(bounds[1:] - 1)
        self.consumes: Flags = flags_of([way > 0 and k in consumers for k, way in laid_out])
        # The number here of each recognised chain that was laid out.
        self.chain_of: dict[int, int] = {k: c for c, (k, way) in enumerate(laid_out) if way > 0}

        self.stock: Ints = ints(self.periods)
        self.backlog: Ints = ints(self.periods)
        self.surplus: Floats = floats(self.periods, -INF)
        self.surplus_form: Ints = ints(self.periods)
        self.step_start: Ints = ints(self.periods + 1)
        self.step_period: IntVector = IntVector()
        self.step_weight: FloatVector = FloatVector()
        self._run_outs: Ints = ints(self.periods + 1)

        self.before: Ints = ints(self.flows, -1)
        self.after: Ints = ints(self.flows, -1)
        self.set_up: Ints = ints(self.flows)
        self._shared: Ints = ints(self.flows)
        self.starts: Starts = Starts(self.flows, chains.starts.slots, self.forms)
        # The least that is 1 or more if a flow's set-up is on: itself, or a part and the start.
        self.prepared: Floats = floats(self.flows, INF)
        # The lesser of that and the switch.
        self.ready: Floats = floats(self.flows)
        self.flow_list: list[Flow] = flows
        self._point: Point = context.point
        self._evaluated_at: tuple[int, bool] | None = None
        for c, (number, way) in enumerate(laid_out):
            self._add_stocks(self.first[c], own[c], way)
            self._add_steps(self.first[c], chains, chains.all[number], way)
            self._add_lines(c, chains, way)

    def evaluate(self) -> None:
        """Bring all values to the point, unless another family just has."""
        point = self._point
        if self._evaluated_at == (point.round, point.is_mean):
            return
        self._evaluated_at = (point.round, point.is_mean)
        self.evaluate_flows()
        self.starts.evaluate(0.0)
        level = self.forms.level
        for flow in range(self.flows):
            if self.set_up[flow] != 0:
                self.prepared[flow] = level[self.set_up[flow]]
            if self._shared[flow] != 0:
                carried = level[self._shared[flow]] + self.starts.level[flow]
                self.prepared[flow] = min(carried, self.prepared[flow])
            self.ready[flow] = min(self.prepared[flow], self.opened[flow])
        # The mean of several plans hardly ever runs out, so it keeps the counts of the last one.
        for t in range(0 if point.is_mean else self.periods):
            held = level[self.stock[t]] + level[self.backlog[t]]
            runs_out = held + NEGLIGIBLE < self.demand[t] + level[self.outflow[t]]
            self._run_outs[t + 1] = self._run_outs[t] + runs_out

    def is_too_long(self, first: int, last: int) -> bool:
        """Tell whether the window between two periods, in either order, is not worth a search."""
        return abs(self._run_outs[last] - self._run_outs[first]) > _MOST_RUN_OUTS

    def add_ready(self, flow: int, weight: float) -> None:
        """Add a flow's `ready` terms to the sum."""
        if self.prepared[flow] < self.opened[flow] + NEGLIGIBLE:
            self.add_prepared(flow, weight)
        else:
            self.sum.add(self.count[flow], weight)

    def add_prepared(self, flow: int, weight: float) -> None:
        """Add a flow's `prepared` terms to the sum, which later starts of its line can build on."""
        if self.prepared[flow] < self.forms.level[self.set_up[flow]]:
            self.sum.rest_on(self.set_up[flow], weight)
            self.sum.add(self._shared[flow], weight)
            self.starts.add_to(self.sum, flow, weight)
        else:
            self.sum.add(self.set_up[flow], weight)

    def _add_stocks(self, first: int, periods: list[Period], way: int) -> None:
        """Add the stocks of a chain. One that runs backwards mirrors the chain before it."""
        for place in range(len(periods) + 1):
            if way < 0:
                self.stock[first + place] = self.backlog[first - 1 - place]
                self.backlog[first + place] = self.stock[first - 1 - place]
            elif place > 0:
                period = periods[place - 1]
                self.stock[first + place] = self.forms.add(period.carried, -period.netted)
                self.backlog[first + place] = self.forms.add(period.owed, 0.0)

    def _add_steps(self, first: int, chains: Chains, part: Chain, way: int) -> None:
        """Note where each consumer stands in each period. Outside its chain it weighs 0."""
        uses = part.echelon.uses if way > 0 else []
        for place in range(len(part.periods) + 1):
            if uses and 0 < place < len(part.periods) and (surplus := chains.surplus(part, place)):
                self.surplus[first + place] = surplus.rhs
                self.surplus_form[first + place] = self.forms.add_equation(surplus)
            for use in uses:
                position = use.position(place)
                is_inside = 0 < position < len(use.weights)
                self.step_period.append(self.first[self.chain_of[use.consumer]] + position)
                self.step_weight.append(use.weights[position] if is_inside else 0.0)
            self.step_start[first + place + 1] = self.step_period.size

    def _add_lines(self, chain: int, chains: Chains, way: int) -> None:
        """Link the flows of a chain that follow each other, in its direction of time."""
        numbers = range(self.flow_start[self.first[chain]], self.flow_start[self.end[chain]])[::way]
        links = chains.starts.links([self.flow_list[flow] for flow in numbers])
        for place, link in links.items():
            self.set_up[numbers[place]] = self.forms.add_equation(link.form)
            if link.before < 0:
                continue
            one, two = (link.before, place)[::way]
            if start := chains.starts.between(links[one].set_up, links[two].set_up):
                self.before[numbers[two]] = numbers[one]
                self.after[numbers[one]] = numbers[two]
                self._shared[numbers[two]] = self.forms.add(dict.fromkeys(start.shared, 1.0), 0.0)
                self.starts.read(numbers[two], start)


def shared_tables(context: Context) -> ChainTables:
    """Get the run's tables, which are laid out for the first family that asks."""
    if ChainTables not in context.shared:
        context.shared[ChainTables] = ChainTables(context.structure.chains, context)
    tables: ChainTables = context.shared[ChainTables]
    return tables
