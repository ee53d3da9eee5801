# rowcuts: compiled
"""The walk over start rows and paths that feeds all families which work on aggregated rows."""

from collections.abc import Callable, Sequence

from pyomo_rowcuts._native.buffers import Ints, ints
from pyomo_rowcuts._native.ranking import Ranking
from pyomo_rowcuts._native.tolerances import NEGLIGIBLE
from pyomo_rowcuts._rows.gate import Gate
from pyomo_rowcuts._rows.knapsack import Knapsack
from pyomo_rowcuts._rows.path import Path
from pyomo_rowcuts._rows.point import Point
from pyomo_rowcuts._rows.store import Rows
from pyomo_rowcuts._separators.interface import Context
from pyomo_rowcuts._separators.watch import Watch


class SharedRow:
    """The current path and its two knapsacks, each worked out once for all generators."""

    def __init__(self, context: Context) -> None:
        self.path: Path = Path(context.point, context.options)
        self.forward: Knapsack = Knapsack(self.path, 1.0, context.options)
        self.reversed: Knapsack = Knapsack(self.path, -1.0, context.options)


class Generator:
    """A family that looks at a path after each step.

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
        self.work: int = 0
        self._found_forward: bool = False
        self._found_reversed: bool = False

    def restart(self) -> None:
        """A new path begins."""
        self._found_forward = False
        self._found_reversed = False

    def visit(self) -> bool:
        if self.path.length > self.longest:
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
        """Whether a longer path is of any use."""
        resting = self._found_forward and (self._found_reversed or not self.symmetric)
        return not resting and self.path.length < self.longest

    def generate(self, sign: float) -> bool:
        """Offer the gate a cut from `sign` times the path; True if it took one."""
        raise NotImplementedError


class Aggregation:
    """The separator behind all generators."""

    def __init__(
        self,
        context: Context,
        families: Sequence[tuple[Callable[[Context, SharedRow, int], Generator], int]],
    ) -> None:
        shared = SharedRow(context)
        self._generators: list[Generator] = [make(context, shared, k) for make, k in families]
        self._path: Path = shared.path
        self._point: Point = context.point
        self._watch: Watch = Watch(context.clock)
        self._selective: bool = context.options.start_rows == "promising"
        self._max_failures: int = context.options.max_failures
        self._longest: int = max([generator.longest for generator in self._generators])
        self._starts: Ranking = Ranking()
        self._failed_in: Ints = ints(context.point.matrix.height)

    def separate(self) -> int:
        path = self._path
        point = self._point
        before = self._work()
        path.prepare()
        self._choose_start_rows(point.rows)
        failures = 0
        for place in range(self._starts.size):
            row = self._starts.item[place]
            # Paths follow outflows, and the sign in which an equation is written is arbitrary.
            found = self._walk(row, -1.0 if point.sense[row] < 0.0 else 1.0, False)
            if point.sense[row] == 0.0:
                found = self._walk(row, -1.0, True) or found
            failures = 0 if found else failures + 1
            if row < point.matrix.height:
                self._failed_in[row] = 0 if found else point.round
            if self._selective and failures > self._max_failures:
                break
            if self._watch.expired(self._work()):
                break
        return self._work() - before

    def _work(self) -> int:
        generator: Generator
        work = self._path.work
        for generator in self._generators:
            work += generator.work
        return work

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
        """The share of fractional terms; 0 if the row is hopeless or unchanged since it failed."""
        point = self._point
        fractional = 0.0
        inside = False
        moved_in = 0
        for entry in range(rows.start[row], rows.start[row + 1]):
            column = rows.column[entry]
            moved_in = max(moved_in, point.moved_in[column])
            if point.matrix.integer[column]:
                fractional += self._fractionality(column)
                continue
            inside = inside or point.distance(column) > NEGLIGIBLE
            for side in range(2):
                k = point.tightest[2 * column + side]
                if k >= 0:
                    fractional += self._fractionality(point.bounds.switch[k])
        if row < point.matrix.height and self._failed_in[row] >= moved_in:
            return 0.0
        if fractional == 0.0:
            return 1e-6 if inside else 0.0
        tight = 1.0 if point.value[point.width + row] == 0.0 else 0.1
        return tight * fractional / rows.length(row)

    def _fractionality(self, column: int) -> float:
        value = self._point.value[column]
        return abs(value - (value + 0.5) // 1.0) if self._point.fractional[column] else 0.0

    def _walk(self, row: int, sign: float, second: bool) -> bool:
        """Follow one path. On the `second` from a start row, that row has been seen both ways."""
        generator: Generator
        path = self._path
        path.start(row, sign)
        # Most paths of the later rounds never meet a fraction, and to walk them bare is cheap.
        while not path.unsettled:
            if path.length >= self._longest or not path.extend():
                return False
        if path.length > 1:
            path.start(row, sign)
        for generator in self._generators:
            generator.restart()
        found = False
        while True:
            awake = False
            for generator in self._generators:
                if not (second and generator.symmetric and path.length == 1):
                    found = generator.visit() or found
                awake = awake or generator.is_awake()
            if not awake or (found and self._selective) or not path.extend():
                return found
