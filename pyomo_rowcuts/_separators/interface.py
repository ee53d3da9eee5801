"""The one interface of all families."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from pyomo_rowcuts._native.buffers import FloatArray, IntArray
from pyomo_rowcuts._options import Options
from pyomo_rowcuts._problem import Problem
from pyomo_rowcuts._rows.gate import Gate
from pyomo_rowcuts._rows.point import Point
from pyomo_rowcuts._structure.analysis import Structure


class Clock:
    """The time limit. Asking it runs Python code, which is also what lets Ctrl-C through."""

    def __init__(self, seconds: float) -> None:
        self.started = time.perf_counter()
        self.deadline = self.started + seconds

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def expired(self) -> bool:
        return time.perf_counter() >= self.deadline


class Basis(Protocol):
    """The optimal basis of the round's LP."""

    def basic_variables(self) -> IntArray: ...

    def basis_inverse_row(self, position: int) -> FloatArray: ...


class Splitter(Protocol):
    """Finds the rows to combine for a split cut, among those it was built from, at its point."""

    def multipliers(self, column: int) -> FloatArray | None: ...


@dataclass(frozen=True)
class Context:
    """What a separator is built from. `point` moves from round to round; cuts go to `gate`."""

    structure: Structure
    options: Options
    point: Point
    gate: Gate
    clock: Clock
    basis: Basis
    splitter: Callable[[Problem, FloatArray], Splitter]


class Separator(Protocol):
    def separate(self) -> int:
        """Offer the gate cuts for the current point; return the work done, in nonzeros read."""
        ...
