"""A run: what it is asked to do, and what came of it. Both are plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

ROUNDS, SOLVE, TRUNCATED = TESTS = ("rounds", "solve", "truncated")
SOLVERS = ("highs", "scip", "cbc")
DONE = "done"
REFUSED = "refused"
OUT_OF_TIME = "out-of-time"
OUT_OF_MEMORY = "out-of-memory"
CRASHED = "crashed"
# All three solvers stop at this relative gap, so that their times can be compared.
OPTIMALITY_GAP = 1e-4

Key = tuple[str, str | None, str, str, int]


@dataclass(frozen=True, kw_only=True)
class Task:
    """What a run is to do. `options` is None for no cuts, and `solver` for the k-round test."""

    test: str
    solver: str | None
    model: str
    sha256: str
    configuration: str
    options: Mapping[str, Any] | None
    seed: int
    time_limit: float
    memory_limit: float
    best_known: float | None

    @property
    def key(self) -> Key:
        return self.test, self.solver, self.model, self.configuration, self.seed


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What came of a run. Values are in the model's own sense.

    `seconds` includes `cut_seconds`, and `warnings` are those of the model's reader.
    """

    status: str
    message: str = ""
    maximize: bool = False
    lp_bound: float | None = None
    bound: float | None = None
    cuts: int = 0
    cuts_found: int = 0
    rounds: int = 0
    stop_reason: str | None = None
    cut_seconds: float = 0.0
    seconds: float = 0.0
    solved: bool = False
    objective: float | None = None
    dual_bound: float | None = None
    nodes: int | None = None
    versions: Mapping[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Run:
    task: Task
    outcome: Outcome

    @property
    def done(self) -> bool:
        return self.outcome.status == DONE

    @property
    def label(self) -> str:
        task = self.task
        solver = f", {task.solver}, seed {task.seed}" if task.solver else ""
        return f"{task.model} with {task.configuration} ({task.test}{solver})"
