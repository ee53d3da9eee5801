"""A plan as a file that a solver can start from. No format suits all, so the extension chooses."""

import json
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.draft import Draft
from pyomo_rowcuts.formats.lp.words import is_lp_name
from pyomo_rowcuts.formats.storage import extension
from pyomo_rowcuts.formats.text import decoded, quoted

_LONGEST_CBC_NAME = 100
# SCIP takes a line that starts so for a heading, unless it is indented.
_SKIPPED_BY_SCIP = re.compile(rb"^(?=name|endata)", re.IGNORECASE)
_UNWRITTEN = (".asc", ".hdr", ".prt", ".bas")


def check_plan_target(target: Path, draft: Draft, is_lp: bool) -> None:
    """Refuse a file for a plan that the solver which its extension stands for would misread."""
    kind, refusal = extension(target), f"cannot write {target}"
    if kind in _UNWRITTEN:
        raise InputError(f"{refusal}: no plan is written as {kind}; use .sol, or .slx for Xpress")
    if kind == ".cbc" and draft.maximize:
        raise InputError(
            f"{refusal}: CBC mistakes the sign of a start when it maximises, and can then call a "
            "worse plan optimal; minimise the negated objective"
        )
    for name in draft.columns if kind not in (".json", ".xml") else ():
        if name.startswith(b"#") or b" " in name:
            cause = f"solvers cannot read the name {quoted(name)} in a plan"
            raise InputError(f"{refusal}: {cause}; use .json")
        if kind == ".cbc" and is_lp and _is_renamed_by_cbc(name):
            raise InputError(
                f"{refusal}: CBC renames all variables of an LP file with the name {quoted(name)}, "
                "and then ignores the start; write the model as MPS"
            )


def _is_renamed_by_cbc(name: bytes) -> bool:
    return len(name) > _LONGEST_CBC_NAME or b"|" in name or not is_lp_name(name)


def plan_bytes(
    target: Path, names: Sequence[bytes], values: Sequence[float], objective: float
) -> bytes:
    """The plan in the target's format. By default it is MIPLIB's, for HiGHS, SCIP and Gurobi."""
    pairs = [(name, float(value) + 0.0) for name, value in zip(names, values, strict=True)]
    match extension(target):
        case ".json":
            lines = [json.dumps({decoded(name): x for name, x in pairs}, indent=2).encode()]
        case ".cbc":
            lines = [b"Feasible - objective value %r" % float(objective)]
            lines += [b"%d %s %r 0" % (place, *pair) for place, pair in enumerate(pairs)]
        case ".slx":
            lines = [b"NAME plan", *(b" C %s %r" % pair for pair in pairs), b"ENDATA"]
        case ".xml":
            lines = [
                b'<?xml version="1.0" encoding="UTF-8"?>',
                b'<CPLEXSolution version="1.2">',
                b' <header objectiveValue="%r"/>' % float(objective),
                b" <variables>",
                *(
                    f'  <variable name="{escape(decoded(name))}" value="{x!r}"/>'.encode()
                    for name, x in pairs
                ),
                b" </variables>",
                b"</CPLEXSolution>",
            ]
        case _:
            lines = [b"=obj= %r" % float(objective)]
            lines += [_SKIPPED_BY_SCIP.sub(b" ", b"%s %r" % pair) for pair in pairs]
    return b"\n".join([*lines, b""])
