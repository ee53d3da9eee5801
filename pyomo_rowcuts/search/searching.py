"""The searches side by side, and how they share the time."""

import bisect
import logging
import math
import threading
import time
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from pyomo_rowcuts.loop.activity import announce
from pyomo_rowcuts.loop.rounds import Run
from pyomo_rowcuts.numerics.buffers import FloatArray
from pyomo_rowcuts.problem import Problem
from pyomo_rowcuts.recognition.timeline import find_timeline
from pyomo_rowcuts.report import Report
from pyomo_rowcuts.search.clock import Clock, loading_work
from pyomo_rowcuts.search.improvement import Improver
from pyomo_rowcuts.search.incumbent import Incumbent
from pyomo_rowcuts.search.model import Model
from pyomo_rowcuts.search.opening import Opening
from pyomo_rowcuts.search.proof import Proof
from pyomo_rowcuts.search.result import Step

_logger = logging.getLogger("pyomo_rowcuts")

# HiGHS takes about this many times the work of loading a model before it has a bound to show.
_ROOT_EFFORT = 15
# Relax-and-fix is tried above this gap. It gets this many roots' work, or this share of the time.
_POOR_GAP = 0.06
_OPENING_EFFORT = 8
_SHARE_OF_OPENING = 0.3
# The work of the improver for each unit of the proof's, at the least and at the most.
_LEAST_ODDS = 0.15
_MOST_ODDS = 4.0
# The odds are even at this gap. Below it, a better plan has little to gain.
_EVEN_GAP = 0.005
# The proof is promising if the second half of its work has closed this share of the gap.
_PROMISING = 0.3
# With more threads than this, the others go to HiGHS's own parallel search.
_MOST_IMPROVERS = 3
_IDLE_SECONDS = 0.01
# A warm start is good enough within this gap.
_WARM_START_GAP = 0.002
_LEAST_WARM_START_WORK = 0.5


class Search:
    """One search for plans. Its methods run HiGHS, so call them in a thread of ours: see `spawn`.

    `start_cost` is the cost of the start once completed. `failures` are the errors of its threads.
    """

    def __init__(
        self, problem: Problem, clock: Clock, gap: float, seed: int, start: Mapping[int, float]
    ) -> None:
        self.model = Model(problem)
        self.clock, self.best = clock, Incumbent(self.model, clock, gap)
        self.start_cost = math.inf
        self.threads: list[threading.Thread] = []
        self.failures: list[str] = []
        self.is_unbounded = False
        self._gap, self._seed, self._start = gap, seed, start
        self._opening = Opening(self.model, self.best, clock, seed)

    def spawn(self, name: str, task: Callable[[], object]) -> None:
        """Run a task in a new thread. If it fails, the others go on."""
        thread = threading.Thread(target=self._guarded, args=(name, task), name=f"rowcuts-{name}")
        thread.start()
        self.threads.append(thread)

    def try_known_plans(self) -> None:
        """Try the start and the idle plant, which need no LP relaxation."""
        if self._start:
            self.start_cost = self._opening.take_start(self._start)
        self._opening.idle()

    def adopt(self, run: Run, report: Report) -> None:
        """Take the cuts, the bound, the LP's solution and the structure from the rounds."""
        model = self.model
        model.add_cuts(report.cuts)
        if report.bound is not None:
            self.best.prove(report.bound / model.unit, "cuts")
        if len(run.solution.values) == run.form.program.width and report.bound is not None:
            model.lp_values = run.form.user_values(run.solution.values)
        if run.structure is not None and self.clock.left() > 0:
            model.timeline = find_timeline(run.form, run.structure.chains)

    def warm_start(self) -> None:
        """Open, and go on for a little work: a few times what HiGHS would spend on its root."""
        best, allowed = self.best, max(self._root_work(), _LEAST_WARM_START_WORK)
        improver = self._improver(0)
        self._open(improver, allowed)
        if best.values is None:
            proof = self._proof(1)
            proof.run(lambda: best.values is not None or proof.work > 10 * allowed)
        while self._can_improve() and improver.work < 4 * allowed and improver.fruitless < allowed:
            improver.step()

    def solve(self, threads: int) -> None:
        """Open, and then improve the plan and the bound until the run is over."""
        improver, root = self._improver(0), self._root_work()
        others = min(threads - 1, _MOST_IMPROVERS)
        for number in range(1, others + 1):
            self.spawn("improver", partial(self._keep_improving, number))
        work = min(_OPENING_EFFORT * root, _SHARE_OF_OPENING * self.clock.time_limit)
        self._guarded("opening", lambda: self._open(improver, work))
        # HiGHS cannot be paused before its root, so it begins when the plan has stopped improving.
        while self._can_improve() and not others and self._is_worth_improving(improver, root):
            self._guarded("improver", improver.step)
        if not self.best.is_over() and (self.best.values is None or root < self.clock.left()):
            proof = self._proof(threads - others)
            turns = _Turns(self.best, proof, improver, others)
            if self._guarded(
                "proof", lambda: proof.run(lambda: self._pause(turns, threads - others))
            ):
                self.clock.stop()
            self.is_unbounded = proof.is_unbounded
        if self.best.values is not None:
            self._keep_improving(0, improver)

    def _open(self, improver: Improver, work: float) -> None:
        """Find a first plan, and another by relax-and-fix if a little polish leaves it poor."""
        best, opening = self.best, self._opening
        if self._start and not best.is_over():
            cost = opening.complete_start(self._start, self.start_cost < math.inf, work / 2)
            self.start_cost = min(self.start_cost, cost)
        if not best.is_over() and best.gap() > _POOR_GAP / 10:
            opening.dive()
        polish = self._root_work() / 2
        while (
            self._can_improve()
            and _POOR_GAP < best.gap() < 3 * _POOR_GAP
            and improver.work < polish
        ):
            improver.step()
        if not best.is_over() and best.gap() > _POOR_GAP and not self._is_led_by_start():
            opening.relax_and_fix(work)
        if best.values is None and opening.repair is None and not best.is_over():
            opening.mend()

    def _is_worth_improving(self, improver: Improver, root: float) -> bool:
        odds = min(self.best.gap() / _EVEN_GAP, _MOST_ODDS)
        return improver.fruitless < odds * root / 2 and improver.work < 2 * odds * root

    def _is_led_by_start(self) -> bool:
        """Tell whether the start is about as good as any plan that was found without it."""
        return self.start_cost < self.best.cost + _POOR_GAP * abs(self.best.cost) < math.inf

    def _pause(self, turns: "_Turns", threads: int) -> bool:
        """Give the other searches their due, in the proof's thread, unless HiGHS has several."""
        if threads == 1:
            while (
                self.best.values is None and (repair := self._opening.repair) and repair.is_open()
            ):
                if repair.work > turns.proof.work or not self._guarded("repair", repair.step):
                    break
            while self._can_improve() and turns.is_improver_due():
                self._guarded("improver", turns.improver.step)
        return self.best.is_over()

    def _keep_improving(self, number: int, improver: Improver | None = None) -> None:
        improver = improver or self._improver(number)
        while not self.best.is_over() and self.model.decisions.any():
            if self.best.values is None:
                time.sleep(_IDLE_SECONDS)
            else:
                improver.step()

    def _can_improve(self) -> bool:
        has_failed = any(text.startswith("the improver") for text in self.failures)
        has_plan = self.best.values is not None and bool(self.model.decisions.any())
        return has_plan and not has_failed and not self.best.is_over()

    def _root_work(self) -> float:
        return _ROOT_EFFORT * loading_work(self.model.strong)

    def _improver(self, number: int) -> Improver:
        return Improver(self.model, self.best, self.clock, (self._seed, number))

    def _proof(self, threads: int) -> Proof:
        settings = {"mip_rel_gap": self._gap, "random_seed": self._seed, "threads": threads}
        return Proof(self.model, self.best, self.clock, **settings)

    def _guarded(self, name: str, task: Callable[[], object]) -> bool:
        """Run a task, and tell whether it ended without an error."""
        try:
            task()
        except Exception as error:
            self.failures.append(f"the {name} failed: {type(error).__name__}: {error}")
            _logger.debug("the %s failed", name, exc_info=True)
            return False
        return True


