"""Changes to the formulation that a modeller can make."""

import math
from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, Context

import numpy as np

from pyomo_rowcuts.inspection.findings import Finding
from pyomo_rowcuts.inspection.view import Bounds, View
from pyomo_rowcuts.inspection.wording import abridged, figure, linear, stem
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.rendering import counted

# A big-M is worth changing if it can shrink to this share.
_WORTHWHILE = 0.8
# Solvers take a binary this close to 0 for 0.
_INTEGRALITY_TOLERANCE = 1e-6
_HARMFUL_LEAK = 0.1
_UPWARDS = Context(prec=6, rounding=ROUND_CEILING)


def advice(view: View, final_stock: Sequence[int]) -> list[Finding]:
    """The findings of one kind stand together, and the largest gains come first."""
    if not view.problem.integer.any():
        text = "the model has no integer variables, so there is nothing to cut"
        return [{"text": text, "kind": "no-integers"}]
    adviser = _Adviser(view)
    return [
        *adviser.smaller(),
        *adviser.leaking(),
        *adviser.without_final_stock(final_stock),
        *adviser.shared_switches(),
    ]


class _BigMs:
    """Each inequality with a binary, whose binary of largest coefficient is its switch.

    Big-M k is the row `terms <= side[k] + stated[k] * switch[k]`, with `1 - switch[k]` if it is
    `complemented`. Its terms are `value` times `column`, wherever `owner` is k.
    """

    def __init__(self, view: View) -> None:
        problem = view.problem
        row, column = problem.entry_rows(), problem.columns
        is_upper = problem.row_lower == -math.inf
        is_usable = (is_upper != (problem.row_upper == math.inf)) & (np.diff(problem.row_start) > 1)
        value = np.where(is_upper[row], problem.coefficients, -problem.coefficients)
        binary = problem.integer & (problem.lower == 0) & (problem.upper == 1)
        entries = np.flatnonzero(is_usable[row] & binary[column])
        entries = entries[np.lexsort((-value[entries], np.abs(value[entries]), row[entries]))]
        switches = entries[np.diff(row[entries], append=-1) != 0]
        self.row, self.switch = row[switches], column[switches]
        self.stated, self.complemented = np.abs(value[switches]), value[switches] > 0
        sides = np.where(is_upper, problem.row_upper, -problem.row_lower)
        self.side = sides[self.row] - self.stated * self.complemented

        is_term = np.isin(row, self.row)
        is_term[switches] = False
        self.owner = np.searchsorted(self.row, row[is_term])
        self.column, self.value = column[is_term], value[is_term]
        self.first = np.searchsorted(self.owner, np.arange(len(self.row) + 1))
        self._when_open = self._most_when_open(view)

    def count(self, amounts: np.ndarray | None = None) -> FloatArray:
        """Add up an amount for each term, by big-M."""
        return np.asarray(np.bincount(self.owner, amounts, len(self.row)))

    def needed(self, bounds: Bounds) -> FloatArray:
        """Find the least big-Ms that leave the same feasible points within these bounds."""
        limit = np.where(self.value > 0, bounds.upper[self.column], bounds.lower[self.column])
        most = self.count(np.fmin(self.value * limit, self._when_open))
        return np.asarray(np.minimum(self.stated, most - self.side))

    def _most_when_open(self, view: View) -> FloatArray:
        """Limit each term by its variable bound on the switch, where the switch opens the row."""
        bounds, width = view.switched, np.int64(view.problem.num_columns)
        keys = 2 * (bounds.column * width + bounds.switch) + bounds.is_upper
        wanted = 2 * (self.column * width + self.switch[self.owner]) + (self.value > 0)
        order = np.argsort(keys)
        terms = np.flatnonzero(np.isin(wanted, keys))
        places = order[np.searchsorted(keys[order], wanted[terms])]
        is_complemented = self.complemented[self.owner[terms]]
        most = np.full(len(wanted), math.inf)
        limit = np.where(is_complemented, bounds.at_zero[places], bounds.at_one[places])
        most[terms] = self.value[terms] * limit
        return most


