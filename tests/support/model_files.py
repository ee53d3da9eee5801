"""Samples of LP and MPS files, and problems in a form that tests can compare."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from pyomo_rowcuts import InputError
from pyomo_rowcuts.formats.model_file import ModelFile

INF = float("inf")
SAMPLES = Path(__file__).parent.parent / "formats" / "samples"
PLAN = {kind: (SAMPLES / f"plan.{kind}").read_text(encoding="utf-8") for kind in ("lp", "mps")}
# Setups in weeks 1 and 4: 180 + 1.25 * (47.5 + 12) + 0.5 * 67.5 + 41.
PLAN_OPTIMUM = 329.125


def read(content, name="model"):
    return ModelFile(content.encode() if isinstance(content, str) else content, Path(name))


def refusal(content, name="model"):
    with pytest.raises(InputError) as caught:
        read(content, name)
    return str(caught.value)


def described(problem):
    """Rows are (lower, terms, upper) and columns (lower, upper, integer), all by name."""
    names = list(problem.column_names)
    start, values = problem.row_start.tolist(), problem.coefficients.tolist()
    terms = list(zip([names[j] for j in problem.columns.tolist()], values, strict=True))
    sides = enumerate(zip(problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True))
    domains = zip(problem.lower, problem.upper, problem.integer, strict=True)
    return SimpleNamespace(
        rows=[(low, dict(terms[start[i] : start[i + 1]]), up) for i, (low, up) in sides],
        columns=dict(zip(names, domains, strict=True)),
        cost={name: cost for name, cost in zip(names, problem.cost, strict=True) if cost},
        offset=problem.offset,
        maximize=problem.maximize,
    )


def meaning(content, name="model"):
    return described(read(content, name).problem)


def only_adds_lines(before, after):
    remaining = iter(after.splitlines(keepends=True))
    return all(line in remaining for line in before.splitlines(keepends=True))
