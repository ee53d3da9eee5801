"""The thesis's measures."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from pyomo_rowcuts.bench.runs import Run

# Gaps closed that differ by no more than this count as equal.
TIE = 0.001
SHORTEST_TIME = 0.01
_ETA = 1e-9


def gap_closed(lp_bound: float, bound: float, target: float) -> float:
    """The share of the way from the LP bound to the target. Where there is no way to go, 0."""
    gap = target - lp_bound
    return 0.0 if abs(gap) <= _ETA * max(1.0, abs(lp_bound)) else (bound - lp_bound) / gap + 0.0


def duality_gap(run: Run) -> float | None:
    """The relative gap that a run left, or None without a plan or a dual bound."""
    primal, dual = run.plan_value, run.outcome.dual_bound
    if primal is None or dual is None:
        return None
    return abs(primal - dual) / (abs(primal) + _ETA)


def shifted_geometric_mean(values: Iterable[float], shift: float) -> float:
    return math.expm1(fmean(math.log1p(value / shift) for value in values)) * shift


def charged_seconds(run: Run) -> float:
    """A run that failed or did not solve the model counts with its time limit."""
    finished = run.outcome.solved if run.task.solver else run.done
    return run.outcome.seconds if finished else run.task.time_limit


def best_values(runs: Sequence[Run], given: Mapping[str, float]) -> dict[str, float]:
    """For each model the best of the value given for it and the objectives that runs reached."""
    maximised = {run.task.model for run in runs if run.outcome.maximize}
    values = defaultdict(list)
    for run in runs:
        model = run.task.model
        for value in (given.get(model, run.task.best_known), run.outcome.objective):
            if value is not None:
                values[model].append(value)
    return {model: (max if model in maximised else min)(each) for model, each in values.items()}


class Comparison:
    """The runs of one test with one solver.

    `cases` are the pairs of model and seed that all configurations have a run for. Only they are
    measured, so that a bench that was cut short favours none.
    """

    def __init__(self, runs: Sequence[Run], best: Mapping[str, float]) -> None:
        self.runs = runs
        self.best = best
        self.test, self.solver = runs[0].task.test, runs[0].task.solver
        self.configurations = list(dict.fromkeys(run.task.configuration for run in runs))
        by_case: dict[tuple[str, int], dict[str, Run]] = defaultdict(dict)
        self._best_bounds: dict[str, float] = {}
        for run in runs:
            model, bound = run.task.model, run.outcome.bound
            by_case[model, run.task.seed][run.task.configuration] = run
            if bound is not None:
                better = max if not run.outcome.maximize else min
                self._best_bounds[model] = better(bound, self._best_bounds.get(model, bound))
        whole = len(self.configurations)
        self.cases = {case: each for case, each in by_case.items() if len(each) == whole}
        self.models = list(dict.fromkeys(model for model, _ in self.cases))

    def of(self, configuration: str, model: str | None = None) -> list[Run]:
        return [
            each[configuration] for case, each in self.cases.items() if model in (None, case[0])
        ]

    def closed_by(self, run: Run, *, relative: bool) -> float | None:
        """The share of the gap that a run closed: 0 without a bound, None without a target."""
        target = (self._best_bounds if relative else self.best).get(run.task.model)
        if target is None:
            return None
        lp_bound, bound = run.outcome.lp_bound, run.outcome.bound
        return 0.0 if lp_bound is None or bound is None else gap_closed(lp_bound, bound, target)

    def closed(self, configuration: str, *, relative: bool = False) -> dict[str, float]:
        """The gap closed on each model that has a target, as the mean over the seeds."""
        shares = defaultdict(list)
        for run in self.of(configuration):
            if (share := self.closed_by(run, relative=relative)) is not None:
                shares[run.task.model].append(share)
        return {model: fmean(each) for model, each in shares.items()}

    def gap_differences(self, one: str, other: str, *, relative: bool = False) -> dict[str, float]:
        """By model, the gap that `one` closes less that of `other`, in decreasing order."""
        first, second = (self.closed(name, relative=relative) for name in (one, other))
        differences = {model: first[model] - second[model] for model in first}
        return dict(sorted(differences.items(), key=lambda item: (-item[1], item[0])))

    def performance_ratios(self) -> dict[str, list[float]]:
        """Each configuration's times over the fastest of each case, sorted; unsolved is inf."""
        ratios: dict[str, list[float]] = {name: [] for name in self.configurations}
        for each in self.cases.values():
            times = {
                name: max(run.outcome.seconds, SHORTEST_TIME)
                for name, run in each.items()
                if run.outcome.solved
            }
            for name in each:
                ratios[name].append(
                    times[name] / min(times.values()) if name in times else math.inf
                )
        return {name: sorted(values) for name, values in ratios.items()}


def comparisons(runs: Sequence[Run], given: Mapping[str, float]) -> list[Comparison]:
    best = best_values(runs, given)
    groups = defaultdict(list)
    for run in runs:
        groups[run.task.test, run.task.solver].append(run)
    return [Comparison(group, best) for group in groups.values()]


def count_better(differences: Iterable[float]) -> tuple[int, int]:
    """On how many models the first configuration is better, and on how many at least as good."""
    values = list(differences)
    return sum(value > TIE for value in values), sum(value > -TIE for value in values)
