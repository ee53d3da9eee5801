"""A badly scaled MIP in other units. As it stands, HiGHS may give a false bound on it, or crash."""

from collections.abc import Callable, Mapping

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.presolve.units import cost_unit, row_units
from pyomo_rowcuts.solvers.mip import Answer, State, Watcher, solve_mip

# With all coefficients and costs between these, a program goes to HiGHS as it is.
_SMALLEST, _LARGEST = 1e-4, 1e7
# HiGHS crashes on a row whose M is 1e15 times its flow's coefficient. From here on it is left out.
_WIDEST_ROW = 1e14


def is_badly_scaled(program: Program) -> bool:
    sizes = np.abs(np.append(program.coefficients, program.cost[program.cost != 0]))
    return bool(sizes.min(initial=1) < _SMALLEST or sizes.max(initial=1) > _LARGEST)


def solve_scaled(
    program: Program,
    integer: BoolArray,
    units: FloatArray | None,
    seconds: float,
    *,
    start: FloatArray | None,
    should_stop: Callable[[State], bool],
    settings: Mapping[str, object],
    watcher: Watcher | None = None,
) -> Answer:
    """Do as `solve_mip`, with the columns in these `units`, if any. All results are scaled back.

    Rows with an enormous M are left out. So the bound holds, but the caller must check the points.
    """
    if units is None:
        return solve_mip(
            program, integer, seconds,
            start=start, should_stop=should_stop, watcher=watcher, settings=settings,
        )  # fmt: skip
    program, unit = _scaled(program, integer, units)

    def scaled_back(state: State) -> State:
        return state._replace(objective=unit * state.objective, bound=unit * state.bound)

    gap = settings.get("mip_abs_gap", 0.0)
    ending, values, state = solve_mip(
        program,
        integer,
        seconds,
        start=None if start is None else start / units,
        should_stop=lambda state: should_stop(scaled_back(state)),
        watcher=watcher and _ScaledWatcher(watcher, units),
        settings={**settings, "mip_abs_gap": gap / unit if isinstance(gap, float) else 0.0},
    )
    return Answer(ending, None if values is None else values * units, scaled_back(state))


def _scaled(program: Program, integer: BoolArray, units: FloatArray) -> tuple[Program, float]:
    """Scale the columns, rows and costs, and return the unit of the costs too."""
    # The M of a fixed switch is a constant, and must not set the scale of its row.
    is_fixed = integer & (program.lower == program.upper)
    taken = program.activity(np.where(is_fixed, program.lower, 0.0))
    unit = cost_unit(program.cost * units)
    program = program._replace(
        coefficients=program.coefficients * (units * ~is_fixed)[program.columns],
        row_lower=program.row_lower - taken,
        row_upper=program.row_upper - taken,
        lower=program.lower / units,
        upper=program.upper / units,
        cost=program.cost * units / unit,
        offset=program.offset / unit,
    )
    program = program.on_entries(program.coefficients != 0)
    sizes = np.abs(program.coefficients)
    largest = program.by_row(np.maximum, sizes)
    smallest = program.by_row(np.minimum, sizes)
    program = program.take(np.flatnonzero(largest <= _WIDEST_ROW * smallest))
    return program.with_row_units(row_units(program, integer)), unit


class _ScaledWatcher:
    def __init__(self, watcher: Watcher, units: FloatArray) -> None:
        self._watcher, self._units = watcher, units

    def take(self, values: FloatArray) -> None:
        self._watcher.take(values * self._units)

    def give(self) -> FloatArray | None:
        values = self._watcher.give()
        return None if values is None else values / self._units
