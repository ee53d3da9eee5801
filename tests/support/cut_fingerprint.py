"""Every bit of every cut on a fixed set of models. As a script, it prints them as JSON."""

import json

from cut_audit import FAMILIES, run_recording
from small_models.cases import KINDS, case

from pyomo_rowcuts import Options
from pyomo_rowcuts.options import PRESETS


def fingerprint():
    everything = [Options.preset(name) for name in PRESETS]
    everything.append(Options.preset("thesis", families=FAMILIES, probing=True, rounds=3))
    lines = []
    for kind in KINDS:
        for seed, options in enumerate(everything):
            report, cuts = run_recording(case(kind, seed).problem, options)
            lines += map(repr, [*cuts, *report.cuts, report.bound, report.stop_reason])
    return {"compiled": report.compiled, "lines": lines}


if __name__ == "__main__":
    print(json.dumps(fingerprint()))
