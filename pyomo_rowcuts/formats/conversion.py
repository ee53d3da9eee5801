"""A model in the other format, or the reason why that would change it."""

from collections import Counter

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.draft import Draft
from pyomo_rowcuts.formats.lp import writer as lp_writer
from pyomo_rowcuts.formats.lp.words import is_lp_name
from pyomo_rowcuts.formats.mps import writer as mps_writer
from pyomo_rowcuts.formats.text import quoted, unused_name
from pyomo_rowcuts.problem import Problem

NO_MAXIMUM_IN_MPS = "CBC would minimise its objective, and GLPK refuses a maximum in MPS"


def converted(draft: Draft, problem: Problem, label: str, to_mps: bool) -> bytes:
    """The model as MPS or LP. It is refused unless all solvers would read the same model."""
    given = [row.name for row in draft.rows if not row.is_free()]
    taken = set(given)
    rows = [name or unused_name(b"R%d" % k, taken) for k, name in enumerate(given, 1)]
    objective = unused_name(next((row.name for row in draft.objectives), b"") or b"obj", set(rows))
    if loss := _loss(draft, problem, [*rows, objective], to_mps):
        raise InputError(
            f"cannot convert {label} to {'MPS' if to_mps else 'LP'}: {loss}; "
            "give the result the extension of the input"
        )
    model_lines = mps_writer.model_lines if to_mps else lp_writer.model_lines
    return b"\n".join([*model_lines(problem, objective, rows, list(draft.columns)), b""])


def _loss(draft: Draft, problem: Problem, rows: list[bytes], to_mps: bool) -> str | None:
    if draft.notes.skipped:
        return f"its {', '.join(map(str, draft.notes.skipped))} would be lost"
    if draft.notes.doubts:
        return "solvers read it in different ways, and the result could keep only one"
    if problem.offset:
        return "GLPK and CBC would not read the objective's constant as other solvers do"
    if to_mps and problem.maximize:
        return NO_MAXIMUM_IN_MPS
    for name in (*draft.columns, *rows):
        if not (mps_writer.is_mps_name if to_mps else is_lp_name)(name):
            return f"solvers would not read the name {quoted(name)} there"
    for name, count in Counter(rows).most_common(1):
        if count > 1:
            return f"{count} rows are called {quoted(name)}"
    if to_mps and (problem.row_lower > problem.row_upper).any():
        return "a ranged row has its lower side above its upper side"
    return None
