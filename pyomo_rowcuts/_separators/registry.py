"""The families by name, and the separators of a run."""

import re
from collections.abc import Callable
from functools import partial

from pyomo_rowcuts._errors import InputError
from pyomo_rowcuts._options import Options, unknown_name
from pyomo_rowcuts._separators.aggregation import Aggregation, Generator, SharedRow
from pyomo_rowcuts._separators.cmir import Cmir
from pyomo_rowcuts._separators.custom import BuildSeparator, CustomSeparator
from pyomo_rowcuts._separators.flow_cover.generator import FlowCover
from pyomo_rowcuts._separators.flow_path import FlowPath
from pyomo_rowcuts._separators.implied_bounds import ImpliedBounds
from pyomo_rowcuts._separators.interface import Context, Separator
from pyomo_rowcuts._separators.lot_sizing import separator as lot_sizing
from pyomo_rowcuts._separators.path_mixing import CapacitatedMixing, UncapacitatedMixing

_Build = Callable[[Context, int], Separator | None]

# These share one walk over the rows.
_GENERATORS: dict[str, Callable[[Context, SharedRow, int], Generator]] = {
    "cmir": Cmir,
    "flow-cover": FlowCover,
    "flow-path": FlowPath,
    "upmc": UncapacitatedMixing,
    "cpmc": CapacitatedMixing,
}
# These know the model's structure and run first. They are None where they recognise nothing.
_SPECIALISTS: dict[str, _Build] = {"lot-sizing": lot_sizing.build}
# These run after the others have done what they can.
_LAST_RESORTS: dict[str, _Build] = {}
_CUSTOM: dict[str, _Build] = {}


def register_separator(name: str, build: BuildSeparator) -> None:
    """Make a family of your own available to the option `families`.

    `build(problem)` is called once per run and returns a function. That is called in each round
    with the LPPoint, and yields cuts as pairs `({column: coefficient}, lower)`, which mean
    `sum(coefficient * x[column]) >= lower`. They must hold at every feasible point. Registering
    a name again replaces it.
    """
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9-]{0,39}", name):
        raise InputError(
            f"a family's name is made of lower-case letters, digits and -, not {name!r}"
        )
    if name in {*_GENERATORS, *_SPECIALISTS, *_LAST_RESORTS}:
        raise InputError(f"{name} is a built-in family; choose another name")
    if not callable(build):
        raise InputError(f"the separator {name} must be a function that takes the Problem")
    _CUSTOM[name] = partial(CustomSeparator, build)


def check_families(options: Options) -> None:
    known = [*_GENERATORS, *_SPECIALISTS, *_LAST_RESORTS, *_CUSTOM]
    for name in options.families:
        if name not in known:
            raise InputError(unknown_name("family", name, known))


def build_stages(context: Context) -> list[list[Separator]]:
    """The separators in the groups that join the rounds one after the other."""
    families = list(enumerate(context.options.families))

    def build(table: dict[str, _Build]) -> list[Separator]:
        built = (table[name](context, family) for family, name in families if name in table)
        return [separator for separator in built if separator is not None]

    general = build(_CUSTOM)
    generators = [(_GENERATORS[name], family) for family, name in families if name in _GENERATORS]
    if generators:
        general.append(Aggregation(context, generators))
    stages = [stage for stage in (build(_SPECIALISTS), general, build(_LAST_RESORTS)) if stage]
    if stages:
        stages[0].insert(0, ImpliedBounds(context, 0))
    return stages
