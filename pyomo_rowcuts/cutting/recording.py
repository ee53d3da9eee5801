"""A record of every cut that passes a gate, also of those that the LP later drops. For audits."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from pyomo_rowcuts.cutting.point import Point
from pyomo_rowcuts.cutting.store import Rows
from pyomo_rowcuts.cutting.writing import Writer
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.options import Options
from pyomo_rowcuts.presolve.form import NormalForm
from pyomo_rowcuts.report import Cut


@dataclass
class Record:
    """The cuts as they would be written, and a function that gives the last LP point."""

    cuts: list[Cut] = field(default_factory=list)
    last_point: Callable[[], FloatArray] | None = None


_RECORD: ContextVar[Record | None] = ContextVar("record", default=None)


@contextmanager
def recording() -> Iterator[Record]:
    """Record the runs that begin within this block."""
    token = _RECORD.set(record := Record())
    try:
        yield record
    finally:
        _RECORD.reset(token)


def recorder(
    point: Point, pool: Rows, form: NormalForm, options: Options
) -> Callable[[int], None] | None:
    """Make the watcher of a new gate, if a record is being kept."""
    if (record := _RECORD.get()) is None:
        return None
    writer = Writer(form, options)
    record.last_point = lambda: form.user_values(np.array(point.raw))
    return lambda place: record.cuts.append(writer.write(pool, place))