def find_warm_start(run: Run, report: Report) -> tuple[FloatArray, Step] | None:
    """Find a plan after the rounds, with its cost and its distance from their bound."""
    clock = Clock(time.perf_counter(), run.meter.seconds_left())
    search = Search(run.form.problem, clock, _WARM_START_GAP, 0, {})

    def find() -> None:
        search.adopt(run, report)
        search.try_known_plans()
        search.warm_start()

    announce("looking for a warm start")
    try:
        search.spawn("search", find)
        search.threads[0].join()
    finally:
        clock.stop()
    best = search.best
    if best.values is None:
        return None
    return best.values, Step.of(clock.elapsed(), best.step().objective, report.bound, None)


class _Turns:
    """Shares one thread between the proof and an improver, by what each is likely to gain."""

    def __init__(self, best: Incumbent, proof: Proof, improver: Improver, others: int) -> None:
        self.proof, self.improver = proof, improver
        self._best, self._others = best, others
        self._due = improver.work
        self._works, self._bounds = [0.0], [best.bound]

    def is_improver_due(self) -> bool:
        if (work := self.proof.work) > self._works[-1]:
            self._due += self._odds(work) * (work - self._works[-1])
            self._works.append(work)
            self._bounds.append(self._best.bound)
        return self.improver.work < self._due

    def _odds(self, work: float) -> float:
        best, improver = self._best, self.improver
        earlier = self._bounds[bisect.bisect_left(self._works, work / 2) - 1]
        is_promising = best.bound - earlier > _PROMISING * (best.cost - earlier)
        freshness = 1 - improver.fruitless / (improver.work or 1.0)
        odds = min(best.gap() / _EVEN_GAP * freshness, _MOST_ODDS)
        odds = float(np.clip(0.0 if is_promising else odds, _LEAST_ODDS, _MOST_ODDS))
        # Improvers in threads of their own already have their share.
        return max((odds - self._others) / (1 + self._others), 0.0)
