"""Cuts for the fixed format of MPS, where a number has 12 characters.

If `a @ x >= b` is valid, so is `r @ x >= b + sum(min((r - a) * lower, (r - a) * upper))` for any
r. So each coefficient is rounded towards a finite bound, and the side pays for the difference.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyomo_rowcuts.formats.text import number_text
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut
from pyomo_rowcuts.variants import CutMatrix

WIDTH = 12
# Powers of ten are exact floats up to here, so a whole number times or over one rounds once.
_POWERS = np.array([float(10**k) for k in range(23)])
_SIDE_DECIMALS = 12
# Far above the rounding error of summing a cut's shifts.
_MARGIN = 1e-6


def fixed_text(value: float) -> bytes:
    """Spell a number that `rounded_cuts` gave, in at most 12 characters."""
    text = number_text(value)
    if len(text) > WIDTH and text.lstrip(b"-").startswith(b"0."):
        text = text.replace(b"0.", b".", 1)
    if len(text) > WIDTH:
        text = np.format_float_scientific(value, trim="-", exp_digits=1).replace("+", "").encode()
    return text


def rounded_cuts(cuts: Sequence[Cut], problem: Problem) -> list[Cut]:
    """The cuts with numbers that fit, without those in which a free variable prevents that."""
    matrix = CutMatrix.of(cuts)
    values, lower = matrix.values, problem.lower[matrix.columns]
    upper = problem.upper[matrix.columns]
    down, up = _neighbours(values, len(_POWERS) - 1)
    exact = down == up
    with np.errstate(invalid="ignore"):
        use_up = (up - values) * (1 + abs(lower)) <= (values - down) * (1 + abs(upper))
        rounded = np.where(use_up, up, down)
        shifts = np.where(exact, 0.0, (rounded - values) * np.where(use_up, lower, upper))
    count = len(cuts)
    possible = np.bincount(matrix.owner, ~np.isfinite(shifts), count) == 0
    shifts[~np.isfinite(shifts)] = 0.0
    shift = np.bincount(matrix.owner, shifts - _MARGIN * abs(shifts), count)
    # A positive shift may be forgone, which keeps a round side round.
    sides = np.where(shift < 0, np.nextafter(matrix.lower + shift, -np.inf), matrix.lower)
    gains = shift > _MARGIN**2 * (1 + abs(matrix.lower))
    sides = np.where(gains, np.nextafter(matrix.lower + shift, -np.inf), sides)
    sides = _neighbours(sides, _SIDE_DECIMALS)[0]
    coefficients, start = rounded.tolist(), matrix.start.tolist()
    return [
        replace(cut, coefficients=tuple(coefficients[start[k] : start[k + 1]]), lower=side)
        for k, (cut, side) in enumerate(zip(cuts, sides.tolist(), strict=True))
        if possible[k]
    ]


def _neighbours(values: FloatArray, most_decimals: int) -> tuple[FloatArray, FloatArray]:
    """The nearest numbers that fit, at or below and at or above each value."""
    room = WIDTH - (values < 0)
    exponent = np.floor(np.log10(np.where(values == 0, 1.0, abs(values)))).astype(np.int64)
    digits = np.select(
        [exponent < -9, exponent < -4, exponent < 0, exponent < room - 1, exponent < room],
        [room - 5, room - 4, room + exponent, room - 1, room],
        room - 4,
    )
    decimals = np.clip(digits - 1 - exponent, 1 - len(_POWERS), most_decimals)
    over, times = _POWERS[np.maximum(decimals, 0)], _POWERS[np.maximum(-decimals, 0)]
    steps = np.rint(values * over / times)
    nearest = steps * times / over
    return (
        np.where(nearest <= values, nearest, (steps - 1) * times / over),
        np.where(nearest >= values, nearest, (steps + 1) * times / over),
    )
