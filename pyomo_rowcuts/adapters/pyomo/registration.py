"""Register the transformation and the solver with Pyomo, without being the one to load Pyomo.

Loading Pyomo takes longer than strengthening a small file, so the command must not pay for it.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A module of Pyomo, and the one of ours that registers itself once that has loaded.
_PLUGINS = {
    "pyomo.core": "pyomo_rowcuts.adapters.pyomo.transformation",
    "pyomo.contrib.solver.common.factory": "pyomo_rowcuts.adapters.pyomo.solver",
}


def register_when_pyomo_loads() -> None:
    for awaited, plugin in _PLUGINS.items():
        if awaited in sys.modules:
            import_module(plugin)
        else:
            sys.meta_path.insert(0, _Finder(awaited))


class _Finder:
    """Lets the other finders locate the awaited module, and wraps the loader that they return."""

    def __init__(self, awaited: str) -> None:
        self.awaited = awaited

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != self.awaited or self not in sys.meta_path:
            return None
        # Only the finders behind this one: those before it have been asked, or are asking us.
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            spec = finder.find_spec(name, path, target) if hasattr(finder, "find_spec") else None
            if spec is not None:
                loader: Any = _Loader(spec.loader, self)
                spec.loader = loader
                return spec
        return None


class _Loader:
    """Runs the real loader, registers, and leaves no trace in the import system."""

    def __init__(self, loader: Any, finder: _Finder) -> None:
        self._loader = loader
        self._finder = finder

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        if self._finder in sys.meta_path:
            sys.meta_path.remove(self._finder)
        import_module(_PLUGINS[self._finder.awaited])
