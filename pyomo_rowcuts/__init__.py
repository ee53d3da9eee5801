"""Strengthen a mixed-integer model with cutting planes, for any solver.

Importing the package makes `TransformationFactory("rowcuts")` and `SolverFactory("rowcuts")`
available in Pyomo.
The names in `__all__` are the public interface. All other names may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from pyomo_rowcuts import stored as _stored
from pyomo_rowcuts.adapters.pyomo import registration as _registration
from pyomo_rowcuts.adapters.pyomo.errors import StaleCutsError
from pyomo_rowcuts.errors import InputError, InvalidCutError, RelaxationError, RowcutsError

if TYPE_CHECKING:
    from pyomo_rowcuts.adapters.pulp import PuLP
    from pyomo_rowcuts.conflicts import Conflict
    from pyomo_rowcuts.families.custom import LPPoint
    from pyomo_rowcuts.families.registry import register_separator
    from pyomo_rowcuts.inspection.findings import Inspection
    from pyomo_rowcuts.inspection.survey import inspect
    from pyomo_rowcuts.options import Options
    from pyomo_rowcuts.problem import Problem
    from pyomo_rowcuts.report import Cut, Fractions, Report, Round, Seconds, WarmStart
    from pyomo_rowcuts.search.result import Result, StartUse, Step
    from pyomo_rowcuts.solving import solve
    from pyomo_rowcuts.strengthening import strengthen
    from pyomo_rowcuts.verification.of_models import verify
    from pyomo_rowcuts.verification.verification import CutCheck, Verification

__all__ = [
    "Conflict",
    "Cut",
    "CutCheck",
    "Fractions",
    "InputError",
    "Inspection",
    "InvalidCutError",
    "LPPoint",
    "Options",
    "Problem",
    "PuLP",
    "RelaxationError",
    "Report",
    "Result",
    "Round",
    "RowcutsError",
    "Seconds",
    "StaleCutsError",
    "StartUse",
    "Step",
    "Verification",
    "WarmStart",
    "inspect",
    "register_separator",
    "solve",
    "strengthen",
    "verify",
]

# Loaded on first use, because start-up counts in the user's solve time.
_NAMES_IN = {
    "adapters.pulp": ["PuLP"],
    "conflicts": ["Conflict"],
    "families.custom": ["LPPoint"],
    "families.registry": ["register_separator"],
    "inspection.findings": ["Inspection"],
    "inspection.survey": ["inspect"],
    "options": ["Options"],
    "problem": ["Problem"],
    "report": ["Cut", "Fractions", "Report", "Round", "Seconds", "WarmStart"],
    "search.result": ["Result", "StartUse", "Step"],
    "solving": ["solve"],
    "strengthening": ["strengthen"],
    "verification.of_models": ["verify"],
    "verification.verification": ["CutCheck", "Verification"],
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_IN.items():
        if name in names:
            return getattr(_import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


_registration.register_when_pyomo_loads()
_stored.find_moved_modules()
