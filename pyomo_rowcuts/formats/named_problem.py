"""A whole model on its way into the other format."""

from dataclasses import dataclass

from pyomo_rowcuts.problem import Problem


@dataclass(frozen=True)
class NamedProblem:
    """The names are as the file will have them. Those of the objective and the rows all differ."""

    problem: Problem
    column_names: list[bytes]
    row_names: list[bytes]
    objective_name: bytes
