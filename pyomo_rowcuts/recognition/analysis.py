"""All that is recognised in a model, as parts that are built when they are first asked for."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pyomo_rowcuts.limits import Limits
from pyomo_rowcuts.numerics.buffers import FloatArray, Floats
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.presolve.matrix import Matrix
from pyomo_rowcuts.recognition.graph.balances import BalanceGraph, find_graph
from pyomo_rowcuts.recognition.graph.trees import Tree, find_trees
from pyomo_rowcuts.recognition.lot_sizing.balances import Balances
from pyomo_rowcuts.recognition.lot_sizing.chains import Chains
from pyomo_rowcuts.recognition.machines.runs import Unit, find_units
from pyomo_rowcuts.recognition.machines.slots import Slots
from pyomo_rowcuts.recognition.machines.survey import Machine, find_machines
from pyomo_rowcuts.recognition.machines.transitions import Transitions, find_transitions
from pyomo_rowcuts.recognition.network import Network, find_network
from pyomo_rowcuts.recognition.probing import Prober
from pyomo_rowcuts.recognition.propagation import Propagator
from pyomo_rowcuts.recognition.row_types import RowTypes
from pyomo_rowcuts.recognition.standard_form import StandardForm
from pyomo_rowcuts.recognition.supply.arcs import SupplyNetworks, find_supply_networks
from pyomo_rowcuts.recognition.switches import Switches
from pyomo_rowcuts.recognition.variable_bounds import VariableBounds

# The work that propagation, and again probing, may take, in nonzeros read.
_WORK_PER_NONZERO = 40
_LEAST_WORK = 200_000
_MOST_WORK = 100_000_000


class Structure:
    """The scheduler, the separators, the report and `inspect` all read these parts.

    The bounds come first and at once, as they tighten `matrix` for all that follows.
    """

    def __init__(self, form: NormalForm, options: Options, meter: Meter | None = None) -> None:
        self.form = form
        self.matrix = form.matrix
        self.limits = Limits.of(options)
        self._meter = meter or Meter(math.inf)
        self._budget = min(_LEAST_WORK + _WORK_PER_NONZERO * len(self.matrix.column), _MOST_WORK)
        propagator = Propagator(self.matrix)
        feasible = propagator.settle(self._budget)
        self.bounds = VariableBounds(self.matrix)
        self.bounds.read_rows()
        if feasible:
            Prober(propagator, self.bounds).probe(self._budget, options.probing)
        self.bounds.finish()
        self.switches = Switches(self.matrix, self.bounds)

    def summary(self) -> dict[str, Any]:
        """Count what was found for all families, for the report."""
        bounds = self.bounds.all
        return {
            "variable_bounds": len(bounds),
            "tightened_big_ms": sum([abs(each.slope) < abs(each.stated_slope) for each in bounds]),
            "extended_bounds": int(np.count_nonzero(self.row_types.extended_bound)),
            **self.form.summary(),
        }

    def bounds_if(self, columns: np.ndarray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Find the lower and upper bounds that follow if some columns are fixed to values."""
        matrix = Matrix(self.form.program, np.asarray(self.matrix.integer))
        lower, upper = np.asarray(matrix.lower), np.asarray(matrix.upper)
        lower[:], upper[:] = self.matrix.lower, self.matrix.upper
        lower[columns] = upper[columns] = values
        Propagator(matrix).settle(self._budget)
        return lower, upper

    def left_out(self) -> dict[str, int]:
        """Count what a limit has kept out of the parts that were built."""
        return dict(self.chains.left_out) if "chains" in vars(self) else {}

    @cached_property
    def row_errors(self) -> Floats:
        """The error that each row brings into a sum."""
        return self.matrix.row_errors()

    @cached_property
    def row_types(self) -> RowTypes:
        return RowTypes(self.standard_form, self.bounds)

    @cached_property
    def standard_form(self) -> StandardForm:
        return StandardForm(self.form, self.row_errors)

    @cached_property
    def slots(self) -> Slots:
        return Slots(self.standard_form, self.switches)

    @cached_property
    def transitions(self) -> Transitions:
        return find_transitions(self.standard_form, self.slots)

    @cached_property
    def machines(self) -> list[Machine]:
        """The slots in order, for readers. The separators need only their transitions."""
        return find_machines(self.slots, self.transitions, self.chains)

    @cached_property
    def units(self) -> list[Unit]:
        """The lines of binaries with minimum runs."""
        return find_units(self.standard_form, self.slots)

    @cached_property
    def chains(self) -> Chains:
        """The stock balances. There are none if the time runs out on the way."""
        balances = Balances(self.standard_form, self.switches, self.row_types)
        return Chains(balances, self.slots, self.transitions, self.limits, self._meter.expired)

    @cached_property
    def scenario_trees(self) -> list[Tree]:
        return find_trees(self.chains.balances)

    @cached_property
    def graph(self) -> BalanceGraph:
        """The balances of the trees and the chains, with the further rows that their flows meet."""
        return find_graph(self.chains, self.scenario_trees, self.row_types)

    @cached_property
    def supply(self) -> SupplyNetworks | None:
        return find_supply_networks(self.graph)

    @cached_property
    def network(self) -> Network | None:
        return find_network(self.graph, self.row_types)
