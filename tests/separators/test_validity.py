"""No cut removes a feasible point, whatever the family, the options and the model.

The families come from the registry and the switches from the option table, so a new one is tested
from its first day. To hunt on more seeds:

    ROWCUTS_SEED_BLOCKS=1:20 pytest tests/separators/test_validity.py
"""

import random
from collections import Counter
from math import inf

import pytest
from cut_audit import FAMILIES, audit
from small_models.cases import FEATURE_KINDS, KINDS, case, seeds

from pyomo_rowcuts import Options
from pyomo_rowcuts._options import OPTION_TABLE, PRESETS

SWITCHES = {
    name: spec.choices or (False, True)
    for name, spec in OPTION_TABLE.items()
    if spec.choices or isinstance(spec.default, bool)
}
# These only choose among cuts that have passed the gate.
AFTER_THE_GATE = {"keep"}
# These take little time and give one or two cuts each.
SPARSE_KINDS = {"mixed_rows", "flow_node", "integer_rows", "linked_rows"}
UNUSUAL_NUMBERS = {
    "path_length": [1, 2, 12],
    "max_row_length": [3, 6],
    "max_row_slack": [0.0, inf],
    "knapsack_nodes": [0, 3],
    "min_coefficient": [1e-8, 1e-2],
    "max_coefficient": [2, 1e12],
    "min_depth": [0.0],
    "max_cosine": [0.5, 1.0],
    "cuts_per_round": [1, 3],
    "lp_age": [0, 100],
    "pool_age": [0, 100],
}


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


def random_options(label):
    rng = random.Random(label)
    settings = {name: rng.choice(values) for name, values in SWITCHES.items()}
    for name, values in UNUSUAL_NUMBERS.items():
        if rng.random() < 0.15:
            settings[name] = rng.choice(values)
    families = rng.sample(FAMILIES, rng.randint(1, len(FAMILIES)))
    return Options.preset("thesis", families=families, **settings)


@pytest.mark.parametrize("kind", KINDS)
def test_random_mixtures_of_families_and_options(kind):
    count = 150 if kind in SPARSE_KINDS else 30
    assert audit_all([kind], count, random_options).total() >= 100


@pytest.mark.parametrize("feature", FEATURE_KINDS)
def test_each_lot_sizing_feature(feature):
    options = Options.preset("thesis", families=FAMILIES[::-1], rounds=8)
    assert audit_all([feature], 4, lambda _: options).total() >= 30
