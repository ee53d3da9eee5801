"""No cut removes a feasible point, whatever the family, the options and the model.

The families come from the registry and the switches from the option table, so a new one is tested
from its first day. To hunt on more seeds:

    ROWCUTS_SEED_BLOCKS=1:20 pytest tests/separators/test_validity.py
"""

from collections import Counter

import pytest
from cut_audit import FAMILIES, audit
from option_mixtures import SWITCHES, random_options
from small_models.cases import FEATURE_KINDS, KINDS, case, seeds

from pyomo_rowcuts import Options
from pyomo_rowcuts._options import PRESETS

# These only choose among cuts that have passed the gate.
AFTER_THE_GATE = {"keep"}
# These take little time and give one or two cuts each.
SPARSE_KINDS = {"mixed_rows", "flow_node", "tight_node", "integer_rows", "linked_rows"}


def owner(option):
    """The family that an option is named after, if any."""
    return next((f for f in FAMILIES if option.startswith(f.replace("-", "_"))), None)


def single_switches():
    thesis = Options.preset("thesis")
    for family in FAMILIES:
        yield pytest.param(family, {}, id=family)
        for name, values in SWITCHES.items():
            if name not in AFTER_THE_GATE and owner(name) in (None, family):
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
    options = Options.preset("thesis", families=[family], rounds=5, **switch)
    assert audit_all(KINDS, 4, lambda _: options)[family] >= 10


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
