"""What a bench found, in words and tables."""

from collections.abc import Iterable, Iterator
from statistics import fmean

from pyomo_rowcuts.bench.measures import (
    Comparison,
    charged_seconds,
    count_better,
    duality_gap,
    shifted_geometric_mean,
)
from pyomo_rowcuts.bench.runs import OPTIMALITY_GAP, ROUNDS, SOLVE
from pyomo_rowcuts.rendering import counted, number
from pyomo_rowcuts.solvers.back_ends import BACK_ENDS
from pyomo_rowcuts.tables import aligned

_TIME_SHIFT = 1.0
_COUNT_SHIFT = 10.0
# Smaller differences than these are usual between two seeds.
_CLEAR_FACTOR = 1.2
_CLEAR_SECONDS = 0.1
_CLEAR_SHARE_OF_PLAN = 0.01


class _Means:
    """The measures of a configuration, on all models or on one. `plan` is the mean objective."""

    def __init__(self, comparison: Comparison, name: str, model: str | None = None) -> None:
        self.runs = runs = comparison.of(name, model)
        self.done = [run.outcome for run in runs if run.done]
        self.solved = sum(run.outcome.solved for run in runs)
        self.seconds = shifted_geometric_mean(map(charged_seconds, runs), _TIME_SHIFT)
        self.gap_left = _mean(duality_gap(run) for run in runs if not run.outcome.solved)
        self.with_plan = count = sum(run.done and run.plan_value is not None for run in runs)
        self.plan = _mean(run.plan_value for run in runs if run.done)
        share = f" ({count} of {len(runs)} runs)" if count < len(runs) else ""
        self.plan_text = "none" if self.plan is None else number(self.plan) + share


def as_text(comparison: Comparison) -> str:
    facts = [counted(len(comparison.models), "models")]
    if comparison.solver:
        facts.append(counted(len({seed for _, seed in comparison.cases}), "seeds"))
    facts.append(f"{comparison.runs[0].task.time_limit:g} s a run")
    parts = [f"{title(comparison)}: {', '.join(facts)}"]
    if len(comparison.models) > 1:
        parts += _by_model(comparison)
    parts.append(_by_configuration(comparison))
    verdicts = _verdicts(comparison) if len(comparison.models) == 1 else _duel(comparison)
    return "\n\n".join(filter(None, [*parts, "\n".join(verdicts)]))


def contradictions(comparison: Comparison) -> Iterator[str]:
    """Bounds that pass a value known to be feasible. A cut, a solver or that value is wrong."""
    for run in comparison.runs:
        best, outcome = comparison.best.get(run.task.model), run.outcome
        if best is None:
            continue
        if run.task.test == SOLVE and outcome.solved and outcome.objective is None:
            yield f"{run.label} is called infeasible, but {number(best)} is known to be feasible"
            continue
        sign = -1.0 if outcome.maximize else 1.0
        margin = 2 * OPTIMALITY_GAP * max(abs(best), 1.0)
        for bound in (outcome.bound, outcome.dual_bound):
            if bound is not None and sign * (bound - best) > margin:
                yield (
                    f"{run.label} has the bound {number(bound)}, "
                    f"beyond the best known value {number(best)}"
                )
                break


def title(comparison: Comparison) -> str:
    if comparison.solver is None:
        rounds = {r.task.options.get("rounds") for r in comparison.runs if r.task.options}
        return f"{rounds.pop() if len(rounds) == 1 else 'k'}-round test"
    solver = (
        BACK_ENDS[comparison.solver].name if comparison.solver in BACK_ENDS else comparison.solver
    )
    return f"{'Solve' if comparison.test == SOLVE else 'Truncated solve'} test with {solver}"


def _by_model(comparison: Comparison) -> list[str]:
    """A table of gaps closed or seconds, and one of the plans where some run left a model open."""
    names, relative = comparison.configurations, _lacks_best_values(comparison)
    closed = {name: comparison.closed(name, relative=relative) for name in names}

    def cell(name: str, model: str, means: _Means) -> str:
        if not means.done:
            return means.runs[0].outcome.status
        if comparison.test == ROUNDS:
            return _share(closed[name].get(model))
        return f"{'>' * (means.solved < len(means.runs))}{means.seconds:.2f}"

    what = "seconds" if comparison.solver else f"{'relative ' * relative}gap closed"
    results, plans = [[what, *names]], [["plan", *names]]
    for model in comparison.models:
        row = {name: _Means(comparison, name, model) for name in names}
        results.append([model, *(cell(name, model, means) for name, means in row.items())])
        if comparison.solver and any(means.solved < len(means.runs) for means in row.values()):
            plans.append([model, *(means.plan_text for means in row.values())])
    return [aligned(table) for table in (results, plans) if len(table) > 1]


