"""What a bench found, in words and tables."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from pyomo_rowcuts.bench.measures import (
    Comparison,
    charged_seconds,
    count_better,
    duality_gap,
    mean_plan_value,
    shifted_geometric_mean,
)
from pyomo_rowcuts.bench.runs import OPTIMALITY_GAP, ROUNDS, SOLVE, Run
from pyomo_rowcuts.rendering import counted, number
from pyomo_rowcuts.solvers.back_ends import BACK_ENDS
from pyomo_rowcuts.tables import aligned

_TIME_SHIFT = 1.0
_COUNT_SHIFT = 10.0
# Smaller differences than these are usual between two seeds.
_CLEAR_FACTOR = 1.2
_CLEAR_SECONDS = 0.1
_CLEAR_SHARE_OF_PLAN = 0.01


def as_text(comparison: Comparison) -> str:
    parts = [_heading(comparison)]
    if len(comparison.models) > 1:
        parts += [_by_model(comparison), _plans_by_model(comparison)]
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


def _heading(comparison: Comparison) -> str:
    facts = [counted(len(comparison.models), "models")]
    if comparison.solver:
        facts.append(counted(len({seed for _, seed in comparison.cases}), "seeds"))
    return (
        f"{title(comparison)}: {', '.join(facts)}, {comparison.runs[0].task.time_limit:g} s a run"
    )


def _by_model(comparison: Comparison) -> str:
    names = comparison.configurations
    relative = not all(model in comparison.best for model in comparison.models)
    closed = {name: comparison.closed(name, relative=relative) for name in names}

    def cell(name: str, model: str) -> str:
        runs = comparison.of(name, model)
        if not any(run.done for run in runs):
            return runs[0].outcome.status
        if comparison.test == ROUNDS:
            return _share(closed[name].get(model))
        unsolved = any(not run.outcome.solved for run in runs)
        return f"{'>' * unsolved}{_mean_seconds(runs):.2f}"

    what = "seconds" if comparison.solver else f"{'relative ' * relative}gap closed"
    rows = [[model, *(cell(name, model) for name in names)] for model in comparison.models]
    return aligned([[what, *names], *rows])


def _plans_by_model(comparison: Comparison) -> str:
    """The plans' objective values on the models that some run left unsolved."""
    names = comparison.configurations
    rows = [
        [model, *(_plans(comparison.of(name, model)) for name in names)]
        for model in comparison.models
        if any(not run.outcome.solved for name in names for run in comparison.of(name, model))
    ]
    return aligned([["plan", *names], *rows]) if rows and comparison.solver else ""


def _by_configuration(comparison: Comparison) -> str:
    rows = []
    for name in comparison.configurations:
        runs = comparison.of(name)
        row = {"configuration": name}
        if len(comparison.models) == 1:
            bound = runs[0].outcome.bound
            row["LP bound"] = "-" if bound is None else number(bound)
        for heading, relative in (("gap closed", False), ("relative", True)):
            shares = comparison.closed(name, relative=relative).values()
            row[heading] = _share(fmean(shares) if shares else None)
        done = [run.outcome for run in runs if run.done]
        if comparison.test == ROUNDS:
            row["cuts found"] = _mean_count([outcome.cuts_found for outcome in done])
        row["cuts"] = _mean_count([outcome.cuts for outcome in done])
        if comparison.solver:
            row["solved"] = f"{_solved(runs)}/{len(runs)}"
            if len(comparison.models) == 1:
                row["plan"] = _plans(runs)
            row["gap left"] = _share(_mean_gap_left(runs))
            times = [outcome.cut_seconds for outcome in done] or [0.0]
            row["cut seconds"] = f"{shifted_geometric_mean(times, _TIME_SHIFT):.2f}"
        row["seconds"] = f"{_mean_seconds(runs):.2f}"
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
    relative = not all(model in comparison.best for model in comparison.models)
    differences = comparison.gap_differences(one, other, relative=relative)
    better, as_good = count_better(differences.values())
    return [
        f"{one} against {other}: better on {better}, equal on {as_good - better}, "
        f"worse on {len(differences) - as_good}."
    ]


