"""The list of commands. Each imports numpy and the core only when it runs, so help is quick."""

from collections.abc import Callable
from typing import Annotated

import typer

from rowcuts_cli.bench import bench
from rowcuts_cli.errors import with_exit_status
from rowcuts_cli.inspect import inspect
from rowcuts_cli.plot import plot
from rowcuts_cli.solve import solve
from rowcuts_cli.strengthen import strengthen
from rowcuts_cli.verify import verify

COMMANDS: dict[str, Callable[..., None]] = {
    "strengthen": strengthen,
    "solve": solve,
    "inspect": inspect,
    "verify": verify,
    "bench": bench,
    "plot": plot,
}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for name, command in COMMANDS.items():
    app.command(name)(with_exit_status(command))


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
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Strengthen a mixed-integer model with cutting planes for any solver, or solve it."""
