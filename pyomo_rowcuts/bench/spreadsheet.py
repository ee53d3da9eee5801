"""Runs as CSV."""

import csv
import io
import re
from collections.abc import Mapping, Sequence

from pyomo_rowcuts.bench.measures import Comparison, duality_gap
from pyomo_rowcuts.bench.results_file import as_record

_LEFT_OUT = ("format_version", "sha256", "options", "versions", "warnings")
# What a spreadsheet takes for a formula, a number, a date or a truth value.
_READ_AS_VALUE = re.compile(
    r"[-=+@'\s].*|[\d$(.][-+\d\s.,:/%$()e]*|true|false|inf|nan|\d*[-/. ]*"
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"(r?uary|ch|il|e|y|ust|t|t?ember|ober)?[-/.,\d ]*|[\d:]+ ?[ap]m?",
    re.IGNORECASE | re.DOTALL,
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
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    # The byte order mark tells Excel that this is UTF-8.
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def _cell(value: object) -> object:
    if not isinstance(value, str) or not value:
        return value
    # Some locales split at semicolons and tabs, where a formula could then start.
    value = re.sub(r"([;\t\r\n]\s*)(?=[-=+@\"])", r"\1'", value)
    return f"'{value}" if _READ_AS_VALUE.fullmatch(value) else value
