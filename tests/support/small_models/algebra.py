"""Just enough algebra to write a Problem as `model.add(x <= 10 * y)`."""

from dataclasses import dataclass
from math import inf

import numpy as np

from pyomo_rowcuts import Problem


@dataclass
class Row:
    terms: dict
    lower: float
    upper: float


class Linear:
    def __init__(self, terms=(), constant=0.0):
        self.terms = dict(terms)
        self.constant = constant

    @property
    def column(self):
        (column,) = self.terms
        return column

    def between(self, lower, upper):
        return Row(self.terms, lower - self.constant, upper - self.constant)

    def at(self, values):
        return self.constant + sum(a * values[j] for j, a in self.terms.items())

    def __add__(self, other):
        if not isinstance(other, Linear):
            return Linear(self.terms, self.constant + other)
        sums = {j: self.terms.get(j, 0.0) + a for j, a in other.terms.items()}
        return Linear(self.terms | sums, self.constant + other.constant)

    def __mul__(self, factor):
        return Linear({j: a * factor for j, a in self.terms.items()}, self.constant * factor)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self):
        return -1 * self

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __le__(self, other):
        return (self - other).between(-inf, 0.0)

    def __ge__(self, other):
        return (self - other).between(0.0, inf)

    def __eq__(self, other):
        return (self - other).between(0.0, 0.0)


def total(terms):
    return sum(terms, Linear())


class Model:
    """Variables are at least 0 unless stated."""

    def __init__(self):
        self.names, self.lower, self.upper, self.integer = [], [], [], []
        self.rows = []
        self.objective = Linear()

    def real(self, name=None, lower=0.0, upper=inf, cost=0.0):
        variable = Linear({len(self.names): 1.0})
        self.names.append(name or f"v{len(self.names)}")
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(False)
        self.objective += cost * variable
        return variable

    def whole(self, name=None, lower=0.0, upper=inf, cost=0.0):
        variable = self.real(name, lower, upper, cost)
        self.integer[-1] = True
        return variable

    def binary(self, name=None, cost=0.0):
        return self.whole(name, 0.0, 1.0, cost)

    def add(self, *rows):
        self.rows += rows

    def dense(self, terms):
        vector = np.zeros(len(self.names))
        vector[list(terms)] = list(terms.values())
        return vector

    def problem(self, **extras):
        arguments = {
            "row_start": np.cumsum([0, *(len(row.terms) for row in self.rows)]),
            "columns": [j for row in self.rows for j in row.terms],
            "coefficients": [a for row in self.rows for a in row.terms.values()],
            "row_lower": [row.lower for row in self.rows],
            "row_upper": [row.upper for row in self.rows],
            "lower": self.lower,
            "upper": self.upper,
            "integer": self.integer,
            "cost": self.dense(self.objective.terms),
            "offset": self.objective.constant,
            "column_names": self.names,
        }
        return Problem(**arguments | extras)


def dense_matrix(problem):
    matrix = np.zeros((problem.num_rows, problem.num_columns))
    rows = np.repeat(np.arange(problem.num_rows), np.diff(problem.row_start))
    matrix[rows, problem.columns] = problem.coefficients
    return matrix


def left_side(names, columns, coefficients):
    return " ".join(f"{a:+.12g} {names[j]}" for j, a in zip(columns, coefficients, strict=True))


def written_out(problem):
    """The problem as text, for the message of a failed test."""
    names, start = problem.column_names, problem.row_start
    objective = left_side(names, range(problem.num_columns), problem.cost)
    lines = [f"{'maximise' if problem.maximize else 'minimise'} {objective}"]
    for i, name in enumerate(problem.row_names):
        entries = slice(start[i], start[i + 1])
        terms = left_side(names, problem.columns[entries], problem.coefficients[entries])
        lines.append(f"{name}: {problem.row_lower[i]} <= {terms} <= {problem.row_upper[i]}")
    for j, name in enumerate(names):
        kind = " integer" if problem.integer[j] else ""
        lines.append(f"{problem.lower[j]} <= {name} <= {problem.upper[j]}{kind}")
    return "\n".join(lines)
