"""Cuts as rows to write: one matrix, with names and numbers as text."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from itertools import count

import numpy as np

from pyomo_rowcuts.formats.tables import Names
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.report import Cut

_FIXED_NAME_WIDTH = 8


def number_text(value: float) -> bytes:
    """The shortest digits that read back as the same float."""
    return repr(float(value) + 0.0).removesuffix(".0").encode()


def number_texts(values: FloatArray) -> list[bytes]:
    """`number_text` of each value. One `repr` of the distinct ones is several times faster."""
    distinct, index = np.unique(values + 0.0, return_inverse=True)
    words = f"{repr(distinct.tolist())[1:-1]},".replace(".0,", ",").encode()[:-1].split(b", ")
    return list(np.array(words, dtype=object)[index])


def unused_name(stem: bytes, taken: Container[bytes]) -> bytes:
    candidates = (stem + (b"_%d" % k if k else b"") for k in count())
    return next(name for name in candidates if name not in taken)


def cut_names(
    cuts: Sequence[Cut], rows: Names, reserved: bytes = b"", short: bool = False
) -> list[bytes]:
    """New row names by family: `rc_flow_cover_7`, or `fc7` where 8 characters must do."""
    stems = {family: name_stem(family, short) for family in {cut.family for cut in cuts}}
    taken = {reserved, *rows.spellings}
    counts: Counter[bytes] = Counter()
    names = []
    for cut in cuts:
        stem, name = stems[cut.family], reserved
        while name in taken:
            counts[stem] += 1
            name = cut_name(stem, counts[stem], short)
        taken.add(name)
        names.append(name)
    return names


def cut_name(stem: bytes, number: int, short: bool) -> bytes:
    digits = b"%d" % number
    return (stem[: _FIXED_NAME_WIDTH - len(digits)] if short else stem) + digits


def name_stem(family: str, short: bool) -> bytes:
    words: list[bytes] = re.findall(rb"[A-Za-z0-9]+", family.encode()) or [b"cut"]
    if not short:
        return b"_".join([b"rc", *words])[:80] + b"_"
    return (words[0] if len(words) == 1 else b"".join(word[:1] for word in words))[:4]
