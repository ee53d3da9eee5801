"""The switches of the option table, and random settings of all of them."""

import random
from math import inf

from cut_audit import FAMILIES

from pyomo_rowcuts import Options
from pyomo_rowcuts.options import OPTION_TABLE

SWITCHES = {
    name: spec.choices or (False, True)
    for name, spec in OPTION_TABLE.items()
    if spec.choices or isinstance(spec.default, bool)
}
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


def random_options(label):
    rng = random.Random(label)
    settings = {name: rng.choice(values) for name, values in SWITCHES.items()}
    for name, values in UNUSUAL_NUMBERS.items():
        if rng.random() < 0.15:
            settings[name] = rng.choice(values)
    families = rng.sample(FAMILIES, rng.randint(1, len(FAMILIES)))
    return Options.preset("thesis", families=families, **settings)
