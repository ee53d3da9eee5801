import json
from dataclasses import FrozenInstanceError, fields
from math import inf, nan

import numpy as np
import pytest

from pyomo_rowcuts import InputError, Options
from pyomo_rowcuts.families.registry import check_families
from pyomo_rowcuts.options import OPTION_TABLE, PRESETS


def test_every_option_is_in_the_table_with_a_sentence_of_help():
    assert list(OPTION_TABLE) == [field.name for field in fields(Options)]
    assert all(spec.help.endswith(".") for spec in OPTION_TABLE.values())


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_names_known_families_and_survives_json(preset):
    options = Options.preset(preset)
    check_families(options)
    assert Options(**json.loads(json.dumps(options.to_dict(), allow_nan=False))) == options


def test_plain_options_are_the_default_preset_and_are_frozen():
    assert Options() == Options.preset() == Options.preset("default")
    with pytest.raises(FrozenInstanceError):
        Options().rounds = 1


@pytest.mark.parametrize(
    ("preset", "aggregation", "substitution"),
    [("thesis", "path", "extended"), ("thesis-sota", "traditional", "simple")],
)
def test_the_thesis_presets_have_the_thesis_values(preset, aggregation, substitution):
    expected = {
        "families": ["cmir", "flow-cover", "flow-path"],
        "aggregation": aggregation,
        "substitution": substitution,
        "rounds": 10,
        "path_length": 6,
        "max_row_length": 500,
        "min_coefficient": 1e-6,
        "max_coefficient": 1e5,
        "knapsack_nodes": 100_000,
        "cuts_from_cuts": True,
        "integer_bounds": True,
        "cmir_divisors": "all",
        "flow_cover_aggregation": False,
        "flow_cover_lifting": True,
        "flow_cover_static_arcs": "usage",
        "flow_cover_outflows": "strict",
        "flow_cover_knapsack": "exact",
        "flow_path_extended": True,
    }
    actual = Options.preset(preset).to_dict()
    assert {name: actual[name] for name in expected} == expected


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("rounds", "7", 7),
        ("rounds", "1e3", 1000),
        ("rounds", np.int64(3), 3),
        ("time_limit", 2, 2.0),
        ("time_limit", "inf", inf),
        ("cuts_from_cuts", " Off ", False),
        ("cuts_from_cuts", np.True_, True),
        ("families", "cmir, upmc,,", ("cmir", "upmc")),
        ("families", ["upmc"], ("upmc",)),
        ("aggregation", "traditional", "traditional"),
    ],
)
def test_an_override_is_read_into_the_type_of_its_option(name, given, value):
    read = getattr(Options.preset("thesis", **{name: given}), name)
    assert (read, type(read)) == (value, type(value))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("rounds", -1), ("rounds", 2.5), ("rounds", True), ("rounds", "many"), ("rounds", inf),
        ("rounds", None), ("rounds", 10**400), ("time_limit", nan), ("path_length", 0),
        ("max_cosine", 1.5), ("cuts_from_cuts", 2), ("cuts_from_cuts", "maybe"), ("families", 3),
        ("families", [3]), ("aggregation", "best"), ("aggregation", None),
    ],
)  # fmt: skip
def test_a_bad_value_is_refused_with_what_is_allowed(name, value):
    with pytest.raises(InputError) as error:
        Options(**{name: value})
    assert str(error.value) == f"option {name} must be {OPTION_TABLE[name].allowed}, not {value!r}"


@pytest.mark.parametrize(
    ("preset", "overrides", "message"),
    [
        ("theses", {}, "unknown preset 'theses'; did you mean thesis?"),
        (None, {}, "unknown preset None; choose from default"),
        ("default", {"round": 1}, "unknown option 'round'; did you mean rounds?"),
    ],
)
def test_an_unknown_name_gets_a_hint(preset, overrides, message):
    with pytest.raises(InputError, match=message):
        Options.preset(preset, **overrides)
