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


class _MovedModules:
    """Imports a module by its former name."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _present_name(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        present = import_module(str(_present_name(module.__name__)))
        vars(module).update(__getattr__=present.__getattribute__, __path__=[])


def _present_name(name: str) -> str | None:
    former = ".".join(name.split(".")[:2])
    return _MOVED[former] + name.removeprefix(former) if former in _MOVED else None


def find_moved_modules() -> None:
    sys.meta_path.append(_MovedModules())
