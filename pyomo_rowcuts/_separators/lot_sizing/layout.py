# rowcuts: compiled, untyped
"""Lay the items of a plan out in flat tables, for the compiled searches."""

from pyomo_rowcuts._separators.lot_sizing.forms import Forms
from pyomo_rowcuts._structure.lot_sizing.periods import Flow, Period
from pyomo_rowcuts._structure.lot_sizing.plan import Item, Plan

_NO_STEP = float("-inf")
_Record = tuple[float, ...]


# The forms of stock and backlog between two periods.
_Boundary = tuple[int, int]


class Layout:
    """Each table is a list of records, whose fields `Horizon` names.

    A chain has one slot per period and one more for its end. An item with backlog is laid out a
    second time with time running backwards, where backlog acts as stock.
    """

    def __init__(self, plan: Plan, forms: Forms) -> None:
        self.chains: list[_Record] = []
        self.slots: list[_Record] = []
        self.flows: list[_Record] = []
        self.switches: list[_Record] = []
        self.waivers: list[_Record] = []
        self.steps: list[_Record] = []
        self._plan = plan
        self._forms = forms
        self._first_slot: dict[int, int] = {}
        wanted = [item.has_setups for item in plan.chains]
        self._consumers: set[int] = set()
        for number, item in reversed(list(enumerate(plan.chains))):
            if wanted[number] or number in self._consumers:
                self._consumers.update(use.consumer for use in item.uses)
        for number, item in enumerate(plan.chains):
            if wanted[number] or number in self._consumers:
                self._add_item(number, item)

    def _add_item(self, number: int, item: Item) -> None:
        add = self._forms.add
        boundaries = [(0, 0)]
        for period in item.chain:
            boundaries.append((add(period.carried, -period.netted, ()), add(period.owed, 0.0, ())))
        self._first_slot[number] = len(self.slots)
        self._add_chain(item.chain, boundaries, item, number in self._consumers)
        if "backlog" in item.features and item.has_setups:
            mirrored = [(backlog, stock) for stock, backlog in reversed(boundaries)]
            self._add_chain(item.chain[::-1], mirrored, None, False)

    def _add_chain(
        self, periods: list[Period], boundaries: list[_Boundary], item: Item | None, consumes: bool
    ) -> None:
        add = self._forms.add
        first = len(self.slots)
        setups: dict[int, int] = {}
        for place, (period, boundary) in enumerate(zip(periods, boundaries, strict=False)):
            balance = period.balance
            surplus = self._plan.surplus(item, place) if item and item.uses and place else None
            self.slots.append((
                *boundary, len(self.flows), len(self.waivers), len(self.steps),
                add(period.inflow, 0.0, ()), add(period.outflow, 0.0, ()),
                add(balance.terms, -balance.rhs, set(balance.rows)),
                period.demand, balance.mass + abs(period.demand),
                _NO_STEP if surplus is None else surplus,
            ))  # fmt: skip
            if period.flows:
                setups = dict([self._add_flow(flow, setups) for flow in period.flows])
            for atom, weight, constant, amount in period.waivers:
                self.waivers.append((add({atom: weight}, constant, ()), amount))
            self._add_steps(item, place)
        end = (len(self.flows), len(self.waivers), len(self.steps), 0, 0, 0, 0, 0, _NO_STEP)
        self.slots.append((*boundaries[-1], *end))
        self._add_steps(item, len(periods))
        self.chains.append((first, len(self.slots) - 1, consumes))

    def _add_flow(self, flow: Flow, setups_before: dict[int, int]) -> tuple[int, int]:
        """Returns the flow's set-up column, if a start-up can follow it, and the flow's number."""
        add = self._forms.add
        switches = flow.switches
        plain = len(switches[0].terms) == 1 and switches[0].constant == 0
        setup = next(iter(switches[0].terms)) if plain else -1
        before, start_up = -1, 0
        if setup in self._plan.start_ups:
            for previous, terms, row in self._plan.start_ups[setup]:
                if previous in setups_before and before < 0:
                    before, start_up = setups_before.pop(previous), add(terms, 0.0, (row,))
        amount = add({flow.atom: flow.weight}, flow.weight * switches[0].base, ())
        self.flows.append((amount, len(self.switches), before, start_up))
        for terms, constant, capacity, lot, _, row in switches:
            count = add(terms, constant, (row,))
            self.switches.append((count, flow.weight * capacity, flow.weight * lot))
        return setup, len(self.flows) - 1

    def _add_steps(self, item: Item | None, place: int) -> None:
        """Where each consumer stands at the start of a period. Outside its chain it weighs 0."""
        for use in item.uses if item else ():
            position = use.position(place)
            weight = use.weights[position] if 0 < position < len(use.weights) else 0.0
            self.steps.append((self._first_slot[use.consumer] + position, weight))
