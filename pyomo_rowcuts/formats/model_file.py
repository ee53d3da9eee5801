"""A model read from an LP or MPS file, and that file again with cuts."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats import draft
from pyomo_rowcuts.formats.draft import Draft, Reading
from pyomo_rowcuts.formats.start_file import start_file
from pyomo_rowcuts.formats.storage import (
    DEFAULT_MAX_MEGABYTES,
    Chunk,
    input_label,
    read_bytes,
    split_name,
    write_whole,
)
from pyomo_rowcuts.formats.text import FlawError, Text, quoted
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.report import Cut, Report, Skip, WarmStart
from pyomo_rowcuts.strengthening import strengthen
from pyomo_rowcuts.variants import with_cuts

if TYPE_CHECKING:
    from pyomo_rowcuts.formats.conversion import Conversion

UNFIT_CUTS = "cuts that do not fit the fixed MPS format"
SWITCHES = "switching indicators"

_FORMAT_BY_EXTENSION = {".lp": "lp", ".mps": "mps"}
_FIRST_LINE = re.compile(rb"(?:\s++|[*\\][^\r\n]*+)*+([^\r\n]*)")
_MPS_OPENING = re.compile(rb"(NAME|ROWS|OBJSEN(SE?)?|OBJNAME)\b", re.IGNORECASE)
_LP_OPENING = re.compile(rb"min|max|subject|such|st\b|s\.t\.|/\*|//", re.IGNORECASE)


def read_model(path: Path | str, max_megabytes: float = DEFAULT_MAX_MEGABYTES) -> "ModelFile":
    """Read an LP or MPS file, or standard input for `-`. Bad input raises InputError."""
    path = Path(path)
    return ModelFile(read_bytes(path, max_megabytes), path)


class ModelFile:
    """A model file. Its `problem` holds every point that any solver takes the file to allow.

    `format` is "lp" or "mps". `unmodelled` counts what the file has beyond the problem's matrix and
    bounds. `skipped` is the same less the indicators that gave the problem shutoffs. Each of the
    `warnings` names a line that solvers read in different ways.
    """

    def __init__(self, content: bytes, path: Path) -> None:
        self.path = path
        self._text = text = Text.of(input_label(path), content)
        try:
            self.format = _detected_format(text, path)
            model, notes, self._splicer = _read(text, self.format)
            self.problem: Problem = model.problem(text)
        except FlawError as flaw:
            raise text.refusal(flaw) from None
        except InputError as error:
            raise InputError(f"{text.label}: {error}") from None
        self._switches = _add_shutoffs(model, self.problem)
        self.unmodelled: Mapping[Skip, int] = dict(notes.skipped)
        self.skipped: Mapping[Skip, int] = dict(
            notes.skipped - Counter({draft.INDICATORS: self._switches})
        )
        self.warnings: Sequence[str] = tuple(notes.warnings)
        self.suspects: Mapping[str, str] = notes.suspects
        self.assumed_binary = model.assumed_binary
        self._notes = notes
        self._column_names = model.column_names
        self._row_names = model.row_names.where(model.used)
        self._objective_name = model.objective_name

    @property
    def restrictions(self) -> list[Skip]:
        """The kinds of unmodelled parts that can change the optimum."""
        return [part for part in self.unmodelled if part.restricts or part.changes_objective]

    def check_target(self, target: Path) -> list[str]:
        """Refuse a target in whose format something would be lost, or else warn of its quirks."""
        return [] if self._format_of(target) == self.format else self._conversion().check()

    def report_for(self, report: Report, target: Path) -> Report:
        """The report of the file as it will be written, with what the reader left out."""
        report = report._with_skipped(self.skipped)
        skipped = dict(report.skipped)
        cuts = self._writable(report.cuts, target)
        if len(cuts) < len(report.cuts):
            skipped[UNFIT_CUTS] = len(report.cuts) - len(cuts)
            bound = strengthen(with_cuts(self.problem, cuts), Options(rounds=0)).lp_bound
            report = replace(report, bound=bound)
        structure = {**report.structure, **({SWITCHES: self._switches} if self._switches else {})}
        if report.warm_start is not None and (reason := self.obstacle_to_plan()):
            report = replace(report, warm_start=report.warm_start._refused(reason))
        return replace(report, cuts=tuple(cuts), skipped=skipped, structure=structure)

    def obstacle_to_plan(self) -> str | None:
        """Say why no warm start can be written for this file, if that is so."""
        if self.restrictions:
            return f"a plan cannot be checked against the file's {self.restrictions[0]}"
        if b" " in self._column_names.letters:
            return "solvers read no solution whose variables have spaces in their names"
        return None

    def start_file(self, plan: WarmStart, target: Path) -> bytes:
        return start_file(plan, self._column_names.spellings(), target)

    def render(self, cuts: Sequence[Cut], target: Path) -> bytes:
        """The file's bytes with the cuts added, or the model in the target's other format."""
        return b"".join(self.chunks(cuts, target))

    def chunks(self, cuts: Sequence[Cut], target: Path) -> Iterable[Chunk]:
        """The bytes of `render` in pieces, which spares a large file a second copy in memory."""
        if self._format_of(target) != self.format:
            return [self._conversion().render(cuts)]
        return self._text.with_lines(self._splicer.insertions(self._writable(cuts, target)))

    def write(self, cuts: Sequence[Cut], target: Path | str) -> None:
        """Write the file with the cuts, whole or not at all."""
        write_whole({Path(target): self.chunks(cuts, Path(target))})

    def _format_of(self, target: Path) -> str:
        named = named_format(target)
        return self.format if named in (None, named_format(self.path)) else str(named)

    def _writable(self, cuts: Sequence[Cut], target: Path) -> Sequence[Cut]:
        if self._format_of(target) != self.format:
            return cuts
        return self._splicer.writable(cuts, self.problem)

    def _conversion(self) -> "Conversion":
        from pyomo_rowcuts.formats.conversion import Conversion

        other = "mps" if self.format == "lp" else "lp"
        return Conversion(
            other,
            self.problem,
            self._column_names,
            self._row_names,
            self._objective_name,
            self._notes,
        )


def _read(text: Text, file_format: str) -> Reading:
    """Run a format's reader. Only that one is imported, as start-up counts in the solve time."""
    if file_format == "lp":
        from pyomo_rowcuts.formats.lp.reader import read_lp

        return read_lp(text)
    from pyomo_rowcuts.formats.mps.reader import read_mps

    return read_mps(text)


