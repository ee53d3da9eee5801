# rowcuts: compiled
"""The walk over start rows and paths that feeds all families which work on aggregated rows."""

from collections.abc import Callable

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.knapsack import Knapsack
from pyomo_rowcuts.cutting.path import Path
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.arithmetic import nearest
from pyomo_rowcuts.numerics.buffers import Ints, ints
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import INTEGRALITY, NEGLIGIBLE, TIE_BREAK
from pyomo_rowcuts.recognition.switches import Switch
from pyomo_rowcuts.recognition.variable_bounds import VariableBound

# A start row counts for this much if it has slack, and again if it failed when it was last tried.
_DOUBT: float = 0.1
# Rows of about one length are taken for one kind. However many have failed, each kind gets this
# many trials, or the many short rows of a model could hide its few knapsacks.
_TRIALS_PER_KIND: int = 3
_KINDS: int = 64


class SharedRow:
    """The current path and its two knapsacks, each worked out once for all generators."""

    def __init__(self, context: Context) -> None:
        self.path: Path = Path(context.distances, context.options)
        self.forward: Knapsack = Knapsack(self.path, 1.0, context.options)
        self.reversed: Knapsack = Knapsack(self.path, -1.0, context.options)


class Generator:
    """The part of a family that looks at a path after each step of the walk.

    It sees the sum of the path as it stands and, if `symmetric`, also negated. Once it has found
    a cut in an orientation, it rests there until the next path.
    """

    def __init__(self, context: Context, shared: SharedRow, family: int) -> None:
        self.shared: SharedRow = shared
        self.path: Path = shared.path
        self.gate: Gate = context.gate
        self.family: int = family
        self.symmetric: bool = False
        # Single rows are left to cMIR, unless that is switched off.
        self.shortest: int = 2 if "cmir" in context.options.families else 1
        self.longest: int = context.options.path_length
        self._found_forward: bool = False
        self._found_reversed: bool = False

    def restart(self) -> None:
        """Begin a new path."""
        self._found_forward = False
        self._found_reversed = False

    def visit(self) -> bool:
        if self.path.rows.size > self.longest:
            return False
        found = False
        if not self._found_forward and self.generate(1.0):
            self._found_forward = True
            found = True
        if self.symmetric and not self._found_reversed and self.generate(-1.0):
            self._found_reversed = True
            found = True
        return found

    def is_awake(self) -> bool:
        """Tell whether a longer path is of any use."""
        resting = self._found_forward and (self._found_reversed or not self.symmetric)
        return not resting and self.path.rows.size < self.longest

    def generate(self, sign: float) -> bool:
        """Offer the gate a cut from `sign` times the path; True if it took one."""
        raise NotImplementedError


