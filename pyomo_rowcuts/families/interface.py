"""The one interface of all families."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, Protocol

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.numerics.buffers import FloatArray, IntArray
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.recognition.analysis import Structure


class Basis(Protocol):
    """The optimal basis of the round's LP."""

    def basic_variables(self) -> IntArray: ...

    def basis_inverse_row(self, position: int) -> FloatArray: ...


class Splitter(Protocol):
    """Finds the rows to combine for a split cut, among those it was built from, at its point."""

    def multipliers(self, column: int) -> FloatArray | None: ...


@dataclass
class Outlook:
    """What the loop and the families tell each other.

    `earlier_cuts` passed the gate before the separators that are now running. A family that has
    solved a better LP sets `is_settled` if more rounds would gain next to nothing. One whose gains
    are small and uneven, but worth much to a solver, sets `asks_patience` once it has found a cut.
    """

    earlier_cuts: int = 0
    is_settled: bool = False
    asks_patience: bool = False


@dataclass(frozen=True)
class Context:
    """What a separator is built from. `point` moves from round to round; cuts go to `gate`.

    Families that work together keep what they have in common in `shared`, under its class.
    """

    structure: Structure
    options: Options
    point: Point
    gate: Gate
    meter: Meter
    basis: Basis
    splitter: Callable[[Program, FloatArray], Splitter]
    shared: dict[type, Any] = field(default_factory=dict)
    outlook: Outlook = field(default_factory=Outlook)

    @cached_property
    def distances(self) -> Distances:
        return Distances(self.point, self.structure, self.options, self.meter)


class Separator(Protocol):
    def separate(self) -> None:
        """Offer the gate cuts for the current point."""


class Stage(IntEnum):
    """A stage joins in when those before it have stalled or run dry."""

    SPECIALIST = 0
    GENERAL = 1
    LAST_RESORT = 2


@dataclass(frozen=True)
class Family:
    """All that the rest of the product knows of a family.

    `stage` reads what the family needs from the structure, and is None if that is not there.
    `build` gets the number that the family's cuts are to carry. `describe` says what was found,
    for the report. A specialist that `gives_way` waits for the general stage if one that stands
    before it in the registry applies too. With `at_mean_point` a family also separates the running
    mean of the LP's points. A degenerate LP jumps between its corners, and a cut that removes their
    mean removes many of them. One that `returns_last` never rests, and is built once more for the
    last stage.
    """

    name: str
    build: Callable[[Context, int], Separator]
    stage: Callable[[Structure], Stage | None] = lambda _: Stage.GENERAL
    describe: Callable[[Structure], dict[str, Any]] = lambda _: {}
    gives_way: bool = False
    at_mean_point: bool = False
    returns_last: bool = False
