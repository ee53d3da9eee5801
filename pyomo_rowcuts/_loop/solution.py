"""An optimal solution of the relaxation."""

from dataclasses import dataclass

from pyomo_rowcuts._loop.relaxation import Relaxation
from pyomo_rowcuts._native.buffers import FloatArray


@dataclass(frozen=True)
class Solution:
    objective: float
    values: FloatArray
    duals: FloatArray

    @classmethod
    def read(cls, lp: Relaxation) -> "Solution":
        return cls(lp.objective, *lp.solution())
