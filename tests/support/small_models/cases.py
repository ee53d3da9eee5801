"""Seeded random problems that are feasible, bounded and small enough to enumerate.

A *kind* is a public function, in any module of this package, that makes a `Model` from `rng` alone.
Both oracles run on every kind and its near misses, so a new module needs no entry in a list.
"""

import inspect
import os
import pkgutil
import random
from functools import lru_cache, partial
from importlib import import_module
from math import prod

from feasible_set import FeasibleSet, integer_ranges

import small_models
from pyomo_rowcuts import Options, RelaxationError, strengthen
from small_models.algebra import Model
from small_models.changes import DISGUISES, damage
from small_models.plans import FEATURES, lot_sizing

MOST_ASSIGNMENTS = 8192
MOST_DRAWS = 2000


def is_kind(function):
    signature = inspect.signature(function)
    try:
        signature.bind(rng=None)
    except TypeError:
        return False
    if "rng" not in signature.parameters:
        return False
    return isinstance(function(rng=random.Random(0)), Model)


def collect_kinds():
    kinds = {}
    for found in pkgutil.iter_modules(small_models.__path__, "small_models."):
        if found.name == __name__:
            continue
        for name, function in inspect.getmembers(import_module(found.name), inspect.isfunction):
            if function.__module__ == found.name and name[0] != "_" and is_kind(function):
                assert name not in kinds, f"two modules have a kind called {name}"
                kinds[name] = function
    return kinds


def spoilt(kind, rng):
    model = kind(rng)
    for _ in range(rng.randint(1, 3)):
        damage(model, rng)
    return model


KINDS = collect_kinds()
NEAR_MISSES = {f"spoilt {name}": partial(spoilt, kind) for name, kind in KINDS.items()}
ALL_KINDS = KINDS | NEAR_MISSES
FEATURE_KINDS = {name: partial(lambda name, rng: lot_sizing(rng, name), name) for name in FEATURES}


def seeds(count):
    """ROWCUTS_SEED_BLOCKS=3:10 runs the blocks 3 to 9 of `count` seeds each, instead of block 0."""
    first, end = map(int, os.environ.get("ROWCUTS_SEED_BLOCKS", "0:1").split(":"))
    return range(first * count, end * count)


@lru_cache(maxsize=1024)
def case(kind, seed):
    """The FeasibleSet of a random problem. The problem is its attribute."""
    rng = random.Random(f"{kind} {seed}")
    for _ in range(MOST_DRAWS):
        model = (ALL_KINDS | FEATURE_KINDS)[kind](rng)
        for disguise in DISGUISES:
            if rng.random() < 0.2:
                model = disguise(model, rng)
        maximize = rng.random() < 0.2
        if maximize:
            model.objective = -model.objective
        problem = model.problem(maximize=maximize)
        if is_worth_testing(problem) and not (feasible := FeasibleSet(problem)).is_empty():
            return feasible
    raise AssertionError(f"{kind} makes no model that is small, feasible and fractional")


def is_worth_testing(problem):
    if not 1 < prod(map(len, integer_ranges(problem))) <= MOST_ASSIGNMENTS:
        return False
    try:
        return strengthen(problem, Options(families=[], rounds=1)).stop_reason != "integral"
    except RelaxationError:
        return False
