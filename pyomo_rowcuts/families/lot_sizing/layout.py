"""Lay the chains out in flat tables, for the compiled searches."""

from itertools import accumulate
from math import inf

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.recognition.lot_sizing.chains import Chains
from pyomo_rowcuts.recognition.lot_sizing.items import Chain
from pyomo_rowcuts.recognition.lot_sizing.periods import Flow, Period
from pyomo_rowcuts.recognition.lot_sizing.start_ups import Link, Start


class Layout:
    """The columns of `ChainTables` as lists, which has their meanings.

    A chain has one slot per period and one more for its end. A chain with backlog is laid out a
    second time with time running backwards, where backlog acts as stock.
    """

    def __init__(self, chains: Chains, forms: Forms) -> None:
        self.chain_of: list[int] = [-1] * len(chains.all)
        self.first: list[int] = []
        self.end: list[int] = []
        self.consumes: list[bool] = []

        self.stock: list[int] = []
        self.backlog: list[int] = []
        self.flow_start: list[int] = []
        self.lost_start: list[int] = []
        self.step_start: list[int] = []
        self.inflow: list[int] = []
        self.outflow: list[int] = []
        self.balance: list[int] = []
        self.demand: list[float] = []
        self.surplus: list[float] = []
        self.surplus_form: list[int] = []

        self.amount: list[int] = []
        self.most: list[float] = []
        self.switch_start: list[int] = []
        self.before: list[int] = []
        self.start: list[Start | None] = []
        self.set_up: list[int] = []
        self.shared: list[int] = []
        self.count: list[int] = []
        self.capacity: list[float] = []
        self.lot: list[float] = []
        self.lost: list[int] = []
        self.lost_limit: list[float] = []
        self.step_slot: list[int] = []
        self.step_weight: list[float] = []

        self.slots = chains.starts.slots
        self._chains = chains
        self._forms = forms
        self._first_slot: dict[int, int] = {}
        consumers: set[int] = set()
        for number, chain in reversed(list(enumerate(chains.all))):
            if chain.gives_cuts or number in consumers:
                consumers.update([use.consumer for use in chain.echelon.uses])
        for number, chain in enumerate(chains.all):
            if chain.gives_cuts or number in consumers:
                self.chain_of[number] = len(self.first)
                self._first_slot[number] = len(self.stock)
                self._add_both_ways(chain, number in consumers)

    def _add_both_ways(self, chain: Chain, consumes: bool) -> None:
        add, periods = self._forms.add, chain.periods
        stocks = [0] + [add(period.carried, -period.netted) for period in periods]
        backlogs = [0] + [add(period.owed, 0.0) for period in periods]
        flows = [flow for period in periods for flow in period.flows]
        self._add_chain(periods, stocks, backlogs, chain if chain.echelon.uses else None)
        links = self._chains.starts.links(flows)
        self._add_flows(flows, links)
        self.consumes.append(consumes)
        if any(backlogs) and chain.gives_cuts:
            self._add_chain(periods[::-1], backlogs[::-1], stocks[::-1], None)
            self._add_flows(flows[::-1], _reversed(links, len(flows)))
            self.consumes.append(False)

    def _add_chain(
        self, periods: list[Period], stocks: list[int], backlogs: list[int], part: Chain | None
    ) -> None:
        forms = self._forms
        self.first.append(len(self.stock))
        self.end.append(len(self.stock) + len(periods))
        self.stock += stocks
        self.backlog += backlogs
        self.inflow += [forms.add(period.inflow, 0.0) for period in periods] + [0]
        self.outflow += [forms.add(period.outflow, 0.0) for period in periods] + [0]
        self.balance += [forms.add_balance(period) for period in periods] + [0]
        self.demand += [period.demand for period in periods] + [0.0]
        self.flow_start += accumulate([len(p.flows) for p in periods], initial=len(self.amount))
        for place, period in enumerate(periods):
            self._begin_slot(part, place)
            for sale in period.lost_sales:
                self.lost.append(forms.add({sale.column: sale.weight}, sale.constant))
                self.lost_limit.append(sale.amount)
        self._begin_slot(part, len(periods))

    def _begin_slot(self, part: Chain | None, place: int) -> None:
        """Open a slot, with where each consumer stands. Outside its chain a consumer weighs 0."""
        self.lost_start.append(len(self.lost))
        self.step_start.append(len(self.step_slot))
        surplus = (
            self._chains.surplus(part, place) if part and 0 < place < len(part.periods) else None
        )
        self.surplus.append(-inf if surplus is None else surplus.rhs)
        self.surplus_form.append(0 if surplus is None else self._forms.add_equation(surplus))
        for use in part.echelon.uses if part else ():
            position = use.position(place)
            self.step_slot.append(self._first_slot[use.consumer] + position)
            self.step_weight.append(use.weights[position] if 0 < position < len(use.weights) else 0)

    def _add_flows(self, flows: list[Flow], links: dict[int, Link]) -> None:
        """Add a chain's flows, of which those in a line have a link under their place."""
        forms, finder, first = self._forms, self._chains.starts, len(self.amount)
        for place, flow in enumerate(flows):
            link, start = links.get(place), None
            if link and link.before >= 0:
                start = finder.between(links[link.before].set_up, link.set_up)
            base = flow.weight * flow.switches[0].base
            self.amount.append(forms.add({flow.column: flow.weight}, base))
            self.most.append(flow.weight * self._most(flow))
            self.switch_start.append(len(self.count))
            self.before.append(first + link.before if link and start else -1)
            self.start.append(start)
            self.set_up.append(forms.add_equation(link.form) if link else 0)
            self.shared.append(forms.add(dict.fromkeys(start.shared, 1.0), 0.0) if start else 0)
            for switch in flow.switches:
                self.count.append(forms.add_count(switch))
                self.capacity.append(flow.weight * switch.capacity)
                self.lot.append(flow.weight * switch.lot)

    def _most(self, flow: Flow) -> float:
        """Bound a flow by its own bound, and by each switch that is one binary."""
        matrix = self._chains.balances.rows.form.matrix
        most = matrix.upper[flow.column] - matrix.lower[flow.column] + flow.switches[0].base
        for switch in flow.switches:
            if switch.control >= 0 and matrix.upper[switch.control] <= 1:
                most = min(most, switch.capacity)
        return most


def _reversed(links: dict[int, Link], flows: int) -> dict[int, Link]:
    """Turn the lines round, and count the flows from the end."""
    last = flows - 1
    after = {link.before: last - place for place, link in links.items()}
    return {last - k: link._replace(before=after.get(k, -1)) for k, link in links.items()}
