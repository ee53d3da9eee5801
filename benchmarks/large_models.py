"""Time and memory on very large models, each in a process of its own.

    python benchmarks/large_models.py solve [ITEMS]
    python benchmarks/large_models.py strengthen [SECONDS [NONZEROS]]

`solve` plans the README's large model with 5,000 items. `strengthen` shows whether three shapes of
model with 5 million nonzeros keep to a time limit.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor

import models
import numpy as np
from memory import peak_gigabytes

from pyomo_rowcuts import Options, Problem, solve, strengthen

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


def write_large(items, path):
    models.write(models.large(101, items), path)


def plan(path):
    result = solve(path, gap=0.001, threads=1, time_limit=600)
    return f"gap {result.gap:.2%} after {result.seconds:.0f} s, {peak_gigabytes():.2f} GB"


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1) as process:
        return process.submit(function, *arguments).result()


def time_solve(items=5_000):
    with tempfile.TemporaryDirectory() as folder:
        in_new_process(write_large, items, f"{folder}/large.lp")
        print(in_new_process(plan, f"{folder}/large.lp"))


def time_strengthen(seconds=120, nonzeros=5_000_000):
    for build in (cumulative, knapsacks, lot_sizing):
        print(in_new_process(measure, build, nonzeros, seconds), flush=True)


if __name__ == "__main__":
    commands = {"solve": time_solve, "strengthen": time_strengthen}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[1]](*map(int, sys.argv[2:]))
