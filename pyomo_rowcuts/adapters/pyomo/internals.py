"""Every use of Pyomo beyond its public interface.

A new Pyomo may change any of this. So importing the module tries it out on a tiny model, and a
Pyomo that does not fit gets one clear error instead of a wrong reading.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from operator import attrgetter
from typing import Any

from pyomo.version import version

from pyomo_rowcuts.errors import RowcutsError


def _unsupported(cause: object) -> RowcutsError:
    return RowcutsError(
        f"pyomo-rowcuts does not work with Pyomo {version} ({cause}); "
        'upgrade pyomo-rowcuts, or run pip install "pyomo>=6.8.2,<6.12"'
    )


try:
    from pyomo.core import Constraint, Param, Reals, Var
    from pyomo.core.base.block import ScalarBlock
    from pyomo.core.base.component_namer import index_repr
    from pyomo.core.base.constraint import IndexedConstraint
    from pyomo.core.base.indexed_component import ActiveIndexedComponent
    from pyomo.opt import OptSolver
    from pyomo.repn.linear import LinearRepnVisitor
    from pyomo.repn.util import ExprType
except ImportError as error:
    raise _unsupported(error) from error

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


def index_text(member: Any) -> str:
    """The index as it ends a name, such as `[1,a]`. This works for a deleted member too."""
    return "" if member._index is None else str(index_repr(member._index))


def apply_operator(node: Any, arguments: list[Any]) -> Any:
    """The value of an expression node, given the values of its arguments."""
    return node._apply_operation(arguments)


class LinearVisitor(LinearRepnVisitor):  # type: ignore[misc]
    """Pyomo's reader of linear expressions, with a hook that sees each node first."""

    def __init__(self) -> None:
        super().__init__({}, var_recorder=_Recorder())

    def meet(self, child: Any) -> float | None:
        """Return a number to stand for the node, or None to let Pyomo read it."""
        return None

    def keep(self, variable: Any) -> None:
        """Have the variable read as a variable, even if it is fixed."""
        self.var_map[id(variable)] = variable

    def read(self, node: Any) -> tuple[list[Any], Iterable[Any], Any, bool]:
        """The variables, their coefficients, the constant, and whether a part is nonlinear."""
        result = self.walk_expression(node)
        variables = [self.var_map[key] for key in result.linear]
        return variables, result.linear.values(), result.constant, result.nonlinear is not None

    def beforeChild(self, node: Any, child: Any, position: int) -> Any:
        if (value := self.meet(child)) is not None:
            return False, (ExprType.CONSTANT, value)
        return super().beforeChild(node, child, position)


class _Recorder:
    def __init__(self) -> None:
        self.var_map: dict[int, Any] = {}

    def add(self, variable: Any) -> None:
        self.var_map[id(variable)] = variable


class WatchedBlock(ScalarBlock):  # type: ignore[misc]
    """A block that learns what each `component_data_objects` walk through it looks for."""

    def _on_walk(self, ctype: Any, active: bool | None) -> None:
        """Called when the walk reaches this block."""

    def _component_data_itervalues(self, ctype: Any, active: bool | None, *rest: Any) -> Any:
        self._on_walk(ctype, active)
        return super()._component_data_itervalues(ctype, active, *rest)


class OptionalRows(IndexedConstraint):  # type: ignore[misc]
    """Constraints that count as active only while their block's `_offers_rows()` is true."""

    @property
    def switched_on(self) -> bool:
        return bool(self._active)

    @property
    def active(self) -> bool:
        block = self.parent_block()
        return bool(self._active and (block is None or block._offers_rows()))


class UnknownKind(ActiveIndexedComponent):  # type: ignore[misc]
    """An empty component of a kind that no writer knows, so that each writer asks about it.

    It is deactivated, so that the tools that go through active components never meet it.
    """

    def __init__(self) -> None:
        super().__init__([], ctype=UnknownKind)
        self._constructed = True
        self.deactivate()

    def _pprint(self) -> Any:
        return [], (), (), None


def declared_components(block: Any) -> list[Any]:
    """A block's components, also while pickle has not yet filled them in."""
    return [component for component, _ in block._decl_order if component is not None]


def is_updated_by_hand(solver: Any) -> bool:
    """Whether a persistent solver is one that never reads the model again by itself."""
    return isinstance(solver, OptSolver)


def loaded_rows(solver: Any, rows: Iterable[Any]) -> list[Any]:
    """Those of the rows that a persistent solver has in its copy; all if that cannot be told."""
    keeper = getattr(solver, "_change_detector", None) or getattr(solver, "_writer", None)
    for owner in (solver, keeper):
        for name in ("_active_constraints", "_pyomo_con_to_solver_con_map"):
            if (loaded := getattr(owner, name, None)) is not None:
                return [row for row in rows if row in loaded]
    return list(rows)


def unload_rows(solver: Any, rows: list[Any]) -> None:
    """Take rows out of a persistent solver's copy."""
    if is_updated_by_hand(solver):
        for row in rows:
            solver.remove_constraint(row)
    else:
        (getattr(solver, "_change_detector", None) or solver).remove_constraints(rows)


def forget_model(solver: Any) -> None:
    """Make a persistent solver drop its model, so that it has to load it afresh."""
    for attribute in {"_model", "_pyomo_model"} & vars(solver).keys():
        setattr(solver, attribute, None)


def _try_out() -> bool:
    walks = []

    class Probe(WatchedBlock):
        def _on_walk(self, ctype: Any, active: bool | None) -> None:
            walks.append((ctype, active))

        def _offers_rows(self) -> bool:
            return False

    block = Probe(concrete=True)
    block.p, block.x = Param(initialize=2, mutable=True), Var(bounds=(0, 9))
    block.x.fix(3)
    block.rows = OptionalRows([1], rule=lambda b, _: b.x <= b.p)
    row, visitor = block.rows[1], LinearVisitor()
    visitor.keep(block.x)
    return (
        not list(block.component_data_objects(Constraint, active=True))
        and walks == [(Constraint, True)]
        and (stored_value(block.p), stored_limits([block.x])) == (2, ([0], [9], [3]))
        and stored_domain(block.x) is Reals
        and stored_relation(row) is row.expr
        and (active_members(block.rows), index_text(row)) == ([row], "[1]")
        and owners([row])[0] is declared_components(block)[-1]
        and apply_operator(block.p + 1, [2, 1]) == 3
        and list(visitor.read(block.p * (block.x + 1))[1]) == [2]
    )


try:
    _fits = _try_out()
except Exception as error:
    raise _unsupported(f"{type(error).__name__}: {error}") from error
if not _fits:
    raise _unsupported("it stores or walks models in another way")
