"""The validity tests for a model file."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from pyomo_rowcuts.errors import RelaxationError
from pyomo_rowcuts.formats.diagnosis import explained
from pyomo_rowcuts.formats.marks import mark_for
from pyomo_rowcuts.formats.model_file import ModelFile
from pyomo_rowcuts.formats.solutions import read_point
from pyomo_rowcuts.formats.storage import read_bytes
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.verification.additions import compare, without_rows
from pyomo_rowcuts.verification.checker import Checker, Rigour
from pyomo_rowcuts.verification.verification import Verification


def verify_file(
    path: Path,
    strengthened: Path | None,
    options: Options,
    solutions: Sequence[Path],
    rigour: Rigour,
    max_megabytes: float,
    progress: Callable[[str], None],
) -> Verification:
    """Test the rows that a file adds to the model without cuts.

    That file is `strengthened`, or the model's own if it has cuts, or else what `options` give.
    """
    strong = written = ModelFile(read_bytes(path, max_megabytes), path)
    # A file that is tested against itself is not read a second time.
    own = written.cut_rows if strengthened is None else []
    source = written if own else written.without_cuts()
    problem = without_rows(written.problem, own) if own else source.problem
    checker = Checker(problem, source.restrictions, rigour, progress)
    checker.notes += written.warnings
    for solution in solutions:
        checker.add_solution(str(solution), read_point(solution, problem, max_megabytes))
    try:
        if strengthened is not None:
            strong = ModelFile(read_bytes(strengthened, max_megabytes), strengthened)
        elif not own:
            # Written and read again, so that the test sees the very digits that a solver would.
            strong = ModelFile(source.render(checker.generate(options), path), path)
        elif options != Options():
            checker.notes.append("the file has its cuts, so the options for cuts were not used")
        converted = source.format != strong.format
        cuts, rows, changes = compare(problem, strong.problem, converted=converted)
        checker.faults += changes + _changes_beyond_rows(source, strong)
        # A row that the user added among the cuts spoils the mark, but leaves the model as it was.
        if mark_for([source.content]) not in strong.content and strong.is_stale:
            checker.faults.append(
                f"the cuts in {strong.path} are stale, as the model was edited after they were "
                "found; strengthen it again"
            )
        elif strong is written and strong.is_stale is None:
            checker.notes.append("the cuts have no mark, so only a refutation can show them stale")
        names, is_own = list(strong.problem.row_names), np.isin(rows, own or strong.cut_rows)
        return checker.check(cuts, [names[i] for i in rows.tolist()], is_own)
    except RelaxationError as error:
        raise explained(error, written.without_cuts(), options) from None


def _changes_beyond_rows(source: ModelFile, strong: ModelFile) -> list[str]:
    changes = []
    for part in {**source.unmodelled, **strong.unmodelled}:
        old, new = source.unmodelled.get(part, 0), strong.unmodelled.get(part, 0)
        if old != new:
            changes.append(f"the number of {part} changed from {old} to {new}")
    if source.unmodelled and source.format == strong.format:
        words = iter(strong.content.split())
        if not all(word in words for word in source.content.split()):
            parts = ", ".join(map(str, source.unmodelled))
            changes.append(f"the model's text was edited, so its {parts} may differ")
    return changes
