"""How a run of HiGHS ended."""

from enum import Enum, auto
from typing import Any

import highspy

_STATUS = highspy.HighsModelStatus


class Outcome(Enum):
    """`OUT_OF_WORK` stands for every limit but time: pivots, nodes, a cutoff or a callback."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    OUT_OF_TIME = auto()
    OUT_OF_WORK = auto()
    TROUBLE = auto()

    @property
    def is_stopped(self) -> bool:
        return self in (Outcome.OUT_OF_TIME, Outcome.OUT_OF_WORK)


_OUTCOMES = {
    _STATUS.kOptimal: Outcome.OPTIMAL,
    _STATUS.kModelEmpty: Outcome.OPTIMAL,
    _STATUS.kInfeasible: Outcome.INFEASIBLE,
    _STATUS.kUnbounded: Outcome.UNBOUNDED,
    _STATUS.kTimeLimit: Outcome.OUT_OF_TIME,
    _STATUS.kIterationLimit: Outcome.OUT_OF_WORK,
    _STATUS.kSolutionLimit: Outcome.OUT_OF_WORK,
    _STATUS.kObjectiveBound: Outcome.OUT_OF_WORK,
    _STATUS.kObjectiveTarget: Outcome.OUT_OF_WORK,
    _STATUS.kInterrupt: Outcome.OUT_OF_WORK,
}


def outcome_of(highs: Any, undecided: Outcome = Outcome.TROUBLE) -> Outcome:
    """Read the last run's outcome. It is `undecided` if HiGHS says "unbounded or infeasible"."""
    status = highs.getModelStatus()
    if status == _STATUS.kMemoryLimit:
        raise MemoryError
    if status == _STATUS.kUnboundedOrInfeasible:
        return undecided
    return _OUTCOMES.get(status, Outcome.TROUBLE)
