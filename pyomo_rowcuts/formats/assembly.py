"""The Problem that is safe to derive cuts from, out of a reader's draft."""

import re
from collections.abc import Sequence

import numpy as np

from pyomo_rowcuts.formats import notes
from pyomo_rowcuts.formats.draft import Draft, Row
from pyomo_rowcuts.formats.semi_continuous import Threshold, admit_zero
from pyomo_rowcuts.formats.text import FlawError, decoded, quoted
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.problem import INFINITE_BOUND, LARGEST_COEFFICIENT, LazyNames, Problem

# What the reason to leave out a row means in an objective, whose linear terms are still used.
_IN_OBJECTIVE = {
    notes.QUADRATIC_ROWS: notes.QUADRATIC_OBJECTIVE,
    notes.NONLINEAR_ROWS: notes.NONLINEAR_OBJECTIVE,
    notes.AMBIGUOUS_ROWS: notes.AMBIGUOUS_COSTS,
}
# Word processors put these where a space or an operator was typed.
_LOOK_ALIKES = re.compile("[\xa0\u2000-\u200b\u2013\u2014\u202f\u2212\u2264\u2265\u3000\ufeff]")


class _Names(LazyNames):
    """Names as text. Rows of an LP file that have none are shown as R1, R2 and so on."""

    def __init__(self, spellings: list[bytes]) -> None:
        self._spellings = spellings

    def __len__(self) -> int:
        return len(self._spellings)

    def _name(self, place: int) -> str:
        return decoded(self._spellings[place]) or f"R{place + 1}"


def assembled(draft: Draft) -> tuple[Problem, list[Row], list[Threshold]]:
    """The problem, the rows that it has, and the thresholds that its bounds leave out.

    All else that it lacks is counted in the draft's notes.
    """
    if not draft.columns:
        raise FlawError(len(draft.data), "the model has no variables")
    _refuse_look_alikes(list(draft.columns), draft.data)
    _admit_scenarios(draft)
    rows, columns = draft.used_rows(), draft.columns.values()
    cost, offset = _leading_objective(draft)
    lower, upper = np.array([c.lower for c in columns]), np.array([c.upper for c in columns])
    thresholds = admit_zero(lower, upper, np.isin(np.arange(len(lower)), [*draft.semi_continuous]))
    draft.notes.skip(notes.SEMI_CONTINUOUS, len(draft.semi_continuous))
    in_row, in_column, values, at = draft.entries.of_rows(rows)
    _refuse_large(values, at, LARGEST_COEFFICIENT)
    problem = Problem(
        row_start=np.searchsorted(in_row, [row.number for row in rows] + [len(draft.rows)]),
        columns=in_column,
        coefficients=values,
        row_lower=[row.lower for row in rows],
        row_upper=[row.upper for row in rows],
        lower=lower,
        upper=upper,
        integer=[column.integer for column in columns],
        cost=cost,
        offset=offset,
        maximize=draft.maximize,
        column_names=_Names(list(draft.columns)),
        row_names=_Names([row.name for row in rows]),
    )
    return problem, rows, thresholds


def _admit_scenarios(draft: Draft) -> None:
    """Widen the rows and the columns to take in the sides and bounds of every scenario."""
    # A scenario moves a ranged row as a whole, from whichever end it is given by.
    widths = {row: row.upper - row.lower for row, _, _ in draft.changes if isinstance(row, Row)}
    for changed, lower, upper in draft.changes:
        width = widths[changed] if isinstance(changed, Row) else 0.0
        width = width if width < INFINITE_BOUND else 0.0
        changed.widen(lower - width, upper + width)


def _leading_objective(draft: Draft) -> tuple[FloatArray, float]:
    """The costs and the constant of the weighted sum of the objectives of the highest priority.

    Solvers optimise that first. A priority without any cost decides nothing, and is passed over.
    """
    ranks = draft.objectives
    terms = {row: draft.entries.of_rows([row])[1:] for row in ranks}
    deciding = [row for row in ranks if ranks[row][1] and terms[row][1].any()]
    top = max((ranks[row][0] for row in deciding or ranks), default=0.0)
    cost, offset = np.zeros(len(draft.columns)), 0.0
    for row, (priority, weight) in ranks.items():
        if row.left_out in _IN_OBJECTIVE:
            draft.notes.skip(_IN_OBJECTIVE[row.left_out])
        if priority == top:
            columns, values, at = terms[row]
            _refuse_large(weight * values, at, INFINITE_BOUND)
            cost += np.bincount(columns, weight * values, len(cost))
            offset += weight * row.constant
        else:
            draft.notes.skip(notes.LOWER_OBJECTIVES)
    return cost, offset


def _refuse_large(values: FloatArray, at: Sequence[int], limit: float) -> None:
    for first in np.flatnonzero(abs(values) >= limit)[:1].tolist():
        cause = f"the coefficient {values[first]:g} is too large; the limit is {limit:g}"
        raise FlawError(int(at[first]), cause)


def _refuse_look_alikes(names: list[bytes], data: bytes) -> None:
    for name in () if data.isascii() else names:
        shown = decoded(name)
        found = _LOOK_ALIKES.search(shown)
        # In the code pages of other scripts the same bytes are parts of letters.
        if found and (shown.encode() == name or _LOOK_ALIKES.sub("", shown).isascii()):
            raise FlawError(
                data.find(name),
                f"the name {quoted(name)} holds the character U+{ord(found[0]):04X}, which only "
                "looks like a space or an operator; type the plain one",
            )
