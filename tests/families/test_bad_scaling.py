"""Validity on badly scaled models. The oracle judges each cut on the well-scaled original."""

from dataclasses import replace

import numpy as np
import pytest
from cut_audit import assert_valid, run_recording
from option_mixtures import random_options
from small_models.cases import KINDS, case, seeds

from pyomo_rowcuts import Problem, RelaxationError

# The exponents of ten between which rows are multiplied, and units are chosen; the largest shift.
DISTORTIONS = {
    "large flows": ((4, 6), (-6, -4), 0),
    "small flows": ((-4, -2), (2, 4), 0),
    "mixed rows": ((-5, 5), (0, 0), 0),
    "mixed units": ((0, 0), (-4, 4), 0),
    "far from zero": ((0, 0), (0, 0), 10**5),
}


def distorted(problem, rng, row_exponents, unit_exponents, farthest):
    """The problem in the variables `new = (old - shift) / unit`, with those two vectors."""
    factor = 10 ** rng.uniform(*row_exponents, problem.num_rows)
    unit = np.where(problem.integer, 1, 10 ** rng.uniform(*unit_exponents, problem.num_columns))
    shift = rng.integers(-farthest, farthest + 1, len(unit)) * (rng.random(len(unit)) < 0.3)
    rows = np.repeat(np.arange(problem.num_rows), np.diff(problem.row_start))
    moved = np.bincount(rows, problem.coefficients * shift[problem.columns], problem.num_rows)
    result = Problem(
        row_start=problem.row_start,
        columns=problem.columns,
        coefficients=problem.coefficients * factor[rows] * unit[problem.columns],
        row_lower=(problem.row_lower - moved) * factor,
        row_upper=(problem.row_upper - moved) * factor,
        lower=(problem.lower - shift) / unit,
        upper=(problem.upper - shift) / unit,
        integer=problem.integer,
        cost=problem.cost * unit,
        maximize=problem.maximize,
    )
    return result, unit, shift


def in_original_variables(cut, unit, shift):
    """Scaled down if need be, so that the oracle's tolerance is 1e-7 of the largest coefficient."""
    columns = list(cut.columns)
    coefficients = cut.coefficients / unit[columns]
    lower = cut.lower + coefficients @ shift[columns]
    scale = min(1.0, 10 / np.abs(coefficients).max())
    return replace(cut, coefficients=tuple(coefficients * scale), lower=lower * scale)


@pytest.mark.sweep
@pytest.mark.parametrize("distortion", DISTORTIONS)
def test_cuts_hold_however_the_model_is_scaled(distortion):
    seen = 0
    for seed in seeds(6):
        for kind in KINDS:
            feasible, label = case(kind, seed), f"case({kind!r}, {seed}) with {distortion}"
            rng = np.random.default_rng(seed)
            problem, unit, shift = distorted(feasible.problem, rng, *DISTORTIONS[distortion])
            options = random_options(label)
            try:
                _, cuts = run_recording(problem, options)
            except RelaxationError:
                # Rounding can empty a relaxation that has no interior.
                continue
            for cut in cuts:
                original = in_original_variables(cut, unit, shift)
                assert_valid(feasible, original, f"{label}, {cut}, {options}")
            seen += len(cuts)
    assert seen > 200
