"""Errors as one line and an exit status."""

import functools
import sys
from collections.abc import Callable
from typing import NoReturn, ParamSpec

from pyomo_rowcuts.errors import InputError, RelaxationError, RowcutsError
from rowcuts_cli.terminal import abandon, complain

CHECK_FAILED = 1
BAD_INPUT = 2
NO_SOLUTION = 3
NO_PLAN = 4
INTERRUPTED = 130
READER_GONE = 141

_Arguments = ParamSpec("_Arguments")


def with_exit_status(command: Callable[_Arguments, None]) -> Callable[_Arguments, None]:
    """The command, ending without a traceback on every error that a user can cause."""

    @functools.wraps(command)
    def guarded(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> None:
        try:
            command(*args, **kwargs)
        except InputError as error:
            fail(str(error), BAD_INPUT)
        except RelaxationError as error:
            fail(str(error), NO_SOLUTION)
        except RowcutsError as error:
            fail(str(error), CHECK_FAILED)
        except MemoryError:
            fail("there is not enough memory for this model", BAD_INPUT)
        except BrokenPipeError:
            abandon(sys.stdout)
            raise SystemExit(READER_GONE) from None
        except KeyboardInterrupt:
            fail("interrupted", INTERRUPTED)

    return guarded


def fail(message: str, status: int) -> NoReturn:
    """End the command with a line on standard error."""
    complain("error", message)
    try:
        print(end="", flush=True)
    except OSError:
        abandon(sys.stdout)
    raise SystemExit(status)
