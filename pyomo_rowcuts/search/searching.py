"""The searches in their order: the opening, and then improvement and proof side by side."""

import logging
import math
import threading
import time
from collections.abc import Callable, Mapping
from functools import partial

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
from pyomo_rowcuts.search.turns import Turns
from pyomo_rowcuts.solvers.mip import NO_SUB_MIPS

_logger = logging.getLogger("pyomo_rowcuts")

# HiGHS takes about this many times the work of loading a model before it has a bound to show.
_ROOT_EFFORT = 15
# Relax-and-fix is tried above this gap. It gets this many roots' work, or this share of the time.
_POOR_GAP = 0.06
_OPENING_EFFORT = 10
_SHARE_OF_OPENING = 0.27
# A dive, or a start, gives way to it if it is this far from the bound.
_HOPELESS_GAP = 0.3
# While there is no plan, a repair gets this share of the proof's work.
_SHARE_OF_REPAIR = 0.25
# With more threads than these and the proof's, the others go to HiGHS's own parallel search.
_MOST_IMPROVERS = 3
_IDLE_SECONDS = 0.01
# A warm start is good enough within this gap. On a small model it gets this work for a root's.
_WARM_START_GAP = 0.002
_LEAST_WARM_START_WORK = 0.5


class Search:
    """One search for plans. Its methods run HiGHS, so call them in a thread of ours: see `spawn`.

    `start_cost` is the cost of the start once completed. `failures` has the error of each part that
    failed, by its name.
    """

    def __init__(
        self, problem: Problem, clock: Clock, gap: float, seed: int, start: Mapping[int, float]
    ) -> None:
        self.model = Model(problem)
        self.clock, self.best = clock, Incumbent(self.model, clock, gap)
        self.start_cost = math.inf
        self.threads: list[threading.Thread] = []
        self.failures: dict[str, Exception] = {}
        self.is_unbounded = False
        self._gap, self._seed, self._start = gap, seed, start
        self._opening = Opening(self.model, self.best, clock, seed)

    def spawn(self, name: str, task: Callable[[], object]) -> threading.Thread:
        """Run a task in a new thread. If it fails, the others go on."""
        thread = threading.Thread(target=self._guarded, args=(name, task), name=f"rowcuts-{name}")
        thread.start()
        self.threads.append(thread)
        return thread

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
            proof.run(lambda: best.values is not None or proof.work > 20 * allowed)
        while self._can_improve() and improver.work < 4 * allowed and improver.fruitless < allowed:
            improver.step()

    def solve(self, threads: int) -> None:
        """Open, and then improve the plan and the bound. The clock ends its further threads."""
        best, improver, root = self.best, self._improver(0), self._root_work()
        others = min(threads - 1, _MOST_IMPROVERS)
        for number in range(1, others + 1):
            self.spawn("improver", partial(self._keep_improving, self._improver(number)))
        work = min(_OPENING_EFFORT * root, _SHARE_OF_OPENING * self.clock.time_limit)
        self._guarded("opening", lambda: self._open(improver, work))
        turns = Turns(best, improver, others, root, self.model.timeline.item.max(initial=0) > 1)
        self._take_turns(turns, improver, 0.0)
        if not best.is_over() and (best.values is None or root < self.clock.left()):
            proof = self._proof(threads - others)

            def pause() -> bool:
                if threads - others == 1:  # HiGHS has one count of threads for each calling thread.
                    self._take_turns(turns, improver, proof.work)
                return best.is_over()

            if self._guarded("proof", lambda: proof.run(pause)):
                self.is_unbounded = proof.is_unbounded
                return
        # Without a proof only the time limit ends the run, or else a long search in vain.
        patience = math.inf if self.clock.time_limit < math.inf else _OPENING_EFFORT * root
        while self._can_improve() and improver.fruitless < patience:
            self._guarded("improver", improver.step)

    def _open(self, improver: Improver, work: float) -> None:
        """Find a first plan, and another by relax-and-fix if a little polish leaves it poor."""
        best, opening = self.best, self._opening
        if self._start and not best.is_over():
            cost = opening.complete_start(self._start, self.start_cost < math.inf, work / 2)
            self.start_cost = min(self.start_cost, cost)
        if best.is_over() or (self.start_cost <= best.cost and best.gap() < _HOPELESS_GAP):
            return
        has_rival = self.model.timeline.period.max(initial=-1) >= 0 and best.bound > 0
        opening.dive(best.bound * (1 + _HOPELESS_GAP) if has_rival else math.inf)
        while self._can_improve() and _POOR_GAP < best.gap() < 3 * _POOR_GAP:
            if improver.work > self._root_work() / 2:
                break
            improver.step()
        if not best.is_over() and best.gap() > _POOR_GAP:
            opening.relax_and_fix(work)
        if best.values is None and opening.repair is None and not best.is_over():
            opening.mend()

    def _take_turns(self, turns: Turns, improver: Improver, proof_work: float) -> None:
        """Give the repair or the improver its due, while the proof waits."""
        repair = self._opening.repair
        while repair and self.best.values is None and repair.is_open():
            if repair.work > _SHARE_OF_REPAIR * proof_work:
                break
            if not self._guarded("repair", repair.step):
                repair = self._opening.repair = None
        while self._can_improve() and turns.is_improver_due(proof_work):
            self._guarded("improver", improver.step)

    def _keep_improving(self, improver: Improver) -> None:
        while self.best.values is None and not self.best.is_over():
            time.sleep(_IDLE_SECONDS)
        while self._can_improve():
            improver.step()

    def _can_improve(self) -> bool:
        has_plan = self.best.values is not None and bool(self.model.decisions.any())
        return has_plan and "improver" not in self.failures and not self.best.is_over()

    def _root_work(self) -> float:
        return _ROOT_EFFORT * loading_work(self.model.strong)

    def _improver(self, number: int) -> Improver:
        return Improver(self.model, self.best, self.clock, (self._seed, number))

    def _proof(self, threads: int) -> Proof:
        """HiGHS's own sub-MIPs cannot be paused. With a plan and periods, ours do better."""
        settings = {"mip_rel_gap": self._gap, "random_seed": self._seed, "threads": threads}
        if self.best.values is not None and self.model.timeline.period.max(initial=-1) >= 0:
            settings |= NO_SUB_MIPS
        return Proof(self.model, self.best, self.clock, **settings)

    def _guarded(self, name: str, task: Callable[[], object]) -> bool:
        """Run a task, and tell whether it ended without an error."""
        try:
            task()
        except Exception as error:
            self.failures[name] = error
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
        search.spawn("search", find).join()
    finally:
        clock.stop()
    for error in search.failures.values():
        raise error
    best = search.best
    if best.values is None:
        return None
    return best.values, Step.of(clock.elapsed(), best.step().objective, report.bound, None)
