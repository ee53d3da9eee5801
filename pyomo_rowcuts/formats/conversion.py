"""A model in the other format, or the reason why that would lose something."""

from collections import Counter
from dataclasses import dataclass

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.cut_rows import unused_name
from pyomo_rowcuts.formats.draft import Notes
from pyomo_rowcuts.formats.lp.writer import is_lp_name, lp_lines
from pyomo_rowcuts.formats.mps.writer import is_mps_name, mps_lines
from pyomo_rowcuts.formats.named_problem import NamedProblem
from pyomo_rowcuts.formats.tables import Names
from pyomo_rowcuts.formats.text import quoted
from pyomo_rowcuts.problem import Problem

NO_MAXIMUM_IN_MPS = "CBC would minimise its objective, and GLPK refuses a maximum in MPS"


@dataclass(frozen=True)
class Conversion:
    """A model to write anew. `format` is the one to write; the rest is what the reader found."""

    format: str
    problem: Problem
    column_names: Names
    row_names: Names
    objective_name: bytes
    notes: Notes

    def render(self) -> bytes:
        """The model's text in the other format. It is refused if that would change the model."""
        if loss := self._loss():
            raise InputError(
                f"cannot convert {self.notes.text.label} to {self.format.upper()}: {loss}; "
                "give the result the extension of the input"
            )
        rows = self.row_names.spellings()
        taken = set(rows)
        rows = [name or unused_name(b"R%d" % k, taken) for k, name in enumerate(rows, 1)]
        objective = unused_name(self.objective_name or b"obj", set(rows))
        model = NamedProblem(self.problem, self.column_names.spellings(), rows, objective)
        return b"\n".join([*(lp_lines if self.format == "lp" else mps_lines)(model), b""])

    def _loss(self) -> str | None:
        if self.notes.skipped:
            return f"its {', '.join(map(str, self.notes.skipped))} would be lost"
        if self.notes.doubts:
            return "solvers read it in different ways, and the result could keep only one"
        if self.problem.offset:
            return "GLPK and CBC would not read the objective's constant as other solvers do"
        if self.format == "mps" and self.problem.maximize:
            return NO_MAXIMUM_IN_MPS
        is_legal = is_lp_name if self.format == "lp" else is_mps_name
        rows = list(filter(None, self.row_names.spellings()))
        for name in (*self.column_names.spellings(), *rows, self.objective_name or b"obj"):
            if not is_legal(name):
                return f"solvers would not read the name {quoted(name)} there"
        for name, count in Counter(rows).most_common(1):
            if count > 1:
                return f"{count} rows are called {quoted(name)}"
        if self.format == "mps" and (self.problem.row_lower > self.problem.row_upper).any():
            return "a ranged row has its lower side above its upper side"
        return None
