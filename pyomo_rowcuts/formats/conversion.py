"""A model in the other format, or the reason why that would change it."""

from collections import Counter

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.cut_rows import unused_name
from pyomo_rowcuts.formats.draft import NamedProblem, Notes, Reading
from pyomo_rowcuts.formats.lp.writer import is_lp_name, lp_lines
from pyomo_rowcuts.formats.mps.writer import is_mps_name, mps_lines
from pyomo_rowcuts.formats.text import quoted
from pyomo_rowcuts.problem import Problem

NO_MAXIMUM_IN_MPS = "CBC would minimise its objective, and GLPK refuses a maximum in MPS"


def converted(reading: Reading, problem: Problem, file_format: str) -> bytes:
    """The model as "lp" or "mps". It is refused unless all solvers would read the same model."""
    draft, notes, _ = reading
    given = draft.row_names.where(draft.used).spellings
    taken = set(given)
    rows = [name or unused_name(b"R%d" % k, taken) for k, name in enumerate(given, 1)]
    objective = unused_name(draft.objective_name or b"obj", set(rows))
    model = NamedProblem(problem, draft.column_names.spellings, rows, objective)
    if loss := _loss(model, notes, file_format):
        raise InputError(
            f"cannot convert {notes.text.label} to {file_format.upper()}: {loss}; "
            "give the result the extension of the input"
        )
    return b"\n".join([*(lp_lines if file_format == "lp" else mps_lines)(model), b""])


def _loss(model: NamedProblem, notes: Notes, file_format: str) -> str | None:
    problem = model.problem
    if notes.skipped:
        return f"its {', '.join(map(str, notes.skipped))} would be lost"
    if notes.doubts:
        return "solvers read it in different ways, and the result could keep only one"
    if problem.offset:
        return "GLPK and CBC would not read the objective's constant as other solvers do"
    if file_format == "mps" and problem.maximize:
        return NO_MAXIMUM_IN_MPS
    is_legal = is_lp_name if file_format == "lp" else is_mps_name
    for name in (*model.column_names, *model.row_names, model.objective_name):
        if not is_legal(name):
            return f"solvers would not read the name {quoted(name)} there"
    for name, count in Counter(model.row_names).most_common(1):
        if count > 1:
            return f"{count} rows are called {quoted(name)}"
    if file_format == "mps" and (problem.row_lower > problem.row_upper).any():
        return "a ranged row has its lower side above its upper side"
    return None
