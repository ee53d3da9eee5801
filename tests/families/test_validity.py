"""No cut removes a feasible point, whatever the family, the options and the model.

The families come from the registry, the switches from the option table and the models from
`small_models`, so a new one is tested from its first day. To hunt on more seeds:

    ROWCUTS_SEED_BLOCKS=1:20 pytest -m sweep tests/families/test_validity.py
"""

import random
from collections import Counter

import pytest
from cut_audit import FAMILIES, audit, audited_cuts
from option_mixtures import SWITCHES, random_options
from small_models.cases import ALL_KINDS, FEATURE_KINDS, KINDS, NEAR_MISSES, case, seeds

from pyomo_rowcuts import Options
from pyomo_rowcuts.options import PRESETS

MODELS_PER_SWITCH = 80
# A switch that changes no cut on this many models is one that the family does not read.
TRIAL_MODELS = 16


def audit_all(kinds, chosen_seeds, options_for):
    found = Counter()
    for seed in chosen_seeds:
        for kind in kinds:
            label = f"case({kind!r}, {seed})"
            found += audit(case(kind, seed), options_for(label), label)
    return found


def test_a_few_models_of_every_kind():
    assert audit_all(ALL_KINDS, seeds(2), lambda _: Options()).total() >= 300
    assert audit_all(ALL_KINDS, seeds(2), random_options).total() >= 300


@pytest.mark.sweep
@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_alone_with_each_switch(family):
    """The switches are tried on the models in which the family finds something."""

    def cuts_of(key, **switch):
        options = Options.preset("thesis", families=[family], rounds=3, **switch)
        return audited_cuts(case(*key), options, f"case{key}")

    plain = {(kind, seed): cuts_of((kind, seed)) for kind in ALL_KINDS for seed in seeds(6)}
    keys = [key for key, cuts in plain.items() if any(len(cut.columns) > 2 for cut in cuts)]
    assert sum(len(cut.columns) > 2 for key in keys for cut in plain[key]) >= 10
    thesis, rng = Options.preset("thesis"), random.Random(family)
    for name, values in SWITCHES.items():
        for value in (value for value in values if value != getattr(thesis, name)):
            sample, is_read = rng.sample(keys, min(len(keys), MODELS_PER_SWITCH)), False
            for count, key in enumerate(sample, start=1):
                is_read |= cuts_of(key, **{name: value}) != plain[key]
                if count == TRIAL_MODELS and not is_read:
                    break


@pytest.mark.sweep
@pytest.mark.parametrize("preset", PRESETS)
def test_each_preset(preset):
    options = Options.preset(preset)
    assert audit_all(KINDS, seeds(8), lambda _: options).total() >= 300
    assert audit_all(NEAR_MISSES, seeds(6), lambda _: options).total() >= 200


@pytest.mark.sweep
@pytest.mark.parametrize("kind", KINDS)
def test_random_mixtures_of_families_and_options(kind):
    """Some kinds give one or two cuts each, and need more models."""
    found = 0
    for count, seed in enumerate(seeds(300), start=1):
        found += audit_all([kind], [seed], random_options).total()
        if count >= 30 and found >= 150:
            break
    assert found >= 100
    assert audit_all([f"spoilt {kind}"], seeds(count // 2), random_options)


@pytest.mark.sweep
@pytest.mark.parametrize("feature", FEATURE_KINDS)
def test_each_lot_sizing_feature(feature):
    options = Options.preset("thesis", families=FAMILIES[::-1], rounds=8)
    assert audit_all([feature], seeds(6), lambda _: options).total() >= 15
