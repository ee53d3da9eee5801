"""The validity tests of several models, together."""

from collections.abc import Mapping
from typing import Any

from pyomo_rowcuts.errors import InvalidCutError, RowcutsError
from pyomo_rowcuts.rendering import counted
from pyomo_rowcuts.tables import aligned
from pyomo_rowcuts.verification.verification import EPSILONS, FORMAT_VERSION, Verification

# A model that could not be tested has the error that says why.
Results = Mapping[str, Verification | RowcutsError]


def as_dict(results: Results) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "passed": not troubles(results),
        "models_with_invalid_cuts": _affected(results),
        "models": {
            name: result.to_dict()
            if isinstance(result, Verification)
            else {"passed": False, "error": str(result)}
            for name, result in results.items()
        },
    }


def as_text(results: Results) -> str:
    tested = _tested(results)
    if len(results) == 1:
        return "".join(map(str, tested.values()))
    proofs = ["proved", "undecided"] if any(r.proof_tried for r in tested.values()) else []
    table = [["model", "cuts", "points", *EPSILONS, *proofs, "result"]]
    for name, result in results.items():
        cells = [""] * (len(table[0]) - 2) + ["not tested"]
        if isinstance(result, Verification):
            facts = result.to_dict()
            counts = [facts["cuts"], facts["points"], *result.invalid.values()]
            counts += [facts[key] for key in proofs]
            cells = [*map(str, counts), "passed" if result else "FAILED"]
        table.append([name, *cells])
    affected = ", ".join(f"{count} at {label}" for label, count in _affected(results).items())
    cuts = sum(len(result.cuts) for result in tested.values())
    lines = [aligned(table, left=(0, len(table[0]) - 1)), ""]
    lines += [f"Note on {name}: {note}" for name, r in tested.items() for note in r.notes]
    lines.append(f"Tested {counted(cuts, 'cuts')} of {counted(len(tested), 'models')}.")
    return "\n".join([*lines, f"Models with an invalid cut: {affected}"])


def troubles(results: Results) -> list[RowcutsError]:
    """An error for each model that did not pass. The failed checks, which matter most, are last."""
    untested = [result for result in results.values() if isinstance(result, RowcutsError)]
    failed = {name: result for name, result in _tested(results).items() if not result}
    return untested + [InvalidCutError(f"{name} {r._outcome()}") for name, r in failed.items()]


def _tested(results: Results) -> dict[str, Verification]:
    return {name: result for name, result in results.items() if isinstance(result, Verification)}


def _affected(results: Results) -> dict[str, int]:
    counts = [result.invalid for result in _tested(results).values()]
    return {label: sum(each[label] > 0 for each in counts) for label in EPSILONS}
