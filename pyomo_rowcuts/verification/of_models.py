"""The public function `verify`, for a Problem or a Pyomo model."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.solutions import read_point
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut, Report, Skip
from pyomo_rowcuts.variants import with_cuts
from pyomo_rowcuts.verification.additions import without_rows
from pyomo_rowcuts.verification.checker import Checker, Rigour
from pyomo_rowcuts.verification.verification import Verification


def verify(
    model: Any,
    cuts: Report | Iterable[Cut] | Options | None = None,
    *,
    solutions: Iterable[Any] = (),
    prove: bool | None = None,
    tolerance: float = 1e-6,
    solve_limit: float = 60.0,
    assume_fixed_vars_permanent: bool = False,
) -> Verification:
    """Test whether cuts remove feasible points of a Pyomo model or a Problem. Nothing is changed.

    `cuts` is a Report, some Cuts, or the Options to find cuts with. Without it, the cuts in the
    model's `rowcuts` blocks are tested against the model as it is now, or if it has no such block,
    those of the default preset.

    Each of the `solutions` is a solution file, a mapping from names or variables to values (the
    rest being 0), or a value for each column. Without any, HiGHS has `solve_limit` seconds to find
    some. It then maximises the violation of each cut: for a few seconds in all, for `solve_limit`
    seconds with `prove=True`, and not at all with `prove=False`. A cut is refuted by a feasible
    point that violates it by more than `tolerance`. RelaxationError means an infeasible model.
    """
    rigour = Rigour(None if prove is None else bool(prove), tolerance, solve_limit)
    whole, skipped, written = model, list[Skip](), None
    if not isinstance(model, Problem):
        from pyomo_rowcuts.adapters.pyomo.cut_block import extract_with_cuts

        whole, skipped, written = extract_with_cuts(
            model, assume_fixed_vars_permanent, passed_over=cuts is not None
        )
    problem = without_rows(whole, range(-written, 0)) if written else whole
    if cuts is not None and not isinstance(cuts, Options):
        cuts = _sound_cuts(cuts, problem)
    checker = Checker(problem, skipped, rigour)
    if isinstance(solutions, str | os.PathLike | Mapping):
        solutions = [solutions]
    if not isinstance(solutions, Iterable):
        raise InputError(f"solutions must be a list, not {solutions!r}")
    for number, solution in enumerate(solutions, 1):
        if isinstance(solution, str | os.PathLike):
            checker.add_solution(str(solution), read_point(Path(solution), problem))
        else:
            label = f"solution {number}"
            checker.add_solution(label, _values(solution, problem, label))
    if written is not None:
        names = whole.row_names[problem.num_rows :]
    else:
        found = cuts if isinstance(cuts, Iterable) else checker.generate(cuts or Options())
        numbers: dict[str, count[int]] = defaultdict(lambda: count(1))
        names = [f"{cut.family} cut {next(numbers[cut.family])}" for cut in found]
        whole = with_cuts(problem, list(found))
    added = Program.of(whole).take(np.arange(problem.num_rows, whole.num_rows))
    sides, rows = added.as_inequalities()
    return checker.check(sides, [names[i] for i in rows])


def _sound_cuts(given: Report | Iterable[Cut], problem: Problem) -> list[Cut]:
    listed = given.cuts if isinstance(given, Report) else given
    cuts = list(listed) if isinstance(listed, Iterable) else [listed]
    for number, cut in enumerate(cuts, 1):
        if not isinstance(cut, Cut):
            raise InputError("cuts must be a Report, a list of Cuts, or Options")
        if len(cut.columns) != len(cut.coefficients):
            raise InputError(f"cut {number} needs one coefficient for each of its columns")
        if not all(0 <= column < problem.num_columns for column in cut.columns):
            raise InputError(f"cut {number} has a column that the model lacks")
        if not np.isfinite([*cut.coefficients, cut.lower]).all():
            raise InputError(f"cut {number} has a number that is not finite")
    return cuts


def _values(solution: Any, problem: Problem, label: str) -> FloatArray:
    if isinstance(solution, Mapping):
        names = list(problem.column_names)
        # A Pyomo model can have variables that no row uses, so only a mistyped name is refused.
        if unknown := {key for key in solution if isinstance(key, str)}.difference(names):
            raise InputError(f"{label}: the model has no variable {min(unknown)!r}")
        if not all(isinstance(key, str) or hasattr(key, "name") for key in solution):
            raise InputError(f"{label}: the keys must be names or variables")
        by_name = {getattr(key, "name", key): value for key, value in solution.items()}
        solution = [by_name.get(name, 0.0) for name in names]
    try:
        values = np.array(solution, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{label} must be a file, a mapping or a list of numbers") from None
    if values.shape != (problem.num_columns,):
        raise InputError(f"{label} has {values.size} values for {problem.num_columns} columns")
    if not (finite := np.isfinite(values)).all():
        raise InputError(f"{label} has no number for {problem.column_names[int(finite.argmin())]}")
    return values
