# rowcuts: compiled
"""The walk over start rows and paths that feeds all families which work on aggregated rows."""

from collections.abc import Callable
from math import log

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.knapsack import Knapsack
from pyomo_rowcuts.cutting.path import Path
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.buffers import Ints, ints
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.numerics.ranking import Ranking
from pyomo_rowcuts.numerics.tolerances import NEGLIGIBLE, TIE_BREAK

# A start row counts for this much if it has slack, and again if it failed when it was last tried.
_DOUBT: float = 0.1
# Rows of one length, within a factor 1.5, are taken for one kind. However many have failed, each
# kind gets this many trials, or the many short rows of a model could hide its few knapsacks.
_TRIALS_PER_KIND: int = 3
_KINDS: int = 64
# At a point that is no vertex nearly every row gives a cut. The most promising ones are enough.
_MOST_CUTS: int = 2_000


class SharedRow:
    """The current path and its two knapsacks, each worked out once for all generators.

    A generator that is made for paths takes none of fewer than `shortest` rows. One that does as
    well on single rows raises that.
    """

    def __init__(self, context: Context) -> None:
        self.path: Path = Path(context.distances, context.options)
        self.forward: Knapsack = Knapsack(self.path, 1.0, context.options)
        self.reversed: Knapsack = Knapsack(self.path, -1.0, context.options)
        self.shortest: int = 1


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
        self._gate: Gate = context.gate
        self._selective: bool = context.options.start_rows == "promising"
        self._max_failures: int = context.options.max_failures
        self._longest: int = 0
        self._has_found: bool = False
        self._starts: Ranking = Ranking()
        self._failed_in: Ints = ints(context.point.matrix.height)

    def add(self, generator: Generator) -> None:
        self._generators.append(generator)
        self._longest = max(self._longest, generator.longest)

    def separate(self) -> None:
        point = self._point
        self._path.prepare()
        self._choose_start_rows(point.rows)
        failures = 0
        enough = self._gate.accepted + _MOST_CUTS
        trials = ints(_KINDS)
        for place in range(self._starts.size):
            row = self._starts.item[place]
            kind: int = int(log(point.rows.length(row), 1.5))
            has_given_up = self._selective and self._has_found and failures > self._max_failures
            if has_given_up and (trials[kind] >= _TRIALS_PER_KIND or row >= point.matrix.height):
                continue
            trials[kind] += 1
            # Paths follow outflows, and the sign in which an equation is written is arbitrary.
            is_equation = self._path.is_equation(row)
            found = self._walk(row, 1.0 if is_equation else -1.0, False)
            if is_equation:
                found = self._walk(row, -1.0, True) or found
            self._has_found = self._has_found or found
            failures = 0 if found else failures + 1
            if row < point.matrix.height:
                self._failed_in[row] = 0 if found else point.round
            if self._meter.expired_lately() or (self._selective and self._gate.accepted > enough):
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
        inside = False
        moved_in = 0
        for entry in range(rows.start[row], rows.start[row + 1]):
            column = rows.column[entry]
            moved_in = max(moved_in, point.moved_in[column])
            if distances.is_flow[column] and distances.least_gap(column) > NEGLIGIBLE:
                inside = True
        failed_in = self._failed_in[row] if row < point.matrix.height else 0
        if failed_in >= moved_in:
            return 0.0
        if distances.fraction[row] == 0.0:
            return TIE_BREAK if inside else 0.0
        weight = (_DOUBT if failed_in else 1.0) * (_DOUBT if distances.slack[row] > 0.0 else 1.0)
        return weight * distances.fraction[row] / rows.length(row)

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


def on_paths(
    generator: Callable[[Context, SharedRow, int], Generator], context: Context, family: int
) -> Walk:
    """Build a family by adding its generator to the run's walk."""
    if Walk not in context.shared:
        context.shared[Walk] = Walk(context)
    walk: Walk = context.shared[Walk]
    walk.add(generator(context, walk.shared, family))
    return walk
