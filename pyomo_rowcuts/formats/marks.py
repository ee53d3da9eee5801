"""Tell the cuts in a model file from its own rows, and whether the model has changed since.

A comment before the cuts, the mark, holds a hash of the rest of the file. The cuts themselves are
known by their names, since version 0.1 wrote no mark and solvers drop comments when they save.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from pyomo_rowcuts.families.registry import BUILT_IN
from pyomo_rowcuts.formats.cut_rows import cut_name, name_stem
from pyomo_rowcuts.formats.draft import Reading
from pyomo_rowcuts.formats.storage import Chunk
from pyomo_rowcuts.formats.text import FlawError, line_around, quoted
from pyomo_rowcuts.numerics.buffers import BoolArray
from pyomo_rowcuts.problem import INFINITE_BOUND

# It starts with the words, which are found quickly, and not with the comment sign before them.
MARK = re.compile(rb"rowcuts: cuts for the model ([0-9a-f]{16})")
_NUMBERED = re.compile(rb"(\D+)(\d{1,9})")
# The short names that no modeller would choose by chance, as they might `fc1` or `st1`.
_TELLTALE_STEMS = {b"ls", b"cmir", b"gomo", b"dicu", b"upmc", b"cpmc"}


def model_hash(chunks: Iterable[Chunk]) -> bytes:
    """A hash of a text without its white space, which editors and version control change."""
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(bytes(chunk).translate(None, b" \t\r\n\x1a"))
    return digest.hexdigest()[:16].encode()


def mark_for(chunks: Iterable[Chunk]) -> bytes:
    """The text of the comment that goes before the cuts of this model."""
    return b"rowcuts: cuts for the model " + model_hash(chunks)


def mark_spans(data: bytes) -> Iterator[tuple[int, int]]:
    """The line of each mark, or only its words if an editor has joined that line to another."""
    for mark in MARK.finditer(data):
        start, end = line_around(data, mark.start())
        yield (start, end) if len(data[start : mark.start()].strip()) == 1 else mark.span()


def cut_rows(reading: Reading, data: bytes) -> BoolArray:
    """Select the rows of the file that are our cuts: named as we name them, and of the form >=."""
    model, splicer = reading.draft, reading.splicer
    chosen = np.zeros(len(model.used), dtype=bool)
    if not (splicer.short_names or b"rc_" in b"".join(model.row_names.spellings)):
        return chosen
    rows = np.flatnonzero(model.used & (model.row_upper >= INFINITE_BOUND))
    names = dict(zip(rows.tolist(), model.row_names.picked(rows), strict=True))
    chosen[list(_stems(names, short=False))] = True
    short = _stems(names, short=True)
    if mark := MARK.search(data):
        chosen[[row for row in short if splicer.row_starts[row] > mark.start()]] = True
    elif splicer.short_names:
        chosen |= _unmarked_short_cuts(reading, data, short)
    return chosen


def _stems(names: dict[int, bytes], short: bool) -> dict[int, bytes]:
    """For each row that is named like a cut, the part of that name that stands for the family."""
    stems = sorted({name_stem(family, short) for family in BUILT_IN})
    # A long number leaves a short name room for only the start of its stem.
    by_start = {stem[:length]: stem for stem in stems for length in range(1, len(stem))}
    by_start |= {stem: stem for stem in stems}
    return {
        row: stem
        for row, name in names.items()
        if (parts := _NUMBERED.fullmatch(name)) and (stem := by_start.get(parts[1]))
        if name == cut_name(stem, int(parts[2]), short)
    }


def _unmarked_short_cuts(reading: Reading, data: bytes, stems: dict[int, bytes]) -> BoolArray:
    """The cuts that version 0.1 put into fixed MPS: the last rows, in our numbering and layout."""
    names, splicer = reading.draft.row_names, reading.splicer
    first = len(names)
    while first - 1 in stems:
        first -= 1
    chosen = np.arange(len(names)) >= first
    counts: Counter[bytes] = Counter()
    for row in range(first, len(names)):
        counts[stems[row]] += 1
        if names.spellings[row] != cut_name(stems[row], counts[stems[row]], short=True):
            return np.zeros_like(chosen)
    if not (counts and splicer.has_our_layout(data, chosen)):
        return np.zeros_like(chosen)
    if _TELLTALE_STEMS.isdisjoint(counts):
        raise FlawError(
            int(splicer.row_starts[first]),
            f"the rows from {quoted(names.spellings[first])} on look like cuts of rowcuts 0.1, "
            "which may be stale; use the file without them, or rename them if they are your own",
        )
    return chosen
