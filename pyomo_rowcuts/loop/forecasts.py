"""How long the two steps take that cannot be broken off. On a very large model that is seconds."""

import time

from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.cutting.writing import Writer

# A step that is expected to pass the time limit by less than this is taken anyway.
_GRACE_SECONDS = 0.5
# Recognition takes up to this many times as long as the normal form.
_RECOGNITION_FACTOR = 6
# Writing this many cuts takes a millisecond, and times the rest well enough.
_SAMPLED_CUTS = 200


def has_time_for_recognition(normal_form_seconds: float, deadline: float) -> bool:
    end = time.perf_counter() + _RECOGNITION_FACTOR * normal_form_seconds
    return end < deadline + _GRACE_SECONDS


def seconds_for_writing(writer: Writer, rows: Rows, first: int) -> float:
    """Estimate from a sample how long before the time limit the writing of the cuts must begin."""
    cuts = range(first, rows.size)
    sample, started = cuts[:: len(cuts) // _SAMPLED_CUTS + 1], time.perf_counter()
    for cut in sample:
        writer.write(rows, cut)
    seconds = (time.perf_counter() - started) * len(cuts) / max(len(sample), 1)
    return max(seconds - _GRACE_SECONDS, 0.0)
