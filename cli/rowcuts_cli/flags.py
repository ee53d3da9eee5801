"""How a command declares its flags, and the flags that several commands share."""

from collections.abc import Sequence
from typing import Any

import typer

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import DEFAULT_MAX_MEGABYTES
from pyomo_rowcuts.options import OPTION_TABLE, PRESETS, Options

PLAN_FORMATS = (
    ".sol for HiGHS, SCIP and Gurobi, .cbc for CBC, .xml for CPLEX, .slx for Xpress, or .json"
)


def argument(metavar: str, help: str, default: Any = ...) -> Any:
    """Declare an argument. Typer must not test a path, as `storage` names a failure's cause."""
    return typer.Argument(default, metavar=metavar, help=help, readable=False)


def flag(usage: str, help: str, default: Any = None, **checks: Any) -> Any:
    """Declare a flag as the help shows it, such as `--output -o OUT`."""
    names = [word for word in usage.split() if word.startswith("-")]
    metavar = next((word for word in usage.split() if word not in names), None)
    return typer.Option(default, *names, metavar=metavar, help=help, readable=False, **checks)


def _positive(megabytes: float) -> float:
    if not megabytes > 0:
        raise typer.BadParameter("it must be above 0")
    return megabytes


MODEL = argument(
    "MODEL", "An LP or MPS file, also compressed; - for standard input; or a Pyomo script to run."
)
MODELS = argument("MODELS...", "LP or MPS files, or folders of them.")
DATA = argument("DATA", "The .dat file of a script's abstract model.", None)
MODEL_NAME = flag("--model-name NAME", "The model, if the script defines several.")
MAX_SIZE = flag(
    "--max-size MB",
    "Refuse a file with more megabytes than this, counted after decompression.",
    DEFAULT_MAX_MEGABYTES,
    callback=_positive,
)
BEST_KNOWN = flag(
    "--best FILE",
    "Best known values: a MIPLIB .solu file, or a CSV with the columns name and best.",
)
REPORT = flag("--report FILE.json", "Write the report as JSON.")
QUIET = flag("--quiet -q", "Print only warnings and errors.", False)
# Values stay text here, so that the option table alone converts and checks them.
PRESET = flag("--preset NAME", f"One of {', '.join(PRESETS)}.", "default")
FAMILIES = flag("--families A,B", OPTION_TABLE["families"].help)
ROUNDS = flag("--rounds N", OPTION_TABLE["rounds"].help)
TIME_LIMIT = flag("--time-limit S", OPTION_TABLE["time_limit"].help)
SETTINGS = flag("--set NAME=VALUE", "Set any option. Can be repeated.")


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
