"""Every use of Pyomo's private attributes. A new Pyomo may change any of them."""

import sys
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from operator import add, attrgetter
from types import SimpleNamespace
from typing import Any

from pyomo.core import Constraint
from pyomo.core.base.block import ScalarBlock
from pyomo.core.base.component_namer import index_repr
from pyomo.core.base.constraint import ConstraintData, IndexedConstraint
from pyomo.opt import OptSolver
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.util import ExprType

# Each persistent interface reads a row's `active` or `expr` in one of these methods, to load it.
_LOADING = frozenset({"add_constraints", "_add_constraints", "_add_constraint"})

# The guard reads these for the whole model at every solve. The public ways are ten times slower.
stored_value = attrgetter("_value")
stored_relation = attrgetter("_expr")
stored_domain = attrgetter("_domain")


def stored_limits(variables: Sequence[Any]) -> tuple[list[Any], list[Any], list[Any]]:
    """The lower bounds, upper bounds and fixed values: each a number, an expression or None."""
    return (
        [variable._lb for variable in variables],
        [variable._ub for variable in variables],
        [variable._value if variable._fixed else None for variable in variables],
    )


def active_members(component: Any) -> list[Any]:
    """The active rows of a Constraint, without looking up each index as `values()` does."""
    if isinstance(component._data, dict) and not component.is_reference():
        return [row for row in component._data.values() if row._active]
    return [row for row in component.values() if row.active]


def owners(*groups: Iterable[Any]) -> list[Any]:
    """The components that own these members.

    Whoever keeps a member must keep its owner: Pyomo cannot clone a member whose owner is gone.
    """
    links = list(map(attrgetter("_component"), chain(*groups)))
    distinct = dict(zip(map(id, links), links, strict=True)).values()
    return [link() for link in distinct if link is not None]


def owner_names(members: Sequence[Any]) -> list[str]:
    """For each member the name of its component."""
    names = {id(owner): owner.name for owner in owners(members)}
    return [names.get(id(member.parent_component()), "") for member in members]


def full_names(members: Sequence[Any]) -> list[str]:
    """Each member's `name`, without working out that of its component again and again."""
    return list(map(add, owner_names(members), map(index_text, members)))


def index_text(member: Any) -> str:
    """The index as it ends a name, such as `[1,a]`. This works for a deleted member too."""
    return "" if member._index is None else str(index_repr(member._index))


def apply_operator(node: Any, arguments: list[Any]) -> Any:
    """The value of an expression node, given the values of its arguments."""
    return node._apply_operation(arguments)


class LinearVisitor(LinearRepnVisitor):  # type: ignore[misc]
    """Pyomo's reader of linear expressions, with a hook that sees each node first.

    `meet` returns a number to stand for the node, or None to let Pyomo read it.
    """

    def __init__(self, meet: Callable[[Any], Any]) -> None:
        super().__init__({}, var_recorder=SimpleNamespace(var_map={}, add=self.keep))
        self._meet = meet

    def keep(self, variable: Any) -> None:
        """Have the variable read as a variable, even if it is fixed."""
        self.var_map[id(variable)] = variable

    def read(self, node: Any) -> tuple[list[Any], Iterable[Any], Any, bool]:
        """The variables, their coefficients, the constant, and whether a part is nonlinear."""
        result = self.walk_expression(node)
        variables = [self.var_map[key] for key in result.linear]
        return variables, result.linear.values(), result.constant, result.nonlinear is not None

    def beforeChild(self, node: Any, child: Any, position: int) -> Any:
        if (value := self._meet(child)) is not None:
            return False, (ExprType.CONSTANT, value)
        return super().beforeChild(node, child, position)


class GuardedRow(ConstraintData):  # type: ignore[misc]
    """A constraint that tells its block's guard when a persistent solver loads it."""

    __slots__ = ()

    @property
    def active(self) -> bool:
        self._note_reader()
        return bool(self._active)

    @property
    def expr(self) -> Any:
        self._note_reader()
        return self._expr

    def _note_reader(self) -> None:
        frame = sys._getframe(2)
        if frame.f_code.co_name in _LOADING and (block := self.parent_block()) is not None:
            reader = frame.f_locals.get("self")
            if held_rows(reader) is not None:
                block.guard._watch(reader)


class GuardedRows(IndexedConstraint):  # type: ignore[misc]
    """Constraints that count as active only while their block's guard offers them."""

    _ComponentDataClass = GuardedRow

    @property
    def active(self) -> bool:
        block = self.parent_block()
        return bool(self._active and (block is None or block.guard._offers_cuts()))


class GuardedBlock(ScalarBlock):  # type: ignore[misc]
    """A block whose `guard` chooses the `GuardedRows` that count among the active constraints."""

    def _cut_rows(self) -> Any:
        """The cuts under any name, since core.scale_model and the like rename components."""
        return next((part for part, _ in self._decl_order if isinstance(part, GuardedRows)), None)

    def _switched_on_cuts(self) -> list[Any]:
        """The cuts that the user has not deactivated."""
        cuts = self._cut_rows()
        return [] if cuts is None else active_members(cuts)

    def _component_data_itervalues(self, ctype: Any, active: bool | None, *rest: Any) -> Any:
        if ctype is not Constraint or not active:
            return super()._component_data_itervalues(ctype, active, *rest)
        listed = self.guard._listed_cuts()
        rows = super()._component_data_itervalues(ctype, None, *rest)
        return [row for row in rows if (row in listed if type(row) is GuardedRow else row.active)]


def keeper(solver: Any) -> Any:
    """The solver itself, or the part of it that keeps track of its copy of the model."""
    return getattr(solver, "_change_detector", None) or solver


def is_updated_by_hand(solver: Any) -> bool:
    """Whether a persistent solver is one that never reads the model again by itself."""
    return isinstance(solver, OptSolver)


def held_rows(solver: Any) -> Any:
    """The constraints in a persistent solver's copy of the model. None for any other object."""
    if is_updated_by_hand(solver) and hasattr(solver, "remove_constraint"):
        return solver._pyomo_con_to_solver_con_map
    return getattr(solver, "_active_constraints", None)


def forget_model(solver: Any) -> None:
    """Make a persistent solver drop its model, so that it has to load it afresh."""
    for attribute in {"_model", "_pyomo_model"} & vars(solver).keys():
        setattr(solver, attribute, None)


def drop_cbc_start(solver: Any) -> bool:
    """Undo `warmstart=True` for the solve that CBC is about to make. False if there is none."""
    if not (isinstance(solver, OptSolver) and solver.type == "cbc" and solver._warm_start_solve):
        return False
    solver._warm_start_solve = False
    return True
