"""`TransformationFactory("rowcuts")`. Importing this registers it, and loads no numpy or HiGHS."""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import ConfigDict, ConfigValue
from pyomo.common.timing import TransformationTimer
from pyomo.core.base.transformation import Transformation, TransformationFactory

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.options import OPTION_TABLE, PRESETS, Options, OptionSpec, unknown_name
from pyomo_rowcuts.rendering import number

if TYPE_CHECKING:
    from pyomo_rowcuts.report import Report, Round

_PYOMO_OPTIONS = {
    "preset": OptionSpec(
        "default", "The settings that the other options override.", choices=tuple(PRESETS)
    ),
    "assume_fixed_vars_permanent": OptionSpec(
        False, "Treat fixed variables as data. The cuts then hold only while they stay fixed."
    ),
    "guard": OptionSpec(True, "Keep the cuts from solves whose answer they could change."),
    "keep_when_relaxed": OptionSpec(
        False, "Keep the cuts in solves with relaxed integers, as for relax-and-fix."
    ),
    "warm_start": OptionSpec(
        False, "Also look for a feasible plan, and load it into the variables."
    ),
}


def _print_round(count: int, result: "Round") -> None:
    print(
        f"rowcuts: round {count}, bound {number(result.bound)}, "
        f"{result.added} cuts added, {result.seconds:.1f} s",
        file=sys.stderr,
        flush=True,
    )


def _progress(value: Any) -> Any:
    if value is True:
        return _print_round
    if value is False or callable(value):
        return value or None
    raise InputError(f"option progress must be true, false or a function, not {value!r}")


def _solution(value: Any) -> Any:
    if not isinstance(value, ComponentMap):
        raise InputError("option debug_solution must be a ComponentMap from variables to values")
    return value


_DOMAINS: Mapping[str, Callable[[Any], Any]] = {
    **{name: partial(spec.convert, name) for name, spec in _PYOMO_OPTIONS.items()},
    "progress": _progress,
    "debug_solution": _solution,
    **{name: partial(spec.convert, name) for name, spec in OPTION_TABLE.items()},
}


def _declare_options() -> Any:
    config = ConfigDict("rowcuts")

    def declare(name: str, default: Any, description: str) -> None:
        config.declare(name, ConfigValue(default, _DOMAINS[name], description))

    for name, spec in _PYOMO_OPTIONS.items():
        declare(name, spec.default, spec.help)
    declare("progress", None, "True prints each round; a function gets its number and result.")
    declare("debug_solution", None, "A feasible point. A cut that removes it raises an error.")
    for name, spec in OPTION_TABLE.items():
        declare(name, None, f"{spec.help} Takes {spec.allowed}; None leaves it to the preset.")
    return config


@TransformationFactory.register("rowcuts", doc="Strengthen a mixed-integer model with cuts.")
class RowcutsTransformation(Transformation):  # type: ignore[misc]
    """Add cutting planes, as ordinary constraints, in the block `model.rowcuts`.

    The cuts hold at every feasible point, and nothing else in the model changes unless you ask for
    a `warm_start`. A second call replaces them. Options are keyword arguments; `CONFIG` lists
    them.
    """

    CONFIG = _declare_options()

    def apply_to(self, model: Any, **options: Any) -> "Report":
        """Strengthen the model in place and return the report."""
        from pyomo_rowcuts.adapters.pyomo.strengthening import strengthen_block

        timer = TransformationTimer(self, "in-place")
        report = strengthen_block(model, self._configure(options))
        timer.report()
        return report

    _apply_to = apply_to

    def create_using(self, model: Any, **options: Any) -> Any:
        """Return a strengthened copy. Its report is `copy.rowcuts.report`."""
        from pyomo_rowcuts.adapters.pyomo.scope import require_concrete_block
        from pyomo_rowcuts.adapters.pyomo.strengthening import strengthen_block

        timer = TransformationTimer(self, "out-of-place")
        config = self._configure(options)
        require_concrete_block(model)
        copies: dict[Any, Any] = {}
        copy = model.clone(copies)
        if config.debug_solution is not None:
            config.debug_solution = ComponentMap(
                (copies.get(id(variable), variable), value)
                for variable, value in config.debug_solution.items()
            )
        strengthen_block(copy, config)
        timer.report()
        return copy

    def _configure(self, keywords: dict[str, Any]) -> Any:
        bundle = keywords.pop("options", None) or {}
        if isinstance(bundle, Options):
            if keywords.get("preset") is not None:
                raise InputError(
                    "an Options sets everything, so it cannot be combined with a preset"
                )
            bundle = bundle.to_dict()
        if not isinstance(bundle, Mapping):
            raise InputError(f"options must be a dict or an Options, not {bundle!r}")
        config = self.CONFIG()
        for name, value in {**bundle, **keywords}.items():
            if name not in _DOMAINS:
                raise InputError(unknown_name("option", name, _DOMAINS))
            if value is not None:
                # Converted first, because ConfigValue buries our message in one of its own.
                config[name] = _DOMAINS[name](value)
        return config
