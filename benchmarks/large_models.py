"""Do models with 5 million nonzeros keep to a time limit, and in how much memory?

python benchmarks/large_models.py [SECONDS [NONZEROS]]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from memory import peak_gigabytes

from pyomo_rowcuts import Options, Problem, strengthen

PERIODS = 52


def assemble(blocks, row_lower, row_upper, upper, integer, cost):
    """`blocks` are triples of rows, columns and coefficients that broadcast together."""
    triples = [[part.ravel() for part in np.broadcast_arrays(*block)] for block in blocks]
    rows, columns, values = (np.concatenate(parts) for parts in zip(*triples, strict=True))
    order = np.argsort(rows, kind="stable")
    return Problem(
        row_start=np.searchsorted(rows[order], np.arange(len(row_lower) + 1)),
        columns=columns[order],
        coefficients=values[order],
        row_lower=row_lower,
        row_upper=row_upper,
        lower=np.zeros(len(cost)),
        upper=upper,
        integer=integer,
        cost=cost,
    )


def lot_sizing(nonzeros, rng):
    """Many rows: items that share one machine."""
    items = nonzeros // (7 * PERIODS)
    size = items * PERIODS
    x = np.arange(size).reshape(items, PERIODS)
    stock, setup, machine = x + size, x + 2 * size, 2 * size + np.arange(PERIODS)
    demand = rng.integers(20, 180, size).astype(float)
    blocks = [(x, x, 1.0), (x, stock, -1.0), (x[:, 1:], stock[:, :-1], 1.0)]
    blocks += [
        (x + size, x, 1.0),
        (x + size, setup, -5e3),
        (machine, x, 1.0),
        (machine, setup, 20.0),
    ]
    return assemble(
        blocks,
        np.concatenate((demand, np.full(size + PERIODS, -np.inf))),
        np.concatenate((demand, np.zeros(size), np.full(PERIODS, 150.0 * items))),
        np.repeat([np.inf, np.inf, 1], size),
        np.repeat([0, 0, 1], size),
        np.repeat([0.0, 1.0, 400.0], size),
    )


def cumulative(nonzeros, rng, periods=365):
    """Long rows: a year of daily lots, written without stock variables."""
    items = 2 * nonzeros // (periods * (periods + 5))
    size = items * periods
    x = np.arange(size).reshape(items, periods)
    late, early = np.tril_indices(periods)
    demand = rng.integers(20, 180, (items, periods)).cumsum(axis=1).ravel()
    return assemble(
        [(x[:, late], x[:, early], 1.0), (x + size, x, 1.0), (x + size, x + size, -5e3)],
        np.concatenate((demand, np.full(size, -np.inf))),
        np.repeat([np.inf, 0], size),
        np.repeat([np.inf, 1], size),
        np.repeat([0, 1], size),
        np.concatenate((np.tile(np.arange(periods, 0, -1), items), np.full(size, 400))),
    )


def knapsacks(nonzeros, rng):
    """Many columns: binaries in long rows."""
    width, height = nonzeros // 10, 500
    weights = rng.integers(1, 100, (width, 10)).astype(float)
    rows = rng.integers(0, height // 10, (width, 10)) + np.arange(10) * (height // 10)
    return assemble(
        [(rows, np.arange(width)[:, None], weights)],
        np.full(height, -np.inf),
        rng.integers(200, 400, height),
        np.ones(width),
        np.ones(width),
        -weights.sum(axis=1) * rng.uniform(0.5, 1.5, width),
    )


def measure(build, nonzeros, seconds):
    problem = build(nonzeros, np.random.default_rng(1))
    report = strengthen(problem, Options(time_limit=seconds))
    return (
        f"{build.__name__}: {problem!r}\n  {report.seconds.total:.1f} s of {seconds:g}, "
        f"{peak_gigabytes():.2f} GB, {report.rounds} rounds, {report.stop_reason}, {report!r}"
    )


if __name__ == "__main__":
    seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 120.0
    nonzeros = int(sys.argv[2]) if len(sys.argv) > 2 else 5_000_000
    for build in (cumulative, knapsacks, lot_sizing):
        with ProcessPoolExecutor(1) as fresh_process:
            print(fresh_process.submit(measure, build, nonzeros, seconds).result(), flush=True)