class Walk:
    """The one separator behind all generators of a run."""

    def __init__(self, context: Context) -> None:
        self.shared: SharedRow = SharedRow(context)
        self._generators: list[Generator] = []
        self._path: Path = self.shared.path
        self._point: Point = context.point
        self._distances: Distances = context.distances
        self._meter: Meter = context.meter
        self._selective: bool = context.options.start_rows == "promising"
        self._max_failures: int = context.options.max_failures
        self._longest: int = 0
        self._has_found: bool = False
        self._starts: Ranking = Ranking()
        self._trials: Ints = ints(_KINDS)
        self._failed_in: Ints = ints(context.point.matrix.height)

    def add(self, generator: Generator) -> None:
        self._generators.append(generator)
        self._longest = max(self._longest, generator.longest)

    def separate(self) -> None:
        point = self._point
        self._path.prepare()
        self._choose_start_rows(point.rows)
        failures = 0
        for kind in range(_KINDS):
            self._trials[kind] = 0
        for place in range(self._starts.size):
            row = self._starts.item[place]
            kind = _kind_of(point.rows.length(row))
            has_given_up = self._selective and self._has_found and failures > self._max_failures
            if has_given_up and (
                self._trials[kind] >= _TRIALS_PER_KIND or row >= point.matrix.height
            ):
                continue
            self._trials[kind] += 1
            # Paths follow outflows, and the sign in which an equation is written is arbitrary.
            is_equation = self._path.is_equation(row)
            found = self._walk(row, 1.0 if is_equation else -1.0, False)
            if is_equation:
                found = self._walk(row, -1.0, True) or found
            self._has_found = self._has_found or found
            failures = 0 if found else failures + 1
            if row < point.matrix.height:
                self._failed_in[row] = 0 if found else point.round
            if self._meter.expired_lately():
                break

    def _choose_start_rows(self, rows: Rows) -> None:
        starts = self._starts
        starts.clear()
        for row in range(rows.size):
            if self._path.usable[row]:
                promise = self._promise(rows, row) if self._selective else 1.0
                if promise > 0.0:
                    starts.add(row, -promise)
        starts.sort()

    def _promise(self, rows: Rows, row: int) -> float:
        """Rate a row by its share of fractional terms; 0 if hopeless or as when it failed."""
        point = self._point
        distances = self._distances
        fractional = 0.0
        inside = False
        moved_in = 0
        for entry in range(rows.start[row], rows.start[row + 1]):
            column = rows.column[entry]
            moved_in = max(moved_in, point.moved_in[column])
            fractional += self._fractionality(column)
            if distances.is_flow[column]:
                inside = inside or distances.least_gap(column) > NEGLIGIBLE
                fractional += self._fractionality_of_controls(column)
        if row < point.matrix.height and self._failed_in[row] >= moved_in:
            return 0.0
        if fractional == 0.0:
            return TIE_BREAK if inside else 0.0
        has_failed = row < point.matrix.height and self._failed_in[row] > 0
        weight = _DOUBT if has_failed else 1.0
        weight *= 1.0 if distances.slack[row] == 0.0 else _DOUBT
        return weight * fractional / rows.length(row)

    def _fractionality_of_controls(self, flow: int) -> float:
        control: int
        distances = self._distances
        total = 0.0
        for side in range(2):
            if distances.tightest[side, flow] >= 0:
                bound: VariableBound = distances.bounds[distances.tightest[side, flow]]
                total += self._fractionality(bound.control)
        if distances.endless[flow] >= 0 and distances.least_gap(flow) > NEGLIGIBLE:
            switch: Switch = distances.switches[distances.endless[flow]]
            for control in switch.controls:
                total += self._fractionality(control)
        return total

    def _fractionality(self, column: int) -> float:
        if not self._point.fractional[column]:
            return 0.0
        return max(abs(self._point.value[column] - nearest(self._point.value[column])), INTEGRALITY)

    def _walk(self, row: int, sign: float, second: bool) -> bool:
        """Follow one path. On the `second` from a start row, that row has been seen both ways."""
        generator: Generator
        path = self._path
        path.start(row, sign)
        # Most paths of the later rounds never meet a fraction, and to walk them bare is cheap.
        while not path.has_fraction:
            if path.rows.size >= self._longest or not path.extend():
                return False
        if path.rows.size > 1:
            path.start(row, sign)
        for generator in self._generators:
            generator.restart()
        found = False
        while True:
            awake = False
            for generator in self._generators:
                if not (second and generator.symmetric and path.rows.size == 1):
                    found = generator.visit() or found
                awake = awake or generator.is_awake()
            if not awake or (found and self._selective) or not path.extend():
                return found


def _kind_of(length: int) -> int:
    """Number the lengths in steps of a factor 1.5."""
    kind = 0
    while length > 1:
        length = 2 * length // 3
        kind += 1
    return kind


def on_paths(
    generator: Callable[[Context, SharedRow, int], Generator], context: Context, family: int
) -> Walk:
    """Build a family by adding its generator to the run's walk."""
    if Walk not in context.shared:
        context.shared[Walk] = Walk(context)
    walk: Walk = context.shared[Walk]
    walk.add(generator(context, walk.shared, family))
    return walk
