"""Pyomo expressions as linear terms, with a record of the changeable things behind the numbers."""

import math
from collections.abc import Callable
from typing import Any

from pyomo.common.numeric_types import native_numeric_types, native_types
from pyomo.core.expr import (
    EqualityExpression,
    ExternalFunctionExpression,
    InequalityExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    RangedExpression,
    SumExpression,
)
from pyomo.core.expr.relational_expr import RelationalExpression

from pyomo_rowcuts.adapters.pyomo.internals import LinearVisitor, apply_operator
from pyomo_rowcuts.report import Skip

NONLINEAR = Skip("nonlinear constraints")
VARIABLE_SIDE = Skip("ranges with a variable as a side")
OTHER_FORM = Skip("constraints without an algebraic expression")


class UnusableRowError(Exception):
    """A row is not a linear constraint. Its argument is the `Skip` that says why."""


class LinearReader:
    """Appends the terms of what it reads to `variables` and `coefficients`, repeats and all.

    A fixed variable stays a variable, unless `is_data` says that its value is to be used.
    Flat sums, which most rows are, take a short way; the rest goes through Pyomo's own visitor.
    """

    def __init__(self, is_data: Callable[[Any], bool] | None = None) -> None:
        self.variables: list[Any] = []
        self.coefficients: list[float] = []
        self.met_nonlinear = False
        # What the numbers depend on, by id.
        self.parameters: dict[int, Any] = {}
        self.named_expressions: dict[int, Any] = {}
        self.data_variables: dict[int, Any] = {}
        self._is_data = is_data
        self._visitor = LinearVisitor(self._meet)

    def read_row(self, row: Any) -> tuple[float, float]:
        """Append a constraint's or a relation's terms, unless it is unusable. Return its sides."""
        relation = getattr(row, "expr", row)  # A matrix row has no expression.
        start = len(self.variables)
        self.met_nonlinear = False
        try:
            lower, upper = self._read_relation(relation)
            if self.met_nonlinear:
                raise UnusableRowError(NONLINEAR)
        except UnusableRowError:
            del self.variables[start:], self.coefficients[start:]
            raise
        return lower, upper

    def read(self, expression: Any, scale: float = 1.0) -> float:
        """Append the linear terms of `scale * expression` and return its constant."""
        if self._is_data is None:
            return self._read_sum(expression, scale)
        start = len(self.variables)
        constant = self._read_sum(expression, scale)
        terms = list(zip(self.variables[start:], self.coefficients[start:], strict=True))
        del self.variables[start:], self.coefficients[start:]
        for variable, coefficient in terms:
            if self._takes_as_data(variable):
                constant += coefficient * variable.value
            else:
                self.variables.append(variable)
                self.coefficients.append(coefficient)
        return constant

    def _takes_as_data(self, variable: Any) -> bool:
        has_value = variable.fixed and variable.value is not None
        if not (has_value and self._is_data is not None and self._is_data(variable)):
            return False
        self.data_variables[id(variable)] = variable
        return True

    def _read_relation(self, relation: Any) -> tuple[float, float]:
        if isinstance(relation, (InequalityExpression, EqualityExpression)):
            left, right = relation.args
            equation = isinstance(relation, EqualityExpression)
            if left.__class__ in native_types or not left.is_potentially_variable():
                side = self._read_side(left, -math.inf) - self.read(right)
                return side, side if equation else math.inf
            side = -self.read(left) - self.read(math.inf if right is None else right, -1.0)
            return side if equation else -math.inf, side
        if isinstance(relation, RangedExpression):
            lower, body, upper = relation.args
            constant = self.read(body)
            return (
                self._read_side(lower, -math.inf) - constant,
                self._read_side(upper, math.inf) - constant,
            )
        raise UnusableRowError(OTHER_FORM)

    def _read_side(self, side: Any, missing: float) -> float:
        start = len(self.variables)
        constant = missing if side is None else self.read(side)
        if len(self.variables) > start:
            raise UnusableRowError(VARIABLE_SIDE)
        return constant

    def _read_sum(self, node: Any, scale: float) -> float:
        kind = node.__class__
        constant = 0.0
        for term in node.args if kind is LinearExpression or kind is SumExpression else (node,):
            kind = term.__class__
            if kind is MonomialTermExpression:
                factor, variable = term.args
                if factor.__class__ not in native_numeric_types:
                    factor = self._evaluate(factor)
                self.coefficients.append(scale * float(factor))
                self.variables.append(variable)
            elif kind in native_types:
                constant += scale * float(term)
            elif term.is_variable_type():
                self.coefficients.append(scale)
                self.variables.append(term)
            elif not term.is_potentially_variable():
                constant += scale * float(self._evaluate(term))
            else:
                constant += self._read_nested(term, scale)
        return constant

    def _read_nested(self, node: Any, scale: float) -> float:
        kind = node.__class__
        if kind is LinearExpression:
            return self._read_sum(node, scale)
        if kind is NegationExpression and node.arg(0).__class__ is LinearExpression:
            return self._read_sum(node.arg(0), -scale)
        if kind is ProductExpression:
            factor, terms = node.args
            if factor.__class__ in native_numeric_types and terms.__class__ is LinearExpression:
                return self._read_sum(terms, scale * float(factor))
        try:
            variables, factors, constant, nonlinear = self._visitor.read(node)
        except UnusableRowError:
            self.met_nonlinear = True
            return 0.0
        self.met_nonlinear |= nonlinear
        self.coefficients += [scale * float(factor) for factor in factors]
        self.variables += variables
        return scale * float(constant)

    def _evaluate(self, node: Any) -> Any:
        """The value of an expression without variables."""
        if node.__class__ in native_types:
            return node
        if node.is_expression_type():
            if node.is_named_expression_type():
                self.named_expressions[id(node)] = node
            return apply_operator(node, [self._evaluate(argument) for argument in node.args])
        if node.is_parameter_type():
            self.parameters[id(node)] = node
        return node()

    def _meet(self, child: Any) -> Any:
        """Record what Pyomo's visitor passes, and make it keep the fixed variables."""
        kind = child.__class__
        if kind is ExternalFunctionExpression:
            raise UnusableRowError(NONLINEAR)  # Pyomo would call it on fixed variables.
        if isinstance(child, RelationalExpression):
            # The condition of an Expr_if. Pyomo fails on one without variables, and from then on
            # takes every condition for a constant.
            if self._note_leaves(child):
                raise UnusableRowError(NONLINEAR)
            return child()
        if kind not in native_types:
            if child.is_named_expression_type():
                self.named_expressions[id(child)] = child
            elif (
                kind is LinearExpression
                or kind is MonomialTermExpression
                or not (child.is_expression_type() and child.is_potentially_variable())
            ):
                self._note_leaves(child)  # Pyomo reads these without descending.
        return None

    def _note_leaves(self, root: Any) -> bool:
        """Record what is below the node, and return whether there is a variable among it."""
        pending, has_variable = [root], False
        while pending:
            node = pending.pop()
            if node.__class__ in native_types:
                continue
            if node.is_expression_type():
                if node.is_named_expression_type():
                    self.named_expressions[id(node)] = node
                pending += node.args
            elif node.is_parameter_type():
                self.parameters[id(node)] = node
            elif node.is_variable_type() and not self._takes_as_data(node):
                self._visitor.keep(node)
                has_variable = True
        return has_variable
