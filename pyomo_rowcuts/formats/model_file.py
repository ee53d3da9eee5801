"""A model read from an LP or MPS file, and that file again with cuts."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from pathlib import Path

from pyomo_rowcuts.formats import marks, notes, plan_files
from pyomo_rowcuts.formats.assembly import assembled
from pyomo_rowcuts.formats.conversion import converted
from pyomo_rowcuts.formats.draft import Row
from pyomo_rowcuts.formats.indicators import uses_of_indicators
from pyomo_rowcuts.formats.lp import writer as lp_writer
from pyomo_rowcuts.formats.lp.reader import read_lp
from pyomo_rowcuts.formats.mps import writer as mps_writer
from pyomo_rowcuts.formats.mps.fixed_numbers import rounded_cuts
from pyomo_rowcuts.formats.mps.reader import read_mps
from pyomo_rowcuts.formats.storage import Chunk, extension, input_label, read_bytes
from pyomo_rowcuts.formats.text import FlawError, Text, quoted
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.report import Cut, Report, Skip, WarmStart, with_skipped
from pyomo_rowcuts.strengthening import strengthen
from pyomo_rowcuts.variants import with_cuts

UNFIT_CUTS = "cuts that do not fit the fixed MPS format"
SWITCHES = "switching indicators"

_FIRST_LINE = re.compile(rb"(?:\s++|[*\\][^\r\n]*+)*+([^\r\n]*)")
_MPS_OPENING = re.compile(rb"(NAME|ROWS|OBJSEN(SE?)?|OBJNAME)\b", re.IGNORECASE)
_LP_OPENING = re.compile(rb"min|max|subject|such|st\b|s\.t\.|/\*|//", re.IGNORECASE)


def read_model(path: Path | str, max_megabytes: float | None = None) -> "ModelFile":
    """Read an LP or MPS file, or standard input for `-`, without the cuts of an earlier run."""
    path = Path(path)
    return ModelFile(read_bytes(path, max_megabytes), path).without_cuts()


class ModelFile:
    """A model file as written. Its `problem` has every point that any solver takes it to allow.

    `format` is "lp" or "mps". `unmodelled` counts the parts of the file beyond the problem's matrix
    and bounds. `skipped` counts all that the problem and its shutoffs fail to say. Each of the
    `warnings` names a line that solvers read in different ways. `thresholds` are those of the
    semi-continuous columns. Bad input raises InputError.
    """

    def __init__(self, content: bytes, path: Path) -> None:
        self.path = path
        self._text = text = Text.of(input_label(path), content)
        with text.placing_flaws():
            self.format = _detected_format(text, path)
            self._draft = draft = (read_lp if self.format == "lp" else read_mps)(text.data)
            self.problem, self._rows, self.thresholds = assembled(draft)
        uses = list(uses_of_indicators(draft, self.problem))
        self.problem.shutoffs = tuple(dict.fromkeys(chain(*(use.shutoffs for use in uses))))
        self._switches = len(uses)
        inexact = {
            notes.PARTLY_USED_INDICATORS: sum(not use.is_whole for use in uses),
            notes.AMBIGUOUS_LIMITS: len(draft.notes.doubts),
        }
        self.unmodelled: Mapping[Skip, int] = dict(draft.notes.skipped)
        self.skipped: Mapping[Skip, int] = dict(
            draft.notes.skipped - Counter({notes.INDICATORS: len(uses)}) + Counter(inexact)
        )
        self.warnings, self.suspects = draft.notes.in_words(text)
        self.assumed_binary = draft.assumed_binary

    @property
    def content(self) -> bytes:
        """The file's text, unpacked."""
        return self._text.data

    @property
    def restrictions(self) -> list[Skip]:
        """The kinds of unmodelled parts that can change the optimum."""
        return _decisive(self.unmodelled)

    @property
    def cut_rows(self) -> list[int]:
        """The rows of the `problem` that an earlier run added as cuts."""
        return [k for k, row in enumerate(self._rows) if row in self._cuts]

    @property
    def is_stale(self) -> bool | None:
        """Whether the model was edited after it got its cuts. None if they have no mark."""
        mark = marks.MARK.search(self.content)
        if mark is None or not self._cuts:
            return None if self._cuts else False
        return mark[0] != marks.mark_for([self._text_without_cuts.data])

    def without_cuts(self) -> "ModelFile":
        """The file less the cuts of earlier runs. Its warnings still cite this file's lines."""
        if self._text_without_cuts.data == self.content:
            return self
        plain = ModelFile(self._text_without_cuts.data, self.path)
        plain.warnings, plain.suspects = self.warnings, self.suspects
        if self.is_stale is not False:
            state = "are for another version of the model" if self.is_stale else "have no mark"
            cuts = f"the cuts of an earlier run {state}, and are left out ({len(self._cuts):,})"
            plain.warnings = (*self.warnings, f"{self._text.label}: {cuts}")
        return plain

    def in_format_of(self, target: Path) -> "ModelFile":
        """This file, or the model converted if the target's extension asks for the other format."""
        other = ".mps" if self.format == "lp" else ".lp"
        return self._converted if extension(target) == other != extension(self.path) else self

    def report_for(self, report: Report, target: Path) -> Report:
        """The report of the file as it will be written, with what the reader left out."""
        cuts = self.in_format_of(target)._writable(report.cuts)
        if len(cuts) < len(report.cuts):
            bound = strengthen(with_cuts(self.problem, cuts), Options(rounds=0)).lp_bound
            report = replace(report, bound=bound)
            # Without those cuts the LP solution need not be integral.
            report = with_skipped(report, {Skip(UNFIT_CUTS): len(report.cuts) - len(cuts)})
        structure = {**report.structure, **({SWITCHES: self._switches} if self._switches else {})}
        if report.warm_start is not None and (obstacles := _decisive(self.skipped)):
            reason = f"a plan cannot be checked against the file's {obstacles[0]}"
            plan = WarmStart(reason=reason, seconds=report.warm_start.seconds)
            report = replace(report, warm_start=plan)
        return with_skipped(replace(report, cuts=tuple(cuts), structure=structure), self.skipped)

    def check_plan_target(self, target: Path) -> None:
        """Refuse a file for a plan that the solver which it is meant for would misread."""
        plan_files.check_plan_target(target, self._draft, self.format == "lp")

    def plan_file(self, values: Sequence[float], objective: float, target: Path) -> bytes:
        """A plan in the format that the target's extension stands for."""
        return plan_files.plan_bytes(target, list(self._draft.columns), values, objective)

    def render(self, cuts: Sequence[Cut], target: Path) -> bytes:
        """The file's bytes with the cuts added, in the target's format."""
        return b"".join(self.in_format_of(target).chunks(cuts))

    def chunks(self, cuts: Sequence[Cut]) -> Iterable[Chunk]:
        """The file with the cuts in pieces, which spares a large file a second copy in memory."""
        if not (cuts := self._writable(cuts)):
            return [self.content]
        mark = marks.mark_for(self._text.with_lines([self._draft.missing_header]))
        cut_lines = lp_writer.cut_lines if self.format == "lp" else mps_writer.cut_lines
        return self._text.with_lines(cut_lines(self._draft, cuts, mark))

    def _writable(self, cuts: Sequence[Cut]) -> Sequence[Cut]:
        """The cuts as the file can hold them, still valid for the problem."""
        return rounded_cuts(cuts, self.problem) if self._draft.is_fixed else cuts

    @cached_property
    def _cuts(self) -> set[Row]:
        with self._text.placing_flaws():
            return marks.cuts_among(self._rows, self._draft)

    @cached_property
    def _text_without_cuts(self) -> Text:
        spans = list(marks.mark_spans(self.content))
        if self._cuts:
            row_spans = lp_writer.row_spans if self.format == "lp" else mps_writer.row_spans
            spans += row_spans(self._draft, list(self._cuts))
        return self._text.without(spans) if spans else self._text

    @cached_property
    def _converted(self) -> "ModelFile":
        to_mps = self.format == "lp"
        content = converted(self._draft, self.problem, self._text.label, to_mps)
        return ModelFile(content, Path(f"{self.path} as {'MPS' if to_mps else 'LP'}"))


def _decisive(parts: Iterable[Skip]) -> list[Skip]:
    """The parts that bear on a plan's feasibility or cost. Lower objectives only break ties."""
    return [
        part
        for part in parts
        if (part.restricts or part.changes_objective) and part != notes.LOWER_OBJECTIVES
    ]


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
    if extension(path) in (".lp", ".mps"):
        return extension(path)[1:]
    raise FlawError(
        first.start(1),
        "expected an LP file (Minimize or Maximize) or an MPS file (NAME or ROWS), "
        f"found {quoted(first[1])}",
    )
