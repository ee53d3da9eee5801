"""The list of commands. Each imports numpy and the core only when it runs, so help is quick."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from pyomo_rowcuts.errors import InputError, RelaxationError, RowcutsError
from rowcuts_cli import terminal
from rowcuts_cli.bench import bench
from rowcuts_cli.inspect import inspect
from rowcuts_cli.plot import plot
from rowcuts_cli.solve import solve
from rowcuts_cli.strengthen import strengthen
from rowcuts_cli.verify import verify


@contextmanager
def _exit_status() -> Iterator[None]:
    """End without a traceback on every error that a user can cause."""
    try:
        yield
    except InputError as error:
        terminal.fail(str(error), terminal.BAD_INPUT)
    except RelaxationError as error:
        terminal.fail(str(error), terminal.NO_SOLUTION)
    except RowcutsError as error:
        terminal.fail(str(error), terminal.CHECK_FAILED)
    except MemoryError:
        terminal.fail("there is not enough memory for this model", terminal.BAD_INPUT)
    except BrokenPipeError:
        terminal.abandon(sys.stdout)
        raise SystemExit(terminal.READER_GONE) from None
    except KeyboardInterrupt:
        terminal.fail("interrupted", terminal.INTERRUPTED)


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (strengthen, solve, inspect, verify, bench, plot):
    app.command()(_exit_status()(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import PackageNotFoundError, version

        try:
            print("rowcuts", version("pyomo-rowcuts"))
        except PackageNotFoundError:
            print("rowcuts (not installed)")
        raise typer.Exit


@app.callback()
def rowcuts(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Strengthen a mixed-integer model with cutting planes for any solver, or solve it."""