def _by_configuration(comparison: Comparison) -> str:
    rows = []
    for name in comparison.configurations:
        means, row = _Means(comparison, name), {"configuration": name}
        runs, done = means.runs, means.done
        if len(comparison.models) == 1:
            bound = runs[0].outcome.bound
            row["LP bound"] = "-" if bound is None else number(bound)
        for heading, relative in (("gap closed", False), ("relative", True)):
            row[heading] = _share(_mean(comparison.closed(name, relative=relative).values()))
        if comparison.test == ROUNDS:
            row["cuts found"] = _mean_count([outcome.cuts_found for outcome in done])
        row["cuts"] = _mean_count([outcome.cuts for outcome in done])
        if comparison.solver:
            row["solved"] = f"{means.solved}/{len(runs)}"
            if len(comparison.models) == 1:
                row["plan"] = means.plan_text
            row["gap left"] = _share(means.gap_left)
            times = [outcome.cut_seconds for outcome in done] or [0.0]
            row["cut seconds"] = f"{shifted_geometric_mean(times, _TIME_SHIFT):.2f}"
        row["seconds"] = f"{means.seconds:.2f}"
        if not all(run.done for run in comparison.runs):
            row["failed"] = str(len(runs) - len(done))
        if runs[0].task.search:  # Its cuts are a part of the search, and are not recorded.
            row |= dict.fromkeys(("gap closed", "relative", "cuts", "cut seconds"), "-")
        rows.append(row)
    return aligned([list(rows[0]), *(list(row.values()) for row in rows)])


def _duel(comparison: Comparison) -> list[str]:
    if len(comparison.configurations) != 2 or comparison.test != ROUNDS:
        return []
    one, other = comparison.configurations
    differences = comparison.gap_differences(one, other, relative=_lacks_best_values(comparison))
    better, as_good = count_better(differences.values())
    return [
        f"{one} against {other}: better on {better}, equal on {as_good - better}, "
        f"worse on {len(differences) - as_good}."
    ]


def _verdicts(comparison: Comparison) -> list[str]:
    """Say for a single model whether each configuration pays, against no cuts."""
    means = {name: _Means(comparison, name) for name in comparison.configurations}
    plain = [each for each in means.values() if each.runs[0].task.options is None]
    others = {name: each for name, each in means.items() if each not in plain}
    if comparison.solver is None or not plain:
        return []
    lines = []
    for name, each in others.items():
        is_named = len(others) > 1 or each.runs[0].task.search
        lines.append(f"{name if is_named else 'Strengthening'} {_verdict(each, plain[0])}.")
    if lines and len(plain[0].runs) == 1:
        lines.append("That is one seed, and solve times are erratic: confirm it with --seeds 5.")
    return lines


def _verdict(strong: _Means, plain: _Means) -> str:
    """Judge by the runs solved, then by the plans, and only then by the time or the gap left."""
    count, is_search = len(strong.runs), strong.runs[0].task.search
    if min(len(strong.done), len(plain.done)) < count:
        return "cannot be judged, as a run failed"
    if plain.solved == count and not plain.with_plan:
        return "cannot be judged, as the solver calls the model infeasible"
    if not (is_search or any(outcome.cuts for outcome in strong.done)):
        return "does not pay: it adds no cuts to this model"
    using = "with the search" if is_search else "with cuts"
    facts = f"{strong.seconds:.2f} s in all {using}, and {plain.seconds:.2f} s without"
    if gain := strong.solved - plain.solved:
        facts = f"{strong.solved} of {count} solved {using} and {plain.solved} without; {facts}"
    elif gain := strong.with_plan - plain.with_plan or _gain_in_plan(strong, plain):
        plans = f"{strong.plan_text} {using} and {plain.plan_text} without"
        facts = f"at the time limit the plan's objective is {plans}"
    elif strong.solved:
        if abs(strong.seconds - plain.seconds) >= _CLEAR_SECONDS:
            gain = _saving(strong.seconds, plain.seconds)
    elif strong.gap_left is None or plain.gap_left is None:
        return "cannot be judged, as the runs found no plan in time; raise --time-limit"
    else:
        gain = _saving(strong.gap_left, plain.gap_left)
        gaps = f"{_share(strong.gap_left)} {using} and {_share(plain.gap_left)} without"
        facts = f"at the time limit the gap is {gaps}"
    words = "pays" if gain > 0 else "does not pay" if gain else "makes no clear difference"
    return f"{words}: {facts}"


def _gain_in_plan(strong: _Means, plain: _Means) -> int:
    """1 if the strong plans are clearly better, -1 if the plain ones are, and else 0."""
    if (value := strong.plan) is None or (other := plain.plan) is None:
        return 0
    gain = value - other if strong.done[0].maximize else other - value
    clear = _CLEAR_SHARE_OF_PLAN * max(abs(value), abs(other), 1e-4)
    return (gain > clear) - (gain < -clear)


def _saving(cost: float, other: float) -> int:
    """1 if the cost is clearly below the other, -1 if it is clearly above, and else 0."""
    return (cost * _CLEAR_FACTOR < other) - (other * _CLEAR_FACTOR < cost)


def _lacks_best_values(comparison: Comparison) -> bool:
    return not all(model in comparison.best for model in comparison.models)


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _mean_count(counts: list[int]) -> str:
    return f"{shifted_geometric_mean(counts, _COUNT_SHIFT):,.0f}" if counts else "-"


def _share(value: float | None) -> str:
    return "-" if value is None else f"{round(value, 4) + 0.0:.2%}"
