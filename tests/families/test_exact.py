"""No invalid cut, false verdict or bound above the optimum, at any scale: the exact oracle.

The families come from the registry, so a new one is tested from its first day. For many more
models, run `benchmarks/exact_oracle.py`.
"""

import os
import random
import shutil
import subprocess
import sys
from collections import Counter
from math import inf
from pathlib import Path

import pytest
from cut_audit import FAMILIES
from exact_models import assert_true_run, exact_case, restated
from option_mixtures import random_options
from small_models.cases import KINDS, NEAR_MISSES, seeds

import pyomo_rowcuts
from pyomo_rowcuts import Options

TESTS = Path(__file__).resolve().parents[1]


def audited(kinds, count, variants, options_for):
    found = Counter()
    for key in (
        (kind, seed, k) for kind in kinds for seed in seeds(count) for k in range(variants)
    ):
        found.update(cut.family for cut in assert_true_run(*key, options_for(key)))
    return found


def test_one_model_of_every_kind():
    assert audited(KINDS, 1, 3, lambda _: Options()).total() >= 200


@pytest.mark.sweep
@pytest.mark.parametrize("kind", KINDS)
def test_most_small_models_have_several_exact_points(kind):
    assert sum(len(exact_case(kind, seed).points) >= 2 for seed in seeds(6)) >= 3


@pytest.mark.sweep
@pytest.mark.parametrize("preset", ["default", "max"])
def test_each_preset(preset):
    assert audited(KINDS, 6, 5, lambda _: Options.preset(preset)).total() >= 1500
    assert audited(NEAR_MISSES, 4, 3, lambda _: Options.preset(preset)).total() >= 500


@pytest.mark.sweep
@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_alone(family):
    options = Options.preset("thesis", families=[family], rounds=4)
    assert audited(KINDS, 6, 3, lambda _: options)[family] >= 100


@pytest.mark.sweep
def test_random_mixtures_of_options():
    assert audited(KINDS, 6, 8, lambda key: random_options(str(key))).total() >= 1500
    assert audited(NEAR_MISSES, 4, 3, lambda key: random_options(str(key))).total() >= 500


# Each is a list of (module, right text, wrong text), with the test that must then fail.
CAUSES = {
    "arithmetic with a huge M that no error bound knows of": (
        [
            ("numerics/tolerances.py", "HUGE_RATIO: float = 131072.0", "HUGE_RATIO: float = 1e30"),
            ("cutting/arcs.py", "self._trace.charge(capacity if capacity < INF else 0.0)", "pass"),
        ],
        "audited(['network'], 12, 12, lambda _: Options(families=['flow-cover']))",
    ),
    "a dicut whose commodities share the gain of a cycle": (
        [("families/dicut/collection.py", "gain * on_gaining_cycles(graph)", "gain * 0")],
        "audited(['cycles'], 40, 1, lambda _: Options(families=['dicut']))",
    ),
    "a derived bound that the next row takes for exact": (
        [
            ("recognition/propagation.py", "bound + activity.error, far", "bound, far"),
            ("numerics/arithmetic.py", "+= abs(coefficient) * error", "+= 0.0"),
        ],
        "test_what_is_left_after_large_orders_makes_exactly_one_lot()",
    ),
}


def test_what_is_left_after_large_orders_makes_exactly_one_lot():
    for seed in seeds(40):
        assert_true_run("remainder", seed, None, Options())


@pytest.mark.sweep
@pytest.mark.parametrize("cause", CAUSES)
def test_the_oracle_catches_a_known_cause_that_is_put_back(cause, tmp_path):
    edits, call = CAUSES[cause]
    package = tmp_path / "pyomo_rowcuts"
    source = Path(pyomo_rowcuts.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    for name, right, wrong in edits:
        text = (package / name).read_text(encoding="utf-8")
        assert right in text
        (package / name).write_text(text.replace(right, wrong), encoding="utf-8")
    paths = os.pathsep.join(map(str, [tmp_path, TESTS / "support", TESTS / "families"]))
    run = subprocess.run(
        [sys.executable, "-c", f"from test_exact import *; {call}"],
        env=os.environ | {"PYTHONPATH": paths, "ROWCUTS_SEED_BLOCKS": "0:1"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert "AssertionError: invalid" in run.stderr, run.stderr[-500:]


def test_a_restatement_is_exact_until_it_is_rounded():
    """A side that is a float already would hide from the oracle what it loses beside a huge M."""
    for variant in range(30):
        model = restated(exact_case("warehouse", 121), random.Random(variant))
        sides = [side for row in model.rows for side in (row.lower, row.upper) if abs(side) < inf]
        assert not any(isinstance(side, float) for side in sides)


def test_a_row_that_loses_its_m_keeps_the_rounding_of_its_terms():
    """Its side is 0, but at a flow of 4e10 the last digit of 0.002 is worth 1e-6."""
    key = ("contracts", 1, 5)
    cuts = assert_true_run(*key, random_options(str(key)))
    assert any(cut.family == "implication" for cut in cuts)


def test_a_count_with_a_huge_m_does_not_shrink_the_unit_of_its_neighbours():
    """In a unit of 3e-17 a column's cost was lost, and the bound passed the optimum."""
    assert assert_true_run("storage", 514, 0, Options())
