"""`SolverFactory("rowcuts")` in both of Pyomo's factories. Importing this loads no numpy."""

import datetime
import logging
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import Bool, ConfigValue
from pyomo.contrib.solver.common import solution_loader
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError
from pyomo.core import Suffix
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.opt import SolverFactory as LegacySolverFactory
from pyomo.opt import SolverStatus

from pyomo_rowcuts.options import Options

if TYPE_CHECKING:
    from pyomo_rowcuts.search.result import Result

logger = logging.getLogger(__name__)

# By the result's status, or else by its stop reason.
_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "time-limit": TerminationCondition.maxTimeLimit,
    "interrupted": TerminationCondition.interrupted,
    "finished": TerminationCondition.iterationLimit,
}
_STATUSES = {"optimal": SolutionStatus.optimal, "feasible": SolutionStatus.feasible}
# The options of the search. Scripts that come from HiGHS may keep its names.
_SETTINGS = {
    **dict.fromkeys(("time_limit", "timelimit"), "time_limit"),
    **dict.fromkeys(("gap", "rel_gap", "mip_rel_gap"), "gap"),
    **dict.fromkeys(("abs_gap", "mip_abs_gap"), "absolute_gap"),
    **dict.fromkeys(("seed", "random_seed"), "seed"),
    "threads": "threads",
}
# Pyomo renamed this class in 6.10.1.
_LoaderBase: Any = vars(solution_loader).get("SolutionLoader") or solution_loader.SolutionLoaderBase


