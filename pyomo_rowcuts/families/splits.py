"""Two families that cut on the split `x <= floor(x*)` or `x >= ceil(x*)` of one integer.

`gomory` rounds that integer's row of the simplex tableau. `lift-and-project` solves an LP for the
best combination of rows, which takes far longer and cuts deeper.
"""

import numpy as np

from pyomo_rowcuts.families.aggregation import SharedRow
from pyomo_rowcuts.families.cmir import Cmir
from pyomo_rowcuts.families.interface import Context
from pyomo_rowcuts.numerics.buffers import FloatArray, IntArray
from pyomo_rowcuts.numerics.tolerances import LARGEST_MULTIPLIER, SMALLEST_MULTIPLIER
from pyomo_rowcuts.presolve.program import Program
from pyomo_rowcuts.solvers.membership import MembershipLp

_LEAST_FRACTION = 0.005
_LONGEST_CUT_USED = 200


class _Splits:
    def __init__(self, context: Context, family: int) -> None:
        self._context = context
        self._family = family
        self._cmir = Cmir(context, SharedRow(context), family)
        self._last_tried = np.zeros(context.point.width)

    def _choose(self, columns: IntArray) -> list[int]:
        """Choose places in `columns`: the longest waiting integers, the most fractional first."""
        point = self._context.point
        values = np.asarray(point.value)[columns]
        fraction = np.abs(values - values.round()) * np.asarray(point.fractional)[columns]
        places = np.flatnonzero((fraction >= _LEAST_FRACTION) & (columns >= 0))
        order = np.lexsort((-fraction[places], self._last_tried[columns[places]]))
        chosen = places[order[: self._context.options.splits_per_round]]
        self._last_tried[columns[chosen]] = point.round
        self._cmir.path.prepare()
        return [int(place) for place in chosen]

    def _round(self, multipliers: FloatArray) -> None:
        """Offer cuts from both signs of a sum of rows.

        It is added up from the model's own numbers, so an error in the multipliers costs strength
        and not validity.
        """
        self._context.meter.add(len(multipliers))
        rows = np.flatnonzero(np.abs(multipliers) > SMALLEST_MULTIPLIER).tolist()
        if rows and np.abs(multipliers).max() <= LARGEST_MULTIPLIER:
            path = self._cmir.path
            path.start(rows[0], float(multipliers[rows[0]]))
            for row in rows[1:]:
                path.append(row, float(multipliers[row]))
            self._cmir.generate(1.0)
            self._cmir.generate(-1.0)


class Gomory(_Splits):
    def separate(self) -> None:
        context = self._context
        for place in self._choose(np.maximum(context.lp.basic_variables(), -1)):
            if context.meter.expired():
                break
            self._round(context.lp.basis_inverse_row(place))


class LiftAndProject(_Splits):
    def separate(self) -> None:
        context = self._context
        width = context.point.width
        columns = self._choose(np.arange(width, dtype=np.int32))
        if not columns:
            return
        point = np.array(context.point.value)
        lp = MembershipLp(self._sparse_rows(), point, context.worker, context.meter)
        for column in columns:
            if context.meter.expired():
                break
            multipliers = lp.multipliers(column)
            if multipliers is not None:
                self._round(multipliers)

    def _sparse_rows(self) -> Program:
        """Copy the LP with its long and own cuts emptied: cuts on those grow dense and shallow."""
        point = self._context.point
        rows = point.rows
        lengths = np.diff(np.asarray(rows.start)[: rows.size + 1])
        family = np.asarray(rows.family)[: rows.size]
        used = (family < 0) | ((lengths <= _LONGEST_CUT_USED) & (family != self._family))
        entries = np.flatnonzero(np.repeat(used, lengths))
        sides = np.asarray(rows.lower)[: rows.size]
        upper_sides = np.full(rows.size, np.inf)
        upper_sides[: point.matrix.height] = self._context.structure.form.program.row_upper
        return Program(
            np.concatenate(([0], np.cumsum(lengths * used))),
            np.asarray(rows.column)[entries], np.asarray(rows.value)[entries], sides, upper_sides,
            np.asarray(point.matrix.lower), np.asarray(point.matrix.upper), np.zeros(point.width),
        )  # fmt: skip
