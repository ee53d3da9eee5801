"""Open the pickles of earlier releases, which name each class by the module that it was in."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "pyomo_rowcuts._modelling": "pyomo_rowcuts.adapters.pyomo",
    "pyomo_rowcuts._problem": "pyomo_rowcuts.problem",
    "pyomo_rowcuts._report": "pyomo_rowcuts.report",
}
# The classes that have changed or gone since. Their stand-ins upgrade what was stored.
_STAND_INS = {"CutBlock", "GuardedSide", "OptionalRows", "UnknownKind", "_Verdict"}
_HOME_OF_STAND_INS = "pyomo_rowcuts.adapters.pyomo.stored"


class _MovedModules:
    """Imports a module by its former name."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _present_name(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        present = str(_present_name(module.__name__))

        def find(name: str) -> object:
            return getattr(
                import_module(_HOME_OF_STAND_INS if name in _STAND_INS else present), name
            )

        vars(module).update(__getattr__=find, __path__=[])


def _present_name(name: str) -> str | None:
    former = ".".join(name.split(".")[:2])
    return _MOVED[former] + name.removeprefix(former) if former in _MOVED else None


def find_moved_modules() -> None:
    sys.meta_path.append(_MovedModules())
