"""Sharing one thread between the proof and an improver, by what each is likely to gain."""

import bisect

from pyomo_rowcuts.search.improvement import Improver
from pyomo_rowcuts.search.incumbent import Incumbent

# The improver is in a good run until it has spent this share of its work in vain, or this work.
_PATIENCE = 0.3
_LEAST_PATIENCE = 0.15
# HiGHS's root cannot be paused, so on a planning model the improver may waste as much first.
_ROOTS_OF_PATIENCE = 3
# After that, its work for each unit of the proof's is between these odds.
_LEAST_ODDS = 0.1
_MOST_ODDS = 4.0
# The odds are even at this gap, and both they and the patience shrink with it.
_EVEN_GAP = 0.01
# The proof is promising if the second half of its work has closed this share of the gap.
_PROMISING = 0.3
# Most proofs that end at all end early. So the odds may only grow by 1 in this work of the proof.
_RAMP = 3.0
# On a planning model the cuts have done what HiGHS's root could, and the ramp is this much steeper.
_STEEPER = 4


class Turns:
    """`others` is the number of improvers that have threads of their own.

    `root` is the work that HiGHS is expected to need for its root.
    """

    def __init__(
        self, best: Incumbent, improver: Improver, others: int, root: float, has_items: bool
    ) -> None:
        self._least_patience = max(_LEAST_PATIENCE, _ROOTS_OF_PATIENCE * root * has_items)
        self._best, self._improver, self._others = best, improver, others
        self._ramp = _RAMP / _STEEPER if has_items else _RAMP
        self._due = 0.0
        self._works, self._bounds = [0.0], [best.bound]

    def is_improver_due(self, proof_work: float) -> bool:
        """Tell whether the improver is next, given the work that the proof has had."""
        improver = self._improver
        if proof_work > self._works[-1]:
            self._due += self._odds(proof_work) * (proof_work - self._works[-1])
            self._works.append(proof_work)
            self._bounds.append(self._best.bound)
        if not self._others and self._is_in_a_good_run():
            self._due = max(self._due, improver.work)
            return True
        return improver.work < self._due

    def _is_in_a_good_run(self) -> bool:
        improver = self._improver
        patience = max(_PATIENCE * (improver.work - improver.fruitless), self._least_patience)
        return improver.fruitless < patience * min(self._best.gap() / _EVEN_GAP, 1.0)

    def _odds(self, work: float) -> float:
        best = self._best
        earlier = self._bounds[bisect.bisect_left(self._works, work / 2) - 1]
        is_promising = best.bound - earlier > _PROMISING * (best.cost - earlier)
        odds = 0.0 if is_promising else min(best.gap() / _EVEN_GAP, work / self._ramp, _MOST_ODDS)
        return max((max(odds, _LEAST_ODDS) - self._others) / (1 + self._others), 0.0)