def _add_shutoffs(model: Draft, problem: Problem) -> int:
    """Give the problem the shutoffs of the file's indicators, and count those that had any."""
    if not model.indicators:
        return 0
    from pyomo_rowcuts.formats.indicators import shutoffs_by_indicator

    found = list(shutoffs_by_indicator(model, problem))
    problem._shutoffs = tuple(dict.fromkeys(chain.from_iterable(found)))
    return len(found)


def named_format(path: Path) -> str | None:
    """The format that a file's extension stands for, if any."""
    return _FORMAT_BY_EXTENSION.get(split_name(path)[1].lower())


def _detected_format(text: Text, path: Path) -> str:
    """The format, "lp" or "mps", by the first line. A file's name can be missing or wrong."""
    first = _FIRST_LINE.match(text.data)
    assert first is not None
    if not first[1]:
        what = "holds only comments" if text.data.strip() else "is empty"
        raise FlawError(len(text.data), f"the file {what}")
    if _MPS_OPENING.match(first[1]):
        return "mps"
    if _LP_OPENING.match(first[1]):
        return "lp"
    if named := named_format(path):
        return named
    raise FlawError(
        first.start(1),
        "expected an LP file (Minimize or Maximize) or an MPS file (NAME or ROWS), "
        f"found {quoted(first[1])}",
    )
