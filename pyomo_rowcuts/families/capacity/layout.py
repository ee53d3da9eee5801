# rowcuts: compiled
"""A capacity as forms and usages, for the compiled search."""

from pyomo_rowcuts.cutting.forms import Forms
from pyomo_rowcuts.families.capacity.lots import Lot
from pyomo_rowcuts.families.capacity.stocks import Stock
from pyomo_rowcuts.families.capacity.usage import PlainLoad, Usage
from pyomo_rowcuts.families.lot_sizing.tables import ChainTables
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.recognition.capacities.loads import Capacity, Group


class Setup:
    """The form `count`, and the usages that depend on it."""

    def __init__(self, group: Group, forms: Forms, tables: ChainTables, meter: Meter) -> None:
        self.count: int = forms.add_equation(group.count)
        self.usages: list[Usage] = []
        for load in group.loads:
            form = forms.add({load.column: load.weight}, load.constant)
            whole = PlainLoad(forms, form, load.limit)
            if (inflow := load.inflow) and tables.chain_of[inflow.chain] >= 0:
                self.usages.append(Lot(whole, load.weight / inflow.weight, inflow, tables, meter))
            else:
                self.usages.append(whole)
        for reserve in group.reserves:
            self.usages.append(Stock(reserve, forms, self.count, tables, meter))


class Resource:
    """The usages of all `setups` are at most `size + overtime`. The form `proof` has the rows."""

    def __init__(self, capacity: Capacity, forms: Forms, tables: ChainTables, meter: Meter) -> None:
        self.proof: int = forms.add_premise(capacity.equation)
        self.size: float = capacity.size
        self.overtime: int = forms.add(capacity.overtime, 0.0)
        self.setups: list[Setup] = [Setup(each, forms, tables, meter) for each in capacity.groups]
