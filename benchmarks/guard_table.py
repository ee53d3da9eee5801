"""What each change to a strengthened model leads to, with each installed solver and each writer.

    python benchmarks/guard_table.py

Every answer is compared with the optimum of the same model without cuts. The cells are:

    error   the solve was refused, and gave the right optimum once the cuts were renewed
    right   a row behind the cuts changed, the cuts still hold, and the optimum is right
    passes  the change cannot hurt, nothing was said, and the optimum is right
    WRONG   a wrong optimum; the exit status is then 1
"""

import logging
import sys
import warnings
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))

import pyomo_changes as changes
from pyomo_models import SOLVERS, is_available


def main() -> int:
    logging.disable(logging.ERROR)  # Pyomo logs each refusal before it passes the error on.
    warnings.simplefilter("ignore")
    solvers = list(filter(is_available, SOLVERS))
    writers = list(filter(changes.can_solve, changes.WRITERS))
    table = [["change", *solvers, *map(str.upper, writers)]]
    table.append(["---"] * len(table[0]))
    for name, change in changes.CHANGES.items():
        cells = [changes.solver_outcome(change, solver) for solver in solvers]
        cells += [changes.writer_outcome(change, extension) for extension in writers]
        if name not in changes.HARMLESS:
            cells = [cell.replace("passes", "right") for cell in cells]
        table.append([name, *cells])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("|", " | ".join(map(str.ljust, row, widths)), "|")
    return int(any("WRONG" in row for row in table))


if __name__ == "__main__":
    sys.exit(main())