class _Loader(_LoaderBase):  # type: ignore[misc]
    """The plan of one solve. It has no duals or reduced costs."""

    def __init__(self, model: Any, variables: Sequence[Any], result: "Result") -> None:
        self._pyomo_model, self._variables, self._result = model, variables, result

    def get_number_of_solutions(self) -> int:
        return int(self._result.objective is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if not self.get_number_of_solutions():
            raise NoFeasibleSolutionError
        pairs = zip(self._variables, self._result.values, strict=True)
        plan = ComponentMap((v, v.value if v.fixed else value) for v, value in pairs)
        if vars_to_load is None:
            return plan
        return ComponentMap((v, plan[v]) for v in vars_to_load if v in plan)

    get_primals = get_vars

    def get_duals(self, cons_to_load: Any = None) -> dict[Any, float]:
        return {}

    def get_reduced_costs(self, vars_to_load: Any = None) -> dict[Any, float]:
        return {}


class RowcutsSolver(SolverBase):  # type: ignore[misc]
    """`pyomo_rowcuts.solve` by Pyomo's conventions. After a solve, `result` is its Result."""

    CONFIG = BranchAndBoundConfig()
    CONFIG.declare("warmstart", ConfigValue(False, Bool, "Start from the variables' values."))
    result: "Result | None" = None

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        from importlib.metadata import version

        return tuple(map(int, version("pyomo-rowcuts").split(".")[:3]))

    def solve(self, model: Any, **keywords: Any) -> Any:
        began, results = time.perf_counter(), Results()
        results.timing_info.start_timestamp = datetime.datetime.now(datetime.UTC)
        from pyomo_rowcuts.adapters.pyomo.extraction import extract

        config = self.config(value=keywords, preserve_implicit=True)

        def log(text: str) -> None:
            for stream in config.tee:
                print(text, file=stream, flush=True)

        settings, adapter = _settings(config), extract(model, to_solve=True)
        self.result = result = adapter.solve(
            began=began, start=config.warmstart, log=log, **settings
        )
        _clear_prices(model)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config = config
        results.termination_condition = (
            _CONDITIONS.get(result.status) or _CONDITIONS[result.stop_reason]
        )
        results.solution_status = _STATUSES.get(result.status, SolutionStatus.noSolution)
        results.incumbent_objective, results.objective_bound = result.objective, result.bound
        results.solution_loader = _Loader(model, adapter.variables, result)
        results.timing_info.wall_time = time.perf_counter() - began
        if config.load_solutions:
            adapter.load(result)
        if result.objective is None:
            logger.warning(
                "rowcuts: %s", result.conflict or f"no plan; the status is {result.status}"
            )
        if config.raise_exception_on_nonoptimal_result and result.status != "optimal":
            raise NoOptimalSolutionError
        if config.load_solutions and result.objective is None:
            raise NoFeasibleSolutionError
        return results


class LegacyRowcutsSolver(LegacySolverWrapper, RowcutsSolver):  # type: ignore[misc]
    """The solver of `pyomo.environ.SolverFactory`, which behaves as `cbc` and `glpk` do."""

    def __init__(self, solver_io: str | None = None, **keywords: Any) -> None:
        super().__init__(**keywords)

    def solve(self, model: Any, *, load_solutions: bool = True, **keywords: Any) -> Any:
        # Pyomo's wrapper keeps the keywords of a call for the next, so each call gets a copy.
        once = LegacyRowcutsSolver(**self.config.value())
        for name in {"warmstart", "time_limit", "rel_gap", "abs_gap", "threads"} & keywords.keys():
            once.config[name] = keywords.pop(name)
        for name in ("options", "solver_options", "options_string"):
            once.set_options(keywords.pop(name, None) or {})
        keywords.pop("report_timing", None)
        with ExitStack() as stack:
            if path := keywords.pop("logfile", None):
                log = stack.enter_context(Path(path).open("w", encoding="utf-8"))
                keywords["tee"] = [log, sys.stdout] if keywords.get("tee") else [log]
            results = LegacySolverWrapper.solve(once, model, load_solutions=False, **keywords)
        self.result = once.result
        if load_solutions and len(results.solution):
            _load(model, results)
        return results

    def set_options(self, options: Any) -> None:
        """Take the options of `pyomo solve`, which are a text or a ConfigDict."""
        if isinstance(options, str):
            options = dict(word.partition("=")[::2] for word in options.split())
        for name, value in (options.value() if hasattr(options, "value") else options).items():
            if value is not None:
                self.options[name] = value

    def warm_start_capable(self) -> bool:
        return True


def _load(model: Any, results: Any) -> None:
    """Move the plan from the results into `model.solutions`, where `pyomo solve` looks for it."""
    if not hasattr(model, "solutions"):  # A block gets them with its first solve.
        model.solutions = ModelSolutions(model)
    # To stop at the time limit is the usual end here, and no cause for Pyomo's warning.
    status, results.solver.status = results.solver.status, SolverStatus.ok
    model.solutions.load_from(results)
    results.solver.status = status
    results.solution.clear()


def _settings(config: Any) -> Mapping[str, Any]:
    """The arguments of the search. An option that is not one of them is for the cuts."""
    given = {name: config[name] for name in ("time_limit", "rel_gap", "abs_gap", "threads")}
    settings, for_cuts = {}, {}
    for name, value in (*config.solver_options.value().items(), *given.items()):
        if name not in _SETTINGS:
            for_cuts[name] = value
        elif value is not None:
            settings[_SETTINGS[name]] = value
    return {**settings, "options": Options.preset(for_cuts.pop("preset", "default"), **for_cuts)}


def _clear_prices(model: Any) -> None:
    """Empty the Suffixes for prices, which would otherwise keep those of an older solve."""
    for suffix in model.component_objects(Suffix, active=True):
        if suffix.import_enabled() and suffix.local_name in ("dual", "rc"):
            suffix.clear()
            logger.warning("rowcuts: this solver gives no prices, so %s stays empty", suffix.name)


_DESCRIPTION = "Cuts and a search for plans, over HiGHS"
SolverFactory.register("rowcuts", doc=_DESCRIPTION)(RowcutsSolver)
# That gave the legacy factory Pyomo's plain wrapper, which ours replaces.
LegacySolverFactory.register("rowcuts", doc=_DESCRIPTION)(LegacyRowcutsSolver)
