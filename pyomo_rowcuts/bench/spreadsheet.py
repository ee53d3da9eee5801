"""Runs as CSV."""

import csv
import io
import re
from collections.abc import Mapping, Sequence

from pyomo_rowcuts.bench.measures import Comparison, duality_gap
from pyomo_rowcuts.bench.results_file import as_record

_LEFT_OUT = ("format_version", "sha256", "options", "versions", "warnings")
# A spreadsheet takes anything else for a formula, a number, a date or a truth value.
_PLAIN_TEXT = re.compile(r"[^\W\d_]")
_READ_AS_VALUE = re.compile(
    r"(true|false|inf|nan)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/. ]*\d",
    re.IGNORECASE,
)


def as_csv(comparisons: Sequence[Comparison]) -> bytes:
    """A line for each run, with its measures."""
    rows: list[Mapping[str, object]] = [
        {key: value for key, value in as_record(run).items() if key not in _LEFT_OUT}
        | {
            "best_known": comparison.best.get(run.task.model),
            "gap_closed": comparison.closed_by(run, relative=False),
            "relative_gap_closed": comparison.closed_by(run, relative=True),
            "duality_gap": duality_gap(run),
        }
        for comparison in comparisons
        for run in comparison.runs
    ]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows([list(row) for row in rows[:1]])
    writer.writerows([_cell(value) for value in row.values()] for row in rows)
    # The byte order mark tells Excel that this is UTF-8.
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def _cell(value: object) -> object:
    if not isinstance(value, str) or not value:
        return value
    # Some locales split at semicolons and tabs, where a formula could then start.
    value = re.sub(r"([;\t\r\n]\s*)(?=[-=+@\"])", r"\1'", value)
    return value if _PLAIN_TEXT.match(value) and not _READ_AS_VALUE.match(value) else f"'{value}"
