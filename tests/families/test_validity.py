"""No cut removes a feasible point, whatever the family, the options and the model.

The families come from the registry and the switches from the option table, so a new one is tested
from its first day. To hunt on more seeds:

    ROWCUTS_SEED_BLOCKS=1:20 pytest tests/families/test_validity.py
"""

from collections import Counter

import pytest
from cut_audit import FAMILIES, audit
from option_mixtures import SWITCHES, random_options
from small_models.cases import FEATURE_KINDS, KINDS, case, seeds

from pyomo_rowcuts import Options
from pyomo_rowcuts.options import PRESETS

ROUNDING = {"cmir", "gomory", "lift-and-project"}
ON_KNAPSACKS = {*ROUNDING, "upmc", "cpmc"}
ON_PATHS = {"cmir", "flow-cover", "flow-path", "upmc", "cpmc"}
KNOWN = {
    *ON_KNAPSACKS,
    *ON_PATHS,
    "lot-sizing",
    "cut-set",
    "dicut",
    "scenario-tree",
    "changeover",
    "minimum-run",
}
# To save time: which of the known families a switch can affect. Anything new is paired with all.
READERS = {
    **dict.fromkeys(["keep", "resting"], ()),
    **dict.fromkeys(["cmir_divisors", "two_step_mir", "mingling", "lifted_covers"], ROUNDING),
    **dict.fromkeys(["aggregation", "start_rows", "cuts_from_cuts"], ON_PATHS),
    **{name: {"flow-cover"} for name in SWITCHES if name.startswith("flow_cover")},
    "flow_path_extended": {"flow-path"},
    "substitution": ON_KNAPSACKS | ON_PATHS,
}
# These take little time and give one or two cuts each.
SPARSE_KINDS = {"mixed_rows", "flow_node", "tight_node", "integer_rows", "linked_rows"}
SPARSE_KINDS |= {"moving_states", "commitment"}


def single_switches():
    thesis = Options.preset("thesis")
    for family in FAMILIES:
        yield pytest.param(family, {}, id=family)
        for name, values in SWITCHES.items():
            if family not in KNOWN or family in READERS.get(name, KNOWN):
                for value in values:
                    if value != getattr(thesis, name):
                        yield pytest.param(family, {name: value}, id=f"{family}-{name}={value}")


def audit_all(kinds, count, options_for):
    found = Counter()
    for seed in seeds(count):
        for kind in kinds:
            label = f"case({kind!r}, {seed})"
            found += audit(case(kind, seed), options_for(label), label)
    return found


@pytest.mark.parametrize(("family", "switch"), list(single_switches()))
def test_each_family_alone_with_each_switch(family, switch):
    options = Options.preset("thesis", families=[family], rounds=3, **switch)
    # Some switches give few cuts, and then need more models.
    assert any(audit_all(KINDS, count, lambda _: options)[family] >= 10 for count in (4, 12))


@pytest.mark.parametrize("preset", PRESETS)
def test_each_preset(preset):
    options = Options.preset(preset)
    assert audit_all(KINDS, 8, lambda _: options).total() >= 300


@pytest.mark.parametrize("kind", KINDS)
def test_random_mixtures_of_families_and_options(kind):
    count = 150 if kind in SPARSE_KINDS else 30
    assert audit_all([kind], count, random_options).total() >= 100


@pytest.mark.parametrize("feature", FEATURE_KINDS)
def test_each_lot_sizing_feature(feature):
    options = Options.preset("thesis", families=FAMILIES[::-1], rounds=8)
    assert audit_all([feature], 6, lambda _: options).total() >= 15
