"""The flags that several commands share, and the Options that they stand for."""

from collections.abc import Sequence
from typing import Annotated

import typer

from pyomo_rowcuts._errors import InputError
from pyomo_rowcuts._options import OPTION_TABLE, PRESETS, Options

# Values stay text here, so that the option table alone converts and checks them.
Preset = Annotated[
    str, typer.Option("--preset", metavar="NAME", help=f"One of {', '.join(PRESETS)}.")
]
Families = Annotated[
    str | None, typer.Option("--families", metavar="A,B", help=OPTION_TABLE["families"].help)
]
Rounds = Annotated[
    str | None, typer.Option("--rounds", metavar="N", help=OPTION_TABLE["rounds"].help)
]
TimeLimit = Annotated[
    str | None, typer.Option("--time-limit", metavar="S", help=OPTION_TABLE["time_limit"].help)
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Set any option. Can be repeated."),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")]


def _positive(megabytes: float) -> float:
    if not megabytes > 0:
        raise typer.BadParameter("it must be above 0")
    return megabytes


MaxSize = Annotated[
    float,
    typer.Option(
        "--max-size",
        metavar="MB",
        callback=_positive,
        help="Refuse a file with more megabytes than this, counted after decompression.",
    ),
]


def chosen_options(preset: str, settings: Sequence[str] | None, **flags: str | None) -> Options:
    """The preset, changed by each `--set` in turn and then by the flags that were given."""
    overrides = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set needs NAME=VALUE, not {setting!r}")
        overrides[name.strip().replace("-", "_")] = value.strip()
    overrides |= {name: value for name, value in flags.items() if value is not None}
    return Options.preset(preset, **overrides)
