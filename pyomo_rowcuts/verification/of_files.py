"""The validity tests for a model file."""

from collections.abc import Callable, Sequence
from pathlib import Path

from pyomo_rowcuts.errors import RelaxationError
from pyomo_rowcuts.formats.diagnosis import explained
from pyomo_rowcuts.formats.model_file import ModelFile
from pyomo_rowcuts.formats.solutions import read_point
from pyomo_rowcuts.formats.storage import read_bytes
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.verification.additions import compare
from pyomo_rowcuts.verification.checker import Checker, NamedCut, Rigour
from pyomo_rowcuts.verification.verification import Verification


def verify_file(
    path: Path,
    cuts_from: Path | Options,
    solutions: Sequence[Path],
    rigour: Rigour,
    max_megabytes: float,
    progress: Callable[[str], None],
) -> Verification:
    """Check a strengthened file, or the one that the options would give, against the model."""
    content = read_bytes(path, max_megabytes)
    source = ModelFile(content, path)
    checker = Checker(source.problem, rigour, progress)
    checker.note_skipped(list(map(str, source.restrictions)))
    checker.notes += source.warnings
    for solution in solutions:
        checker.add_solution(str(solution), read_point(solution, source.problem, max_megabytes))
    if isinstance(cuts_from, Path):
        strong_content, strong_path = read_bytes(cuts_from, max_megabytes), cuts_from
    else:
        try:
            found = checker.generate(cuts_from)
        except RelaxationError as error:
            raise explained(error, source, cuts_from) from None
        # Written and read again, so that the test sees the very digits that a solver would.
        strong_content, strong_path = source.render(found, path), path
    strong = ModelFile(strong_content, strong_path)
    cuts = _added_rows(source, strong, checker)
    if source.unmodelled and source.format == strong.format:
        words = iter(strong_content.split())
        if not all(word in words for word in content.split()):
            parts = ", ".join(map(str, source.unmodelled))
            checker.faults.append(f"the model's text was edited, so its {parts} may differ")
    return checker.check(cuts)


def _added_rows(source: ModelFile, strong: ModelFile, checker: Checker) -> list[NamedCut]:
    additions = compare(source.problem, strong.problem, converted=source.format != strong.format)
    checker.faults += additions.changes
    for part in {**source.unmodelled, **strong.unmodelled}:
        old, new = source.unmodelled.get(part, 0), strong.unmodelled.get(part, 0)
        if old != new:
            checker.faults.append(f"the number of {part} changed from {old} to {new}")
    return additions.cuts