def _verdicts(comparison: Comparison) -> list[str]:
    """Say for a single model whether each configuration pays, against no cuts."""
    runs = {name: comparison.of(name) for name in comparison.configurations}
    plain = [name for name, each in runs.items() if each[0].task.options is None]
    if comparison.solver is None or not plain:
        return []
    without = runs[plain[0]]
    others = [name for name in runs if name not in plain]
    lines = []
    for name in others:
        is_named = len(others) > 1 or runs[name][0].task.search
        lines.append(f"{name if is_named else 'Strengthening'} {_verdict(runs[name], without)}.")
    if lines and len(without) == 1:
        lines.append("That is one seed, and solve times are erratic: confirm it with --seeds 5.")
    return lines


def _verdict(runs: Sequence[Run], without: Sequence[Run]) -> str:
    """Judge by the runs solved, then by the plans, and only then by the time or the gap left."""
    if not all(run.done for run in (*runs, *without)):
        return "cannot be judged, as a run failed"
    if all(run.outcome.solved and run.plan_value is None for run in without):
        return "cannot be judged, as the solver calls the model infeasible"
    means = "the search" if runs[0].task.search else "cuts"
    if not any(run.outcome.cuts or run.task.search for run in runs):
        return "does not pay: it adds no cuts to this model"
    solved, solved_without = _solved(runs), _solved(without)
    seconds, seconds_without = _mean_seconds(runs), _mean_seconds(without)
    times = f"{seconds:.2f} s in all with {means}, and {seconds_without:.2f} s without"
    if solved != solved_without:
        counts = f"{solved} of {len(runs)} solved with {means} and {solved_without} without"
        return f"{'pays' if solved > solved_without else 'does not pay'}: {counts}; {times}"
    if better := _better_plans(runs, without):
        plans = f"the plan's objective is {_plans(runs)} with {means} and {_plans(without)} without"
        return f"{'pays' if better > 0 else 'does not pay'}: at the time limit {plans}"
    if solved:
        if abs(seconds - seconds_without) < _CLEAR_SECONDS:
            return f"makes no clear difference: {times}"
        return f"{_judged(seconds, seconds_without)}: {times}"
    gap, gap_without = _mean_gap_left(runs), _mean_gap_left(without)
    if gap is None or gap_without is None:
        return "cannot be judged, as the runs found no plan in time; raise --time-limit"
    return (
        f"{_judged(gap, gap_without)}: at the time limit the gap is {_share(gap)} with {means} "
        f"and {_share(gap_without)} without"
    )


def _better_plans(runs: Sequence[Run], others: Sequence[Run]) -> float:
    """Positive if the runs have more plans or clearly better ones, negative if the others have."""
    value, other = mean_plan_value(runs), mean_plan_value(others)
    more = _with_plan(runs) - _with_plan(others)
    if more or value is None or other is None:
        return more
    gain = value - other if runs[0].outcome.maximize else other - value
    return gain if abs(gain) > _CLEAR_SHARE_OF_PLAN * max(abs(value), abs(other), 1e-4) else 0.0


def _plans(runs: Sequence[Run]) -> str:
    if (value := mean_plan_value(runs)) is None:
        return "none"
    count = _with_plan(runs)
    return number(value) + (f" ({count} of {len(runs)} runs)" if count < len(runs) else "")


def _with_plan(runs: Sequence[Run]) -> int:
    return sum(run.done and run.plan_value is not None for run in runs)


def _judged(cost: float, cost_without: float) -> str:
    if cost * _CLEAR_FACTOR < cost_without:
        return "pays"
    return "does not pay" if cost > cost_without * _CLEAR_FACTOR else "makes no clear difference"


def _solved(runs: Sequence[Run]) -> int:
    return sum(run.outcome.solved for run in runs)


def _mean_seconds(runs: Sequence[Run]) -> float:
    return shifted_geometric_mean(map(charged_seconds, runs), _TIME_SHIFT)


def _mean_count(counts: Sequence[int]) -> str:
    return f"{shifted_geometric_mean(counts, _COUNT_SHIFT):,.0f}" if counts else "-"


def _mean_gap_left(runs: Sequence[Run]) -> float | None:
    gaps = [duality_gap(run) for run in runs if not run.outcome.solved]
    known = [gap for gap in gaps if gap is not None]
    return fmean(known) if known else None


def _share(value: float | None) -> str:
    return "-" if value is None else f"{round(value, 4) + 0.0:.2%}"
