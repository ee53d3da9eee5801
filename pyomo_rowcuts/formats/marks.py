"""Tell the cuts in a model file from its own rows, and whether the model has changed since.

A comment before the cuts, the mark, holds a hash of the rest of the file. The cuts themselves are
known by their names, since version 0.1 wrote no mark and solvers drop comments when they save.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile

from pyomo_rowcuts.families.registry import BUILT_IN
from pyomo_rowcuts.formats.draft import Draft, Row
from pyomo_rowcuts.formats.storage import Chunk
from pyomo_rowcuts.formats.text import FlawError, line_around, quoted
from pyomo_rowcuts.problem import INFINITE_BOUND
from pyomo_rowcuts.report import Cut

# Padded to the fixed fields even in a free MPS file, because CBC guesses the format line by line.
ENTRY_LINE = b"    %-8s  %-8s  %12s"
_FIXED_NAME_WIDTH = 8
_MARK_WORDS = b"rowcuts: cuts for the model "
MARK = re.compile(_MARK_WORDS + rb"[0-9a-f]{16}")
_NUMBERED = re.compile(rb"(\D+)(\d{1,9})")
# The short names that no modeller would choose by chance, as they might `fc1` or `st1`.
_TELLTALE_STEMS = {b"ls", b"cmir", b"gomo", b"dicu", b"upmc", b"cpmc"}


def mark_for(chunks: Iterable[Chunk]) -> bytes:
    """The mark of a text. It ignores white space, which editors and version control change."""
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(bytes(chunk).translate(None, b" \t\r\n\x1a"))
    return _MARK_WORDS + digest.hexdigest()[:16].encode()


def mark_spans(data: bytes) -> Iterator[tuple[int, int]]:
    """The line of each mark, or only its words if an editor has joined that line to another."""
    for mark in MARK.finditer(data) if _MARK_WORDS in data else ():
        start, end = line_around(data, mark.start())
        yield (start, end) if len(data[start : mark.start()].strip()) == 1 else mark.span()


def cut_names(cuts: Sequence[Cut], draft: Draft) -> list[bytes]:
    """New row names by family: `rc_flow_cover_7`, or `fc7` where 8 characters must do."""
    stems = {family: _stem(family, draft.is_fixed) for family in {cut.family for cut in cuts}}
    taken = {b"", draft.side_set, *(row.name for row in draft.rows)}
    counts: Counter[bytes] = Counter()
    names = []
    for cut in cuts:
        stem, name = stems[cut.family], b""
        while name in taken:
            counts[stem] += 1
            name = _name(stem, counts[stem], draft.is_fixed)
        taken.add(name)
        names.append(name)
    return names


def _stem(family: str, short: bool) -> bytes:
    words: list[bytes] = re.findall(rb"[A-Za-z0-9]+", family.encode()) or [b"cut"]
    if not short:
        return b"_".join([b"rc", *words])[:80] + b"_"
    return (words[0] if len(words) == 1 else b"".join(word[:1] for word in words))[:4]


def _name(stem: bytes, number: int, short: bool) -> bytes:
    digits = b"%d" % number
    return (stem[: _FIXED_NAME_WIDTH - len(digits)] if short else stem) + digits


def cuts_among(rows: list[Row], draft: Draft) -> set[Row]:
    """Select the rows that are our cuts: named as we name them, and of the form >=."""
    if not (draft.is_fixed or b"rc_" in b"".join([row.name for row in rows])):
        return set()
    rows = [row for row in rows if row.upper >= INFINITE_BOUND]
    cuts, short = set(_stems(rows, short=False)), _stems(rows, short=True)
    if mark := MARK.search(draft.data):
        return cuts | {row for row in short if row.at > mark.start()}
    return cuts.union(_unmarked_short_cuts(draft, short) if draft.is_fixed else ())


def _stems(rows: list[Row], short: bool) -> dict[Row, bytes]:
    """For each row that is named like a cut, the part of that name that stands for the family."""
    stems = sorted({_stem(family, short) for family in BUILT_IN})
    # A long number leaves a short name room for only the start of its stem.
    by_start = {stem[:length]: stem for stem in stems for length in range(1, len(stem))}
    by_start |= {stem: stem for stem in stems}
    return {
        row: stem
        for row in rows
        if (parts := _NUMBERED.fullmatch(row.name)) and (stem := by_start.get(parts[1]))
        if row.name == _name(stem, int(parts[2]), short)
    }


def _unmarked_short_cuts(draft: Draft, stems: dict[Row, bytes]) -> list[Row]:
    """The cuts that version 0.1 put into fixed MPS: the last rows, in our numbering and layout."""
    rows = list(takewhile(stems.__contains__, reversed(draft.rows)))[::-1]
    counts: Counter[bytes] = Counter()
    for row in rows:
        counts[stems[row]] += 1
        if row.name != _name(stems[row], counts[stems[row]], short=True):
            return []
    for at in draft.entries.of_rows(rows)[3].tolist() if rows else ():
        line = draft.data[slice(*line_around(draft.data, at))].rstrip()
        if line != ENTRY_LINE % (line[4:12], line[14:22], line[24:36].strip()):
            return []
    if rows and _TELLTALE_STEMS.isdisjoint(counts):
        raise FlawError(
            rows[0].at,
            f"the rows from {quoted(rows[0].name)} on look like cuts of rowcuts 0.1, "
            "which may be stale; use the file without them, or rename them if they are your own",
        )
    return rows
