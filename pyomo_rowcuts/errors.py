"""The errors that a user can cause or has to act on. Each message is one line."""


class RowcutsError(Exception):
    """Base class of every error that pyomo-rowcuts raises on purpose."""


class InputError(RowcutsError, ValueError):
    """A model, file or option cannot be used as given."""


class RelaxationError(RowcutsError):
    """The LP relaxation is infeasible or unbounded, so there is no point to cut off.

    `infeasible` tells which of the two it is.
    """

    def __init__(self, message: str, infeasible: bool = True) -> None:
        super().__init__(message)
        self.infeasible = infeasible


class InvalidCutError(RowcutsError):
    """A cut removes the solution that was given as known to be feasible."""
