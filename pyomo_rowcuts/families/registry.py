"""The families by name."""

import re
from functools import partial

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.families.aggregation import on_paths
from pyomo_rowcuts.families.capacity.family import CAPACITY
from pyomo_rowcuts.families.cmir import Cmir
from pyomo_rowcuts.families.custom import BuildSeparator, CustomSeparator
from pyomo_rowcuts.families.cut_set.separator import CUT_SET
from pyomo_rowcuts.families.dicut.separator import DICUT
from pyomo_rowcuts.families.flow_cover.generator import FlowCover
from pyomo_rowcuts.families.flow_path import FlowPath
from pyomo_rowcuts.families.implication import Implications
from pyomo_rowcuts.families.interface import Family, Stage
from pyomo_rowcuts.families.lot_sizing.family import LOT_SIZING
from pyomo_rowcuts.families.machines import CHANGEOVER, MINIMUM_RUN
from pyomo_rowcuts.families.path_mixing import CapacitatedMixing, UncapacitatedMixing
from pyomo_rowcuts.families.scenario_tree.family import SCENARIO_TREE
from pyomo_rowcuts.families.splits import Gomory, LiftAndProject
from pyomo_rowcuts.options import PRESETS, Options, unknown_name

# Within a stage they run in this order.
BUILT_IN = {
    family.name: family
    for family in (
        LOT_SIZING,
        CHANGEOVER,
        MINIMUM_RUN,
        CAPACITY,
        CUT_SET,
        DICUT,
        SCENARIO_TREE,
        Family("implication", Implications),
        Family("cmir", partial(on_paths, Cmir), rounds_rows=True),
        Family("flow-cover", partial(on_paths, FlowCover), rounds_rows=True),
        Family("flow-path", partial(on_paths, FlowPath)),
        Family("upmc", partial(on_paths, UncapacitatedMixing)),
        Family("cpmc", partial(on_paths, CapacitatedMixing)),
        Family("gomory", Gomory, lambda _: Stage.LAST_RESORT),
        Family("lift-and-project", LiftAndProject, lambda _: Stage.LAST_RESORT),
    )
}
# Users could never take these names. They may have taken any other, so this list must not grow.
_RESERVED = (
    "lot-sizing", "cut-set", "cmir", "flow-cover", "flow-path", "upmc", "cpmc", "gomory",
    "lift-and-project",
)  # fmt: skip
_CUSTOM: dict[str, Family] = {}


def register_separator(name: str, build: BuildSeparator) -> None:
    """Make a family of your own available to the option `families`.

    `build(problem)` is called once per run and returns a function. That is called in each round
    with the LPPoint, and yields cuts as pairs `({column: coefficient}, lower)`, which mean
    `sum(coefficient * x[column]) >= lower`. They must hold at every feasible point. Registering
    a name again replaces it. If a later release has a family of that name, yours keeps it.
    """
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9-]{0,39}", name):
        raise InputError(
            f"a family's name is made of lower-case letters, digits and -, not {name!r}"
        )
    if name in _RESERVED:
        raise InputError(f"{name} is a built-in family; choose another name")
    if not callable(build):
        raise InputError(f"the separator {name} must be a function that takes the Problem")
    _CUSTOM[name] = Family(name, partial(CustomSeparator, build))


def check_families(options: Options) -> list[Family]:
    """Look up the families of the options. A user's comes first, unless a preset chose the name.

    Where a user's name is added to a list that has it already, both families run.
    """
    is_preset = any(options.families == Options.preset(name).families for name in PRESETS)
    known = BUILT_IN if is_preset else BUILT_IN | _CUSTOM
    for name in options.families:
        if name not in known:
            raise InputError(unknown_name("family", name, known))
    return [
        BUILT_IN.get(name, known[name]) if name in options.families[place + 1 :] else known[name]
        for place, name in enumerate(options.families)
    ]


def is_built_in(family: Family) -> bool:
    return BUILT_IN.get(family.name) is family
