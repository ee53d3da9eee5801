"""What each change to a strengthened model leads to, with each installed solver and each writer.

    python benchmarks/guard_table.py

Every answer is compared with the optimum of the same model without cuts. The cells are:

    error   the solve was refused, and gave the right optimum once the cuts were renewed
    right   a row behind the cuts changed, the cuts still hold, and the optimum is right
    passes  the change cannot hurt, nothing was said, and the optimum is right
    warns   integrality was relaxed, a warning said that the cuts stay out, and the optimum is right
    WRONG   a wrong optimum, or prices other than the plain model's; the exit status is then 1

The interfaces that are updated by hand get `set_instance` before each solve.
"""

import logging
import sys
import warnings
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))

import pyomo_changes as changes
from pyomo_models import COMMERCIAL, SOLVERS, is_available


def main() -> int:
    logging.getLogger("pyomo").setLevel(logging.CRITICAL)  # It logs each refusal.
    logging.getLogger("pyomo_rowcuts").addHandler(logging.NullHandler())
    logging.getLogger("pyomo_rowcuts").setLevel(logging.WARNING)
    warnings.simplefilter("ignore")
    solvers = list(filter(is_available, (*SOLVERS, *COMMERCIAL)))
    writers = list(filter(changes.can_solve, changes.WRITERS))
    table = [["change", *solvers, *map(str.upper, writers)]]
    table.append(["---"] * len(table[0]))
    for name, change in changes.CHANGES.items():
        cells = [changes.solver_outcome(change, solver) for solver in solvers]
        cells += [changes.writer_outcome(change, extension) for extension in writers]
        if name not in changes.HARMLESS:
            cells = [cell.replace("passes", "right") for cell in cells]
        table.append([name, *cells])
    prices = map(changes.price_outcome, solvers)
    table.append(["prices after fixing", *prices, *"-" * len(writers)])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("|", " | ".join(map(str.ljust, row, widths)), "|")
    return int(any("WRONG" in row for row in table))


if __name__ == "__main__":
    sys.exit(main())
