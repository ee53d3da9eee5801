"""What Pyomo's solver interfaces need in order to work with the guard."""

import inspect

from pyomo.contrib.appsi.base import PersistentSolver
from pyomo.contrib.solver.common.base import PersistentSolverBase
from pyomo.contrib.solver.solvers.scip import base as scip
from pyomo.core.base.param import ScalarParam


def accept_as_param(subclass: type) -> None:
    """The SCIP interfaces look up the exact class of each node of an expression."""
    handlers = getattr(scip, "_operator_map", {})
    if ScalarParam in handlers:
        handlers[subclass] = handlers[ScalarParam]


def reset_interrupted_solvers() -> None:
    """Make the persistent solver that is reading the model load it afresh at its next solve.

    These interfaces note a row as loaded before they load it. After an error in between they
    would go on with rows missing, and Pyomo offers no way to reach them but the call stack.
    """
    frame = inspect.currentframe()
    while frame is not None:
        caller = frame.f_locals.get("self") if "self" in frame.f_code.co_varnames else None
        if isinstance(caller, PersistentSolver | PersistentSolverBase):
            for attribute in ("_model", "_pyomo_model"):
                if attribute in vars(caller):
                    setattr(caller, attribute, None)
        frame = frame.f_back
