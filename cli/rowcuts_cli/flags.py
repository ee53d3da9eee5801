"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pyomo_rowcuts.options import OPTION_TABLE, PRESETS

PLAN_FORMATS = (
    ".sol for HiGHS, SCIP and Gurobi, .cbc for CBC, .xml for CPLEX, .slx for Xpress, or .json"
)


def path_argument(metavar: str, help: str) -> Any:
    """Declare a path. Typer must not test it, as `storage` names the cause of a failure."""
    return typer.Argument(metavar=metavar, help=help, readable=False)


def path_option(*names: str, help: str, metavar: str = "FILE") -> Any:
    return typer.Option(*names, metavar=metavar, help=help, readable=False)


Model = Annotated[
    Path,
    path_argument(
        "MODEL",
        "An LP or MPS file, also compressed; - for standard input; or a Pyomo script to run.",
    ),
]
Models = Annotated[list[Path], path_argument("MODELS...", "LP or MPS files, or folders of them.")]
Data = Annotated[Path | None, path_argument("DATA", "The .dat file of a script's abstract model.")]
BestKnown = Annotated[
    Path | None,
    path_option(
        "--best",
        help="Best known values: a MIPLIB .solu file, or a CSV with the columns name and best.",
    ),
]
ReportPath = Annotated[
    Path | None, path_option("--report", metavar="FILE.json", help="Write the report as JSON.")
]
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
ModelName = Annotated[
    str | None, typer.Option(metavar="NAME", help="The model, if the script defines several.")
]
