"""The columns that a sub-MIP sets free. Each kind orders them by their nearness to a seed."""

import heapq
from collections.abc import Callable
from functools import cached_property

import numpy as np

from pyomo_rowcuts.numerics.buffers import BoolArray, FloatArray, distinct
from pyomo_rowcuts.search.model import Model

# The quantities that a narrow neighbourhood frees reach this many times as far as its decisions.
_NARROW_REACH = 2
# A walk through the matrix goes on to at most this many columns of a row.
_MOST_BRANCHES = 200
# Totals of costs are nested at most this deep.
_DEEPEST_TOTAL = 3


class Neighbourhoods:
    """The `kinds` that a model allows, by name. Each thread has its own."""

    def __init__(self, model: Model, random: np.random.Generator) -> None:
        self._model, self._random, self._timeline = model, random, model.timeline
        self._decisions = np.flatnonzero(model.decisions)
        self._is_quantity = model.is_movable & ~model.decisions
        self._periods = int(self._timeline.period.max(initial=-1)) + 1
        self._items = int(self._timeline.item.max(initial=-1)) + 1
        self.kinds: dict[str, Callable[[int, int, FloatArray], np.ndarray]] = {
            "rows": self._by_rows
        }
        if model.lp_values is not None:
            self.kinds["disputed"] = self._by_dispute
        placed = self._timeline.period[self._decisions] >= 0
        if len(placed) and placed.mean() > 0.5:
            self.kinds["periods"] = self._by_period
            if len(distinct(self._timeline.item[self._decisions])) > 2:
                self.kinds |= {"items": self._by_item, "resource": self._by_resource}

    def seed(self, values: FloatArray) -> int:
        """Draw a column: any decision, or one on which a plan spends more than the LP does."""
        model, random = self._model, self._random
        if model.lp_values is not None and random.random() < 0.5:
            regret = np.cumsum((model.plain.cost * (values - model.lp_values)).clip(0.0))
            if regret[-1] > 0:
                return int(np.searchsorted(regret, random.random() * regret[-1]))
        return int(random.choice(self._decisions))

    def free(
        self, kind: str, seed: int, size: int, frees_all: bool, values: FloatArray
    ) -> BoolArray:
        """Mark `size` decisions near the seed, with all quantities or only those nearby."""
        model = self._model
        order = self.kinds[kind](seed, _NARROW_REACH * size, values)
        count = np.cumsum(model.decisions[order])
        is_free = np.zeros(len(values), bool)
        is_free[order[count <= size]] = True
        if kind == "items":  # Changeovers and lorries belong to no item, but go with them.
            is_free |= self._beside(is_free) & (self._timeline.item < 0)
        if frees_all:
            return np.asarray((is_free | self._is_quantity) & model.is_movable)
        near = order[count <= _NARROW_REACH * size]
        is_free[near[self._is_quantity[near]]] = True
        is_free |= self._beside(is_free & model.decisions, _MOST_BRANCHES) & self._is_unplaced
        for _ in range(_DEEPEST_TOTAL):
            is_free |= self._beside(is_free) & self._is_slack
        return np.asarray(is_free & model.is_movable)

    def _beside(self, is_free: BoolArray, longest: float = np.inf) -> BoolArray:
        """Mark the columns that share a row with a free one."""
        plain = self._model.plain
        rows = self._model.rows_of(np.flatnonzero(is_free))
        rows = rows[plain.row_start[rows + 1] - plain.row_start[rows] <= longest]
        return np.bincount(plain.take(rows).columns, minlength=plain.width) > 0

    @cached_property
    def _is_unplaced(self) -> BoolArray:
        return np.asarray(self._is_quantity & (self._timeline.item < 0) & (self._items > 0))

    @cached_property
    def _is_slack(self) -> BoolArray:
        """The quantities that only take up what a row leaves, such as overtime or a total."""
        plain = self._model.plain
        rows, is_counted = plain.entry_rows(), np.ones(plain.height, bool)
        is_slack = np.zeros(plain.width, bool)
        for _ in range(_DEEPEST_TOTAL):
            is_slack |= self._is_quantity & (
                np.bincount(plain.columns, is_counted[rows], plain.width) == 1
            )
            is_counted = np.bincount(rows, is_slack[plain.columns], plain.height) == 0
        return is_slack

    def _by_rows(self, seed: int, size: int, _: FloatArray) -> np.ndarray:
        """Walk through the matrix, where a long row is a long way."""
        model, random = self._model, self._random
        plain, by_column = model.plain, model.by_column
        order: dict[int, None] = {}
        rows_seen: set[int] = set()
        heap, power = [(0.0, seed)], random.uniform(0.5, 1.2)
        while heap and size > 0:
            distance, column = heapq.heappop(heap)
            if column in order:
                continue
            order[column] = None
            size -= int(model.decisions[column])
            first, end = by_column.row_start[column : column + 2]
            for row in by_column.columns[first:end].tolist():
                if row not in rows_seen:
                    rows_seen.add(row)
                    others = plain.columns[plain.row_start[row] : plain.row_start[row + 1]]
                    length = len(others) ** power
                    if len(others) > _MOST_BRANCHES:
                        others = random.choice(others, _MOST_BRANCHES)
                    steps = distance + length * (0.5 + random.random(len(others)))
                    for entry in zip(steps.tolist(), others.tolist(), strict=True):
                        heapq.heappush(heap, entry)
        return np.fromiter(order, int)

    def _by_dispute(self, seed: int, size: int, values: FloatArray) -> np.ndarray:
        """Put first the decisions on which the plan and the LP differ (RINS), and their items."""
        model, item = self._model, self._timeline.item
        assert model.lp_values is not None
        agrees = model.decisions & (np.abs(values - model.lp_values) < 0.1)
        distance = self._rank(seed, values)[item] if self._items else self._random.random(len(item))
        if self._random.random() < 0.5 and self._periods:
            distance = self._time_from(seed)
        return self._nearest(distance / (distance.max() or 1.0) + agrees, size)

    def _by_period(self, seed: int, size: int, _: FloatArray) -> np.ndarray:
        return self._nearest(self._time_from(seed), size)

    def _by_item(self, seed: int, size: int, values: FloatArray) -> np.ndarray:
        return self._nearest(self._rank(seed, values)[self._timeline.item], size)

    def _by_resource(self, seed: int, size: int, values: FloatArray) -> np.ndarray:
        """Take some items that share a resource, over some periods."""
        item = self._timeline.item
        rank = np.where(item < 0, 0, self._rank(seed, values)[item])
        periods_per_item = self._random.uniform(0.3, 1.5)
        return self._nearest(np.maximum(self._time_from(seed), rank * periods_per_item), size)

    def _time_from(self, seed: int) -> FloatArray:
        period, random = self._timeline.period, self._random
        centre = period[seed] if period[seed] >= 0 else random.integers(self._periods)
        distance = np.abs(period - centre + random.uniform(-0.5, 0.5))
        return np.where(period < 0, random.uniform(0, self._periods / 2, len(period)), distance)

    def _rank(self, seed: int, values: FloatArray) -> np.ndarray:
        """Rank the items: the seed's, perhaps its parts and users, those of its resource, others.

        Items on which the plan and the LP differ tend to come first. The last rank is for no item.
        """
        (item, _, _, resource, uses), random = self._timeline, self._random
        weight = np.ones(self._items + 1)
        if (lp_values := self._model.lp_values) is not None:
            differs = np.abs(values - lp_values)[self._decisions].clip(max=1.0)
            dispute = np.bincount(item[self._decisions] % len(weight), differs, len(weight))
            weight += dispute / (dispute.mean() or 1.0)
        key = random.exponential(size=len(weight)) / weight
        own = item[seed] if item[seed] >= 0 else np.argmin(key[:-1])
        if (resources := resource[(item == own) & (resource >= 0)]).size:
            key[item[resource == random.choice(resources)]] -= key.max()
        if random.random() < 0.5:
            key[uses[(uses == own).any(axis=1)]] -= np.ptp(key)
        key[own], key[-1] = -np.inf, np.inf
        key[np.bincount(item % len(key), minlength=len(key)) == 0] = np.inf
        return np.argsort(np.argsort(key, kind="stable"))

    def _nearest(self, distance: np.ndarray, size: int) -> np.ndarray:
        """Order the columns as far as `size` decisions. Ties go by item, in a random order."""
        shuffle = self._random.random(self._items + 1)[self._timeline.item]
        distance = distance + 1e-3 * shuffle
        last = min(size, len(self._decisions) - 1)
        near = np.flatnonzero(distance <= np.partition(distance[self._decisions], last)[last])
        return near[np.lexsort((self._model.decisions[near], distance[near]))]
