"""PuLP problems in and out, and the solver that PuLP calls."""

import logging
import math
import time
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from itertools import accumulate, chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyomo_rowcuts.adapters.adapter import SOS, Adapter
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.options import Options, unknown_name
from pyomo_rowcuts.problem import Problem

if TYPE_CHECKING:
    from pyomo_rowcuts.search.result import Result

    LpSolver: Any
else:
    try:
        from pulp import LpSolver
    except ModuleNotFoundError:  # PuLP is optional, and `from pyomo_rowcuts import *` has to work.
        LpSolver = object

logger = logging.getLogger(__name__)

# PuLP's `status` and `sol_status`. As with its own solvers, any plan has the status "Optimal".
_CODES = {
    "optimal": (1, 1),
    "feasible": (1, 2),
    "no-plan": (0, 0),
    "infeasible": (-1, -1),
    "unbounded": (-2, -2),
}
_MAXIMIZE = -1
_ARGUMENTS = ("gapRel", "gapAbs", "threads", "warmStart", "logPath", "seed")
_ONLY_FOR_CBC = ("presolve", "cuts", "strong", "keepFiles", "path", "timeMode", "maxNodes")


class PulpAdapter(Adapter):
    def __init__(self, model: Any, *, integers: bool = True) -> None:
        self._model = model
        self._variables = variables = list(model.variables())
        column_by_id = {id(variable): j for j, variable in enumerate(variables)}
        rows = model._constraints  # The public dict warns since PuLP 3.3, and the list lacks names.
        objective = {} if model.objective is None else model.objective
        costs = {id(variable): cost for variable, cost in objective.items()}
        entries = chain.from_iterable(row.keys() for row in rows.values())
        problem = Problem(
            row_start=[0, *accumulate(map(len, rows.values()))],
            columns=[column_by_id[id(variable)] for variable in entries],
            coefficients=[coefficient for row in rows.values() for coefficient in row.values()],
            row_lower=[_or(row.getLb(), -math.inf) for row in rows.values()],
            row_upper=[_or(row.getUb(), math.inf) for row in rows.values()],
            lower=[_or(variable.lowBound, -math.inf) for variable in variables],
            upper=[_or(variable.upBound, math.inf) for variable in variables],
            integer=[integers and variable.cat != "Continuous" for variable in variables],
            cost=[costs.get(id(variable), 0.0) for variable in variables],
            offset=getattr(objective, "constant", 0.0),
            maximize=model.sense == _MAXIMIZE,
            column_names=[variable.name for variable in variables],
            row_names=list(rows),
        )
        super().__init__(problem, {SOS: len(model.sos1) + len(model.sos2)})

    def load(self, result: "Result") -> None:
        self._model.assignStatus(*_CODES[result.status])
        if result.objective is not None:
            for variable, value in zip(self._variables, result.values, strict=True):
                variable.varValue, variable.dj = value, None
            for row in self._model._constraints.values():
                row.slack, row.pi = -row.value(), None

    def _values_in(self, start: Any) -> Mapping[str, float] | None:
        model = self._model if start is True else start
        if not isinstance(model, type(self._model)):
            return None
        return {v.name: v.varValue for v in model.variables() if v.varValue is not None}


def _or(number: float | None, missing: float) -> float:
    return missing if number is None else number


class PuLP(LpSolver):  # type: ignore[misc]
    """`solve` as a solver for PuLP: `problem.solve(pyomo_rowcuts.PuLP(timeLimit=60, msg=False))`.

    It takes PuLP's `mip`, `msg`, `timeLimit`, `gapRel`, `gapAbs`, `threads`, `warmStart` and
    `logPath`. `seed` is that of the search, and `options` is an Options for the cuts.
    After a solve, `result` is its Result.
    """

    name = "rowcuts"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        *,
        options: Options | None = None,
        **arguments: Any,
    ) -> None:
        for name in arguments.keys() - {*_ARGUMENTS, *_ONLY_FOR_CBC}:
            raise InputError(unknown_name("argument", name, ("timeLimit", *_ARGUMENTS)))
        if unused := [name for name in _ONLY_FOR_CBC if arguments.get(name)]:
            logger.warning("rowcuts: ignoring the CBC arguments %s", ", ".join(unused))
        super().__init__(mip=mip, msg=msg, options=options, timeLimit=timeLimit, **arguments)
        self.result: Result | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> "PuLP":
        return PuLP(self.mip, self.msg, self.timeLimit, options=self.options, **self.optionsDict)

    def actualSolve(self, lp: Any) -> int:
        began, given = time.perf_counter(), self.optionsDict
        adapter = PulpAdapter(lp, integers=self.mip)
        with ExitStack() as stack:
            log = partial(print, flush=True)
            if path := given.get("logPath"):
                log = partial(log, file=stack.enter_context(Path(path).open("w", encoding="utf-8")))
            self.result = adapter.solve(
                began=began,
                start=bool(given.get("warmStart")),
                log=log if self.msg or path else None,
                absolute_gap=given.get("gapAbs"),
                time_limit=self.timeLimit,
                gap=given.get("gapRel"),
                threads=given.get("threads"),
                seed=given.get("seed"),
                options=self.options or None,
            )
        adapter.load(self.result)
        return int(lp.status)
