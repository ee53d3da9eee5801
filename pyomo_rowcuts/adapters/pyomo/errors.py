"""The error that only a Pyomo model can cause. Importing it does not load Pyomo."""

from pyomo_rowcuts.errors import RowcutsError


class StaleCutsError(RowcutsError):
    """The model has changed since it was strengthened, in a way that can make a cut invalid."""


# What Pyomo raises when it evaluates data that is missing or not a number.
BAD_DATA = (ValueError, TypeError, ArithmeticError)
# How much of a long message is kept. Its cause is at the start, and the place often at the end.
_EACH_END = 200


def one_line(error: BaseException) -> str:
    """The message of an error from Pyomo, which may have several lines, or quote a whole file."""
    text = " ".join(str(error).split())
    return text if len(text) <= 2 * _EACH_END else f"{text[:_EACH_END]} ... {text[-_EACH_END:]}"
