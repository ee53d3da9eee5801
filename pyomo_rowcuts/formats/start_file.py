"""A plan as a file that a solver can start from."""

from collections.abc import Sequence
from pathlib import Path

from pyomo_rowcuts.formats import storage
from pyomo_rowcuts.report import WarmStart


def start_file(plan: WarmStart, names: Sequence[bytes], target: Path) -> bytes:
    """Write MIPLIB's format, which HiGHS, SCIP and Gurobi read, or CBC's for the extension `.cbc`.

    No format suits all four: CBC wants a number before each name, which the others refuse.
    """
    pairs = zip(names, plan.values, strict=True)
    if storage.split_name(target)[1].lower() == ".cbc":
        lines = [b"Feasible - objective value %r" % plan.objective]
        lines += [b"%d %s %r 0" % (place, name, value) for place, (name, value) in enumerate(pairs)]
    else:
        lines = [b"=obj= %r" % plan.objective, *(b"%s %r" % pair for pair in pairs)]
    return b"\n".join([*lines, b""])
