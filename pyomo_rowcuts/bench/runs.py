"""A run: what it is asked to do, and what came of it. Both are plain data."""

import platform
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from typing import Annotated, Any

from msgspec import Meta

from pyomo_rowcuts.numerics.ranking import is_compiled

ROUNDS, SOLVE, TRUNCATED = TESTS = ("rounds", "solve", "truncated")
DONE = "done"
REFUSED = "refused"
OUT_OF_TIME = "out-of-time"
OUT_OF_MEMORY = "out-of-memory"
CRASHED = "crashed"
# All three solvers stop at this relative gap, so that their times can be compared.
OPTIMALITY_GAP = 1e-4
# A run may pass its limit by this much, to start, to read the model and to notice the time.
GRACE_SECONDS = 30.0
GRACE_SHARE = 0.25
PACKAGE = "pyomo-rowcuts"

Key = tuple[str, str | None, str, str, int]
Finite = Annotated[float, Meta(ge=-sys.float_info.max, le=sys.float_info.max)]


@dataclass(frozen=True, kw_only=True)
class Task:
    """What a run is to do. `options` is None for no cuts, and `solver` for the k-round test.

    With `search`, `rowcuts solve` runs in the place of the solver.
    """

    test: str
    solver: str | None
    model: str
    sha256: str
    configuration: str
    options: Mapping[str, Any] | None
    seed: int
    time_limit: Finite
    memory_limit: Finite
    best_known: Finite | None
    search: bool = False

    @property
    def key(self) -> Key:
        return self.test, self.solver, self.model, self.configuration, self.seed

    @property
    def kill_after(self) -> float:
        return self.time_limit * (1 + GRACE_SHARE) + GRACE_SECONDS


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What came of a run. Values are in the model's own sense.

    `seconds` includes `cut_seconds`, and `warnings` are those of the model's reader.
    """

    status: str
    message: str = ""
    maximize: bool = False
    lp_bound: Finite | None = None
    bound: Finite | None = None
    cuts: int = 0
    cuts_found: int = 0
    rounds: int = 0
    stop_reason: str | None = None
    cut_seconds: Finite = 0.0
    seconds: Finite = 0.0
    solved: bool = False
    objective: Finite | None = None
    dual_bound: Finite | None = None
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

    @property
    def plan_value(self) -> float | None:
        """The objective value of the run's best plan. A truncated solve begins with one."""
        if self.outcome.objective is None and self.task.test == TRUNCATED:
            return self.task.best_known
        return self.outcome.objective

    def was_made_by(self, versions: Mapping[str, Any]) -> bool:
        """Tell whether the run is of these versions, as far as it used their programs."""
        own = self.outcome.versions
        return PACKAGE in own and all(own.get(name, v) == v for name, v in versions.items())


@cache
def package_versions() -> Mapping[str, Any]:
    return {package: version(package) for package in (PACKAGE, "highspy", "numpy")} | {
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "compiled": is_compiled(),
    }
