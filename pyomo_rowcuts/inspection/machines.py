"""The machines and the minimum runs that were recognised."""

from pyomo_rowcuts.inspection.findings import Finding
from pyomo_rowcuts.inspection.view import View
from pyomo_rowcuts.inspection.wording import abridged, span
from pyomo_rowcuts.recognition.machines.survey import Machine
from pyomo_rowcuts.rendering import counted


def machines(view: View) -> list[Finding]:
    return [_machine(view, machine) for machine in view.structure.machines]


def minimum_runs(view: View) -> list[Finding]:
    findings = []
    for unit in view.structure.units:
        names = view.variables(unit.binaries)
        is_turned = bool(view.structure.form.unit[unit.binaries[0]] < 0)
        off, on = unit.shortest_run(is_turned), unit.shortest_run(not is_turned)
        text = f"{span(names)}: at least {on} in a row are on, and {off} off"
        findings.append({"text": text, "variables": names, "on": on, "off": off})
    return findings


def _machine(view: View, machine: Machine) -> Finding:
    rows = [view.row_names[view.rows_of([slot.row])[0]] for slot in machine.slots]
    states = [view.variables([state.column for state in slot.states]) for slot in machine.slots]
    changeovers = view.variables(machine.changeovers)
    may_idle = any(slot.size > len(slot.states) for slot in machine.slots)
    text = (
        f"{counted(len(rows), 'slots')} with {counted(max(map(len, states)), 'states')}"
        f"{' or idle' * may_idle}: {span(rows)}"
        + (f", with the changeovers {abridged(changeovers)}" if changeovers else "")
    )
    slots = [{"constraint": row, "states": own} for row, own in zip(rows, states, strict=True)]
    return {"text": text, "slots": slots, "may_idle": may_idle, "changeovers": changeovers}