class _Adviser:
    """Findings have the same `group` if their rows have the same stem and the same shape."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._big = big = _BigMs(view)
        self._needed = big.needed(view.bounds)
        self._is_loose = (self._needed > 0) & (self._needed <= _WORTHWHILE * big.stated)
        has_integers = big.count(view.problem.integer[big.column]) > 0
        shape = 4 * big.complemented + 2 * has_integers + (big.count() > 1)
        facts = (big.row, big.switch, big.complemented, big.stated, shape)
        self._facts = list(zip(*(each.tolist() for each in facts), strict=True))
        self._groups: dict[tuple[str, str, int], str] = {}

    def smaller(self) -> Iterator[Finding]:
        loose = np.flatnonzero(self._is_loose)
        loose = loose[np.argsort(self._needed[loose] / self._big.stated[loose], kind="stable")]
        lines = (loose, self._needed[loose], self._big.stated[loose])
        for k, needed, stated in zip(*(each.tolist() for each in lines), strict=True):
            suggested = rounded_up(needed)
            text = f"could be {figure(suggested)} instead of {figure(stated)}"
            yield self._finding(
                k, "big-m", f"the big-M of {self._switch(k)} {text}", suggested=suggested
            )

    def leaking(self) -> Iterator[Finding]:
        """Find where the other variables can move far while the switch passes for closed."""
        big = self._big
        leak = _INTEGRALITY_TOLERANCE * big.stated
        leak /= np.maximum.reduceat(np.abs(big.value), big.first[:-1])
        is_harmful = (self._needed > 0) & ~self._is_loose & (leak >= _HARMFUL_LEAK)
        for k in np.flatnonzero(is_harmful).tolist():
            names = self._names(big.column[big.first[k] : big.first[k + 1]])
            text = (
                f"with a big-M of {figure(big.stated[k])}, a solver's tolerance lets "
                f"{abridged(names)} move by {leak[k]:.3g} while {self._switch(k)} counts as 0; "
                "no constraint implies a smaller limit, so state the real one"
            )
            yield self._finding(k, "huge-big-m", text, variables=names)

    def without_final_stock(self, final_stock: Sequence[int]) -> Iterator[Finding]:
        """No lot needs to exceed the demand to come, but only the modeller can forbid a surplus."""
        view, big = self._view, self._big
        lower, upper = view.bounds
        final = [j for j in dict.fromkeys(final_stock) if lower[j] == 0 < upper[j]]
        needed = big.needed(view.bounds_with_zeros(final)) if final else self._needed
        smaller = np.flatnonzero((needed > 0) & (needed <= _WORTHWHILE * self._needed))
        if len(smaller) == 0:
            return
        names = self._names(np.array(final))
        rows = [view.row_names[row] for row in big.row[smaller].tolist()]
        suggested = dict(zip(rows, map(rounded_up, needed[smaller].tolist()), strict=True))
        best = int(np.argmin(needed[smaller] / big.stated[smaller]))
        text = (
            f"if the plan may end without stock, give {abridged(names)} an upper bound of 0: "
            f"{counted(len(rows), 'big-Ms')} could then shrink, such as that of {rows[best]} "
            f"from {figure(big.stated[smaller[best]])} to {figure(suggested[rows[best]])}"
        )
        yield {"text": text, "kind": "final-stock", "variables": names, "big_ms": suggested}

    def shared_switches(self) -> Iterator[Finding]:
        """`x1 + x2 <= M y` is weaker than `x1 <= u1 y` and `x2 <= u2 y`."""
        big, (lower, upper) = self._big, self._view.bounds
        is_sum = (big.count() > 1) & (big.side == 0)
        is_sum &= big.count((big.value < 0) | (lower[big.column] < 0)) == 0
        pairs = big.column.astype(np.int64) * len(lower) + big.switch[big.owner]
        has_own_row = np.isin(pairs, pairs[((big.count() == 1) & (self._needed > 0))[big.owner]])
        most = big.value * upper[big.column]
        is_small = (most > 0) & (most <= _WORTHWHILE * self._needed[big.owner])
        gains = is_sum[big.owner] & is_small & ~has_own_row
        for k in np.flatnonzero(big.count(gains)).tolist():
            terms = slice(big.first[k], big.first[k + 1])
            columns = big.column[terms][gains[terms]]
            limits = dict(zip(self._names(columns), map(rounded_up, upper[columns]), strict=True))
            name, limit = next(iter(limits.items()))
            text = (
                f"link {len(limits):,} of its variables to the switch one by one, "
                f"as in {name} <= {linear(0, [(limit, self._switch(k))])}"
            )
            yield self._finding(k, "shared-switch", text, limits=limits)

    def _finding(self, k: int, kind: str, text: str, **more: object) -> Finding:
        row, switch, complemented, stated, shape = self._facts[k]
        name = self._view.row_names[row]
        return {
            "text": f"{name}: {text}",
            "kind": kind,
            "group": self._groups.setdefault((kind, stem(name), shape), name),
            "constraint": name,
            "switch": self._view.column_names[switch],
            "complemented": complemented,
            "stated": stated,
            **more,
        }

    def _switch(self, k: int) -> str:
        _, switch, complemented, _, _ = self._facts[k]
        name = self._view.column_names[switch]
        return f"(1 - {name})" if complemented else name

    def _names(self, columns: np.ndarray) -> list[str]:
        return [self._view.column_names[column] for column in columns.tolist()]


def rounded_up(value: float) -> float:
    """Round up to six digits. An excess of rounding error alone does not turn 420 into 420.001."""
    return float(_UPWARDS.create_decimal(f"{value:.12g}"))
