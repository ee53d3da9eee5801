"""The families by name, and the separators of a run."""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from pyomo_rowcuts._errors import InputError
from pyomo_rowcuts._options import Options, unknown_name
from pyomo_rowcuts._separators.aggregation import Aggregation, Generator, SharedRow
from pyomo_rowcuts._separators.cmir import Cmir
from pyomo_rowcuts._separators.custom import BuildSeparator, CustomSeparator
from pyomo_rowcuts._separators.cut_set import separator as cut_set
from pyomo_rowcuts._separators.flow_cover.generator import FlowCover
from pyomo_rowcuts._separators.flow_path import FlowPath
from pyomo_rowcuts._separators.implied_bounds import ImpliedBounds
from pyomo_rowcuts._separators.interface import Context, Separator
from pyomo_rowcuts._separators.lot_sizing import separator as lot_sizing
from pyomo_rowcuts._separators.path_mixing import CapacitatedMixing, UncapacitatedMixing
from pyomo_rowcuts._separators.splits import Gomory, LiftAndProject
from pyomo_rowcuts._structure.lot_sizing.plan import SWITCHED_STOCK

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
_SPECIALISTS: dict[str, _Build] = {"lot-sizing": lot_sizing.build, "cut-set": cut_set.build}
# These run after the others have done what they can.
_LAST_RESORTS: dict[str, _Build] = {"gomory": Gomory, "lift-and-project": LiftAndProject}
_CUSTOM: dict[str, _Build] = {}


class Staged(NamedTuple):
    """A separator, the stage from which it runs, and the numbers of its families."""

    separator: Separator
    stage: int
    families: tuple[int, ...]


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


class _Deferred:
    """A separator that is built when its stage comes, which many runs never reach."""

    def __init__(self, build: Callable[[], Separator | None]) -> None:
        self._separator = cache(build)

    def separate(self) -> int:
        separator = self._separator()
        return 0 if separator is None else separator.separate()


def build_separators(context: Context) -> list[Staged]:
    """The first specialist that recognises the model has a stage to itself, unless its stock is
    switched."""
    numbers = {name: number for number, name in enumerate(context.options.families)}

    def chosen(table: dict[str, _Build]) -> list[tuple[_Build, int]]:
        return [(build, numbers[name]) for name, build in table.items() if name in numbers]

    separators: list[Staged] = []
    for build, family in chosen(_SPECIALISTS):
        if separators and separators[0].stage == 0:
            separators.append(Staged(_Deferred(partial(build, context, family)), 1, (family,)))
        elif specialist := build(context, family):
            # Stock that has a switch of its own is an arc, which the chains do not use as one.
            features = context.structure.summary.get("lot_sizing", {}).get("features", ())
            yields = SWITCHED_STOCK in features and not separators
            separators.append(Staged(specialist, int(yields), (family,)))
    for build, family in chosen(_CUSTOM):
        if custom := build(context, family):
            separators.append(Staged(custom, 1, (family,)))
    generators = [(_GENERATORS[name], k) for name, k in numbers.items() if name in _GENERATORS]
    general = tuple(family for _, family in generators)
    if generators:
        separators.append(Staged(Aggregation(context, generators), 1, general))
    for build, family in chosen(_LAST_RESORTS):
        separators.append(Staged(_Deferred(partial(build, context, family)), 2, (family,)))
    if built_in := [k for name, k in numbers.items() if name not in _CUSTOM]:
        first_stage = min((staged.stage for staged in separators), default=0)
        implied = ImpliedBounds(context, (general or built_in)[0])
        separators.insert(0, Staged(implied, first_stage, ()))
    return separators
