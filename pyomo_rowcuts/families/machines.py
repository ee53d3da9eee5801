"""The records of the families `changeover` and `minimum-run`."""

from typing import Any

from pyomo_rowcuts.families.changeover import Changeovers
from pyomo_rowcuts.families.interface import Family, Stage
from pyomo_rowcuts.families.minimum_run import MinimumRuns
from pyomo_rowcuts.recognition.analysis import Structure


def _describe_machines(structure: Structure) -> dict[str, Any]:
    if not (machines := structure.machines):
        return {}
    facts = {
        "machines": len(machines),
        "slots": max(len(machine.slots) for machine in machines),
        "states": max(len(slot.states) for machine in machines for slot in machine.slots),
        "changeover_variables": sum(len(machine.changeovers) for machine in machines),
    }
    return {"machines": facts}


def _states(structure: Structure) -> dict[str, list[int]]:
    slots = (slot for machine in structure.machines for slot in machine.slots)
    return {"states of machines": [state.column for slot in slots for state in slot.states]}


def _binaries(structure: Structure) -> dict[str, list[int]]:
    return {"units with minimum runs": [j for unit in structure.units for j in unit.binaries]}


CHANGEOVER = Family(
    "changeover",
    Changeovers,
    lambda structure: Stage.SPECIALIST if structure.transitions else None,
    _describe_machines,
    _states,
    at_mean_point=True,
)
MINIMUM_RUN = Family(
    "minimum-run",
    MinimumRuns,
    lambda structure: Stage.SPECIALIST if structure.units else None,
    lambda structure: {"minimum_runs": len(structure.units)} if structure.units else {},
    _binaries,
    at_mean_point=True,
)
