"""The one interface of all families."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, Protocol

from pyomo_rowcuts.cutting.distances import Distances
from pyomo_rowcuts.cutting.gate import Gate
from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.numerics.meter import Meter
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.recognition.analysis import Structure
from pyomo_rowcuts.solvers.highs import Worker
from pyomo_rowcuts.solvers.relaxation import Relaxation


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
    lp: Relaxation
    worker: Worker
    shared: dict[type, Any] = field(default_factory=dict)

    @cached_property
    def distances(self) -> Distances:
        return Distances(self.point, self.structure, self.options, self.meter)


class Separator(Protocol):
    def separate(self) -> None:
        """Offer the gate cuts for the current point.

        A search without a natural end stops when the meter has no `work_left`.
        """


class Stage(IntEnum):
    """A stage joins in when those before it have stalled or run dry.

    `LAST_RESORT` needs the basis of the whole LP. `CLOSING` is for cuts after which no other family
    would gain anything. It also gets a round when the effort is spent.
    """

    SPECIALIST = 0
    GENERAL = 1
    LAST_RESORT = 2
    CLOSING = 3


@dataclass(frozen=True)
class Family:
    """All that the rest of the product knows of a family.

    `build` gets the number that the family's cuts are to carry. `stage` reads what the family needs
    from the structure, and is None if that is not there. For the report, `describe` says what was
    found, and `integers` names the columns that belong to it. The rest is for the schedule:

    - With `at_mean_point` the family also separates the running mean of the LP's points. A
      degenerate LP jumps between its corners, and a cut that removes their mean removes many.
    - The first family that `rounds_rows` lends its name to the implied bounds.
    - Before its `first_round` it only runs if no other family finds a cut.
    - Its `ration` is the work that it may spend without finding cuts, as a share of all other work.
    - Its `sequel` is a second record, for a later stage.
    """

    name: str
    build: Callable[[Context, int], Separator]
    stage: Callable[[Structure], Stage | None] = lambda _: Stage.GENERAL
    describe: Callable[[Structure], dict[str, Any]] = lambda _: {}
    integers: Callable[[Structure], Mapping[str, Iterable[int]]] = lambda _: {}
    at_mean_point: bool = False
    rounds_rows: bool = False
    first_round: int = 1
    ration: float = math.inf
    sequel: "Family | None" = None
