"""Changes to the formulation that a modeller can make."""

from collections.abc import Sequence
from copy import copy

from pyomo_rowcuts.inspection.big_m import BigM, big_ms, rounded_up
from pyomo_rowcuts.inspection.findings import Finding
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import abridged, figure, linear
from pyomo_rowcuts.rendering import counted

# A big-M is worth changing if it can shrink to this share.
_WORTHWHILE = 0.8
# Solvers take a binary this close to 0 for 0.
_INTEGRALITY_TOLERANCE = 1e-6
_HARMFUL_LEAK = 0.1


def advice(view: View, final_stock: Sequence[int]) -> list[Finding]:
    """The findings of one kind stand together, and the largest gains come first."""
    if not any(view.integer):
        text = "the model has no integer variables, so there is nothing to cut"
        return [{"text": text, "kind": "no-integers"}]
    rows = [big for big in big_ms(view) if big.needed > 0]
    loose = sorted(filter(_is_loose, rows), key=lambda big: big.needed / big.stated)
    return [
        *(_smaller(view, big) for big in loose),
        *(_leaking(view, big) for big in rows if not _is_loose(big) and _leaks(big)),
        *_without_final_stock(view, rows, final_stock),
        *_shared_switches(view, rows),
    ]


def _is_loose(big: BigM) -> bool:
    return 0 < big.needed <= _WORTHWHILE * big.stated


def _leak(big: BigM) -> float:
    """How far the other variables can move while the switch passes for closed."""
    return _INTEGRALITY_TOLERANCE * big.stated / max(map(abs, big.terms.values()))


def _leaks(big: BigM) -> bool:
    return _leak(big) >= _HARMFUL_LEAK


def _finding(view: View, big: BigM, kind: str, text: str, **facts: object) -> Finding:
    return {
        "text": f"{view.row_names[big.row]}: {text}",
        "kind": kind,
        "constraint": view.row_names[big.row],
        "switch": view.column_names[big.switch],
        "complemented": big.complemented,
        "stated": big.stated,
        **facts,
    }


def _switch_in_words(view: View, big: BigM) -> str:
    name = view.column_names[big.switch]
    return f"(1 - {name})" if big.complemented else name


def _smaller(view: View, big: BigM) -> Finding:
    text = (
        f"the big-M of {_switch_in_words(view, big)} could be {figure(big.needed)} "
        f"instead of {figure(big.stated)}"
    )
    return _finding(view, big, "big-m", text, suggested=big.needed)


def _leaking(view: View, big: BigM) -> Finding:
    names = [view.column_names[column] for column in big.terms]
    text = (
        f"with a big-M of {figure(big.stated)}, a solver's tolerance lets {abridged(names)} move "
        f"by {_leak(big):.3g} while {_switch_in_words(view, big)} counts as 0; "
        "no constraint implies a smaller limit, so state the real one"
    )
    return _finding(view, big, "huge-big-m", text, variables=names)


def _without_final_stock(
    view: View, rows: Sequence[BigM], final_stock: Sequence[int]
) -> list[Finding]:
    """A lot need not exceed the remaining demand, but only the modeller can rule out a surplus."""
    problem = copy(view.problem)
    final = [j for j in dict.fromkeys(final_stock) if problem.lower[j] == 0 < view.upper[j]]
    if not final:
        return []
    problem.upper = problem.upper.copy()
    problem.upper[final] = 0
    before = {big.row: big.needed for big in rows}
    smaller = [
        big
        for big in big_ms(View(problem))
        if 0 < big.needed <= _WORTHWHILE * before.get(big.row, 0)
    ]
    if not smaller:
        return []
    names = [view.column_names[column] for column in final]
    best = min(smaller, key=lambda big: big.needed / big.stated)
    text = (
        f"if the plan may end without stock, give {abridged(names)} an upper bound of 0: "
        f"{counted(len(smaller), 'big-Ms')} could then shrink, such as that of "
        f"{view.row_names[best.row]} from {figure(best.stated)} to {figure(best.needed)}"
    )
    suggested = {view.row_names[big.row]: big.needed for big in smaller}
    return [{"text": text, "kind": "final-stock", "variables": names, "big_ms": suggested}]


def _shared_switches(view: View, rows: Sequence[BigM]) -> list[Finding]:
    """`x1 + x2 <= M y` is weaker than `x1 <= u1 y` and `x2 <= u2 y`."""
    single = {(*big.terms, big.switch) for big in rows if len(big.terms) == 1}
    findings = []
    for big in rows:
        if len(big.terms) < 2 or big.side != 0:
            continue
        if any(a < 0 or view.lower[column] < 0 for column, a in big.terms.items()):
            continue
        limits = {
            view.column_names[column]: rounded_up(view.upper[column])
            for column, a in big.terms.items()
            if 0 < a * view.upper[column] <= _WORTHWHILE * big.needed
            and (column, big.switch) not in single
        }
        if limits:
            name, limit = next(iter(limits.items()))
            example = f"{name} <= {linear(0, [(limit, _switch_in_words(view, big))])}"
            text = (
                f"link {len(limits):,} of its variables to the switch one by one, as in {example}"
            )
            findings.append(_finding(view, big, "shared-switch", text, limits=limits))
    return findings
