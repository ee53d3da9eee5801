"""The error that only a Pyomo model can cause. Importing it does not load Pyomo."""

from pyomo_rowcuts.errors import RowcutsError


class StaleCutsError(RowcutsError):
    """The model has changed since it was strengthened, in a way that can make a cut invalid."""


# What Pyomo raises when it evaluates data that is missing or not a number.
BAD_DATA = (ValueError, TypeError, ArithmeticError)


def one_line(error: BaseException) -> str:
    """The message of an error from Pyomo, which often has several lines."""
    return " ".join(str(error).split())
